//! Cursors made of cursors, and ranking.

mod batched;
mod bm25;
mod difference;
mod filter;
mod intersection;
mod phrase;
mod top_k;
mod union;
mod window;

pub use bm25::{Bm25, DocLengths};
pub use difference::Difference;
pub use intersection::Intersection;
pub use phrase::Phrase;
pub use top_k::{Hit, TopK};
pub use union::Union;
