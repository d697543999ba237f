//! A conjunction.

use std::ops::Range;

use super::threshold::{Summand, set_thresholds};
use super::{BoxedScorer, Context, IdIntersection, Scorer, WindowStats};
use crate::postings::DocId;
use crate::rank::batch::{Batch, Presence};

/// The docs that every child matches. The first child produces the candidates and the others are probed
/// for them, so the first should be the cheapest.
pub(in crate::rank) struct All<'a> {
    children: Vec<BoxedScorer<'a>>,
    summands: Vec<Summand>,
    intersection: Option<IdIntersection<'a>>,
    window: Range<DocId>,
}

impl<'a> All<'a> {
    /// There is at least one child.
    pub(in crate::rank) fn new(
        children: Vec<BoxedScorer<'a>>,
        intersection: Option<IdIntersection<'a>>,
    ) -> Self {
        Self { summands: Vec::with_capacity(children.len()), children, intersection, window: 0..0 }
    }

    fn probe_others(&mut self, context: &mut Context<'_>, batch: &mut Batch) {
        for (child, summand) in self.children.iter_mut().zip(&self.summands).skip(1) {
            if batch.len > 0 {
                child.probe(summand.threshold, Presence::Required, context, batch);
            }
        }
    }
}

impl Scorer for All<'_> {
    fn cost(&self) -> u64 {
        self.children[0].cost()
    }

    fn max_score(&self) -> f32 {
        self.children.iter().map(|child| child.max_score()).sum()
    }

    fn next_candidate(&self) -> DocId {
        let in_all = self.intersection.as_ref().map_or(0, IdIntersection::next_candidate);
        self.children.iter().map(|child| child.next_candidate()).fold(in_all, DocId::max)
    }

    fn enter(&mut self, window: Range<DocId>) -> WindowStats {
        self.summands.clear();
        let mut bound = 0.0;
        for (child, scorer) in self.children.iter_mut().enumerate() {
            let stats = scorer.enter(window.clone());
            if stats.postings == 0 {
                return WindowStats::EMPTY;
            }
            bound += stats.bound;
            self.summands.push(Summand { child, stats, threshold: 0.0 });
        }
        self.window = window;
        WindowStats { bound, ..self.summands[0].stats }
    }

    fn produce(&mut self, threshold: f32, context: &mut Context<'_>, out: &mut Batch) {
        if let Some(intersection) = &mut self.intersection
            && intersection.try_fill(&self.window, self.summands[0].stats.postings, out)
        {
            if out.len > 0 {
                self.select(threshold, context, out);
            }
            return;
        }
        set_thresholds(threshold, &mut self.summands);
        self.children[0].produce(self.summands[0].threshold, context, out);
        self.probe_others(context, out);
    }

    fn select(&mut self, threshold: f32, context: &mut Context<'_>, batch: &mut Batch) {
        set_thresholds(threshold, &mut self.summands);
        self.children[0].select(self.summands[0].threshold, context, batch);
        self.probe_others(context, batch);
    }
}
