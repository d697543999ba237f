//! Elias–Fano coding of the positions of the ones.

mod search;
mod shape;
#[cfg(test)]
mod tests;

pub(crate) use self::search::One;
pub(crate) use self::shape::SparseShape;
use super::builder::{BitVectorBuilder, checked_positions};
use super::footer::{FOOTER_BYTES, Footer, Kind};
use super::rank_select::{OnesFrom, RankSelect, impl_common};
use super::search::last_where;
use crate::error::Result;
use crate::simd::dispatch;

/// A bit vector that stores only the positions of its ones, in Elias–Fano coding.
///
/// Each one takes about `3 + log2(len / ones)` bits, however long the vector is. Queries take
/// constant time where the ones are evenly spread, and logarithmic time in and around clusters.
/// `select0` is always logarithmic.
///
/// ```
/// use postpack::{RankSelect, SparseBitVector};
///
/// let bits = SparseBitVector::from_positions(1_000_000_000, [5, 70_000, 900_000_000])?;
/// assert_eq!(bits.rank1(80_000), 2);
/// assert_eq!(bits.successor(6), Some(70_000));
/// assert_eq!(bits.predecessor(6), Some(5));
/// assert!(bits.size_in_bytes() < 40);
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct SparseBitVector<B = Vec<u8>> {
    shape: SparseShape,
    bytes: B,
}

impl_common!(SparseBitVector);

impl SparseBitVector {
    /// A vector of `len` bits with ones at `positions`. Time and memory do not depend on `len`.
    ///
    /// # Errors
    /// [`NotSorted`](crate::Error::NotSorted) unless the positions rise strictly, and
    /// [`IndexOutOfRange`](crate::Error::IndexOutOfRange) unless they are below `len`.
    pub fn from_positions(len: usize, positions: impl IntoIterator<Item = usize>) -> Result<Self> {
        let positions: Vec<usize> = checked_positions(len, positions).collect::<Result<_>>()?;
        let footer = Footer { len: len as u64, ones: positions.len() as u64 };
        Ok(Self::build(footer, positions.into_iter().map(|position| position as u64)))
    }

    fn build(footer: Footer, positions: impl Iterator<Item = u64>) -> Self {
        let shape = SparseShape::new(footer.len, footer.ones).expect("the ones were in memory");
        let mut bytes = Vec::with_capacity(shape.byte_len() as usize + FOOTER_BYTES);
        shape.write(positions, &mut bytes);
        bytes.extend(footer.to_bytes(Kind::Sparse));
        Self { shape, bytes }
    }
}

impl<B: AsRef<[u8]>> SparseBitVector<B> {
    /// Opens what [`as_bytes`](RankSelect::as_bytes) gave, in constant time and without a copy.
    ///
    /// # Errors
    /// If the bytes are not exactly one vector of this type. Only its footer and size are checked.
    pub fn open(bytes: B) -> Result<Self> {
        let Footer { len, ones } = Footer::read(bytes.as_ref(), Kind::Sparse)?;
        let shape = SparseShape::new(len, ones)
            .ok_or_else(|| Kind::Sparse.damaged(format!("it claims to hold {ones} ones")))?;
        Kind::Sparse.check_size(bytes.as_ref(), shape.byte_len())?;
        Ok(Self { shape, bytes })
    }

    /// The index of the first one at or after `index`.
    pub fn successor(&self, index: usize) -> Option<usize> {
        self.index_of(self.first_one_from(index))
    }

    /// The index of the last one at or before `index`.
    pub fn predecessor(&self, index: usize) -> Option<usize> {
        match self.first_one_from(index.saturating_add(1)) {
            Some(next) => self.index_of(self.borrowed().previous_one(next)),
            None => self.select1(self.count_ones().checked_sub(1)?),
        }
    }

    #[inline]
    fn borrowed(&self) -> SparseBitVector<&[u8]> {
        SparseBitVector::view(self.shape, self.bytes.as_ref())
    }

    #[inline]
    fn first_one_from(&self, index: usize) -> Option<One> {
        dispatch!(move |simd| self.borrowed().successor_of(simd, index as u64))
    }

    /// Only damaged bytes give a position past the end.
    #[inline]
    fn index_of(&self, one: Option<One>) -> Option<usize> {
        one.filter(|one| one.position < self.shape.len).map(|one| one.position as usize)
    }
}

impl From<BitVectorBuilder> for SparseBitVector {
    fn from(bits: BitVectorBuilder) -> Self {
        Self::build(Footer { len: bits.len() as u64, ones: bits.count_ones() }, bits.ones())
    }
}

impl FromIterator<bool> for SparseBitVector {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        BitVectorBuilder::from_iter(bits).finish()
    }
}

impl<B: AsRef<[u8]>> RankSelect for SparseBitVector<B> {
    fn len(&self) -> usize {
        self.shape.len as usize
    }

    fn count_ones(&self) -> usize {
        self.shape.ones as usize
    }

    fn get(&self, index: usize) -> Option<bool> {
        (index < self.len()).then(|| self.successor(index) == Some(index))
    }

    fn rank1(&self, index: usize) -> usize {
        self.first_one_from(index).map_or(self.count_ones(), |one| one.rank).min(index)
    }

    fn select1(&self, rank: usize) -> Option<usize> {
        dispatch!(move |simd| self.index_of(self.borrowed().one_at(simd, rank)))
    }

    fn select0(&self, rank: usize) -> Option<usize> {
        if rank >= self.count_zeros() {
            return None;
        }
        // The answer is `rank` plus the ones before it, which bounds their number on both sides.
        let (fewest, most) = (self.rank1(rank), self.rank1(rank + self.count_ones()));
        let ones_before = last_where(fewest as u64, most as u64, |ones| {
            self.select1(ones as usize - 1).is_some_and(|last| last < rank + ones as usize)
        });
        Some(rank + ones_before as usize)
    }

    fn iter_ones(&self) -> impl Iterator<Item = usize> + Clone {
        self.ones_from(0)
    }

    fn as_bytes(&self) -> &[u8] {
        self.bytes.as_ref()
    }
}

impl<B: AsRef<[u8]>> OnesFrom for SparseBitVector<B> {
    fn ones_from(&self, index: usize) -> impl Iterator<Item = usize> + Clone {
        let view = self.borrowed();
        std::iter::successors(self.first_one_from(index), move |&one| view.next_one(one))
            .map_while(|one| self.index_of(Some(one)))
    }
}
