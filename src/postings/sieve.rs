//! Testing a batch of ids against a list's spans, and keeping those that pass.

use super::bitmap::Bitmap;
use super::buffer::{DocBuffer, GROUPS};
use super::doc_cursor::Keep;
use super::runs::Runs;
use super::{BLOCK_LEN, DocId};
use crate::simd::{GROUP_LEN, Groups, Lanes, MAX_LANES, Simd, Wide};

/// The ids in a sieve: one for each bit of a word.
pub(super) const BATCH_LEN: usize = 64;
/// Up to this many ids are quicker to copy out one by one.
const FEW_KEPT: u32 = 4;

/// A batch of ids, padded so that a vector may be loaded from any of them. The padding is `TERMINATED`,
/// which is past every block.
pub(super) type Padded = [DocId; BATCH_LEN + MAX_LANES];

/// Up to 64 rising ids to look up in a list. They are *settled*, as found or absent, in order.
pub(super) struct Sieve<'a> {
    ids: &'a Padded,
    /// The first that is not settled.
    next: usize,
    /// A bit for each id that was found.
    found: u64,
}

impl<'a> Sieve<'a> {
    #[inline(always)]
    pub(super) fn new(ids: &'a Padded) -> Self {
        Self { ids, next: 0, found: 0 }
    }

    /// The id `ahead` places after the first unsettled one, or `TERMINATED`.
    #[inline(always)]
    pub(super) fn peek(&self, ahead: usize) -> DocId {
        self.vector()[ahead]
    }

    #[inline(always)]
    fn vector(&self) -> &'a [DocId] {
        &self.ids[self.next.min(BATCH_LEN)..][..MAX_LANES]
    }

    #[inline(always)]
    fn note(&mut self, found: u32) {
        self.found |= u64::from(found) << (self.next % BATCH_LEN);
    }

    /// Settles the next id.
    #[inline(always)]
    pub(super) fn settle_one(&mut self, is_found: bool) {
        self.note(is_found.into());
        self.next += 1;
    }

    /// Settles those of the next vector of ids that are at most `last`, given which of them were
    /// found. Tells whether more such ids follow.
    #[inline(always)]
    fn settle<S: Simd>(&mut self, simd: S, found: u32, last: DocId) -> bool {
        // A branch, so that the next vector does not wait for this one's comparison.
        if self.ids[self.next % BATCH_LEN + S::Wide::LANES] <= last {
            self.note(found);
            self.next += S::Wide::LANES;
            return true;
        }
        let reached = S::Wide::splat(simd, last).at_least(S::Wide::load(simd, self.unsettled()));
        self.note(found & reached);
        self.next += reached.count_ones() as usize;
        false
    }

    /// [`vector`](Self::vector), where some id is known to be left.
    #[inline(always)]
    fn unsettled(&self) -> &'a [DocId] {
        &self.ids[self.next % BATCH_LEN..][..MAX_LANES]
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
        while self.settle(simd, bitmap.contains_each(simd, self.unsettled()), bitmap.last) {}
    }

    /// Settles the ids up to the last of a sealed buffer, which the next one must be among.
    ///
    /// Each id is compared with the one group of docs that could hold it, in the low 16 bits.
    /// Unlike in a merge, no step waits for the one before it.
    #[inline(always)]
    pub(super) fn through_block<S: Simd>(&mut self, simd: S, block: &DocBuffer) {
        let (docs, last) = (block.sealed(), block.last());
        let (groups, lowest) = (low_halves(simd, docs), docs[0].min(self.peek(0)));
        // Ids this close together differ in their low bits. The padding of a short block may not.
        let is_exact = last - lowest <= 0xFFFF && block.len() == BLOCK_LEN;
        // Subtracting this makes ids sort as signed numbers, which every back end can compare.
        let origin = S::Wide::splat(simd, lowest ^ 1 << 31);
        let mut pivots = [origin; GROUPS - 1];
        for (group, pivot) in pivots.iter_mut().enumerate() {
            *pivot = S::Wide::splat(simd, docs[(group + 1) * GROUP_LEN - 1]).sub(origin);
        }
        loop {
            let (ids, mut numbers) =
                (S::Wide::load(simd, self.unsettled()), S::Wide::splat(simd, 0));
            for pivot in pivots {
                numbers = numbers.sub(ids.sub(origin).greater(pivot));
            }
            let mut found = ids.in_groups(numbers, &groups);
            if !is_exact && found != 0 {
                found = confirm(simd, found, self.unsettled(), block);
            }
            if !self.settle(simd, found, last) {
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
            let ids = S::Wide::load(simd, self.unsettled());
            let (highest, mut found) = (self.unsettled()[S::Wide::LANES - 1].min(last), 0);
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

    /// Writes those of the first `len` ids that are to be kept to `out`, which has room for `len`,
    /// and counts them. Ids that were never settled count as absent.
    #[inline(always)]
    pub(super) fn finish<S: Simd>(
        self,
        simd: S,
        keep: Keep,
        len: usize,
        out: &mut [DocId],
    ) -> usize {
        let all = u64::MAX >> ((BATCH_LEN - len) % BATCH_LEN);
        let mut chosen = if keep == Keep::Present { self.found } else { !self.found & all };
        let (lanes, mut kept) = (S::Wide::LANES, 0);
        if chosen.count_ones() > FEW_KEPT {
            let masks = chosen.to_le_bytes();
            let vectors = self.ids[..len].chunks_exact(lanes);
            for (ids, mask) in vectors.zip(masks.chunks_exact(lanes / 8)) {
                let mask = mask.iter().rfold(0, |mask, &byte| mask << 8 | u32::from(byte));
                S::Wide::load(simd, ids).compress_to(mask, &mut out[kept..]);
                kept += mask.count_ones() as usize;
            }
            chosen &= u64::MAX.unbounded_shl((len - len % lanes) as u32);
        }
        while chosen != 0 {
            out[kept] = self.ids[chosen.trailing_zeros() as usize];
            (kept, chosen) = (kept + 1, chosen & (chosen - 1));
        }
        kept
    }
}

/// The low 16 bits of each doc, by group.
#[inline(always)]
fn low_halves<S: Simd>(simd: S, docs: &[DocId; BLOCK_LEN]) -> Groups {
    let mut groups = Groups::default();
    for (pairs, docs) in groups.iter_mut().zip(docs.as_chunks::<GROUP_LEN>().0) {
        let (low, high) = (S::Eight::load(simd, docs), S::Eight::load(simd, &docs[8..]));
        low.and(S::Eight::splat(simd, 0xFFFF)).or(high.shl(16)).store(pairs);
    }
    groups
}

/// Those of the `likely` lanes of `ids` that the block has.
#[inline(always)]
fn confirm<S: Simd>(simd: S, mut likely: u32, ids: &[DocId], block: &DocBuffer) -> u32 {
    let (members, mut found) = (block.members(simd), 0);
    while likely != 0 {
        let lane = likely.trailing_zeros();
        found |= u32::from(members.find(ids[lane as usize % MAX_LANES]).0) << lane;
        likely &= likely - 1;
    }
    found
}
