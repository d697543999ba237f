//! The `k` best docs of one segment after another.

use std::cmp::Ordering;

use super::scan::Scan;
use super::scorers::{Context, Scorer};
use crate::postings::DocId;

/// A key's bits below its score.
const PLACE_BITS: u32 = 33;
/// Set in the keys of earlier segments' hits, which win ties.
const EARLIER: u64 = 1 << 32;

/// A segment's number, a doc and its score.
pub(crate) type Ranked = (usize, DocId, f32);

/// Collects hits. Among equal scores, the earlier segment wins, and then the lower id.
pub(crate) struct Best {
    k: usize,
    /// In no order. The higher key is the better hit: the score's bits, and then the complement of
    /// the doc, or [`EARLIER`] and the complement of an index in `earlier`.
    keys: Vec<u64>,
    earlier: Vec<Ranked>,
    segment: usize,
    /// The lowest score that a doc yet to come needs.
    threshold: f32,
    /// Only hits that rank after this one count.
    after: Option<Ranked>,
}

impl Best {
    pub(crate) fn new(k: usize, after: Option<Ranked>) -> Self {
        Self { k, keys: Vec::new(), earlier: Vec::new(), segment: 0, threshold: 0.0, after }
    }

    /// Takes in the matches of a segment, whose number is above those before it.
    pub(crate) fn search(
        &mut self,
        (segment, doc_count): (usize, u32),
        scorer: &mut dyn Scorer,
        context: &mut Context<'_>,
    ) {
        if self.k == 0 {
            return;
        }
        self.start_segment(segment);
        if self.after.is_none() && self.earlier.len() < self.k {
            self.threshold = scorer.score_reached_by(self.k, context).max(self.threshold);
        }
        let ceiling = self.ceiling();
        let (mut scan, mut batch) = (Scan::new(scorer, doc_count), context.take_batch());
        while scan.next_batch(scorer, self.threshold, context, &mut batch) {
            let keys = batch.docs().iter().zip(&batch.scores).map(|(&doc, &score)| key(score, doc));
            match ceiling {
                u64::MAX => self.keys.extend(keys),
                _ => self.keys.extend(keys.filter(|&key| key < ceiling)),
            }
            // Cutting takes time in proportion to `k`, so it waits for half as many new hits.
            if self.keys.len() >= self.k.saturating_add(self.k / 2) {
                self.cut();
            }
        }
        context.give_back(batch);
    }

    /// The hits, best first.
    pub(crate) fn finish(mut self) -> Vec<Ranked> {
        self.sorted()
    }

    fn start_segment(&mut self, segment: usize) {
        self.earlier = self.sorted();
        for (index, (slot, hit)) in self.keys.iter_mut().zip(&self.earlier).enumerate() {
            *slot = key(hit.2.to_bits(), index as u32) | EARLIER;
        }
        self.segment = segment;
    }

    /// The lowest key of this segment that does not rank after `self.after`.
    fn ceiling(&self) -> u64 {
        let Some((segment, doc, score)) = self.after else { return u64::MAX };
        let score = score.max(0.0).abs().to_bits();
        match self.segment.cmp(&segment) {
            Ordering::Less => key(score, DocId::MAX),
            Ordering::Equal => key(score, doc),
            Ordering::Greater => key(score, 0) + 1,
        }
    }

    /// Keeps only the best `k`, and if there are that many, raises the threshold above the worst.
    fn cut(&mut self) {
        if self.k > 0 && self.keys.len() >= self.k {
            let worst = *self.keys.select_nth_unstable_by(self.k - 1, |a, b| b.cmp(a)).1;
            self.keys.truncate(self.k);
            self.threshold = score_of(worst).next_up().max(self.threshold);
        }
    }

    fn sorted(&mut self) -> Vec<Ranked> {
        self.cut();
        self.keys.sort_unstable_by(|a, b| b.cmp(a));
        let hit = |&key: &u64| match key & EARLIER {
            0 => (self.segment, !key as DocId, score_of(key)),
            _ => self.earlier[!key as u32 as usize],
        };
        self.keys.iter().map(hit).collect()
    }
}

#[inline(always)]
fn key(score_bits: u32, place: u32) -> u64 {
    u64::from(score_bits) << PLACE_BITS | u64::from(!place)
}

fn score_of(key: u64) -> f32 {
    f32::from_bits((key >> PLACE_BITS) as u32)
}
