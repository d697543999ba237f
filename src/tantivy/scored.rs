//! A cursor with a way to score its docs.

use tantivy::fastfield::AliveBitSet;
use tantivy::query::Scorer;
use tantivy::{COLLECT_BLOCK_BUFFER_LEN, DocSet, Score};
use tantivy_common::TinySet;

use super::doc_set::{CursorDocSet, WINDOW_WORDS};
use crate::postings::{DocCursor, DocId};

pub(super) type Collect<'a> = &'a mut dyn FnMut(DocId, Score);

/// A scorer that can run its own loop, which saves two virtual calls for each doc.
pub(super) trait BulkScorer: Scorer {
    /// Scores the docs below `end`, and moves past them.
    fn score_until(&mut self, end: DocId, collect: Collect<'_>);
}

impl<C: DocCursor + Send + 'static> CursorDocSet<C> {
    /// A scorer that calls `score` with the cursor at each doc to be scored, which `score` must not
    /// move. Unlike tantivy's `ConstScorer`, it keeps the bulk methods.
    pub fn into_scorer(
        self,
        score: impl FnMut(&mut C) -> Score + Send + 'static,
    ) -> Box<dyn Scorer> {
        self.into_bulk_scorer(score)
    }

    pub(super) fn into_bulk_scorer(
        self,
        score: impl FnMut(&mut C) -> Score + Send + 'static,
    ) -> Box<dyn BulkScorer> {
        Box::new(Scored { docs: self, score })
    }
}

/// Collects each doc of any part with the sum of its scores. It adds them up a window of ids at a
/// time, so that no part has to seek.
pub(super) fn score_union(parts: &mut [Box<dyn BulkScorer>], collect: Collect<'_>) {
    const WINDOW_LEN: usize = 4096;

    let (mut sums, mut found) = ([0.0; WINDOW_LEN], [0u64; WINDOW_LEN / 64]);
    while let Some(start @ ..tantivy::TERMINATED) = parts.iter().map(|part| part.doc()).min() {
        for part in &mut *parts {
            part.score_until(start + WINDOW_LEN as DocId, &mut |doc, score| {
                let slot = (doc - start) as usize % WINDOW_LEN;
                sums[slot] += score;
                found[slot / 64] |= 1 << (slot % 64);
            });
        }
        for (index, word) in found.iter_mut().enumerate() {
            let mut bits = std::mem::take(word);
            while bits != 0 {
                let slot = index * 64 + bits.trailing_zeros() as usize;
                collect(start + slot as DocId, std::mem::take(&mut sums[slot]));
                bits &= bits - 1;
            }
        }
    }
}

struct Scored<C, F> {
    docs: CursorDocSet<C>,
    score: F,
}

impl<C, F> Scorer for Scored<C, F>
where
    C: DocCursor + Send + 'static,
    F: FnMut(&mut C) -> Score + Send + 'static,
{
    fn score(&mut self) -> Score {
        self.docs.moving(&mut self.score)
    }
}

impl<C, F> BulkScorer for Scored<C, F>
where
    C: DocCursor + Send + 'static,
    F: FnMut(&mut C) -> Score + Send + 'static,
{
    fn score_until(&mut self, end: DocId, collect: Collect<'_>) {
        self.docs.moving(|cursor| {
            let mut doc = cursor.doc();
            while doc < end {
                collect(doc, (self.score)(cursor));
                doc = cursor.advance();
            }
        });
    }
}

impl<C: DocCursor + Send, F: Send> DocSet for Scored<C, F> {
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
