//! The choice of a scoring formula.

use std::fmt;
use std::sync::Arc;

use super::bm25::Bm25;
use super::scoring::{CustomFormula, Formula, Scoring};
use crate::error::Result;

/// Custom scores are clamped to this, so that they stay finite when boosted and summed.
const MAX_CUSTOM_SCORE: f32 = 1e20;

/// How a term or a phrase scores in a doc. A doc's score is the sum over the clauses that it matches.
///
/// The default is [`Bm25`] with `k1` = 1.2 and `b` = 0.75.
#[derive(Clone)]
pub struct Similarity(Kind);

#[derive(Clone)]
enum Kind {
    /// Only `k1` and `b` are used. Each search supplies the collection's statistics.
    Bm25(Bm25),
    Impacts,
    Custom(Arc<dyn Fn(TermStatistics) -> Arc<CustomFormula> + Send + Sync>),
}

/// What the whole collection says about a term, for [`Similarity::custom`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TermStatistics {
    /// The docs that hold the term. For a phrase, those that hold its rarest term.
    pub doc_freq: u64,
    /// All docs.
    pub doc_count: u64,
    /// Their mean length, or 0 if they have no lengths.
    pub average_len: f32,
}

impl Similarity {
    /// [`Bm25`] with these parameters: `k1` sets frequency saturation, and `b` length normalisation.
    ///
    /// A phrase scores as one term whose idf is the sum of its words'.
    ///
    /// # Errors
    /// Those of [`Bm25::with_parameters`].
    pub fn bm25(k1: f32, b: f32) -> Result<Self> {
        Bm25::new(0, 0.0).with_parameters(k1, b).map(|bm25| Self(Kind::Bm25(bm25)))
    }

    /// The boost times the stored frequency: the dot product of learned-sparse vectors.
    pub fn impacts() -> Self {
        Self(Kind::Impacts)
    }

    /// A score of your own, which boosts multiply. `formula` is called for each term of a query, and
    /// returns that term's score as a function of the frequency and the doc's length.
    ///
    /// That function must never fall as the frequency rises, nor rise with the length, or hits may be
    /// missed. It is also called on pairs that no doc has. Scores are clamped to `0..=1e20`.
    ///
    /// ```
    /// use postpack::rank::Similarity;
    ///
    /// let tf_idf = Similarity::custom(|term| {
    ///     let idf = (1.0 + term.doc_count as f32 / term.doc_freq as f32).ln();
    ///     move |freq, doc_len| idf * (freq as f32).sqrt() / (doc_len.max(1) as f32).sqrt()
    /// });
    /// ```
    pub fn custom<F>(formula: impl Fn(TermStatistics) -> F + Send + Sync + 'static) -> Self
    where
        F: Fn(u32, u32) -> f32 + Send + Sync + 'static,
    {
        Self(Kind::Custom(Arc::new(move |term| {
            let score = formula(term);
            Arc::new(move |weight, freqs: &mut [u32], lens: &[u32]| {
                for (freq, &len) in freqs.iter_mut().zip(lens) {
                    let score = score((*freq).max(1), len);
                    let score = if score > 0.0 { score.min(MAX_CUSTOM_SCORE) } else { 0.0 };
                    *freq = (weight * score).to_bits();
                }
            })
        })))
    }

    pub(crate) fn needs_lengths(&self) -> bool {
        !matches!(self.0, Kind::Impacts)
    }

    /// The scoring of a term or a phrase, given the doc frequency of each of its terms.
    pub(crate) fn scoring(
        &self,
        boost: f32,
        doc_freqs: impl Iterator<Item = u64>,
        (doc_count, average_len): (u64, f32),
        field: Option<usize>,
    ) -> Scoring {
        let formula = match &self.0 {
            Kind::Bm25(parameters) => {
                let bm25 = parameters.with_collection(doc_count, average_len);
                let bm25 = if field.is_some() { bm25 } else { bm25.ignoring_lengths() };
                let idf: f32 = doc_freqs.map(|doc_freq| bm25.idf(doc_freq)).sum();
                return Scoring::bm25(bm25, boost * idf, field);
            }
            Kind::Impacts => Formula::Impact,
            Kind::Custom(formula) => {
                let doc_freq = doc_freqs.min().unwrap_or(0);
                Formula::Custom(formula(TermStatistics { doc_freq, doc_count, average_len }))
            }
        };
        Scoring { formula, weight: boost.abs(), field }
    }
}

impl Default for Similarity {
    fn default() -> Self {
        Self(Kind::Bm25(Bm25::new(0, 0.0)))
    }
}

impl fmt::Debug for Similarity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            Kind::Bm25(_) => "Similarity::bm25(..)",
            Kind::Impacts => "Similarity::impacts()",
            Kind::Custom(_) => "Similarity::custom(..)",
        })
    }
}
