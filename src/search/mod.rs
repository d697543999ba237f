//! Counting and ranking the matches of a [`Query`] in one or many segments.
//!
//! A [`Searcher`] holds the segments, which are stores or any other [`Segment`]. Its
//! [`search`](Searcher::search) adds filters, deleted docs, paging and the [`Statistics`] of shards
//! elsewhere.

// Each file imports only from those above it here.

mod query;

mod segment;

mod statistics;

mod clause;

mod planner;

#[cfg(feature = "object-store")]
mod prefetch;

#[cfg(feature = "object-store")]
mod lazy_lengths;

mod searcher;

mod request;

#[cfg(feature = "store")]
mod names;

#[cfg(feature = "tantivy")]
pub(crate) use self::{clause::Clause as NormalForm, clause::normalize, planner::Planner};
pub use query::{MAX_CLAUSES, MAX_DEPTH, Query};
pub use request::{Hit, Search};
pub use searcher::Searcher;
pub use segment::Segment;
pub use statistics::Statistics;
