//! A phrase.

use std::ops::Range;

use super::{Context, Scorer, Term, WindowStats};
use crate::postings::DocId;
use crate::query::PhraseMatcher;
use crate::rank::batch::Batch;
use crate::rank::scoring::Scoring;

/// A phrase occurs in a doc no more often than its rarest term. So that term, scored as the phrase,
/// bounds each doc's score, and positions are read only where that bound reaches the threshold.
pub(in crate::rank) struct Phrase<B> {
    rarest: Term<B>,
    matcher: PhraseMatcher<B>,
}

impl<B: AsRef<[u8]> + Clone> Phrase<B> {
    pub(in crate::rank) fn new(matcher: PhraseMatcher<B>, scoring: Scoring) -> Self {
        Self { rarest: Term::new(matcher.rarest().clone(), scoring, 0), matcher }
    }

    fn check_positions(&mut self, threshold: f32, context: &mut Context<'_>, batch: &mut Batch) {
        batch.len = self.matcher.retain(&mut batch.docs[..batch.len], &mut batch.scores);
        context.score(self.rarest.scoring(), batch, 0);
        batch.prune(threshold);
    }
}

impl<B: AsRef<[u8]> + Clone> Scorer for Phrase<B> {
    fn cost(&self) -> u64 {
        self.rarest.cost()
    }

    fn max_score(&self) -> f32 {
        self.rarest.max_score()
    }

    fn next_candidate(&self) -> DocId {
        self.rarest.next_candidate()
    }

    fn enter(&mut self, window: Range<DocId>) -> WindowStats {
        self.rarest.enter(window)
    }

    fn produce(&mut self, threshold: f32, context: &mut Context<'_>, out: &mut Batch) {
        self.rarest.produce(threshold, context, out);
        self.check_positions(threshold, context, out);
    }

    fn select(&mut self, threshold: f32, context: &mut Context<'_>, batch: &mut Batch) {
        self.rarest.select(threshold, context, batch);
        self.check_positions(threshold, context, batch);
    }
}
