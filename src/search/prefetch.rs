//! Fetches what a search needs from all of its remote stores at once.

use std::cell::RefCell;

use super::clause::{Lookup, normalize};
use super::query::Query;
use super::segment::Segment;
use crate::postings::Record;
use crate::store::Store;
use crate::store::remote::Fetch;

/// About what it costs a search to fetch only the doc lengths that it needs, in bytes.
///
/// Once the searches so far have cost as much as all the lengths, those are fetched and kept. So a
/// single search stays cheap, and a long series costs at most twice as much as fetching them up front.
const LENGTH_BYTES_PER_SEARCH: u64 = 512 << 10;

fn stores<S: Segment>(segments: &[S]) -> impl Iterator<Item = &Store> {
    segments.iter().filter_map(S::as_store)
}

/// Starts fetching the terms that the query's prefixes may expand to.
pub(super) fn terms<S: Segment>(segments: &[S], query: &Query, max_clauses: usize) -> Vec<Fetch> {
    let fetches = RefCell::new(Vec::new());
    if stores(segments).any(Store::fetches_terms) {
        // Normalising visits each prefix. If the query is bad, the search itself says so.
        drop(normalize(query, Record::Docs, max_clauses, &|prefix, _| {
            let started = stores(segments).filter_map(|store| store.prefetch_terms(prefix));
            fetches.borrow_mut().extend(started);
            Ok(())
        }));
    }
    fetches.into_inner()
}

/// Starts fetching the lists. If the search needs doc lengths, it also fetches, in the same round trip,
/// all the lengths of each store for which that has become worthwhile.
pub(super) fn lists<S: Segment>(
    segments: &[S],
    lookups: &[Lookup<'_>],
    needs_lengths: bool,
) -> Vec<Fetch> {
    let unfetched: u64 = stores(segments).map(Store::unfetched_length_bytes).sum();
    let (mut fetches, mut lengths) = (Vec::new(), Vec::new());
    for store in stores(segments) {
        let lists = store.prefetch_lists(lookups.iter().map(|it| (&*it.term, it.record)));
        if needs_lengths
            && !lists.is_empty()
            && store.count_search_without_lengths() >= unfetched.div_ceil(LENGTH_BYTES_PER_SEARCH)
        {
            lengths.extend(store.prefetch_doc_lengths().map(|fetch| (store, fetch)));
        }
        fetches.extend(lists);
    }
    // Waits for the lengths. Errors can be ignored: ranking asks again, and reports them.
    lengths.iter().for_each(|(store, _)| drop(store.kept_doc_lengths()));
    // Hold these fetches too: a list that starts on the lengths' first page is read from them.
    fetches.extend(lengths.into_iter().map(|(_, fetch)| fetch));
    fetches
}
