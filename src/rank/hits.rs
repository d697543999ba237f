//! The `k` best docs so far.

use std::cmp::Ordering;

use super::batch::Batch;
use crate::postings::DocId;

/// The low bits of a key, which break ties between equal scores.
const PLACE_BITS: u32 = 33;
/// Set in the keys of earlier segments' hits, which win ties.
const EARLIER: u64 = 1 << 32;

/// A segment's number, a doc and its score.
pub(crate) type Ranked = (usize, DocId, f32);

/// Collects hits from one segment after another, and in any order within each. Among equal scores,
/// the earlier segment wins, and then the lower id.
pub(crate) struct Hits {
    k: usize,
    /// Unsorted; the higher key is the better hit. A key is the score's bits, followed by the
    /// complement of the doc, or by [`EARLIER`] and the complement of an index into `earlier`.
    keys: Vec<u64>,
    /// The hits of earlier segments, best first.
    earlier: Vec<Ranked>,
    segment: usize,
    /// No lower key is among the best.
    floor: u64,
    /// Only hits that rank after this one count.
    after: Option<Ranked>,
}

impl Hits {
    /// `k` is not 0.
    pub(super) fn new(k: usize, after: Option<Ranked>) -> Self {
        let keys = Vec::with_capacity(k.min(1000) * 2 + 128);
        Self { k, keys, earlier: Vec::new(), segment: 0, floor: 0, after }
    }

    /// Moves on to the next segment. Segments must come in rising order.
    pub(super) fn start_segment(&mut self, segment: usize) {
        self.earlier = self.sorted();
        for (index, (slot, hit)) in self.keys.iter_mut().zip(&self.earlier).enumerate() {
            *slot = key(hit.2.to_bits(), index as u32) | EARLIER;
        }
        self.segment = segment;
        if self.keys.len() == self.k {
            self.floor |= EARLIER;
        }
    }

    pub(super) fn k(&self) -> usize {
        self.k
    }

    /// Whether it has fewer than `k` hits, and no `after` that would rule out the best matches.
    pub(super) fn is_filling_first_page(&self) -> bool {
        self.after.is_none() && self.keys.len() < self.k
    }

    /// The lowest score with which `doc`, or a later one, may be a hit.
    pub(super) fn threshold_at(&self, doc: DocId) -> f32 {
        let score = score_of(self.floor);
        if key(score.to_bits(), doc) >= self.floor { score } else { score.next_up() }
    }

    /// Raises the floor to a score that `k` matches are known to reach.
    pub(super) fn raise_floor(&mut self, score: f32) {
        self.floor = self.floor.max(key(score.to_bits(), DocId::MAX));
    }

    pub(super) fn offer(&mut self, batch: &Batch) {
        let keys = batch.docs().iter().zip(&batch.scores).map(|(&doc, &score)| key(score, doc));
        match self.ceiling() {
            None => self.keys.extend(keys),
            Some(ceiling) => self.keys.extend(keys.filter(|&key| key < ceiling)),
        }
        // Selecting the best takes O(k), so it is put off until there are k / 2 extra keys.
        if self.keys.len() >= self.k.saturating_add(self.k / 2) {
            self.keep_best();
        }
    }

    /// In this segment, exactly the keys below this one rank after `self.after`.
    fn ceiling(&self) -> Option<u64> {
        let (segment, doc, score) = self.after?;
        let score = score.max(0.0).abs().to_bits();
        Some(match self.segment.cmp(&segment) {
            Ordering::Less => key(score, DocId::MAX),
            Ordering::Equal => key(score, doc),
            Ordering::Greater => key(score, 0) + 1,
        })
    }

    /// Keeps only the best `k`, and if there are that many, raises the floor to the worst.
    pub(super) fn keep_best(&mut self) {
        if self.keys.len() >= self.k {
            let worst = *self.keys.select_nth_unstable_by(self.k - 1, |a, b| b.cmp(a)).1;
            self.keys.truncate(self.k);
            self.floor = self.floor.max(worst);
        }
    }

    /// The hits, best first.
    pub(super) fn sorted(&mut self) -> Vec<Ranked> {
        self.keep_best();
        self.keys.sort_unstable_by(|a, b| b.cmp(a));
        let hit = |&key: &u64| match key & EARLIER {
            0 => (self.segment, !key as DocId, score_of(key)),
            _ => self.earlier[!key as u32 as usize],
        };
        self.keys.iter().map(hit).collect()
    }
}

/// Bit 32 is left for [`EARLIER`].
#[inline(always)]
fn key(score_bits: u32, place: u32) -> u64 {
    u64::from(score_bits) << PLACE_BITS | u64::from(!place)
}

fn score_of(key: u64) -> f32 {
    f32::from_bits((key >> PLACE_BITS) as u32)
}
