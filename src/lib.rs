//! Posting lists for search engines.

mod bit_vector;
mod bitpack;
mod error;
mod fixed_vec;
#[cfg(feature = "interchange")]
pub mod interchange;
mod postings;
mod query;
mod simd;
#[cfg(feature = "store")]
mod store;
#[cfg(feature = "tantivy")]
pub mod tantivy;

pub use bit_vector::*;
pub use bitpack::*;
pub use error::{Error, Result};
pub use fixed_vec::*;
pub use postings::*;
pub use query::*;
pub use simd::*;
#[cfg(feature = "store")]
pub use store::*;
