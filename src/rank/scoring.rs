//! Turning one term's frequencies into scores, many at a time.

use std::sync::Arc;

use super::bm25::Bm25;
use crate::postings::BlockMax;
use crate::simd::dispatch;

/// The highest weight or boost that a caller may give. It keeps sums of scores finite.
pub(crate) const MAX_WEIGHT: f32 = 1e12;

/// Scores are computed in groups of this many, so that no loop has a scalar tail.
pub(super) const GROUP_LEN: usize = 8;

/// Replaces frequencies with the bits of their scores, given a weight and the docs' lengths.
pub(super) type CustomFormula = dyn Fn(f32, &mut [u32], &[u32]) + Send + Sync;

/// A score that is not negative, never falls as the frequency rises, and never rises with the length.
#[derive(Clone)]
pub(crate) enum Formula {
    Bm25(Bm25),
    /// The weight times the frequency.
    Impact,
    Custom(Arc<CustomFormula>),
}

/// How one term or phrase scores.
#[derive(Clone)]
pub(crate) struct Scoring {
    pub formula: Formula,
    /// The boost, times the idf for BM25. Never negative, nor -0.
    pub weight: f32,
    /// An index into the context's doc lengths. With `None`, every length counts as 0.
    pub field: Option<usize>,
}

impl Scoring {
    pub(crate) fn bm25(bm25: Bm25, weight: f32, field: Option<usize>) -> Self {
        // A weight of -0 would give scores of -0, which is `NO_MATCH`.
        Self { formula: Formula::Bm25(bm25), weight: weight.abs(), field }
    }

    /// Every match scores `score`, provided that frequencies are 1.
    pub(crate) fn constant(score: f32) -> Self {
        Self { formula: Formula::Impact, weight: score.abs(), field: None }
    }

    /// Replaces frequencies with the bits of their scores. Both lengths are multiples of [`GROUP_LEN`].
    #[inline(never)]
    pub(super) fn apply(&self, freqs: &mut [u32], lens: &[u32]) {
        let weight = self.weight;
        match self.formula {
            Formula::Bm25(bm25) => dispatch!(move |_simd| {
                apply_in_groups(freqs, lens, |freq, len| bm25.score(weight, freq, len));
            }),
            Formula::Impact => dispatch!(move |_simd| {
                apply_in_groups(freqs, lens, |freq, _| weight * freq as f32);
            }),
            Formula::Custom(ref formula) => formula(weight, freqs, lens),
        }
    }

    /// A frequency below which no doc of a block reaches `threshold`.
    #[inline(always)]
    pub(super) fn least_freq(&self, threshold: f32, block: impl FnOnce() -> BlockMax) -> u32 {
        match &self.formula {
            // Near the smallest floats, rounding is too coarse to solve for a frequency.
            _ if threshold < 1e-20 => 0,
            Formula::Bm25(bm25) => {
                let needed = bm25.least_freqs(self.weight, threshold);
                // A corner that cannot reach the threshold covers no doc that can, so it is ignored.
                let passing = block().corners().map(|(freq, doc_len)| match needed(doc_len) {
                    least if least <= freq => least,
                    _ => u32::MAX,
                });
                passing.fold(u32::MAX, u32::min)
            }
            Formula::Impact => (0.9999 * threshold / self.weight) as u32,
            Formula::Custom(_) => 0,
        }
    }

    /// The highest score of a doc that holds the term once.
    pub(super) fn bound_of_one(&self) -> f32 {
        let mut scores = [1; GROUP_LEN];
        self.apply(&mut scores, &[0; GROUP_LEN]);
        f32::from_bits(scores[0])
    }

    /// An upper bound on the scores of the docs that this block max covers.
    pub(super) fn bound(&self, max: &BlockMax) -> f32 {
        // The spare lanes get the greatest length, so that they cannot raise the bound.
        let (mut scores, mut lens) = ([max.max_freq(); GROUP_LEN], [u32::MAX; GROUP_LEN]);
        for (index, (freq, len)) in max.corners().enumerate() {
            (scores[index], lens[index]) = (freq, if self.field.is_some() { len } else { 0 });
        }
        self.apply(&mut scores, &lens);
        scores.into_iter().map(f32::from_bits).fold(0.0, f32::max)
    }
}

#[inline(always)]
fn apply_in_groups(freqs: &mut [u32], lens: &[u32], score: impl Fn(u32, u32) -> f32) {
    let lens = lens.as_chunks::<GROUP_LEN>().0;
    for (freqs, lens) in freqs.as_chunks_mut::<GROUP_LEN>().0.iter_mut().zip(lens) {
        let mut scores = [0; GROUP_LEN];
        for index in 0..GROUP_LEN {
            // A damaged list may have a frequency of 0, for which BM25 could compute 0 / 0.
            scores[index] = score(freqs[index].max(1), lens[index]).to_bits();
        }
        *freqs = scores;
    }
}
