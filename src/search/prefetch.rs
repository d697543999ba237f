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
/// single search stays cheap, and a long series pays at most twice what it would have at the start.
const LENGTH_BYTES_PER_SEARCH: u64 = 512 << 10;

fn stores<S: Segment>(segments: &[S]) -> impl Iterator<Item = &Store> {
    segments.iter().filter_map(S::as_store)
}

/// Asks for the terms that the query's prefixes may stand for.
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

/// Asks for the lists. For a search that needs doc lengths, it also fetches those that are worth
/// having whole, in the same round trip.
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
    // Ranking asks again for any that fail here, and reports the error.
    lengths.iter().for_each(|(store, _)| drop(store.kept_doc_lengths()));
    // A list that starts on the lengths' first page is now served by their fetch.
    fetches.extend(lengths.into_iter().map(|(_, fetch)| fetch));
    fetches
}
