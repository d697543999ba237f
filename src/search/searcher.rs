//! Many segments as one collection.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Bound;

use super::clause::{Clause, Lookup, normalize};
#[cfg(feature = "object-store")]
use super::prefetch;
use super::query::{MAX_CLAUSES, Query};
use super::segment::Segment;
use super::statistics::Statistics;
use crate::error::{Error, Result};
use crate::postings::{PostingList, Record};
use crate::rank::Similarity;

#[cfg(feature = "store")]
type DefaultSegment = crate::store::Store;
#[cfg(not(feature = "store"))]
type DefaultSegment = std::convert::Infallible;

/// Counts and ranks the matches of queries in any number of stores, or other [`Segment`]s.
///
/// The segments rank as one collection. The hits are exactly those of scoring every match, though
/// most matches are never scored. A search runs on the calling thread, and one searcher serves many
/// threads.
#[derive(Clone)]
pub struct Searcher<S = DefaultSegment> {
    segments: Vec<S>,
    pub(super) similarity: Similarity,
    max_clauses: usize,
}

/// A query in normal form, with its terms' lists in every segment.
pub(super) struct Resolved<'q, B> {
    pub clause: Clause,
    pub lookups: Vec<Lookup<'q>>,
    pub lists: Lists<B>,
}

/// For each segment, its list for each lookup, unless that is missing or empty.
type Lists<B> = Vec<Vec<Option<PostingList<B>>>>;

impl<S: Segment> Searcher<S> {
    /// Reads nothing yet. It ranks by impacts if the segments hold them, and otherwise by BM25.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if only some of the segments hold impacts.
    pub fn new(segments: impl IntoIterator<Item = S>) -> Result<Self> {
        let segments = Vec::from_iter(segments);
        let first_with = |impacts: bool| {
            segments.iter().position(|one| one.holds_impacts() == impacts && one.doc_count() > 0)
        };
        let similarity = match (first_with(true), first_with(false)) {
            (None, _) => Similarity::default(),
            (Some(_), None) => Similarity::impacts(),
            (Some(impacts), Some(text)) => {
                let reason = format!("number {impacts} holds impacts, and number {text} does not");
                return Err(Error::InvalidArgument { what: "set of stores", reason });
            }
        };
        Ok(Self { segments, similarity, max_clauses: MAX_CLAUSES })
    }

    /// Ranks by another formula.
    #[must_use]
    pub fn with_similarity(self, similarity: Similarity) -> Self {
        Self { similarity, ..self }
    }

    /// Replaces the limit of [`MAX_CLAUSES`]. A clause takes up to about 4 KiB during a search.
    #[must_use]
    pub fn with_max_clauses(self, max_clauses: usize) -> Self {
        Self { max_clauses, ..self }
    }

    /// The segments, in the order given. A hit's `store` is an index into them.
    pub fn segments(&self) -> &[S] {
        &self.segments
    }

    /// The statistics of this searcher's segments for these queries, to be added to other shards'.
    ///
    /// # Errors
    /// Those of [`count`](Self::count).
    pub fn statistics<'q>(
        &self,
        queries: impl IntoIterator<Item = &'q Query>,
    ) -> Result<Statistics> {
        let mut statistics = self.totals();
        let mut terms = BTreeSet::new();
        for query in queries {
            let (_, lookups) = self.normalize(query, Record::Docs, None)?;
            terms.extend(lookups.into_iter().map(|lookup| lookup.term));
        }
        let lookup = |term| Lookup { term, record: Record::Docs };
        // Remote stores fetch a chunk's lists together, and hold them all in memory.
        for lookups in Vec::from_iter(terms.into_iter().map(lookup)).chunks(256) {
            let doc_freqs = doc_freqs(&self.lists(lookups, false)?, lookups.len());
            let terms = lookups.iter().map(|lookup| lookup.term.to_vec());
            statistics.doc_freqs.extend(terms.zip(doc_freqs));
        }
        Ok(statistics)
    }

    /// Statistics with no terms.
    pub(super) fn totals(&self) -> Statistics {
        let total = |of: fn(&S) -> u64| self.segments.iter().map(of).fold(0, u64::saturating_add);
        let (doc_count, total_doc_len) =
            (total(|one| one.doc_count().into()), total(S::total_doc_len));
        Statistics { doc_count, total_doc_len, ..Statistics::default() }
    }

    /// Normalises a query and looks up its lists. Its terms need `record`.
    pub(super) fn resolve<'q>(
        &self,
        query: &'q Query,
        record: Record,
        statistics: Option<&Statistics>,
    ) -> Result<Resolved<'q, S::Bytes<'_>>> {
        let (clause, lookups) = self.normalize(query, record, statistics)?;
        let needs_lengths = record > Record::Docs && self.similarity.needs_lengths();
        Ok(Resolved { lists: self.lists(&lookups, needs_lengths)?, clause, lookups })
    }

    /// With `statistics`, a prefix also expands to the terms that only other shards have, so that every
    /// shard adds scores in the same order.
    fn normalize<'q>(
        &self,
        query: &'q Query,
        record: Record,
        statistics: Option<&Statistics>,
    ) -> Result<(Clause, Vec<Lookup<'q>>)> {
        #[cfg(feature = "object-store")]
        let _in_flight = prefetch::terms(&self.segments, query, self.max_clauses);
        normalize(query, record, self.max_clauses, &|prefix, visit| {
            if let Some(Statistics { doc_freqs, .. }) = statistics {
                let later = doc_freqs.range::<[u8], _>((Bound::Included(prefix), Bound::Unbounded));
                let terms = later.take_while(|(term, _)| term.starts_with(prefix));
                terms.filter(|&(_, &docs)| docs > 0).try_for_each(|(term, _)| visit(term))?;
            }
            self.segments.iter().try_for_each(|segment| segment.for_each_term(prefix, visit))
        })
    }

    #[cfg_attr(not(feature = "object-store"), expect(unused_variables))]
    fn lists(&self, lookups: &[Lookup<'_>], needs_lengths: bool) -> Result<Lists<S::Bytes<'_>>> {
        #[cfg(feature = "object-store")]
        let _in_flight = prefetch::lists(&self.segments, lookups, needs_lengths);
        let mut lists = Vec::with_capacity(self.segments.len());
        for segment in &self.segments {
            let mut own = Vec::with_capacity(lookups.len());
            for Lookup { term, record } in lookups {
                own.push(segment.list(term, *record)?.filter(|list| !list.is_empty()));
            }
            lists.push(own);
        }
        Ok(lists)
    }
}

/// The doc frequency of each term, summed over the segments. `terms` is the number of terms.
pub(super) fn doc_freqs<B: AsRef<[u8]>>(
    lists: &[Vec<Option<PostingList<B>>>],
    terms: usize,
) -> Vec<u64> {
    let docs_of = |term| lists.iter().flat_map(move |own: &Vec<Option<_>>| &own[term]);
    (0..terms).map(|term: usize| docs_of(term).map(|list| list.len() as u64).sum()).collect()
}

impl<S> fmt::Debug for Searcher<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Searcher")
            .field("segments", &self.segments.len())
            .field("similarity", &self.similarity)
            .finish_non_exhaustive()
    }
}
