//! The docs of one block that may be worth scoring in full.

use crate::postings::{Appender, DocId, SLOTS, Slots, TermCursor};
use crate::query::bm25::DocLengths;
use crate::simd::{Lanes, Simd, Wide, dispatch};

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
    #[inline]
    pub(super) fn take<B: AsRef<[u8]>>(
        &mut self,
        cursor: &mut TermCursor<B>,
        last: DocId,
        least: u32,
    ) {
        self.len = cursor.frequent(last, least, [&mut self.docs, &mut self.freqs]);
    }

    /// Scores each doc by its frequency and its length.
    #[inline]
    pub(super) fn score(
        &mut self,
        lengths: &(impl DocLengths + ?Sized),
        score: impl Fn(u32, u32) -> f32,
    ) {
        let slots = &mut self.scores[..self.len];
        for (slot, &doc) in slots.iter_mut().zip(&self.docs) {
            *slot = lengths.doc_len(doc);
        }
        for (slot, &freq) in slots.iter_mut().zip(&self.freqs) {
            *slot = score(freq, *slot).to_bits();
        }
    }

    /// Appends the docs that were scored at `floor` or more.
    pub(super) fn append_scoring(&self, floor: f32, out: &mut Vec<DocId>) {
        dispatch!(|simd| self.select(simd, floor, Appender::new(out)));
    }

    #[inline(always)]
    fn select<S: Simd>(&self, simd: S, floor: f32, mut out: Appender<'_>) {
        let (lanes, floor) = (S::Wide::LANES, S::Wide::splat(simd, floor.to_bits()));
        let (slots, mut kept) = (out.slots(), 0);
        for start in (0..self.len).step_by(lanes) {
            let in_use = (1 << (self.len - start).min(lanes)) - 1;
            let chosen = S::Wide::load(simd, &self.scores[start..]).at_least(floor) & in_use;
            S::Wide::load(simd, &self.docs[start..]).compress(chosen).store(&mut slots[kept..]);
            kept += chosen.count_ones() as usize;
        }
        out.keep(kept);
    }
}
