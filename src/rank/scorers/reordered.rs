//! A sum in a given order, searched in the order that prunes best.

use std::ops::Range;

use super::{BoxedScorer, Context, Scorer, WindowStats};
use crate::postings::DocId;
use crate::rank::batch::{Batch, NO_MATCH};

/// Two scorers that add the same terms in different orders, so that their sums differ only by rounding.
/// `fast` finds the candidates, under a threshold lowered to allow for that, and `exact` rescores them.
pub(in crate::rank) struct Reordered<'a> {
    fast: BoxedScorer<'a>,
    exact: BoxedScorer<'a>,
    /// Either sum is at least this fraction of the other.
    min_ratio: f32,
}

impl<'a> Reordered<'a> {
    pub(in crate::rank) fn new(
        fast: BoxedScorer<'a>,
        exact: BoxedScorer<'a>,
        terms: usize,
    ) -> Self {
        // Each addition of each sum errs by at most half an epsilon.
        let min_ratio = (1.0 - (terms + 2) as f32 * f32::EPSILON).max(0.0);
        Self { fast, exact, min_ratio }
    }

    fn rescore(&mut self, threshold: f32, context: &mut Context<'_>, batch: &mut Batch) {
        let (Some(&first), Some(&last)) = (batch.docs().first(), batch.docs().last()) else {
            return;
        };
        batch.scores[..batch.len].fill(NO_MATCH.to_bits());
        match self.exact.enter(first..last + 1).may_reach(threshold) {
            true => self.exact.select(threshold, context, batch),
            false => batch.len = 0,
        }
    }
}

impl Scorer for Reordered<'_> {
    fn cost(&self) -> u64 {
        self.fast.cost()
    }

    fn max_score(&self) -> f32 {
        self.exact.max_score()
    }

    /// It needs no margin: it is the score of a single term, which no order of addition can lower.
    fn score_reached_by(&self, k: usize, context: &mut Context<'_>) -> f32 {
        self.fast.score_reached_by(k, context)
    }

    fn next_candidate(&self) -> DocId {
        self.fast.next_candidate()
    }

    fn enter(&mut self, window: Range<DocId>) -> WindowStats {
        let stats = self.fast.enter(window);
        WindowStats { bound: stats.bound / self.min_ratio, ..stats }
    }

    fn produce(&mut self, threshold: f32, context: &mut Context<'_>, out: &mut Batch) {
        self.fast.produce(threshold * self.min_ratio, context, out);
        self.rescore(threshold, context, out);
    }

    fn select(&mut self, threshold: f32, context: &mut Context<'_>, batch: &mut Batch) {
        self.rescore(threshold, context, batch);
    }
}
