//! Running a scorer over one window after another.

use super::batch::Batch;
use super::scorers::{Context, MAX_WINDOW_LEN, Scorer};
use crate::postings::{BLOCK_LEN, DocId, TERMINATED};

const MIN_WINDOW_LEN: u32 = 256;

/// How far a search of one scorer has come.
pub(crate) struct Scan {
    /// The first id that no window has covered.
    next: DocId,
    /// Starts small and doubles, because the threshold is updated only between windows, and rises
    /// fastest early in a search.
    window_len: u32,
    max_window_len: u32,
    max_score: f32,
}

impl Scan {
    /// `doc_count` only sizes the first window, which is to hold about one block of postings.
    pub(crate) fn new(scorer: &dyn Scorer, doc_count: u32) -> Self {
        let len = BLOCK_LEN as u64 * u64::from(doc_count) / scorer.cost().max(1);
        let window_len = len.clamp(MIN_WINDOW_LEN.into(), MAX_WINDOW_LEN.into()) as u32;
        Self { window_len, ..Self::with_window_len(scorer, MAX_WINDOW_LEN) }
    }

    /// With windows of one length, for a search whose threshold does not rise.
    pub(super) fn with_window_len(scorer: &dyn Scorer, window_len: u32) -> Self {
        Self { next: 0, window_len, max_window_len: window_len, max_score: scorer.max_score() }
    }

    pub(super) fn next_id(&self) -> DocId {
        self.next
    }

    /// Replaces the contents of `out` with the next matches that score `threshold` or more, and returns
    /// whether there were any. `threshold` must not be negative.
    pub(crate) fn next_batch(
        &mut self,
        scorer: &mut dyn Scorer,
        threshold: f32,
        context: &mut Context<'_>,
        out: &mut Batch,
    ) -> bool {
        out.len = 0;
        while out.len == 0 && self.enter_next(scorer, threshold) {
            scorer.produce(threshold, context, out);
        }
        out.len > 0
    }

    /// Enters the next window whose matches may reach `threshold`, and returns whether there is one.
    pub(super) fn enter_next(&mut self, scorer: &mut dyn Scorer, threshold: f32) -> bool {
        while threshold <= self.max_score {
            let start = self.next.max(scorer.next_candidate());
            if start == TERMINATED {
                break;
            }
            self.next = start.saturating_add(self.window_len);
            self.window_len = (2 * self.window_len).min(self.max_window_len);
            if scorer.enter(start..self.next).may_reach(threshold) {
                return true;
            }
        }
        false
    }
}
