//! Scores, their bounds, and the search for the best docs.
//!
//! Most programs rank through a [`Searcher`](crate::Searcher), and come here only to choose its
//! [`Similarity`]. [`TopK`] ranks bare cursors.

// A search goes through the doc ids one *window* at a time. In each, a tree of scorers bounds its
// scores by the lists' block maxima, and then passes *batches* of docs and scores from clause to
// clause, dropping the docs that cannot reach the *threshold*: the lowest score that could still be a
// hit. A *match* is any doc that satisfies a clause; a *hit* is a match among the best `k`.
//
// Each file imports only from those above it here.

mod bm25;

mod lengths;

mod scoring;

mod similarity;

mod batch;

mod hits;

mod scorers;

mod plan;

mod scan;

mod collector;

#[cfg_attr(not(feature = "tantivy"), allow(dead_code))]
pub(crate) mod streaming;

mod top_k;

pub use bm25::Bm25;
pub(crate) use bm25::check_range;
pub(crate) use collector::Collector;
pub(crate) use hits::Ranked;
pub use lengths::DocLengths;
pub(crate) use plan::Plan;
pub(crate) use scorers::{Context, Filtered, Scorer, Scratch};
pub(crate) use scoring::{MAX_WEIGHT, Scoring};
pub use similarity::{Similarity, TermStatistics};
pub use top_k::{Hit, TopK};
