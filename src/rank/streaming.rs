//! Matches in order of id, for a caller that picks the best itself.

use super::batch::Batch;
use super::hits::Hits;
use super::lengths::DocLengths;
use super::scan::Scan;
use super::scorers::{BoxedScorer, Context, MAX_WINDOW_LEN, Scorer, Scratch};
use crate::postings::{DocId, TERMINATED};

/// Gives `collect` every match and its score.
pub(crate) fn score_all(
    scorer: &mut dyn Scorer,
    context: &mut Context<'_>,
    mut collect: impl FnMut(DocId, f32),
) {
    /// With nothing pruned, a longer window's matches would not stay in the second-level cache.
    const WINDOW_LEN: u32 = 1 << 14;

    let (mut scan, mut batch) = (Scan::with_window_len(scorer, WINDOW_LEN), context.take_batch());
    while scan.enter_next(scorer, 0.0) {
        if scorer.leave_in_accumulator(context) {
            context.accumulator().drain_each(&mut collect);
            continue;
        }
        batch.len = 0;
        scorer.produce(0.0, context, &mut batch);
        for (&doc, &score) in batch.docs().iter().zip(&batch.scores) {
            collect(doc, f32::from_bits(score));
        }
    }
    context.give_back(batch);
}

/// Gives `collect` every match that scores above the threshold. `collect` returns the new threshold.
///
/// Pruning gains most from knowing how many hits are wanted. So matches are offered in passes, the
/// first of which is sure to hold the best `likely_k`, until the threshold rules out the rest.
///
/// Invariant: a pass offers only matches that rank after those of the passes before it. So each
/// match comes at most once, and equal scores come in order of id.
pub(crate) fn score_above<'a>(
    mut threshold: f32,
    new_scorer: impl Fn() -> BoxedScorer<'a>,
    (doc_count, likely_k): (u32, usize),
    context: &mut Context<'_>,
    mut collect: impl FnMut(DocId, f32) -> f32,
) {
    let (mut scorer, mut last_offered) = (new_scorer(), None);
    for k in [likely_k, 10 * likely_k] {
        let mut hits = Hits::new(k, last_offered);
        if !scorer.offer_best_first(context, &mut hits) {
            break;
        }
        let best = hits.sorted();
        for &(_, doc, score) in &best {
            if score > threshold {
                threshold = collect(doc, score);
            }
        }
        last_offered = best.get(k - 1).copied();
        if last_offered.is_none_or(|(.., score)| score <= threshold) {
            return;
        }
        scorer = new_scorer();
    }

    // Each further pass takes the matches from `floor` up that rank after `ceiling`.
    let (mut floor, mut ceiling) = match last_offered {
        Some((_, doc, score)) => (0.0, (score, doc)),
        None => (scorer.score_reached_by(likely_k, context), (f32::INFINITY, 0)),
    };
    let mut batch = context.take_batch();
    loop {
        let mut scan = Scan::new(&*scorer, doc_count);
        while scan.next_batch(&mut *scorer, threshold.next_up().max(floor), context, &mut batch) {
            for (&doc, &score) in batch.docs().iter().zip(&batch.scores) {
                let score = f32::from_bits(score);
                if score > threshold && (score, ceiling.1) < (ceiling.0, doc) {
                    threshold = collect(doc, score);
                }
            }
        }
        if floor == 0.0 || threshold.next_up() >= floor {
            return context.give_back(batch);
        }
        (scorer, floor, ceiling) = (new_scorer(), 0.0, (floor, TERMINATED));
    }
}

const MIN_WINDOW_LEN: u32 = 16;

/// Walks or seeks through every match, with its score.
pub(crate) struct ScoredCursor<'a, L> {
    scorer: BoxedScorer<'a>,
    lengths: Vec<L>,
    scratch: Scratch,
    /// The matches of the last window. It is empty only at the end.
    batch: Batch,
    index: usize,
    /// How many docs of the batch the cursor has stopped at.
    visited: usize,
    window_end: DocId,
    window_len: u32,
}

impl<'a, L: DocLengths> ScoredCursor<'a, L> {
    /// `lengths` has an entry for each field that the scorer refers to.
    pub(crate) fn new(scorer: BoxedScorer<'a>, lengths: Vec<L>) -> Self {
        let (scratch, batch, index, visited, window_end) = Default::default();
        let window_len = MIN_WINDOW_LEN;
        let mut cursor =
            Self { scorer, lengths, scratch, batch, index, visited, window_end, window_len };
        cursor.refill(0);
        cursor
    }

    pub(crate) fn cost(&self) -> u64 {
        self.scorer.cost()
    }

    #[inline]
    pub(crate) fn doc(&self) -> DocId {
        self.batch.docs().get(self.index).copied().unwrap_or(TERMINATED)
    }

    #[inline]
    pub(crate) fn score(&self) -> f32 {
        self.batch.scores.get(self.index).map_or(0.0, |&bits| f32::from_bits(bits))
    }

    #[inline]
    pub(crate) fn advance(&mut self) -> DocId {
        (self.index, self.visited) = (self.index + 1, self.visited + 1);
        if self.index >= self.batch.len {
            self.refill(0);
        }
        self.doc()
    }

    #[inline]
    pub(crate) fn seek(&mut self, target: DocId) -> DocId {
        if self.doc() < target {
            self.visited += 1;
            let rest = &self.batch.docs()[self.index..];
            match rest.last() {
                Some(&last) if last >= target => {
                    self.index += rest.iter().take_while(|&&doc| doc < target).count();
                }
                _ => self.refill(target),
            }
        }
        self.doc()
    }

    /// Scores the next window that has a match at or after `target`.
    ///
    /// Scoring in bulk is fast, but wasted on docs that a seek jumps over. So windows grow while
    /// their docs are visited, and shrink while they are not.
    #[inline(never)]
    fn refill(&mut self, target: DocId) {
        const BULK_SPEED_UP: usize = 16;

        if self.visited * BULK_SPEED_UP < self.batch.len {
            self.window_len = (self.window_len / 4).max(MIN_WINDOW_LEN);
        }
        (self.batch.len, self.index, self.visited) = (0, 0, 0);
        let lengths = Vec::from_iter(self.lengths.iter().map(|one| one as &dyn DocLengths));
        let context = &mut Context::new(&lengths, &mut self.scratch);
        while self.batch.len == 0 {
            let start = target.max(self.window_end).max(self.scorer.next_candidate());
            self.window_end = start.saturating_add(self.window_len);
            if start == TERMINATED {
                return;
            }
            self.window_len = (2 * self.window_len).min(MAX_WINDOW_LEN);
            if self.scorer.enter(start..self.window_end).may_reach(0.0) {
                self.scorer.produce(0.0, context, &mut self.batch);
            }
        }
    }
}
