//! One search: its options, and running it.

use std::fmt;

use super::clause::Clause;
#[cfg(feature = "object-store")]
use super::lazy_lengths;
use super::planner::Planner;
use super::query::Query;
use super::searcher::{Resolved, Searcher, doc_freqs};
use super::segment::Segment;
use super::statistics::Statistics;
use crate::error::{Error, Result, quoted};
use crate::postings::{DocCursor, DocId, Keep, PostingList, Record};
use crate::query::{Difference, Intersection};
use crate::rank::{
    Collector, Context, DocLengths, Filtered, Plan, Ranked, Scorer, Scoring, Scratch,
};

/// A doc of one of a [`Searcher`]'s stores, and its score.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    /// The index of its store in [`Searcher::segments`].
    pub store: usize,
    /// Its id in that store.
    pub doc: DocId,
    /// The sum of the scores of the clauses that it matches.
    pub score: f32,
}

impl<S: Segment> Searcher<S> {
    /// The number of docs that match.
    ///
    /// # Errors
    /// [`Error::LimitExceeded`] for too many clauses or too deep a query, [`Error::InvalidArgument`]
    /// for a bad boost, [`Error::WrongRecord`] for a phrase whose lists have no positions, and any
    /// error of a segment.
    pub fn count(&self, query: &Query) -> Result<u64> {
        self.search(query).count()
    }

    /// The `k` best matches, best first. Among equals, the earlier store wins, and then the lower id.
    ///
    /// # Errors
    /// Those of [`count`](Self::count).
    pub fn top(&self, query: &Query, k: usize) -> Result<Vec<Hit>> {
        self.search(query).top(k)
    }

    /// A search that can take filters, deleted docs, a page to continue from, or statistics.
    pub fn search<'a>(&'a self, query: &'a Query) -> Search<'a, S> {
        Search {
            searcher: self,
            query,
            filters: Filters(Vec::new()),
            after: None,
            statistics: None,
        }
    }
}

/// A query and its options, from [`Searcher::search`].
#[must_use = "a search does nothing until it is counted or ranked"]
pub struct Search<'a, S> {
    searcher: &'a Searcher<S>,
    query: &'a Query,
    filters: Filters<'a>,
    after: Option<Hit>,
    statistics: Option<&'a Statistics>,
}

