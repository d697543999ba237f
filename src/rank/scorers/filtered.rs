//! A clause restricted to the docs that a cursor has, or to those that it lacks.

use std::ops::Range;

use super::{Context, Scorer, WindowStats};
use crate::postings::{DocCursor, DocId, Keep};
use crate::rank::batch::Batch;

/// The filter supplies the candidates if the clause has more than this many postings per doc of it.
const POSTINGS_PER_DOC: u64 = 4;

/// The cursor decides matches, and adds nothing to their scores.
pub(crate) struct Filtered<S: ?Sized, C> {
    scorer: Box<S>,
    cursor: C,
    keep: Keep,
    cursor_leads: bool,
    end: DocId,
}

impl<S: Scorer + ?Sized, C: DocCursor> Filtered<S, C> {
    pub(crate) fn new(scorer: Box<S>, cursor: C, keep: Keep) -> Self {
        let is_sparse = u64::from(cursor.size_hint()) * POSTINGS_PER_DOC < scorer.cost();
        Self { scorer, cursor, keep, cursor_leads: is_sparse && keep == Keep::Present, end: 0 }
    }

    fn filter(&mut self, context: &mut Context<'_>, batch: &mut Batch) {
        let mut passed = context.take_batch();
        passed.push_unscored(batch.docs());
        passed.len = self.cursor.retain(&mut passed.docs[..passed.len], self.keep);
        batch.keep_only(passed.docs());
        context.give_back(passed);
    }
}

impl<S: Scorer + ?Sized, C: DocCursor> Scorer for Filtered<S, C> {
    fn cost(&self) -> u64 {
        if self.cursor_leads { self.cursor.size_hint().into() } else { self.scorer.cost() }
    }

    fn max_score(&self) -> f32 {
        self.scorer.max_score()
    }

    fn next_candidate(&self) -> DocId {
        let allowed = if self.keep == Keep::Present { self.cursor.doc() } else { 0 };
        self.scorer.next_candidate().max(allowed)
    }

    fn enter(&mut self, window: Range<DocId>) -> WindowStats {
        self.end = window.end;
        if self.cursor_leads && self.cursor.seek(window.start) >= window.end {
            return WindowStats::EMPTY;
        }
        self.scorer.enter(window)
    }

    fn produce(&mut self, threshold: f32, context: &mut Context<'_>, out: &mut Batch) {
        if self.cursor_leads {
            out.push_from(&mut self.cursor, self.end);
            self.scorer.select(threshold, context, out);
        } else {
            self.scorer.produce(threshold, context, out);
            self.filter(context, out);
        }
    }

    fn select(&mut self, threshold: f32, context: &mut Context<'_>, batch: &mut Batch) {
        self.scorer.select(threshold, context, batch);
        self.filter(context, batch);
    }
}
