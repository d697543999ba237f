//! `Query` and `Searcher`, against a scan of the text.
#![cfg(feature = "store")]

#[path = "../common/lists.rs"]
mod lists;

mod collection;
mod limits;
mod oracle;
mod pruning;
mod random_queries;
