//! The best docs of one term, found by reading its blocks in falling order of their bounds.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Context;
use super::block_bounds::score_corners;
use crate::postings::ranked::BlockReader;
use crate::postings::{BLOCK_LEN, DocId, TERMINATED};
use crate::rank::hits::Hits;
use crate::rank::scoring::Scoring;
use crate::simd::dispatch;

/// The most blocks in the queue at once, which bounds its memory.
const ROUND_LEN: usize = 1 << 14;
/// The heap holds only the best unread block of each group of this many, so that it is quick to build.
const BLOCKS_PER_GROUP: usize = 32;
/// Replaces the bound of a block once it has been read. No score has these bits.
const ALREADY_READ: u32 = u32::MAX;

/// Offers `hits` every doc from `from` on that could be one of them.
pub(super) fn best_first<B: AsRef<[u8]>>(
    reader: &mut BlockReader<B>,
    scoring: &Scoring,
    from: DocId,
    context: &mut Context<'_>,
    hits: &mut Hits,
) {
    let (block_count, mut batch) = (reader.list().block_count(), context.take_batch());
    for first in (0..block_count).step_by(ROUND_LEN) {
        let len = ROUND_LEN.min(block_count - first);
        let mut bounds = vec![0; len.next_multiple_of(BLOCKS_PER_GROUP)];
        score_corners(reader.list().borrowed(), scoring, first, &mut bounds[..len + len % 2]);
        bounds[len..].fill(ALREADY_READ);
        let mut queue = Queue::new(bounds);
        while let Some((bound, index)) = queue.pop() {
            let block = first + index;
            let Some(start) = dispatch!(|simd| reader.open_block(simd, block)) else { break };
            let threshold = hits.threshold_at(start);
            // Bounds fall, and equal ones come in order of id, so no block left in the queue has a hit.
            if bound < threshold {
                break;
            }
            batch.len = dispatch!(|simd| {
                let least = scoring.least_freq(threshold, || reader.list().nth_block_max(block));
                reader.frequent(simd, from..TERMINATED, least, batch.room(BLOCK_LEN))
            });
            context.score(scoring, &mut batch, 0);
            batch.prune_from(0, threshold);
            hits.offer(&batch);
            batch.len = 0;
        }
    }
    context.give_back(batch);
}

/// Yields blocks by falling bound, and among equals by rising index.
struct Queue {
    /// The bits of each block's bound, in whole groups.
    bounds: Vec<u32>,
    /// Each group's highest bound, and its index.
    heap: BinaryHeap<(i32, Reverse<u32>)>,
}

impl Queue {
    fn new(bounds: Vec<u32>) -> Self {
        let mut groups = vec![(0, Reverse(0)); bounds.len() / BLOCKS_PER_GROUP];
        dispatch!(|_simd| for (index, group) in bounds.as_chunks().0.iter().enumerate() {
            groups[index] = (highest(group), Reverse(index as u32));
        });
        Self { bounds, heap: groups.into() }
    }

    fn pop(&mut self) -> Option<(f32, usize)> {
        let mut top = self.heap.peek_mut().filter(|top| top.0 >= 0)?;
        let (bound, Reverse(index)) = *top;
        let group = &mut self.bounds.as_chunks_mut::<BLOCKS_PER_GROUP>().0[index as usize];
        let place = dispatch!(|_simd| {
            let mut places = 0u32;
            for (place, &bits) in group.iter().enumerate() {
                places |= u32::from(bits as i32 == bound) << place;
            }
            group[places.trailing_zeros() as usize % BLOCKS_PER_GROUP] = ALREADY_READ;
            top.0 = highest(group);
            places.trailing_zeros() as usize
        });
        Some((f32::from_bits(bound as u32), index as usize * BLOCKS_PER_GROUP + place))
    }
}

/// The group's highest bound, as a signed number: it is negative once every block has been read.
#[inline(always)]
fn highest(group: &[u32; BLOCKS_PER_GROUP]) -> i32 {
    group.iter().fold(i32::MIN, |best, &bits| best.max(bits as i32))
}
