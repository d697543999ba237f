//! Bit vectors with rank and select: plain, compressed and sparse.

mod search;
mod sparse;
mod stream;

pub use sparse::SparseBitVector;
pub(crate) use sparse::{One, SparseShape};
