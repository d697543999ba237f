//! Lets a search send its requests to many stores before it waits for any.
//!
//! While a [`Fetch`] is kept, the usual blocking call for its bytes makes no request of its own. A
//! store that is not remote has nothing to fetch.

use std::sync::atomic::Ordering::Relaxed;

use super::{Fetch, LengthPages, Remote};
use crate::postings::Record;
use crate::store::Store;
use crate::store::sections::{Section, SectionKey};

impl Store {
    /// Asks for all that [`get_with`](Self::get_with) will read for these look-ups.
    pub(crate) fn prefetch_lists<'a>(
        &self,
        lookups: impl Iterator<Item = (&'a [u8], Record)>,
    ) -> Vec<Fetch> {
        self.remote.as_ref().map_or_else(Vec::new, |remote| remote.start_lists(lookups))
    }

    /// Whether listing the terms with some prefix takes a request.
    pub(crate) fn fetches_terms(&self) -> bool {
        self.remote.as_ref().is_some_and(|remote| remote.is_sparse())
    }

    /// Asks for what [`for_each_term`](Self::for_each_term) will read.
    pub(crate) fn prefetch_terms(&self, prefix: &[u8]) -> Option<Fetch> {
        self.remote.as_ref()?.start_terms(prefix)
    }

    /// Asks for what [`section`](Self::section) will read.
    #[cfg(feature = "text")]
    pub(crate) fn prefetch_section(&self, name: &str) -> Option<Fetch> {
        let remote = self.remote.as_ref()?;
        let range = &self.index.sections.get(&SectionKey::Opaque(name.into()))?.range;
        remote.opening_section(range).is_none().then(|| remote.fetcher.start(range.clone()))
    }

    /// Asks for what [`kept_doc_lengths`](Self::kept_doc_lengths) will read.
    pub(crate) fn prefetch_doc_lengths(&self) -> Option<Fetch> {
        self.unfetched_lengths().map(|(remote, table)| remote.fetcher.start(table.range.clone()))
    }

    /// The bytes that [`prefetch_doc_lengths`](Self::prefetch_doc_lengths) would ask for.
    pub(crate) fn unfetched_length_bytes(&self) -> u64 {
        self.unfetched_lengths().map_or(0, |(_, table)| table.range.len() as u64)
    }

    /// Counts a ranked search made while the doc lengths are not at hand, and returns the count.
    pub(crate) fn count_search_without_lengths(&self) -> u64 {
        let count =
            |(remote, _): (&Remote, _)| remote.searches_without_lengths.fetch_add(1, Relaxed);
        self.unfetched_lengths().map_or(0, |unfetched| count(unfetched) as u64 + 1)
    }

    /// A way to fetch only some doc lengths, unless all are at hand.
    pub(crate) fn length_pages(&self) -> Option<LengthPages<'_>> {
        self.unfetched_lengths().map(|(remote, table)| LengthPages::new(remote, table))
    }

    fn unfetched_lengths(&self) -> Option<(&Remote, &Section)> {
        let remote = self.remote.as_deref().filter(|_| self.doc_lengths.get().is_none())?;
        let table = self.index.sections.get(&SectionKey::DocLengths)?;
        let is_at_hand = table.range.is_empty() || remote.opening_section(&table.range).is_some();
        (!is_at_hand).then_some((remote, table))
    }
}
