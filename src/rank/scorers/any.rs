//! A disjunction, by MaxScore (Turtle and Flood) over windows.

use std::mem;
use std::ops::Range;

use super::threshold::{Summand, set_thresholds};
use super::{BoxedScorer, Context, Scorer, WindowStats, threshold_before};
use crate::postings::{DocId, TERMINATED};
use crate::rank::batch::{Batch, NO_MATCH, Presence};

/// Scanning this many ids of the accumulator costs about as much as merging one posting.
const IDS_PER_MERGE_STEP: u64 = 24;

/// The docs that any child matches.
///
/// In each window, the last children, whose bounds together stay below the threshold, are
/// *non-essential*: no doc that matches only them is a hit. The *essential* children before them
/// produce the candidates, and the rest are probed for those that can still reach the threshold.
/// So children that have many postings and low scores should come last.
///
/// Invariant: a child leaves out a match only if that doc cannot reach the threshold. If another child
/// produces the doc, its sum is too low, but it is dropped in any case.
pub(in crate::rank) struct Any<'a> {
    children: Vec<BoxedScorer<'a>>,
    window: Range<DocId>,
    /// The children that may match in the window.
    summands: Vec<Summand>,
}

impl<'a> Any<'a> {
    pub(in crate::rank) fn new(children: Vec<BoxedScorer<'a>>) -> Self {
        Self { summands: Vec::with_capacity(children.len()), children, window: 0..0 }
    }

    /// Whether the first `count` summands are cheaper to merge than to accumulate.
    fn are_sparse(&self, count: usize) -> bool {
        let (mut merged, mut steps) = (0, 0);
        for (index, summand) in self.summands[..count].iter().enumerate() {
            merged += u64::from(summand.stats.postings);
            steps += if index > 0 { merged } else { 0 };
        }
        steps * IDS_PER_MERGE_STEP < self.window.len() as u64
    }

    /// Fills `out` from the first `count` summands, by merging their matches.
    fn merge(&mut self, count: usize, context: &mut Context<'_>, out: &mut Batch) {
        let (mut matches, mut united) = (context.take_batch(), context.take_batch());
        for summand in &self.summands[..count] {
            let own_threshold = threshold_before(summand.threshold, out.highest_score());
            if summand.stats.may_reach(own_threshold) {
                matches.len = 0;
                self.children[summand.child].produce(own_threshold, context, &mut matches);
                united.unite(out, &matches);
                mem::swap(out, &mut united);
            }
        }
        out.prune(self.summands[count - 1].threshold);
        context.give_back(matches);
        context.give_back(united);
    }

    /// Fills `out` from at least the first `count` summands, by adding their scores into an array.
    /// It adds non-essential ones while that is cheaper than probing, and returns how many it used.
    fn accumulate_essential(
        &mut self,
        count: usize,
        context: &mut Context<'_>,
        out: &mut Batch,
    ) -> usize {
        // An enclosing disjunction may be using the accumulator. If so, set that one aside.
        let outer = context.accumulator().is_open().then(|| mem::take(context.accumulator()));
        context.accumulator().open(&self.window);
        let (mut taken, mut bound_so_far, mut threshold) = (0, 0.0, 0.0);
        for summand in &self.summands {
            if taken >= count
                && context.accumulator().estimate(threshold) < summand.stats.postings / 2 + 1
            {
                break;
            }
            let own_threshold = threshold_before(summand.threshold, bound_so_far);
            self.children[summand.child].accumulate(own_threshold, context);
            (taken, threshold) = (taken + 1, summand.threshold);
            bound_so_far += summand.stats.bound;
        }
        context.accumulator().drain(threshold, out);
        if let Some(outer) = outer {
            *context.accumulator() = outer;
        }
        taken
    }

    fn probe_from(&mut self, first: usize, context: &mut Context<'_>, batch: &mut Batch) {
        for summand in &self.summands[first..] {
            if batch.len == 0 {
                break;
            }
            self.children[summand.child].probe(
                summand.threshold,
                Presence::Optional,
                context,
                batch,
            );
        }
    }
}

impl Scorer for Any<'_> {
    fn cost(&self) -> u64 {
        self.children.iter().map(|child| child.cost()).sum()
    }

    fn max_score(&self) -> f32 {
        self.children.iter().map(|child| child.max_score()).sum()
    }

    fn score_reached_by(&self, k: usize, context: &mut Context<'_>) -> f32 {
        let first_with_k = self.children.iter().find(|child| child.cost() >= k as u64);
        first_with_k.map_or(0.0, |child| child.score_reached_by(k, context))
    }

    fn next_candidate(&self) -> DocId {
        self.children.iter().map(|child| child.next_candidate()).fold(TERMINATED, DocId::min)
    }

    fn enter(&mut self, window: Range<DocId>) -> WindowStats {
        self.summands.clear();
        let (mut bound, mut postings) = (NO_MATCH, 0u32);
        for (child, scorer) in self.children.iter_mut().enumerate() {
            let stats = scorer.enter(window.clone());
            if stats.postings > 0 {
                bound += stats.bound;
                postings = postings.saturating_add(stats.postings);
                self.summands.push(Summand { child, stats, threshold: 0.0 });
            }
        }
        self.window = window;
        WindowStats { bound, postings }
    }

    fn produce(&mut self, threshold: f32, context: &mut Context<'_>, out: &mut Batch) {
        set_thresholds(threshold, &mut self.summands);
        // The first summand whose partial sum must be above 0: the later ones cannot make a hit alone.
        let last_essential = self.summands.iter().position(|summand| summand.threshold > 0.0);
        let mut taken = last_essential.map_or(self.summands.len(), |last| last + 1);
        if taken == 1 {
            let Summand { child, threshold, .. } = self.summands[0];
            self.children[child].produce(threshold, context, out);
        } else if self.are_sparse(taken) {
            self.merge(taken, context, out);
        } else {
            taken = self.accumulate_essential(taken, context, out);
        }
        self.probe_from(taken, context, out);
    }

    fn leave_in_accumulator(&mut self, context: &mut Context<'_>) -> bool {
        if self.are_sparse(self.summands.len()) {
            return false;
        }
        context.accumulator().open(&self.window);
        for summand in &self.summands {
            self.children[summand.child].accumulate(0.0, context);
        }
        true
    }

    fn select(&mut self, threshold: f32, context: &mut Context<'_>, batch: &mut Batch) {
        let postings = self.summands.iter().map(|summand| u64::from(summand.stats.postings));
        // Probing each of many rare children would cost children times docs.
        if self.summands.len() > 2
            && postings.sum::<u64>() < (batch.len * self.summands.len() / 4) as u64
        {
            let mut matches = context.take_batch();
            self.produce(threshold, context, &mut matches);
            batch.add(&matches, Presence::Required);
            return context.give_back(matches);
        }
        set_thresholds(threshold, &mut self.summands);
        self.probe_from(0, context, batch);
        batch.prune_from(0, threshold);
    }
}
