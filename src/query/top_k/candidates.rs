//! The docs of one block that may be worth scoring in full.

use crate::postings::{DocId, SLOTS, Slots, TermCursor};
use crate::query::bm25::{Bm25, DocLengths};
use crate::simd::{Lanes, MAX_LANES, Simd, Wide};

/// Each step is a loop of its own, so that the reads of doc lengths overlap and the rest vectorises.
pub(super) struct Candidates {
    docs: Slots,
    freqs: Slots,
    /// As bits, which order as the scores do.
    scores: Slots,
    len: usize,
}

impl Candidates {
    pub(super) fn new() -> Self {
        Self { docs: [0; SLOTS], freqs: [0; SLOTS], scores: [0; SLOTS], len: 0 }
    }

    #[inline]
    pub(super) fn docs(&self) -> &[DocId] {
        &self.docs[..self.len]
    }

    /// Starts afresh, with the docs of the cursor's block up to `last` whose frequency is `least`
    /// or more.
    #[inline(always)]
    pub(super) fn take<S: Simd, B: AsRef<[u8]>>(
        &mut self,
        simd: S,
        cursor: &mut TermCursor<B>,
        last: DocId,
        least: u32,
    ) {
        self.len = cursor.frequent(simd, last, least, [&mut self.docs, &mut self.freqs]);
    }

    /// Scores each doc by its frequency and its length.
    #[inline(always)]
    pub(super) fn score(&mut self, lengths: &(impl DocLengths + ?Sized), bm25: Bm25, weight: f32) {
        for (slot, &doc) in self.scores.iter_mut().zip(&self.docs[..self.len]) {
            *slot = lengths.doc_len(doc);
        }
        let groups = self.scores.as_chunks_mut::<MAX_LANES>().0.iter_mut();
        for (slots, freqs) in
            groups.zip(self.freqs.as_chunks::<MAX_LANES>().0).take(self.len.div_ceil(MAX_LANES))
        {
            for (slot, &freq) in slots.iter_mut().zip(freqs) {
                *slot = bm25.score(weight, freq, *slot).to_bits();
            }
        }
    }

    /// Appends the docs that were scored at `floor` or more.
    #[inline(always)]
    pub(super) fn append_scoring<S: Simd>(&self, simd: S, floor: f32, out: &mut Vec<DocId>) {
        let (lanes, floor) = (S::Wide::LANES, S::Wide::splat(simd, floor.to_bits()));
        for start in (0..self.len).step_by(lanes) {
            let in_use = (1 << (self.len - start).min(lanes)) - 1;
            let chosen = S::Wide::load(simd, &self.scores[start..]).at_least(floor) & in_use;
            let (mut docs, len) = ([0; MAX_LANES], out.len());
            S::Wide::load(simd, &self.docs[start..]).compress(chosen).store(&mut docs);
            out.extend_from_slice(&docs);
            out.truncate(len + chosen.count_ones() as usize);
        }
    }
}
