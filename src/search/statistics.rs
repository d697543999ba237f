//! What scores need to know about the whole collection.

use std::collections::BTreeMap;
use std::iter::Sum;
use std::ops::AddAssign;

/// The counts behind the scores of some queries, from [`Searcher::statistics`](crate::Searcher::statistics).
///
/// Add up those of all shards, and give the sum to [`Search::with_statistics`](super::Search::with_statistics)
/// on each. Every doc then scores, to the bit, as it would in one store of all the docs. The fields
/// are public so that they can travel in any format; start from `Statistics::default()`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The number of docs.
    pub doc_count: u64,
    /// The sum of their lengths.
    pub total_doc_len: u64,
    /// For each term of the queries, the number of docs that hold it.
    pub doc_freqs: BTreeMap<Vec<u8>, u64>,
}

impl AddAssign<&Self> for Statistics {
    fn add_assign(&mut self, other: &Self) {
        self.doc_count = self.doc_count.saturating_add(other.doc_count);
        self.total_doc_len = self.total_doc_len.saturating_add(other.total_doc_len);
        for (term, &doc_freq) in &other.doc_freqs {
            let sum = self.doc_freqs.entry(term.clone()).or_default();
            *sum = sum.saturating_add(doc_freq);
        }
    }
}

impl Sum for Statistics {
    fn sum<I: Iterator<Item = Self>>(shards: I) -> Self {
        let mut sum = Self::default();
        shards.for_each(|shard| sum += &shard);
        sum
    }
}
