//! The score bounds of a run of one list's blocks.

use std::ops::Range;

use crate::postings::PostingList;
use crate::postings::ranked::CORNERS_PER_BLOCK;
use crate::rank::scoring::Scoring;
use crate::simd::dispatch;

/// The fewest blocks whose corners are scored at once.
const FEWEST_BLOCKS: usize = 16;

/// A block's *corners* are pairs of a frequency and a length, by rising frequency and length. Each
/// of its docs is no more frequent and no shorter than one of them, and so scores no higher.
#[derive(Default)]
pub(super) struct BlockBounds {
    /// The first block held.
    first: usize,
    /// The bits of each block's highest corner score.
    bounds: Vec<u32>,
    /// The frequencies of all corners, then their lengths, then their scores.
    corners: Vec<u32>,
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
            // Corners are read for an even number of blocks, from an even one.
            let end = blocks.end.max(blocks.start + FEWEST_BLOCKS).min(list.block_count());
            self.compute(list.borrowed(), scoring, blocks.start & !1..end.next_multiple_of(2));
        }
        let bounds = self.bounds.get(blocks.start - self.first..blocks.end - self.first);
        let highest = bounds.unwrap_or_default().iter().fold(0, |best, &bits| best.max(bits));
        f32::from_bits(highest)
    }

    fn compute(&mut self, list: PostingList<&[u8]>, scoring: &Scoring, blocks: Range<usize>) {
        let count = blocks.len() * CORNERS_PER_BLOCK;
        self.first = blocks.start;
        self.bounds.resize(blocks.len(), 0);
        self.corners.resize(3 * count, 0);
        let (freqs, rest) = self.corners.split_at_mut(count);
        let (lens, scores) = rest.split_at_mut(count);
        list.read_corners(blocks.start, freqs, lens);
        if scoring.field.is_none() {
            lens.fill(0);
        }
        scores.copy_from_slice(freqs);
        scoring.apply(scores, lens);
        let blocks = scores.as_chunks::<CORNERS_PER_BLOCK>().0;
        dispatch!(|_simd| for (bound, scores) in self.bounds.iter_mut().zip(blocks) {
            *bound = scores[0].max(scores[1]).max(scores[2].max(scores[3]));
        });
    }

    /// The bound of a block. Only a damaged list leads to one that is not held.
    #[inline(always)]
    pub(super) fn of(&self, block: usize) -> f32 {
        self.bounds.get(block.wrapping_sub(self.first)).map_or(0.0, |&bits| f32::from_bits(bits))
    }

    /// A frequency below which no doc of the block reaches `threshold`.
    #[inline(always)]
    pub(super) fn least_freq(&self, scoring: &Scoring, block: usize, threshold: f32) -> u32 {
        let (index, held) = (block.wrapping_sub(self.first), self.bounds.len());
        // Near the smallest floats, rounding is too coarse to solve for a frequency.
        if threshold < 1e-20 || index >= held {
            return 0;
        }
        let corners = self.corners.as_chunks::<CORNERS_PER_BLOCK>().0;
        let [freqs, lens, scores] = [0, 1, 2].map(|part| &corners[part * held + index]);
        // Docs no more frequent than the failing corners at the front fail too. The other docs are
        // no shorter than the corner after those.
        let (mut all_fail, mut failed_freq, mut shortest) = (true, 0, lens[0]);
        for corner in 0..CORNERS_PER_BLOCK - 1 {
            all_fail &= f32::from_bits(scores[corner]) < threshold;
            if all_fail {
                (failed_freq, shortest) = (freqs[corner], lens[corner + 1]);
            }
        }
        scoring.least_freq(threshold, shortest).max(failed_freq.saturating_add(1))
    }

    /// The `count`th highest bound among the first `blocks` held, from 1 to all of them.
    pub(super) fn nth_highest(&self, blocks: usize, count: usize) -> f32 {
        let mut bounds = self.bounds[..blocks].to_vec();
        f32::from_bits(*bounds.select_nth_unstable(blocks - count).1)
    }
}
