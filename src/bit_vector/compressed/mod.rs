//! Bits in enumeratively coded blocks, after Raman, Raman and Rao. As Navarro and Providel propose,
//! a block is decoded by arithmetic rather than looked up, which lets it be as long as a word.

mod code;
mod records;

use self::records::{GEOMETRY, Records};
use super::builder::BitVectorBuilder;
use super::footer::Kind;
use super::groups::Groups;
use super::layout::Layout;
use super::rank_select::{OnesFrom, RankSelect, impl_common};
use crate::error::Result;
use crate::simd::dispatch;

/// A bit vector that shrinks wherever either bit is rare, even if that changes along its length.
///
/// It takes about 0.18 bits per bit plus the entropy of its 63-bit blocks: a quarter of the plain
/// size at 1 % or 99 % ones, and 1.18 times that size at worst. `get` and rank decode one block;
/// select first finds the block, in logarithmic time at worst.
///
/// ```
/// use postpack::{CompressedBitVector, RankSelect};
///
/// let bits: CompressedBitVector = (0..80_000).map(|i| i % 100 != 0).collect();
/// assert_eq!(bits.select0(7), Some(700));
/// assert!(bits.size_in_bytes() < 2_500);
/// ```
#[derive(Clone, Copy)]
pub struct CompressedBitVector<B = Vec<u8>> {
    layout: Layout,
    bytes: B,
}

impl_common!(CompressedBitVector);

impl CompressedBitVector {
    /// A vector of `len` bits with ones at `positions`.
    ///
    /// # Errors
    /// [`NotSorted`](crate::Error::NotSorted) unless the positions rise strictly, and
    /// [`IndexOutOfRange`](crate::Error::IndexOutOfRange) unless they are below `len`.
    pub fn from_positions(len: usize, positions: impl IntoIterator<Item = usize>) -> Result<Self> {
        BitVectorBuilder::from_positions(len, positions).map(Self::from)
    }
}

impl<B: AsRef<[u8]>> CompressedBitVector<B> {
    /// Opens what [`as_bytes`](RankSelect::as_bytes) gave, in constant time and without a copy.
    ///
    /// # Errors
    /// If the bytes are not exactly one vector of this type. Only its footer and size are checked.
    pub fn open(bytes: B) -> Result<Self> {
        let vector = Self { layout: Layout::read(bytes.as_ref(), GEOMETRY)?, bytes };
        Kind::Compressed.check_size(vector.as_bytes(), vector.records().body_bytes())?;
        Ok(vector)
    }

    #[inline]
    fn records(&self) -> Records<'_> {
        Records { layout: &self.layout, bytes: self.bytes.as_ref() }
    }
}

impl From<BitVectorBuilder> for CompressedBitVector {
    fn from(bits: BitVectorBuilder) -> Self {
        let layout = Layout::of(&bits, GEOMETRY);
        Self { layout, bytes: records::write(&bits, &layout) }
    }
}

impl FromIterator<bool> for CompressedBitVector {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        BitVectorBuilder::from_iter(bits).finish()
    }
}

impl<B: AsRef<[u8]>> RankSelect for CompressedBitVector<B> {
    fn len(&self) -> usize {
        self.layout.len as usize
    }

    fn count_ones(&self) -> usize {
        self.layout.ones as usize
    }

    fn get(&self, index: usize) -> Option<bool> {
        (index < self.len()).then(|| self.records().get(index as u64) == Some(true))
    }

    fn rank1(&self, index: usize) -> usize {
        dispatch!(move |_simd| self.records().rank1(index))
    }

    fn select1(&self, rank: usize) -> Option<usize> {
        dispatch!(move |simd| self.records().select::<true>(simd, rank))
    }

    fn select0(&self, rank: usize) -> Option<usize> {
        dispatch!(move |simd| self.records().select::<false>(simd, rank))
    }

    fn rank1_many(&self, indices: &[usize], out: &mut Vec<usize>) {
        self.records().rank1_many(indices, out);
    }

    fn select1_many(&self, ranks: &[usize], out: &mut Vec<Option<usize>>) {
        self.records().select_many::<true>(ranks, out);
    }

    fn select0_many(&self, ranks: &[usize], out: &mut Vec<Option<usize>>) {
        self.records().select_many::<false>(ranks, out);
    }

    fn iter_ones(&self) -> impl Iterator<Item = usize> + Clone {
        let len = self.layout.len;
        self.records().ones().take_while(move |&index| index < len).map(|index| index as usize)
    }

    fn as_bytes(&self) -> &[u8] {
        self.bytes.as_ref()
    }
}

impl<B: AsRef<[u8]>> OnesFrom for CompressedBitVector<B> {
    fn ones_from(&self, index: usize) -> impl Iterator<Item = usize> + Clone {
        (self.rank1(index)..self.count_ones()).map_while(|rank| self.select1(rank))
    }
}
