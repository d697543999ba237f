//! Uncompressed bits, with a counter in each cache line.

use std::hint::select_unpredictable;

use super::aligned::AlignedBytes;
use super::builder::BitVectorBuilder;
use super::footer::{FOOTER_BYTES, Kind};
use super::groups::Groups;
use super::layout::{GROUPS_PER_REGION, Geometry, Layout};
use super::rank_select::{OnesFrom, RankSelect, impl_common};
use super::stream::{bits_from, low_mask, ones_of};
use crate::error::Result;
use crate::simd::{Simd, dispatch, prefetch};

/// A line is eight words: this many of the vector's bits, then a 16-bit counter.
const LINE_BITS: u64 = 496;
const LINE_BYTES: usize = 64;
const LAST_WORD_BITS: u32 = 48;

const GEOMETRY: Geometry = Geometry {
    kind: Kind::Plain,
    group_bits: LINE_BITS,
    group_bytes: LINE_BYTES as u64,
    region_bytes: 8,
};

/// The 64 bytes of row `n % 8` from byte `64 - n / 8` on have their first `n` bits set.
static PREFIX_MASKS: [[u8; 2 * LINE_BYTES]; 8] = {
    let mut rows = [[0; 2 * LINE_BYTES]; 8];
    let mut at = 0;
    while at < 8 * LINE_BYTES {
        rows[at % 8][at / 8] = 0xFF;
        rows[at % 8][LINE_BYTES] = (1 << (at % 8)) - 1;
        at += 1;
    }
    rows
};

/// Uncompressed bits, with the fastest rank and select.
///
/// It takes at most 5 % more space than the bits alone, plus 128 bytes. Each cache line holds its
/// own counter, so `get` and rank read one line of the bits. Select reads one or two where the bits
/// are evenly spread, and a logarithmic number at worst.
///
/// ```
/// use postpack::{BitVector, RankSelect};
///
/// let bits: BitVector = (0..1000).map(|i| i % 3 == 0).collect();
/// assert_eq!(bits.rank1(10), 4);
///
/// let borrowed = BitVector::open(bits.as_bytes())?;
/// assert_eq!(borrowed.select1(4), Some(12));
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct BitVector<B = AlignedBytes> {
    layout: Layout,
    bytes: B,
}

impl_common!(BitVector);

impl BitVector {
    /// A vector of `len` bits with ones at `positions`.
    ///
    /// # Errors
    /// [`NotSorted`](crate::Error::NotSorted) unless the positions rise strictly, and
    /// [`IndexOutOfRange`](crate::Error::IndexOutOfRange) unless they are below `len`.
    pub fn from_positions(len: usize, positions: impl IntoIterator<Item = usize>) -> Result<Self> {
        BitVectorBuilder::from_positions(len, positions).map(Self::from)
    }
}

impl<B: AsRef<[u8]>> BitVector<B> {
    /// Opens what [`as_bytes`](RankSelect::as_bytes) gave, in constant time and without a copy.
    ///
    /// # Errors
    /// If the bytes are not exactly one vector of this type. Only its footer and size are checked.
    pub fn open(bytes: B) -> Result<Self> {
        let layout = Layout::read(bytes.as_ref(), GEOMETRY)?;
        Kind::Plain.check_size(bytes.as_ref(), layout.end)?;
        Ok(Self { layout, bytes })
    }

    #[inline]
    fn lines(&self) -> Lines<'_> {
        Lines { layout: &self.layout, bytes: self.bytes.as_ref() }
    }
}

impl From<BitVectorBuilder> for BitVector {
    fn from(bits: BitVectorBuilder) -> Self {
        let layout = Layout::of(&bits, GEOMETRY);
        let mut bytes = AlignedBytes::zeroed(layout.end as usize + FOOTER_BYTES);
        let (body, footer) = bytes.as_mut_slice().split_at_mut(layout.end as usize);
        let (lines, regions) = body.split_at_mut(layout.regions_start as usize);
        let (regions, _) = regions.as_chunks_mut();

        let (mut ones, mut region_ones) = (0u64, 0);
        for (out, line) in lines.chunks_exact_mut(LINE_BYTES).zip(0..) {
            if line % GROUPS_PER_REGION == 0 {
                region_ones = ones;
                regions[(line / GROUPS_PER_REGION) as usize] = ones.to_le_bytes();
            }
            let counter = ones - region_ones;
            let mut words: [u64; 8] =
                std::array::from_fn(|word| bits.word_at(line * LINE_BITS + word as u64 * 64));
            words[7] &= low_mask(LAST_WORD_BITS);
            ones += count_ones(&words);
            words[7] |= counter << LAST_WORD_BITS;
            out.copy_from_slice(words.map(u64::to_le_bytes).as_flattened());
        }
        layout.write_samples(&bits, body);
        footer.copy_from_slice(&layout.footer().to_bytes(Kind::Plain));
        Self { layout, bytes }
    }
}

impl FromIterator<bool> for BitVector {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        BitVectorBuilder::from_iter(bits).finish()
    }
}

impl<B: AsRef<[u8]>> RankSelect for BitVector<B> {
    fn len(&self) -> usize {
        self.layout.len as usize
    }

    fn count_ones(&self) -> usize {
        self.layout.ones as usize
    }

