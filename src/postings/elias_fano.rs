//! A block of docs as packed low bits and unary high bits.
//!
//! Only the high bits are deltas, and finding their ones sums them. With no prefix sum and no
//! patches, it decodes far faster than a frame; on clustered ids it is larger.

use super::buffer::rises_from;
use super::frame::Values;
use super::{BLOCK_LEN, DocId};
use crate::bitpack::linear::{PACK_SLACK, Unpacked, pack, packed_len, read_word};
use crate::simd::{Lanes, MAX_LANES, Simd, UNPACK_REACH, Wide};

/// The header byte, less the width.
const KIND: u8 = 3 << 6;
/// It keeps a block within 2³¹ ids, so that the sign of a difference tells which id is higher.
const MAX_WIDTH: u32 = 23;
/// The most high bits, so that the position of each fits in a byte.
const MAX_HIGH_BITS: usize = 256;
const HIGH_WORDS: usize = MAX_HIGH_BITS / 64;

/// The sizes of a block, which follow from its header and its range.
#[derive(Clone, Copy)]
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

    #[inline(always)]
    pub(super) fn write<S: Simd>(&self, simd: S, docs: &[DocId], out: &mut Vec<u8>) {
        let (mut lows, mut places) = ([0; BLOCK_LEN], [0; BLOCK_LEN]);
        for (index, ((low, place), doc)) in (0u32..).zip(lows.iter_mut().zip(&mut places).zip(docs))
        {
            *low = doc - self.first;
            *place = (*low >> self.width) + index;
        }
        let start = out.len();
        out.resize(start + self.len() + PACK_SLACK, 0);
        pack(&lows, self.count, self.width, &mut out[start..]);
        let highs = &mut out[start + self.highs_start()..][..MAX_HIGH_BITS / 8];
        // A byte for each bit, so that no store waits for the one before it.
        let mut flags = [0; MAX_HIGH_BITS];
        for &place in &places[..self.count] {
            flags[place as usize % MAX_HIGH_BITS] = 1;
        }
        for (word, flags) in highs.as_chunks_mut().0.iter_mut().zip(flags.as_chunks().0) {
            *word = simd.flags_to_bits(flags).to_le_bytes();
        }
        out.truncate(start + self.len());
    }

    /// The bytes that [`decode`](Self::decode) reads, those past the body included.
    #[inline(always)]
    pub(super) fn reach(&self) -> usize {
        packed_len(BLOCK_LEN, self.width) + UNPACK_REACH
    }

    /// [`decode`](Self::decode) for a body that may lie at the very end of its list.
    #[inline(always)]
    pub(super) fn decode_anywhere<S: Simd>(&self, simd: S, body: &[u8], out: &mut Values) -> bool {
        let mut padded;
        let body = if body.len() >= self.reach() {
            body
        } else {
            padded = [0; packed_len(BLOCK_LEN, MAX_WIDTH) + UNPACK_REACH];
            padded[..body.len()].copy_from_slice(body);
            &padded
        };
        self.decode(simd, body, out)
    }

    /// Tells whether the docs rise to `last`, as they do unless the body is damaged. Outputs past
    /// the count are arbitrary.
    ///
    /// # Panics
    /// If `body` is shorter than the [`reach`](Self::reach).
    #[inline(always)]
    pub(super) fn decode<S: Simd>(&self, simd: S, body: &[u8], out: &mut Values) -> bool {
        let lows = Unpacked::<S::Wide>::new(simd, body, self.width, BLOCK_LEN);
        let highs = &body[self.highs_start()..][..MAX_HIGH_BITS / 8];
        // Ones that belong to the next block only add places that are never read.
        let (mut places, mut found) = ([0; MAX_HIGH_BITS], 0);
        for index in 0..HIGH_WORDS {
            let word = read_word(highs, 8 * index);
            simd.one_positions(word, 64 * index as u8, &mut places[found..].as_chunks_mut().0[0]);
            found += word.count_ones() as usize;
        }

        // Doc `i` is `first + ((place − i) << width) + low`.
        let (lanes, width) = (S::Wide::LANES, self.width % 32);
        let indices = S::Wide::load(simd, &std::array::from_fn::<_, MAX_LANES, _>(|i| i as u32));
        let mut base = S::Wide::splat(simd, self.first).sub(indices.shl(width));
        let step = S::Wide::splat(simd, (lanes as u32) << width);
        let negative = S::Wide::splat(simd, 1 << 31);
        let (mut before, mut signs) = (S::Wide::splat(simd, self.first.wrapping_sub(1)), negative);
        for index in 0..BLOCK_LEN / lanes {
            let highs = S::Wide::widen(simd, &places[index * lanes..]).shl(width);
            let docs = highs.or(lows.vector(index)).add(base);
            docs.store(&mut out[index * lanes..]);
            signs = signs.and(docs.shift_in(before).sub(docs));
            (before, base) = (docs, base.sub(step));
        }
        let rises = match self.count {
            BLOCK_LEN => signs.equal(negative) == (1 << lanes) - 1,
            count => rises_from(self.first, &out[..count]),
        };
        rises & (found >= self.count) & (out[(self.count - 1) % BLOCK_LEN] == self.last)
    }
}
