//! Elias–Fano coding of the positions of the ones.

mod search;
mod shape;
#[cfg(test)]
mod tests;

pub(crate) use search::One;
pub(crate) use shape::SparseShape;

/// A bit vector that stores only the positions of its ones.
#[derive(Clone, Copy, Debug)]
pub struct SparseBitVector<B = Vec<u8>> {
    shape: SparseShape,
    bytes: B,
}
