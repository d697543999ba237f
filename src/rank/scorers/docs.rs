//! A clause without frequencies: the docs of a cursor.

use std::ops::Range;

use super::{Context, Scorer, WindowStats};
use crate::postings::{DocCursor, DocId, Keep};
use crate::rank::batch::Batch;
use crate::rank::scoring::Scoring;

/// Scores each doc of a cursor as if it held a term once.
pub(in crate::rank) struct Docs<C> {
    cursor: C,
    scoring: Scoring,
    max_score: f32,
    end: DocId,
}

impl<C: DocCursor> Docs<C> {
    pub(in crate::rank) fn new(cursor: C, scoring: Scoring) -> Self {
        Self { cursor, max_score: scoring.bound_of_one(), scoring, end: 0 }
    }

    fn score(&self, threshold: f32, context: &mut Context<'_>, batch: &mut Batch) {
        batch.scores[..batch.len].fill(1);
        context.score(&self.scoring, batch, 0);
        batch.prune(threshold);
    }
}

impl<C: DocCursor> Scorer for Docs<C> {
    fn cost(&self) -> u64 {
        self.cursor.size_hint().into()
    }

    fn max_score(&self) -> f32 {
        self.max_score
    }

    fn next_candidate(&self) -> DocId {
        self.cursor.doc()
    }

    fn enter(&mut self, window: Range<DocId>) -> WindowStats {
        self.end = window.end;
        if self.cursor.seek(window.start) >= window.end {
            return WindowStats::EMPTY;
        }
        let postings = self.cursor.size_hint().clamp(1, window.end - window.start);
        WindowStats { bound: self.max_score, postings }
    }

    fn produce(&mut self, threshold: f32, context: &mut Context<'_>, out: &mut Batch) {
        out.push_from(&mut self.cursor, self.end);
        self.score(threshold, context, out);
    }

    fn select(&mut self, threshold: f32, context: &mut Context<'_>, batch: &mut Batch) {
        batch.len = self.cursor.retain(&mut batch.docs[..batch.len], Keep::Present);
        self.score(threshold, context, batch);
    }
}
