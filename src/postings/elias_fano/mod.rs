//! A block of docs as packed low bits and unary high bits.
//!
//! Only the high bits are deltas, and finding their ones sums them. With no prefix sum and no
//! patches, it decodes far faster than a frame; on clustered ids it is larger.

mod decode;
mod search;

use super::{BLOCK_LEN, DocId};
use crate::bitpack::linear::{pack, packed_len};
use crate::simd::Simd;

/// The header byte, less the width.
const KIND: u8 = 3 << 6;
/// It keeps a block within 2³¹ ids, so that the sign of a difference tells which id is higher.
const MAX_WIDTH: u32 = 23;
/// The most high bits, so that the position of each fits in a byte.
const MAX_HIGH_BITS: usize = 256;

/// The sizes of a block, which follow from its header and its range.
#[derive(Clone, Copy, Default)]
pub(super) struct EliasFano {
    pub width: u32,
    count: usize,
    first: DocId,
    last: DocId,
}

impl EliasFano {
    /// The smallest form of `count` docs from `first` to `last`, unless they are too far apart.
    #[inline(always)]
    pub(super) fn smallest(first: DocId, last: DocId, count: usize) -> Option<Self> {
        let width = ((last - first) / count as u32).max(1).ilog2();
        let block = Self { width, count, first, last };
        let width = width + u32::from(block.high_bits() > MAX_HIGH_BITS as u64);
        Self::parse(KIND | width as u8, first, last, count)
    }

    /// `None` if the header is of another kind, or the range is too long for it.
    #[inline(always)]
    pub(super) fn parse(header: u8, first: DocId, last: DocId, count: usize) -> Option<Self> {
        let block = Self { width: header.wrapping_sub(KIND).into(), count, first, last };
        (block.width <= MAX_WIDTH && block.high_bits() <= MAX_HIGH_BITS as u64).then_some(block)
    }

    /// The same block, which must be full, with its count as a constant that the compiler can fold.
    #[inline(always)]
    pub(super) fn full(self) -> Self {
        debug_assert_eq!(self.count, BLOCK_LEN);
        Self { count: BLOCK_LEN, ..self }
    }

    #[inline(always)]
    pub(super) fn header(&self) -> u8 {
        KIND | self.width as u8
    }

    /// The size of the body.
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.highs_start() + self.high_bits().div_ceil(8) as usize
    }

    #[inline(always)]
    fn highs_start(&self) -> usize {
        packed_len(self.count, self.width)
    }

    #[inline(always)]
    fn high_bits(&self) -> u64 {
        u64::from((self.last - self.first) >> self.width) + self.count as u64
    }

    /// Whether the high bits have a one for each doc and no more.
    pub(super) fn has_all_ones(&self, body: &[u8]) -> bool {
        let highs = body.get(self.highs_start()..self.len()).unwrap_or_default();
        highs.iter().map(|byte| byte.count_ones() as usize).sum::<usize>() == self.count
    }

    /// Writes the body over zeros, of which `PACK_SLACK` more must follow it.
    #[inline(always)]
    pub(super) fn write<S: Simd>(&self, simd: S, docs: &[DocId], out: &mut [u8]) {
        let (mut lows, mut places) = ([0; BLOCK_LEN], [0; BLOCK_LEN]);
        for (index, ((low, place), doc)) in (0u32..).zip(lows.iter_mut().zip(&mut places).zip(docs))
        {
            *low = doc - self.first;
            *place = (*low >> self.width) + index;
        }
        pack(&lows, self.count, self.width, out);
        let highs = &mut out[self.highs_start()..][..MAX_HIGH_BITS / 8];
        // A byte for each bit, so that no store waits for the one before it.
        let mut flags = [0; MAX_HIGH_BITS];
        for &place in &places[..self.count] {
            flags[place as usize % MAX_HIGH_BITS] = 1;
        }
        for (word, flags) in highs.as_chunks_mut().0.iter_mut().zip(flags.as_chunks().0) {
            *word = simd.flags_to_bits(flags).to_le_bytes();
        }
    }
}
