//! The BM25 score.

use crate::error::{Error, Result};
use crate::postings::BlockMax;

/// BM25, with Lucene's idf, over one collection.
///
/// A term scores `weight × (k1 + 1) × freq / (freq + k1 × (1 − b + b × doc_len / average_len))`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bm25 {
    doc_count: u64,
    average_len: f32,
    k1: f32,
    b: f32,
    /// The denominator is `freq + base + per_word × doc_len`.
    base: f32,
    per_word: f32,
}

impl Bm25 {
    /// With `k1` = 1.2 and `b` = 0.75. An average that is not a positive number, as that of an
    /// empty collection, counts as 1.
    pub fn new(doc_count: u64, average_len: f32) -> Self {
        let average_len = if average_len > 0.0 { average_len.max(1e-9) } else { 1.0 };
        Self::assemble(doc_count, average_len, 1.2, 0.75)
    }

    /// With other parameters: `k1` sets frequency saturation, and `b` length normalisation.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] unless `k1` is from 0 to a million and `b` from 0 to 1.
    pub fn with_parameters(self, k1: f32, b: f32) -> Result<Self> {
        check_range("BM25 parameter k1", k1, 1e6)?;
        check_range("BM25 parameter b", b, 1.0)?;
        Ok(Self::assemble(self.doc_count, self.average_len, k1, b))
    }

    /// With the same `k1` and `b`, over another collection.
    pub(super) fn with_collection(self, doc_count: u64, average_len: f32) -> Self {
        let other = Self::new(doc_count, average_len);
        Self::assemble(doc_count, other.average_len, self.k1, self.b)
    }

    /// As if every doc were of average length.
    pub(super) fn ignoring_lengths(self) -> Self {
        Self::assemble(self.doc_count, self.average_len, self.k1, 0.0)
    }

    fn assemble(doc_count: u64, average_len: f32, k1: f32, b: f32) -> Self {
        Self { doc_count, average_len, k1, b, base: k1 * (1.0 - b), per_word: k1 * b / average_len }
    }

    /// The weight of a term that `doc_freq` docs hold: `ln(1 + (N − n + 0.5) / (n + 0.5))`.
    pub fn idf(&self, doc_freq: u64) -> f32 {
        let without = self.doc_count.saturating_sub(doc_freq) as f64;
        ((without + 0.5) / (doc_freq as f64 + 0.5)).ln_1p() as f32
    }

    /// The score of a term of this weight that occurs `freq` times in a doc of this length.
    #[inline(always)]
    pub fn score(&self, weight: f32, freq: u32, doc_len: u32) -> f32 {
        let (freq, damping) = (freq as f32, self.base + self.per_word * doc_len as f32);
        // Each argument appears once, so the score is monotonic even after rounding. Block maxima
        // would not bound it otherwise.
        weight * (self.k1 + 1.0) / (1.0 + damping / freq)
    }

    /// For each length, a frequency below which docs that long or longer score under `threshold`.
    #[inline(always)]
    pub(super) fn least_freqs(self, weight: f32, threshold: f32) -> impl Fn(u32) -> u32 {
        // The formula solved for the frequency. The margins are far wider than any rounding error.
        let target = threshold * 0.9999;
        let per_damping = 0.99 * target / (weight * (self.k1 + 1.0) - target);
        move |doc_len| {
            let root = per_damping * (self.base + self.per_word * doc_len as f32);
            (root as u32).saturating_add(1)
        }
    }

    /// A score that no doc of the block exceeds, for a weight that is not negative.
    #[inline]
    pub fn bound(&self, weight: f32, block: &BlockMax) -> f32 {
        let scores = block.corners().map(|(freq, doc_len)| self.score(weight, freq, doc_len));
        scores.fold(0.0, |best, score| if score > best { score } else { best })
    }
}

pub(crate) fn check_range(what: &'static str, value: f32, max: f32) -> Result<()> {
    if (0.0..=max).contains(&value) {
        return Ok(());
    }
    Err(Error::InvalidArgument { what, reason: format!("{value} is not from 0 to {max}") })
}
