//! A required clause and an optional one.

use std::ops::Range;

use super::{BoxedScorer, Context, Scorer, WindowStats, threshold_before};
use crate::postings::DocId;
use crate::rank::batch::{Batch, Presence};

/// The matches of `required`, which score more where `preferred` matches too.
pub(in crate::rank) struct Preferring<'a> {
    required: BoxedScorer<'a>,
    preferred: BoxedScorer<'a>,
    required_stats: WindowStats,
    preferred_stats: WindowStats,
}

impl<'a> Preferring<'a> {
    pub(in crate::rank) fn new(required: BoxedScorer<'a>, preferred: BoxedScorer<'a>) -> Self {
        let (required_stats, preferred_stats) = (WindowStats::EMPTY, WindowStats::EMPTY);
        Self { required, preferred, required_stats, preferred_stats }
    }

    fn add_preferred(&mut self, threshold: f32, context: &mut Context<'_>, batch: &mut Batch) {
        if self.preferred_stats.postings > 0 && batch.len > 0 {
            self.preferred.probe(threshold, Presence::Optional, context, batch);
        }
    }
}

impl Scorer for Preferring<'_> {
    fn cost(&self) -> u64 {
        self.required.cost()
    }

    fn max_score(&self) -> f32 {
        self.required.max_score() + self.preferred.max_score()
    }

    fn score_reached_by(&self, k: usize, context: &mut Context<'_>) -> f32 {
        self.required.score_reached_by(k, context)
    }

    fn next_candidate(&self) -> DocId {
        self.required.next_candidate()
    }

    fn enter(&mut self, window: Range<DocId>) -> WindowStats {
        self.required_stats = self.required.enter(window.clone());
        if self.required_stats.postings == 0 {
            return WindowStats::EMPTY;
        }
        self.preferred_stats = self.preferred.enter(window);
        let bound = self.required_stats.bound + self.preferred_stats.bound;
        WindowStats { bound, ..self.required_stats }
    }

    fn produce(&mut self, threshold: f32, context: &mut Context<'_>, out: &mut Batch) {
        let (required, preferred) = (self.required_stats, self.preferred_stats);
        // If the required clause cannot reach the threshold alone, every hit matches both, so the
        // cheaper one can produce the candidates. A sum of two is the same in either order.
        if required.bound < threshold && (1..required.postings).contains(&preferred.postings) {
            self.preferred.produce(threshold_before(threshold, required.bound), context, out);
            if out.len > 0 {
                self.required.probe(threshold, Presence::Required, context, out);
            }
        } else {
            self.required.produce(threshold_before(threshold, preferred.bound), context, out);
            self.add_preferred(threshold, context, out);
        }
    }

    fn select(&mut self, threshold: f32, context: &mut Context<'_>, batch: &mut Batch) {
        let own_threshold = threshold_before(threshold, self.preferred_stats.bound);
        self.required.select(own_threshold, context, batch);
        self.add_preferred(threshold, context, batch);
    }
}