    #[inline]
    fn get(&self, index: usize) -> Option<bool> {
        let (line, offset) = (index as u64 / LINE_BITS, (index as u64 % LINE_BITS) as usize);
        let byte = self.lines().line(line).map_or(0, |line| line[offset / 8]);
        (index < self.len()).then_some(byte >> (offset % 8) & 1 == 1)
    }

    #[inline]
    fn rank1(&self, index: usize) -> usize {
        dispatch!(move |_simd| self.lines().rank1(index))
    }

    #[inline]
    fn select1(&self, rank: usize) -> Option<usize> {
        dispatch!(move |simd| self.lines().select::<true>(simd, rank))
    }

    #[inline]
    fn select0(&self, rank: usize) -> Option<usize> {
        dispatch!(move |simd| self.lines().select::<false>(simd, rank))
    }

    fn rank1_many(&self, indices: &[usize], out: &mut Vec<usize>) {
        self.lines().rank1_many(indices, out);
    }

    fn select1_many(&self, ranks: &[usize], out: &mut Vec<Option<usize>>) {
        self.lines().select_many::<true>(ranks, out);
    }

    fn select0_many(&self, ranks: &[usize], out: &mut Vec<Option<usize>>) {
        self.lines().select_many::<false>(ranks, out);
    }

    fn iter_ones(&self) -> impl Iterator<Item = usize> + Clone {
        self.ones_from(0)
    }

    fn as_bytes(&self) -> &[u8] {
        self.bytes.as_ref()
    }
}

impl<B: AsRef<[u8]>> OnesFrom for BitVector<B> {
    fn ones_from(&self, index: usize) -> impl Iterator<Item = usize> + Clone {
        let (lines, from) = (self.lines(), index as u64);
        let first_word = from / LINE_BITS * 8 + from % LINE_BITS / 64;
        let ones = (first_word..lines.layout.groups * 8).flat_map(move |at| {
            let (line, word) = (at / 8, at % 8);
            let base = line * LINE_BITS + word * 64;
            let mask = if word == 7 { low_mask(LAST_WORD_BITS) } else { u64::MAX };
            let wanted = u64::MAX << from.saturating_sub(base);
            ones_of(bits_from(lines.bytes, at * 64) & mask & wanted, base)
        });
        ones.take_while(|&index| index < lines.layout.len).map(|index| index as usize)
    }
}

#[derive(Clone, Copy)]
struct Lines<'a> {
    layout: &'a Layout,
    bytes: &'a [u8],
}

impl<'a> Lines<'a> {
    #[inline(always)]
    fn line(self, line: u64) -> Option<&'a [u8; LINE_BYTES]> {
        self.bytes.as_chunks().0.get(usize::try_from(line).ok()?)
    }
}

impl Groups for Lines<'_> {
    const BITS: u64 = LINE_BITS;

    #[inline(always)]
    fn layout(&self) -> &Layout {
        self.layout
    }

    #[inline(always)]
    fn bytes(&self) -> &[u8] {
        self.bytes
    }

    #[inline(always)]
    fn prefetch(self, line: u64) {
        prefetch(self.bytes, (line as usize).wrapping_mul(LINE_BYTES));
    }

    #[inline(always)]
    fn ones_before(self, line: u64) -> Option<u64> {
        let &[.., low, high] = self.line(line)?;
        let word = self.layout.regions_start / 8 + line / GROUPS_PER_REGION;
        let region = u64::from_le_bytes(*self.bytes.as_chunks().0.get(word as usize)?);
        Some(region.wrapping_add(u16::from_le_bytes([low, high]).into()))
    }

    #[inline(always)]
    fn rank_in(self, line: u64, offset: u64) -> Option<u64> {
        let offset = offset as usize;
        let (masks, _) =
            PREFIX_MASKS[offset % 8][LINE_BYTES - offset / 8 % LINE_BYTES..].as_chunks();
        let (words, _) = self.line(line)?.as_chunks();
        let mut ones = 0;
        for at in 0..8 {
            let word = u64::from_le_bytes(words[at]) & u64::from_le_bytes(masks[at]);
            ones += u64::from(word.count_ones());
        }
        Some(ones)
    }

    #[inline(always)]
    fn select_in<const BIT: bool>(self, simd: impl Simd, line: u64, mut rank: u64) -> Option<u64> {
        let (words, _) = self.line(line)?.as_chunks();
        let word = |at: usize| u64::from_le_bytes(words[at % 8]) ^ if BIT { 0 } else { u64::MAX };

        // Halving never counts the last word, so the counter in it does no harm until the end.
        let mut at = 0;
        for half in [4, 2, 1] {
            let mut count = 0;
            for step in 0..half {
                count += u64::from(word(at + step).count_ones());
            }
            let beyond = rank >= count;
            at = select_unpredictable(beyond, at + half, at);
            rank = select_unpredictable(beyond, rank.wrapping_sub(count), rank);
        }
        if rank >= word(at).count_ones().into() {
            return None;
        }
        let offset = at as u64 * 64 + u64::from(simd.select_in_word(word(at), rank as u32));
        (offset < LINE_BITS).then_some(offset)
    }
}

fn count_ones(words: &[u64]) -> u64 {
    words.iter().map(|word| u64::from(word.count_ones())).sum()
}
