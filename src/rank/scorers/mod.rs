//! A scorer for each kind of clause.

mod accumulator;
mod all;
mod any;
mod best_first;
mod block_bounds;
mod context;
mod docs;
mod filtered;
mod id_intersection;
mod phrase;
mod preferring;
mod reordered;
mod term;
mod threshold;

use std::ops::Range;

pub(super) use all::All;
pub(super) use any::Any;
pub(crate) use context::{Context, Scratch};
pub(super) use docs::Docs;
pub(crate) use filtered::Filtered;
pub(super) use id_intersection::IdIntersection;
pub(super) use phrase::Phrase;
pub(super) use preferring::Preferring;
pub(super) use reordered::Reordered;
pub(super) use term::Term;
use threshold::threshold_before;

use super::batch::{Batch, NO_MATCH, Presence};
use super::hits::Hits;
use crate::postings::DocId;

/// The most ids in a window, which bounds the memory of a search.
pub(super) const MAX_WINDOW_LEN: u32 = 1 << 16;

pub(crate) type BoxedScorer<'a> = Box<dyn Scorer + Send + 'a>;

/// What a scorer knows of a window before it decodes anything.
#[derive(Clone, Copy)]
pub(crate) struct WindowStats {
    /// No match scores higher.
    pub bound: f32,
    /// About how many postings [`Scorer::produce`] would read. 0 only if nothing matches.
    pub postings: u32,
}

impl WindowStats {
    const EMPTY: Self = Self { bound: NO_MATCH, postings: 0 };

    pub(super) fn may_reach(self, threshold: f32) -> bool {
        self.postings > 0 && self.bound >= threshold
    }
}

/// Finds and scores the matches of one clause, a window of ids at a time.
///
/// Windows rise and do not overlap. Each starts with [`enter`](Self::enter). If that reports postings,
/// they are read at most once: by `produce`, `accumulate`, `leave_in_accumulator`, `select` or `probe`.
/// Otherwise none of those is called.
///
/// Invariant: a doc's score is the same to the bit whatever the threshold and the method, because a
/// clause always adds its parts in the same order.
pub(crate) trait Scorer {
    /// About how many postings it takes to find every match.
    fn cost(&self) -> u64;

    /// No match scores higher.
    fn max_score(&self) -> f32;

    /// A score that at least `k` matches reach, if one is cheap to find, and otherwise 0.
    fn score_reached_by(&self, _k: usize, _context: &mut Context<'_>) -> f32 {
        0.0
    }

    /// Offers `hits` its best matches without going through windows, if it has a faster way. Returns
    /// whether it did, in which case the search of this scorer is over.
    fn offer_best_first(&mut self, _context: &mut Context<'_>, _hits: &mut Hits) -> bool {
        false
    }

    /// No later window has a match below this id.
    fn next_candidate(&self) -> DocId;

    /// Starts a window, which is not empty.
    fn enter(&mut self, window: Range<DocId>) -> WindowStats;

    /// Fills the empty `out` with the window's matches that score `threshold` or more.
    fn produce(&mut self, threshold: f32, context: &mut Context<'_>, out: &mut Batch);

    /// Like [`produce`](Self::produce), but adds the matches to the context's accumulator.
    fn accumulate(&mut self, threshold: f32, context: &mut Context<'_>) {
        let mut matches = context.take_batch();
        self.produce(threshold, context, &mut matches);
        context.accumulator().add(&matches);
        context.give_back(matches);
    }

    /// If it would find the window's matches by adding scores into an array, leaves them all in the
    /// context's accumulator, which must not be open. Returns whether it did, which ends the window.
    fn leave_in_accumulator(&mut self, _context: &mut Context<'_>) -> bool {
        false
    }

    /// Scores `batch`, which holds unscored docs of the window, and keeps the matches that score
    /// `threshold` or more.
    fn select(&mut self, threshold: f32, context: &mut Context<'_>, batch: &mut Batch);

    /// Adds its score to the docs of `batch` that it matches, and keeps those whose sum reaches
    /// `threshold`. If it is required, the docs that it does not match are dropped too.
    fn probe(
        &mut self,
        threshold: f32,
        presence: Presence,
        context: &mut Context<'_>,
        batch: &mut Batch,
    ) {
        let mut matches = context.take_batch();
        matches.push_unscored(batch.docs());
        self.select(threshold_before(threshold, batch.highest_score()), context, &mut matches);
        batch.add(&matches, presence);
        batch.prune(threshold);
        context.give_back(matches);
    }
}
