//! `Query` and `Searcher`, against a scan of the text.
#![cfg(feature = "store")]

#[path = "../common/heap.rs"]
mod heap;
#[path = "../common/lists.rs"]
mod lists;

mod collection;
mod limits;
mod memory;
mod oracle;
mod pruning;
mod random_queries;
