//! Testing a batch of ids against a list's spans, and keeping those that pass.

use super::bitmap::Bitmap;
use super::buffer::{DocBuffer, GROUPS};
use super::doc_cursor::Keep;
use super::runs::Runs;
use super::{BLOCK_LEN, DocId, TERMINATED};
use crate::simd::{GROUP_LEN, Lanes, MAX_LANES, Simd, Wide};

/// Up to 128 rising ids, which are *settled* in order: each is kept or dropped.
pub(super) struct Sieve<'a> {
    /// Padded with [`TERMINATED`], which no span reaches, so that a vector may start at any id.
    ids: &'a [DocId; Sieve::ROOM],
    /// The first that is not settled.
    next: usize,
    /// All ones if it keeps the ids that are not found.
    invert: u32,
    out: &'a mut [DocId],
    /// Where in `out` the next id to be kept goes.
    pub kept: usize,
}

impl<'a> Sieve<'a> {
    pub(super) const ROOM: usize = BLOCK_LEN + MAX_LANES;

    /// Writes the ids that it keeps to `out` from index `kept` on, and may overwrite what follows.
    #[inline(always)]
    pub(super) fn new(
        ids: &'a [DocId; Sieve::ROOM],
        keep: Keep,
        out: &'a mut [DocId],
        kept: usize,
    ) -> Self {
        Self { ids, next: 0, invert: if keep == Keep::Absent { u32::MAX } else { 0 }, out, kept }
    }

    /// The unsettled id that `ahead` others come before, or [`TERMINATED`].
    #[inline(always)]
    pub(super) fn peek(&self, ahead: usize) -> DocId {
        self.vector()[ahead]
    }

    #[inline(always)]
    fn vector(&self) -> &'a [DocId] {
        &self.ids[self.next.min(BLOCK_LEN)..][..MAX_LANES]
    }

    /// Settles the next id.
    #[inline(always)]
    pub(super) fn settle_one(&mut self, is_found: bool) {
        self.out[self.kept] = self.peek(0);
        self.kept += ((u32::from(is_found) ^ self.invert) & 1) as usize;
        self.next += 1;
    }

    /// Settles those of the next vector of ids that are at most `last`, given which of them were
    /// found. Tells whether more such ids follow.
    #[inline(always)]
    fn settle<S: Simd>(&mut self, simd: S, found: u32, last: DocId) -> bool {
        let (ids, lanes) = (S::Wide::load(simd, self.vector()), S::Wide::LANES);
        let reached = S::Wide::splat(simd, last).at_least(ids);
        let chosen = (found ^ self.invert) & reached;
        let count = chosen.count_ones() as usize;
        if let Some(slots) = self.out.get_mut(self.kept..self.kept + lanes) {
            ids.compress(chosen).store(slots);
        } else {
            let mut slots = [0; MAX_LANES];
            ids.compress(chosen).store(&mut slots);
            self.out[self.kept..][..count].copy_from_slice(&slots[..count]);
        }
        self.kept += count;
        // A branch, so that the next vector does not wait for this one's comparison.
        if self.ids[(self.next + lanes).min(BLOCK_LEN)] <= last {
            self.next += lanes;
            return true;
        }
        self.next += reached.count_ones() as usize;
        false
    }

    /// Settles the ids below `end` as absent.
    #[inline(always)]
    pub(super) fn skip_to<S: Simd>(&mut self, simd: S, end: DocId) {
        if self.peek(0) < end {
            while self.settle(simd, 0, end - 1) {}
        }
    }

    /// Settles the ids that the bitmap covers, which the next one must be among.
    #[inline(always)]
    pub(super) fn through_bitmap<S: Simd>(&mut self, simd: S, bitmap: Bitmap<'_>) {
        while self.settle(simd, bitmap.contains_each(simd, self.vector()), bitmap.last) {}
    }

    /// Settles the ids up to the last of a sealed buffer.
    ///
    /// Each id is compared with the one group of docs that could hold it. Unlike in a merge, no
    /// step waits for the one before it.
    #[inline(always)]
    pub(super) fn through_block<S: Simd>(&mut self, simd: S, block: &DocBuffer) {
        let groups: &[[DocId; GROUP_LEN]; GROUPS] = &block.sealed().as_chunks().0.as_chunks().0[0];
        let mut pivots = [S::Wide::splat(simd, TERMINATED); GROUPS - 1];
        for (pivot, group) in pivots.iter_mut().zip(groups) {
            *pivot = S::Wide::splat(simd, group[GROUP_LEN - 1]);
        }
        loop {
            let (ids, mut numbers) = (S::Wide::load(simd, self.vector()), S::Wide::splat(simd, 0));
            for pivot in pivots {
                numbers = numbers.sub(ids.above(pivot));
            }
            if !self.settle(simd, ids.in_groups(numbers, groups), block.last()) {
                return;
            }
        }
    }

    /// Settles the ids up to the last doc of the runs, which the next one must be among.
    #[inline(always)]
    pub(super) fn through_runs<S: Simd>(&mut self, simd: S, runs: &Runs) {
        let ((starts, ends), last) = (runs.after(self.peek(0)), runs.end() - 1);
        let mut run = 0;
        loop {
            let ids = S::Wide::load(simd, self.vector());
            let (highest, mut found) = (self.peek(S::Wide::LANES - 1).min(last), 0);
            loop {
                let (start, end) = (starts[run], ends[run]);
                let offsets = ids.sub(S::Wide::splat(simd, start));
                found |= S::Wide::splat(simd, end - 1 - start).at_least(offsets);
                if end > highest {
                    break;
                }
                run += 1;
            }
            if !self.settle(simd, found, last) {
                return;
            }
        }
    }
}