impl<'a, S: Segment> Search<'a, S> {
    /// Matches only the docs of a cursor. `filter` makes that from a store's index, and may be called
    /// for a store more than once, or not at all. A doc must pass every filter.
    ///
    /// Filters leave the statistics, and so the scores, as they are.
    pub fn within<C: DocCursor + 'a>(self, filter: impl Fn(usize) -> C + 'a) -> Self {
        self.filtered(Keep::Present, filter)
    }

    /// Like [`within`](Self::within), but matches only the docs that the cursor lacks: for deleted docs.
    pub fn excluding<C: DocCursor + 'a>(self, deleted: impl Fn(usize) -> C + 'a) -> Self {
        self.filtered(Keep::Absent, deleted)
    }

    fn filtered<C: DocCursor + 'a>(mut self, keep: Keep, cursor: impl Fn(usize) -> C + 'a) -> Self {
        self.filters.0.push((keep, Box::new(move |store| Box::new(cursor(store)))));
        self
    }

    /// Ranks only the matches that come after this hit: the next page. Counts still cover all pages.
    pub fn after(self, hit: Hit) -> Self {
        Self { after: Some(hit), ..self }
    }

    /// Scores by the statistics of a larger collection, of which this searcher is a shard.
    pub fn with_statistics(self, statistics: &'a Statistics) -> Self {
        Self { statistics: Some(statistics), ..self }
    }

    /// The number of docs that match.
    ///
    /// # Errors
    /// Those of [`Searcher::count`].
    pub fn count(&self) -> Result<u64> {
        self.count_resolved(&self.searcher.resolve(self.query, Record::Docs, None)?)
    }

    /// The `k` best matches, in the order of [`Searcher::top`].
    ///
    /// # Errors
    /// Those of [`Searcher::count`], and [`Error::InvalidArgument`] if the statistics lack a term.
    pub fn top(&self, k: usize) -> Result<Vec<Hit>> {
        self.top_resolved(self.searcher.resolve(self.query, Record::Freqs, self.statistics)?, k)
    }

    /// [`count`](Self::count) and [`top`](Self::top), from one look-up of the query's lists.
    ///
    /// # Errors
    /// Those of [`top`](Self::top).
    pub fn count_and_top(&self, k: usize) -> Result<(u64, Vec<Hit>)> {
        // Counting without scores and ranking with pruning are together faster than scoring it all.
        let resolved = self.searcher.resolve(self.query, Record::Freqs, self.statistics)?;
        Ok((self.count_resolved(&resolved)?, self.top_resolved(resolved, k)?))
    }

    fn count_resolved(&self, resolved: &Resolved<'_, S::Bytes<'_>>) -> Result<u64> {
        let mut count = 0;
        for (store, (segment, lists)) in
            self.searcher.segments().iter().zip(&resolved.lists).enumerate()
        {
            let (lists, doc_count) = (&borrowed(lists), segment.doc_count());
            let planner = Planner { lists, doc_count, weigh: &|_, _| Scoring::constant(0.0) };
            count += self.filters.count(store, &planner, &resolved.clause)?;
        }
        Ok(count)
    }

    fn top_resolved(&self, mut resolved: Resolved<'_, S::Bytes<'_>>, k: usize) -> Result<Vec<Hit>> {
        let (collection, doc_freqs) = self.statistics_of(&resolved)?;
        resolved.clause.sort(&doc_freqs);
        let statistics = (collection, &doc_freqs[..]);
        let hits = |ranked: Vec<Ranked>| {
            ranked.into_iter().map(|(store, doc, score)| Hit { store, doc, score }).collect()
        };
        #[cfg(feature = "object-store")]
        if self.searcher.similarity.needs_lengths() {
            // Lazy lengths overestimate scores, so a doc could seem to rank before `after` and be
            // dropped. A later page therefore needs all the lengths.
            let lazy = lazy_lengths::prepare(
                self.searcher.segments(),
                &resolved.lists,
                self.after.is_some(),
            )?;
            let ranked = lazy_lengths::top(k, lazy, &mut |k, lazy| {
                self.rank(&resolved, statistics, k, &|store| Some(lazy[store].as_ref()?))
            });
            return ranked.map(hits);
        }
        self.rank(&resolved, statistics, k, &|_| None).map(hits)
    }

    /// `lengths_override` may give lengths to use in place of a store's own.
    fn rank<'l>(
        &self,
        resolved: &Resolved<'_, S::Bytes<'_>>,
        (collection, doc_freqs): ((u64, f32), &[u64]),
        k: usize,
        lengths_override: &dyn Fn(usize) -> Option<&'l dyn DocLengths>,
    ) -> Result<Vec<Ranked>> {
        let similarity = &self.searcher.similarity;
        let mut collector =
            Collector::new(k, self.after.map(|hit| (hit.store, hit.doc, hit.score)));
        let mut scratch = Scratch::default();
        for (store, (segment, lists)) in
            self.searcher.segments().iter().zip(&resolved.lists).enumerate()
        {
            let needs_lengths = similarity.needs_lengths() && lists.iter().any(Option::is_some);
            let lengths = match lengths_override(store) {
                None if needs_lengths => segment.doc_lengths()?,
                lengths => lengths,
            };
            let weigh = |boost, terms: &mut dyn Iterator<Item = usize>| {
                let doc_freqs = terms.map(|term| doc_freqs[term]);
                similarity.scoring(boost, doc_freqs, collection, lengths.map(|_| 0))
            };
            let (lists, doc_count) = (&borrowed(lists), segment.doc_count());
            if let Some(plan) =
                (Planner { lists, doc_count, weigh: &weigh }).plan(&resolved.clause)?
            {
                self.filters.rank((store, doc_count), &plan, lengths, &mut scratch, &mut collector);
            }
        }
        Ok(collector.finish())
    }

    /// The collection's number of docs and their mean length, and each term's doc frequency.
    fn statistics_of(
        &self,
        resolved: &Resolved<'_, S::Bytes<'_>>,
    ) -> Result<((u64, f32), Vec<u64>)> {
        let collection = |totals: &Statistics| {
            (
                totals.doc_count,
                (totals.total_doc_len as f64 / totals.doc_count.max(1) as f64) as f32,
            )
        };
        let mut doc_freqs = doc_freqs(&resolved.lists, resolved.lookups.len());
        let Some(given) = self.statistics else {
            return Ok((collection(&self.searcher.totals()), doc_freqs));
        };
        for (doc_freq, lookup) in doc_freqs.iter_mut().zip(&resolved.lookups) {
            *doc_freq = *given.doc_freqs.get(&*lookup.term).ok_or_else(|| {
                let reason = format!("they lack the query's term {}", quoted(&lookup.term));
                Error::InvalidArgument { what: "statistics", reason }
            })?;
        }
        Ok((collection(given), doc_freqs))
    }
}

fn borrowed<B: AsRef<[u8]>>(lists: &[Option<PostingList<B>>]) -> Vec<Option<PostingList<&[u8]>>> {
    lists.iter().map(|list| list.as_ref().map(PostingList::borrowed)).collect()
}

/// Makes a cursor from a store's index.
type MakeCursor<'a> = Box<dyn Fn(usize) -> Box<dyn DocCursor + 'a> + 'a>;

/// A search's filters. Plans are run from here because it is not generic over the segment type, so that
/// code is compiled once.
struct Filters<'a>(Vec<(Keep, MakeCursor<'a>)>);

impl Filters<'_> {
    fn count(&self, store: usize, planner: &Planner<'_, &[u8]>, clause: &Clause) -> Result<u64> {
        let mut matches: Box<dyn DocCursor + '_> = match planner.plan(clause)? {
            None => return Ok(0),
            Some(Plan::Term(list, _)) if self.0.is_empty() => return Ok(list.len() as u64),
            Some(plan) => plan.matches(),
        };
        for (keep, cursor) in &self.0 {
            matches = match keep {
                Keep::Present => Box::new(Intersection::new(vec![matches, cursor(store)])),
                Keep::Absent => Box::new(Difference::new(matches, cursor(store))),
            };
        }
        Ok(matches.count().into())
    }

    fn rank(
        &self,
        (store, doc_count): (usize, u32),
        plan: &Plan<&[u8]>,
        lengths: Option<&dyn DocLengths>,
        scratch: &mut Scratch,
        collector: &mut Collector,
    ) {
        let mut scorer: Box<dyn Scorer + '_> = plan.scorer();
        for (keep, cursor) in &self.0 {
            scorer = Box::new(Filtered::new(scorer, cursor(store), *keep));
        }
        collector.search(
            (store, doc_count),
            &mut *scorer,
            &mut Context::new(lengths.as_slice(), scratch),
        );
    }
}

impl<S> fmt::Debug for Search<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search")
            .field("query", self.query)
            .field("after", &self.after)
            .finish_non_exhaustive()
    }
}
