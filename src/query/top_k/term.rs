//! A query term, with bounds on what it can add to a score.

use super::candidates::Candidates;
use super::hits::Hits;
use crate::postings::{BlockMax, DocCursor, DocId, MaximaCursor, TERMINATED, TermCursor};
use crate::query::bm25::{Bm25, DocLengths};
use crate::simd::Simd;

/// The highest frequency that is worth trying to rule out without reading doc lengths.
const MAX_FREQ_RULED_OUT: u32 = 8;

pub(super) struct Term<B> {
    pub cursor: TermCursor<B>,
    /// Its place in the query.
    pub order: usize,
    /// The most it scores anywhere.
    pub list_bound: f32,
    /// The most it scores in the stretch being searched.
    pub stretch_bound: f32,
    /// The most that the terms before it score together there.
    pub bound_before: f32,
    weight: f32,
    bm25: Bm25,
    maxima: MaximaCursor,
    block_max: Option<BlockMax>,
    block_bound: f32,
}

impl<B: AsRef<[u8]>> Term<B> {
    #[inline]
    pub(super) fn new(order: usize, weight: f32, cursor: TermCursor<B>, bm25: Bm25) -> Self {
        let mut term = Self {
            list_bound: bm25.bound(weight, &cursor.list_max()),
            maxima: cursor.maxima(),
            cursor,
            order,
            stretch_bound: 0.0,
            bound_before: 0.0,
            weight,
            bm25,
            block_max: None,
            block_bound: 0.0,
        };
        term.read_block_max(0);
        term
    }

    /// The last id of the block whose range holds `doc`, whose bounds it reads. Decodes nothing.
    #[inline]
    pub(super) fn block_end(&mut self, doc: DocId) -> DocId {
        if doc > self.maxima.last_doc() {
            self.read_block_max(doc);
        }
        self.maxima.last_doc().min(TERMINATED - 1)
    }

    /// The most it scores from `first` to `last`.
    #[inline]
    pub(super) fn bound_over(&mut self, first: DocId, last: DocId) -> f32 {
        if self.cursor.doc() > last {
            return 0.0;
        }
        if last > self.block_end(first) {
            return self.list_bound;
        }
        self.block_bound
    }

    fn read_block_max(&mut self, doc: DocId) {
        self.block_max = self.cursor.block_max(&mut self.maxima, doc);
        let bound = self.block_max.map_or(0.0, |max| self.bm25.bound(self.weight, &max));
        self.block_bound = bound.min(self.list_bound);
    }

    /// Takes its docs from `first` to `last` whose frequency could make them hits, with the help of
    /// the terms before it. They must lie in the block whose bounds it read last.
    #[inline(always)]
    pub(super) fn propose<S: Simd>(
        &mut self,
        simd: S,
        first: DocId,
        last: DocId,
        hits: &Hits,
        out: &mut Candidates,
    ) {
        let bound = |freq| {
            self.block_max.map_or(0.0, |max| self.bm25.bound_for_freq(self.weight, &max, freq))
        };
        let least =
            (1..=MAX_FREQ_RULED_OUT).find(|&freq| hits.admits(bound(freq) + self.bound_before));
        self.cursor.seek(first);
        out.take(simd, &mut self.cursor, last, least.unwrap_or(MAX_FREQ_RULED_OUT + 1));
    }

    /// Scores the docs that it proposed.
    #[inline(always)]
    pub(super) fn score_all(
        &self,
        lengths: &(impl DocLengths + ?Sized),
        proposed: &mut Candidates,
    ) {
        proposed.score(lengths, self.bm25, self.weight);
    }

    /// Its score in the cursor's doc, which has this length.
    #[inline]
    pub(super) fn score(&mut self, doc_len: u32) -> f32 {
        self.bm25.score(self.weight, self.cursor.freq(), doc_len)
    }
}
