//! Integers of any width, with constant-time access.

mod build;
mod bulk;
mod edit;
mod grow;
mod int;
mod iter;
mod padded;
mod raw;
mod saved;
mod slice;
mod traits;
mod vec;
mod width;

pub use edit::{FixedChunksMut, FixedRefMut};
pub use int::FixedInt;
pub use iter::FixedIter;
pub use slice::{FixedChunks, FixedSlice};
pub use vec::{ConstFixedVec, FixedVec};
pub use width::{ConstWidth, FixedWidth, RuntimeWidth};

#[cfg(doctest)]
#[doc = include_str!("../../docs/vectors.md")]
mod manual {}
