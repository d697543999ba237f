//! Cursors made of cursors. They find docs, and know nothing of scores.

mod at_least;
mod batched;
mod difference;
mod every;
mod filter;
mod intersection;
mod ones;
mod phrase;
mod runs;
mod union;
mod window;

pub(crate) use at_least::AtLeast;
pub use difference::Difference;
pub(crate) use every::Every;
pub use intersection::Intersection;
pub use ones::OnesCursor;
pub use phrase::Phrase;
pub(crate) use phrase::{PhraseMatcher, PhraseTerm, check_positions};
pub use union::Union;
