//! The best hits so far.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::postings::DocId;

/// A doc and its score.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    /// The doc.
    pub doc: DocId,
    /// The sum of its terms' scores.
    pub score: f32,
}

/// Docs must be offered in rising order, which is what gives a tie to the lower id.
pub(super) struct Hits {
    k: usize,
    /// The worst on top. Floats that are not negative order as their bits do.
    heap: BinaryHeap<(Reverse<u32>, DocId)>,
    /// What a score must exceed.
    threshold: f32,
    /// The threshold, less what adding the same scores in another order could change.
    safe_threshold: f32,
    rounding: f32,
}

impl Hits {
    pub(super) fn new(k: usize, terms: usize) -> Self {
        let threshold = if k == 0 { f32::INFINITY } else { -1.0 };
        // Two scores add up alike in either order, which lets ties be pruned too.
        let slack = if terms <= 2 { 0.0 } else { 2.0 * terms as f32 * f32::EPSILON };
        let rounding = (1.0 - slack).max(0.0);
        Self { k, heap: BinaryHeap::new(), threshold, safe_threshold: threshold, rounding }
    }

    /// Whether a doc whose scores add up to at most `bound` could be a hit.
    #[inline]
    pub(super) fn admits(&self, bound: f32) -> bool {
        bound > self.safe_threshold
    }

    /// A score below which a doc cannot be a hit, even with `help` from other terms.
    #[inline]
    pub(super) fn floor(&self, help: f32) -> f32 {
        let floor = self.safe_threshold * (1.0 - 4.0 * f32::EPSILON) - help;
        if floor > 0.0 { floor } else { 0.0 }
    }

    pub(super) fn offer(&mut self, doc: DocId, score: f32) {
        if score > self.threshold {
            if self.heap.len() == self.k {
                self.heap.pop();
            }
            self.heap.push((Reverse(score.to_bits()), doc));
            if let Some(&(Reverse(worst), _)) =
                self.heap.peek().filter(|_| self.heap.len() == self.k)
            {
                self.threshold = f32::from_bits(worst);
                self.safe_threshold = self.threshold * self.rounding;
            }
        }
    }

    pub(super) fn into_sorted(self) -> Vec<Hit> {
        let hit = |(Reverse(bits), doc)| Hit { doc, score: f32::from_bits(bits) };
        self.heap.into_sorted_vec().into_iter().map(hit).collect()
    }
}
