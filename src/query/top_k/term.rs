//! A query term, with bounds on what it can add to a score.

use crate::postings::{DocCursor, DocId, MaximaCursor, TERMINATED, TermCursor};
use crate::query::bm25::Bm25;

pub(super) struct Term<B> {
    pub cursor: TermCursor<B>,
    /// Its place in the query.
    pub order: usize,
    /// The most it scores anywhere.
    pub list_bound: f32,
    /// The most that the terms before it score together, in the stretch being searched.
    pub bound_before: f32,
    weight: f32,
    bm25: Bm25,
    maxima: MaximaCursor,
    block_bound: f32,
}

impl<B: AsRef<[u8]>> Term<B> {
    #[inline]
    pub(super) fn new(order: usize, weight: f32, cursor: TermCursor<B>, bm25: Bm25) -> Self {
        let (list_bound, mut maxima) = (bm25.bound(weight, &cursor.list_max()), cursor.maxima());
        let block_bound =
            cursor.block_max(&mut maxima, 0).map_or(0.0, |max| bm25.bound(weight, &max));
        Self { cursor, order, list_bound, bound_before: 0.0, weight, bm25, maxima, block_bound }
    }

    /// The most it scores from `doc` to [`block_end`](Self::block_end). Decodes nothing.
    #[inline]
    pub(super) fn bound_at(&mut self, doc: DocId) -> f32 {
        if doc > self.maxima.last_doc() {
            let max = self.cursor.block_max(&mut self.maxima, doc);
            self.block_bound = max.map_or(0.0, |max| self.bm25.bound(self.weight, &max));
        }
        self.block_bound
    }

    /// The last id that [`bound_at`](Self::bound_at) spoke for.
    #[inline]
    pub(super) fn block_end(&self) -> DocId {
        self.maxima.last_doc().min(TERMINATED - 1)
    }

    /// The most it scores from `first` to `last`.
    #[inline]
    pub(super) fn bound_over(&mut self, first: DocId, last: DocId) -> f32 {
        if self.cursor.doc() > last {
            return 0.0;
        }
        let bound = self.bound_at(first);
        if last <= self.block_end() { bound } else { self.list_bound }
    }

    /// Its score in the cursor's doc, which has this length.
    #[inline]
    pub(super) fn score(&mut self, doc_len: u32) -> f32 {
        self.bm25.score(self.weight, self.cursor.freq(), doc_len)
    }
}
