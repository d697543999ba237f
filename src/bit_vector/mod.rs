//! Bit vectors with rank and select: plain, compressed and sparse.

mod aligned;
mod builder;
mod compressed;
mod footer;
mod groups;
mod layout;
mod plain;
mod rank_select;
mod search;
mod sparse;
mod stream;

pub use aligned::AlignedBytes;
pub use builder::BitVectorBuilder;
pub use compressed::CompressedBitVector;
pub use plain::BitVector;
pub(crate) use rank_select::OnesFrom;
pub use rank_select::RankSelect;
pub(crate) use search::last_where;
pub use sparse::SparseBitVector;
pub(crate) use sparse::{One, SparseShape};

#[cfg(doctest)]
#[doc = include_str!("../../docs/rank-select.md")]
mod manual {}
