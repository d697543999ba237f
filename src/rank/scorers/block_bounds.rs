//! The score bounds of consecutive blocks of one list.

use std::ops::Range;

use crate::postings::PostingList;
use crate::postings::ranked::CORNERS_PER_BLOCK;
use crate::rank::scoring::Scoring;
use crate::simd::dispatch;

/// The fewest and the most blocks whose corners are scored at once.
const FEWEST_BLOCKS: usize = 16;
const MOST_BLOCKS: usize = 64;

/// A block max is stored as a few *corners*: pairs of a frequency and a doc length. Each doc of the
/// block is no more frequent and no shorter than one of them, so the best corner's score is a bound.
#[derive(Default)]
pub(super) struct BlockBounds {
    /// The first block held.
    first: usize,
    /// The bits of each block's highest corner score.
    bounds: Vec<u32>,
}

impl BlockBounds {
    /// Makes sure that it holds these blocks, which the list has, and returns their highest bound.
    pub(super) fn cover(
        &mut self,
        list: &PostingList<impl AsRef<[u8]>>,
        scoring: &Scoring,
        blocks: Range<usize>,
    ) -> f32 {
        if blocks.start < self.first || blocks.end > self.first + self.bounds.len() {
            // Corners are unpacked eight at a time, which is two blocks' worth.
            let end = blocks.end.max(blocks.start + FEWEST_BLOCKS).min(list.block_count());
            self.first = blocks.start & !1;
            self.bounds.resize(end.next_multiple_of(2) - self.first, 0);
            score_corners(list.borrowed(), scoring, self.first, &mut self.bounds);
        }
        let bounds = self.bounds.get(blocks.start - self.first..blocks.end - self.first);
        let highest = bounds.unwrap_or_default().iter().fold(0, |best, &bits| best.max(bits));
        f32::from_bits(highest)
    }

    /// The bound of a block, or 0 if it is not held, which only happens with a damaged list.
    #[inline(always)]
    pub(super) fn of(&self, block: usize) -> f32 {
        self.bounds.get(block.wrapping_sub(self.first)).map_or(0.0, |&bits| f32::from_bits(bits))
    }
}

/// Writes the bits of the bounds of an even number of blocks, from the even `first` on.
pub(super) fn score_corners(
    list: PostingList<&[u8]>,
    scoring: &Scoring,
    first: usize,
    bounds: &mut [u32],
) {
    let [mut freqs, mut lens] = [[0; MOST_BLOCKS * CORNERS_PER_BLOCK]; 2];
    for (first, bounds) in (first..).step_by(MOST_BLOCKS).zip(bounds.chunks_mut(MOST_BLOCKS)) {
        let corners = bounds.len() * CORNERS_PER_BLOCK;
        let (freqs, lens) = (&mut freqs[..corners], &mut lens[..corners]);
        list.read_corners(first, freqs, lens);
        if scoring.field.is_none() {
            lens.fill(0);
        }
        scoring.apply(freqs, lens);
        let blocks = freqs.as_chunks::<CORNERS_PER_BLOCK>().0;
        dispatch!(|_simd| for (bound, scores) in bounds.iter_mut().zip(blocks) {
            *bound = scores[0].max(scores[1]).max(scores[2].max(scores[3]));
        });
    }
}
