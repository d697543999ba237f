//! Cursors as tantivy's `Scorer`.

use tantivy::fastfield::AliveBitSet;
use tantivy::query::Scorer;
use tantivy::{COLLECT_BLOCK_BUFFER_LEN, DocSet, Score};
use tantivy_common::TinySet;

use super::doc_set::{CursorDocSet, WINDOW_WORDS};
use crate::postings::{DocCursor, DocId};
use crate::rank::DocLengths;
use crate::rank::streaming::ScoredCursor;

impl<C: DocCursor + Send + 'static> CursorDocSet<C> {
    /// A scorer that calls `score` with the cursor at each doc to be scored, which `score` must not
    /// move. Unlike tantivy's `ConstScorer`, it keeps the bulk methods.
    pub fn into_scorer(
        self,
        score: impl FnMut(&mut C) -> Score + Send + 'static,
    ) -> Box<dyn Scorer> {
        Box::new(ScoredBy { docs: self, score })
    }
}

struct ScoredBy<C, F> {
    docs: CursorDocSet<C>,
    score: F,
}

impl<C: DocCursor + Send + 'static, F: FnMut(&mut C) -> Score + Send + 'static> Scorer
    for ScoredBy<C, F>
{
    fn score(&mut self) -> Score {
        self.docs.moving(&mut self.score)
    }
}

impl<C: DocCursor + Send, F: Send> DocSet for ScoredBy<C, F> {
    fn doc(&self) -> DocId {
        self.docs.doc()
    }

    fn advance(&mut self) -> DocId {
        self.docs.advance()
    }

    fn seek(&mut self, target: DocId) -> DocId {
        self.docs.seek(target)
    }

    fn size_hint(&self) -> u32 {
        self.docs.size_hint()
    }

    fn fill_buffer(&mut self, buffer: &mut [DocId; COLLECT_BLOCK_BUFFER_LEN]) -> usize {
        self.docs.fill_buffer(buffer)
    }

    fn fill_bitset_block(&mut self, min_doc: DocId, mask: &mut [TinySet; WINDOW_WORDS]) -> DocId {
        self.docs.fill_bitset_block(min_doc, mask)
    }

    fn count(&mut self, alive: &AliveBitSet) -> u32 {
        self.docs.count(alive)
    }

    fn count_including_deleted(&mut self) -> u32 {
        self.docs.count_including_deleted()
    }
}

/// The ranking engine's matches in one segment.
pub(super) struct Ranked<L> {
    pub cursor: ScoredCursor<'static, L>,
    /// It multiplies the scores and not the weights, since tantivy lets it be negative.
    pub boost: Score,
    pub doc_count: u32,
}

impl<L: DocLengths + Send + 'static> Scorer for Ranked<L> {
    #[inline]
    fn score(&mut self) -> Score {
        self.boost * self.cursor.score()
    }
}

impl<L: DocLengths + Send> DocSet for Ranked<L> {
    #[inline]
    fn doc(&self) -> DocId {
        self.cursor.doc().min(tantivy::TERMINATED)
    }

    #[inline]
    fn advance(&mut self) -> DocId {
        self.cursor.advance().min(tantivy::TERMINATED)
    }

    #[inline]
    fn seek(&mut self, target: DocId) -> DocId {
        self.cursor.seek(target).min(tantivy::TERMINATED)
    }

    fn size_hint(&self) -> u32 {
        self.cursor.cost().min(self.doc_count.into()) as u32
    }
}
