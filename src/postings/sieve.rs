//! Testing a batch of ids against a list's spans, and dropping those that fail.

use super::bitmap::Bitmap;
use super::buffer::DocBuffer;
use super::{BLOCK_LEN, DocId};
use crate::simd::{Lanes, Simd, Wide};

/// The most ids in a batch: each has a bit in one word.
pub(super) const BATCH_LEN: usize = 64;
/// From this many ids in one block, comparing all pairs by vectors beats searching for each.
const MANY: usize = 16;

/// A batch of rising ids, and which of them have been found.
pub(super) struct Sieve<'a> {
    ids: &'a [DocId],
    /// The first that is not settled.
    pub next: usize,
    pub found: u64,
}

impl<'a> Sieve<'a> {
    /// Ids below `from` count as absent.
    #[inline(always)]
    pub(super) fn new(ids: &'a [DocId], from: DocId) -> Self {
        Self { ids, next: ids.iter().take_while(|&&id| id < from).count(), found: 0 }
    }

    #[inline(always)]
    pub(super) fn next_id(&self) -> Option<DocId> {
        self.ids.get(self.next).copied()
    }

    /// Settles the ids that the bitmap covers.
    #[inline(always)]
    pub(super) fn through_bitmap<S: Simd>(&mut self, simd: S, bitmap: Bitmap<'_>) {
        let lanes = S::Wide::LANES;
        while let Some(ids) = self.ids.get(self.next..self.next + lanes)
            && ids[lanes - 1] <= bitmap.last
        {
            self.found |= u64::from(bitmap.contains_each(simd, ids)) << self.next;
            self.next += lanes;
        }
        while let Some(id) = self.next_id().filter(|&id| id <= bitmap.last) {
            self.settle(bitmap.contains(id));
        }
    }

    /// Settles the ids up to the last of a sealed buffer.
    #[inline(always)]
    pub(super) fn through_block<S: Simd>(&mut self, simd: S, block: &DocBuffer) {
        let (members, last) = (block.members(simd), block.last());
        if self.ids.get(self.next + MANY - 1).is_some_and(|&id| id <= last) {
            return self.merge(simd, block, members.group_start(self.ids[self.next]));
        }
        while let Some(id) = self.next_id().filter(|&id| id <= last) {
            self.settle(members.contains(id));
        }
    }

    /// Steps through both sides a vector at a time, from slot `at` of the block on.
    #[inline(always)]
    fn merge<S: Simd>(&mut self, simd: S, block: &DocBuffer, mut at: usize) {
        let (lanes, docs) = (S::Wide::LANES, block.sealed());
        let (last_vector, last) = (self.ids.len() - lanes, block.last());
        while self.next < self.ids.len() && at <= (block.len() - 1).min(BLOCK_LEN - lanes) {
            let start = self.next.min(last_vector);
            let (ids, docs) = (&self.ids[start..][..lanes], &docs[at..][..lanes]);
            self.found |= u64::from(S::Wide::load(simd, ids).among(docs)) << start;
            let (last_id, last_doc) = (ids[lanes - 1], docs[lanes - 1].min(last));
            self.next += lanes * usize::from(last_id <= last_doc);
            at += lanes * usize::from(last_doc <= last_id);
        }
        self.next = self.next.min(self.ids.len());
        if self.next < self.ids.len() {
            // The block has ended within this vector of ids.
            let start = self.next.min(last_vector);
            let reached =
                S::Wide::splat(simd, last).at_least(S::Wide::load(simd, &self.ids[start..]));
            self.next = self.next.max(start + (reached << 1 | 1).ilog2() as usize);
        }
    }

    #[inline(always)]
    fn settle(&mut self, is_present: bool) {
        self.found |= u64::from(is_present) << self.next;
        self.next += 1;
    }
}

/// Moves the ids of `batch` that have their bit in `chosen` down to `kept`, and returns their end.
#[inline(always)]
pub(super) fn compact<S: Simd>(
    simd: S,
    ids: &mut [DocId],
    batch: std::ops::Range<usize>,
    mut chosen: u64,
    mut kept: usize,
) -> usize {
    let (lanes, mut next) = (S::Wide::LANES, batch.start);
    while next + lanes <= batch.end {
        let mask = chosen as u32 & ((1 << lanes) - 1);
        S::Wide::load(simd, &ids[next..]).compress(mask).store(&mut ids[kept..]);
        (kept, next, chosen) = (kept + mask.count_ones() as usize, next + lanes, chosen >> lanes);
    }
    for next in next..batch.end {
        ids[kept] = ids[next];
        (kept, chosen) = (kept + (chosen & 1) as usize, chosen >> 1);
    }
    kept
}
