//! Runs a clause on the library's ranking engine, a segment at a time, for tantivy's collectors.

use std::cell::Cell;
use std::collections::HashMap;

use tantivy::index::SegmentId;
use tantivy::query::{
    Bm25StatisticsProvider, EmptyScorer, EnableScoring, Explanation, Scorer, Weight,
};
use tantivy::schema::Field;
use tantivy::{COLLECT_BLOCK_BUFFER_LEN, DocId, DocSet, Score, SegmentReader, TantivyError, Term};

use super::clause::Clause;
use super::copy::copy_term;
use super::doc_set::{CursorDocSet, for_each_block};
use super::query::StoreQuery;
use super::scorers::Ranked;
use super::segment_file::damaged;
use super::statistics::{FieldScoring, Statistics};
use crate::postings::{PostingList, Record};
use crate::rank::streaming::{ScoredCursor, score_above, score_all};
use crate::rank::{Context, DocLengths, Plan, Scoring, Scratch};
use crate::search::{self, NormalForm, Planner, Segment, normalize};
use crate::store::{MAX_TERM_LEN, OwnedBytes, Store};

/// tantivy does not say how many hits it wants. This is the usual page.
const LIKELY_HITS: usize = 10;

thread_local! {
    /// Kept from search to search, since faulting in fresh buffers takes as long as a short one.
    static SCRATCH: Cell<Scratch> = Cell::default();
}

/// A segment's list for each term.
type Lists = Vec<Option<PostingList<OwnedBytes>>>;

pub(super) struct StoreWeight {
    query: StoreQuery,
    clause: NormalForm,
    /// The distinct fields of the terms.
    fields: Vec<Field>,
    terms: Vec<Lookup>,
    /// One for each field; none if every match scores the same.
    scorings: Vec<FieldScoring>,
    doc_freqs: Vec<u64>,
    /// The lists that were looked up for their doc frequencies.
    found: HashMap<SegmentId, Lists>,
}

struct Lookup {
    term: Term,
    /// Its field's index in `fields`.
    field: usize,
    record: Record,
}

/// The engine knows no fields, so each term is given to it as its number among the distinct ones.
#[derive(Default)]
struct Numbering<'a> {
    terms: Vec<&'a Term>,
    numbers: HashMap<&'a Term, usize>,
}

impl<'a> Numbering<'a> {
    fn key(&mut self, term: &'a Term) -> [u8; size_of::<usize>()] {
        let number = *self.numbers.entry(term).or_insert(self.terms.len());
        if number == self.terms.len() {
            self.terms.push(term);
        }
        number.to_ne_bytes()
    }

    fn term(&self, key: &[u8]) -> &'a Term {
        self.terms[usize::from_ne_bytes(key.try_into().expect("`key` made it"))]
    }

    fn query(&mut self, clause: &'a Clause) -> search::Query {
        use search::Query;
        let mut phrase = |terms: &'a [(u32, Term)]| {
            Query::phrase_at(terms.iter().map(|(offset, term)| (*offset, self.key(term))))
        };
        match clause {
            Clause::Phrase(terms) => phrase(terms),
            Clause::PhraseWithSlop(terms, slop) => phrase(terms).with_slop(*slop),
            Clause::Term(term) => Query::term(self.key(term)),
            Clause::All(parts) => Query::all(parts.iter().map(|part| self.query(part))),
            Clause::Any(parts) => Query::any(parts.iter().map(|part| self.query(part))),
            Clause::Without(first, second) => self.query(first).without(self.query(second)),
            Clause::Preferring(first, second) => self.query(first).preferring(self.query(second)),
            Clause::Boosted(inner, boost) => self.query(inner).boosted(boost.0),
        }
    }
}

impl StoreWeight {
    pub fn new(query: StoreQuery, scoring: EnableScoring<'_>) -> tantivy::Result<Self> {
        let record = if scoring.is_scoring_enabled() { Record::Freqs } else { Record::Docs };
        let mut numbering = Numbering::default();
        let numbered = numbering.query(&query.clause);
        // tantivy has no limit on clauses, and a `Clause` has no prefixes to expand.
        let (clause, lookups) = normalize(&numbered, record, usize::MAX, &|_, _| Ok(()))?;
        let (mut fields, mut terms) = (Vec::new(), Vec::with_capacity(lookups.len()));
        for lookup in lookups {
            let term = numbering.term(&lookup.term).clone();
            let field =
                fields.iter().position(|&field| field == term.field()).unwrap_or_else(|| {
                    fields.push(term.field());
                    fields.len() - 1
                });
            terms.push(Lookup { term, field, record: lookup.record });
        }
        let (scorings, doc_freqs, found) = Default::default();
        let mut weight = Self { query, clause, fields, terms, scorings, doc_freqs, found };
        if let EnableScoring::Enabled { searcher, statistics_provider: given } = scoring {
            let stores = weight.query.stores.clone();
            weight.weigh(&Statistics { stores: &stores, searcher, given })?;
        }
        Ok(weight)
    }

    fn weigh(&mut self, statistics: &Statistics<'_>) -> tantivy::Result<()> {
        let scorings = self.fields.iter().map(|&field| statistics.scoring(field));
        self.scorings = scorings.collect::<Result<_, _>>()?;
        if statistics.are_the_searchers() {
            self.doc_freqs = vec![0; self.terms.len()];
            for reader in statistics.searcher.segment_readers() {
                let lists = self.look_up(reader)?;
                for (sum, list) in self.doc_freqs.iter_mut().zip(&lists) {
                    *sum += list.as_ref().map_or(0, |list| list.len() as u64);
                }
                self.found.insert(reader.segment_id(), lists);
            }
        } else {
            let doc_freqs = self.terms.iter().map(|lookup| statistics.doc_freq(&lookup.term));
            self.doc_freqs = doc_freqs.collect::<Result<_, _>>()?;
        }
        self.clause.sort(&self.doc_freqs);
        Ok(())
    }

    fn stores(&self, reader: &SegmentReader) -> tantivy::Result<Vec<Store>> {
        self.fields.iter().map(|&field| self.query.stores.get(reader, field)).collect()
    }

    fn look_up(&self, reader: &SegmentReader) -> tantivy::Result<Lists> {
        let stores = self.stores(reader)?;
        let look_up = |Lookup { term, field, record }: &Lookup| {
            let bytes = term.serialized_value_bytes();
            if bytes.len() > MAX_TERM_LEN && self.query.stores.copies() {
                return copy_term(reader, term);
            }
            Ok(stores[*field].get_with(bytes, *record)?)
        };
        self.terms.iter().map(look_up).collect()
    }

    /// `None` if no doc of the segment can match.
    fn plan(&self, reader: &SegmentReader) -> tantivy::Result<Option<Plan<OwnedBytes>>> {
        let lists = match self.found.get(&reader.segment_id()) {
            Some(lists) => lists,
            None => &self.look_up(reader)?,
        };
        let weigh = |boost, terms: &mut dyn Iterator<Item = usize>| {
            let mut terms = terms.peekable();
            let field = terms.peek().map_or(0, |&term| self.terms[term].field);
            self.scorings.get(field).map_or(Scoring::constant(0.0), |scoring| {
                scoring.of(boost, terms.map(|term| self.doc_freqs[term]), field)
            })
        };
        Ok(Planner { lists, doc_count: reader.max_doc(), weigh: &weigh }.plan(&self.clause)?)
    }

    /// Calls `run` with the segment's plan, if anything can match, and the means to score it.
    fn rank(
        &self,
        reader: &SegmentReader,
        run: impl FnOnce(&Plan<OwnedBytes>, &mut Context<'_>),
    ) -> tantivy::Result<()> {
        let Some(plan) = self.plan(reader)? else { return Ok(()) };
        let stores = self.stores(reader)?;
        let lengths = stores.iter().map(|store| present(Segment::doc_lengths(store)?));
        let lengths: Vec<&dyn DocLengths> = lengths.collect::<Result<_, _>>()?;
        // It is taken and not borrowed, since a collector may panic, or search.
        let mut scratch = SCRATCH.try_with(Cell::take).unwrap_or_default();
        run(&plan, &mut Context::new(&lengths, &mut scratch));
        SCRATCH.try_with(|kept| kept.set(scratch)).ok();
        Ok(())
    }
}

fn present<T>(lengths: Option<T>) -> tantivy::Result<T> {
    lengths.ok_or_else(|| damaged("a store has no doc lengths"))
}

impl Weight for StoreWeight {
    fn scorer(&self, reader: &SegmentReader, boost: Score) -> tantivy::Result<Box<dyn Scorer>> {
        let Some(plan) = self.plan(reader)? else { return Ok(Box::new(EmptyScorer)) };
        if self.scorings.is_empty() {
            return Ok(CursorDocSet::of_small_ids(plan.matches()).into_scorer(move |_| boost));
        }
        let stores = self.stores(reader)?;
        let lengths = stores.iter().map(|store| present(store.kept_doc_lengths()?.cloned()));
        let cursor = ScoredCursor::new(plan.scorer(), lengths.collect::<Result<_, _>>()?);
        Ok(Box::new(Ranked { cursor, boost, doc_count: reader.max_doc() }))
    }

    fn count(&self, reader: &SegmentReader) -> tantivy::Result<u32> {
        let docs = |plan: Plan<_>| CursorDocSet::of_small_ids(plan.matches());
        Ok(match (self.plan(reader)?, reader.alive_bitset()) {
            (None, _) => 0,
            (Some(Plan::Term(list, _)), None) => list.len() as u32,
            (Some(plan), None) => docs(plan).count_including_deleted(),
            (Some(plan), Some(alive)) => docs(plan).count(alive),
        })
    }

    fn explain(&self, reader: &SegmentReader, doc: DocId) -> tantivy::Result<Explanation> {
        let mut scorer = self.scorer(reader, 1.0)?;
        if doc >= reader.max_doc() || scorer.seek(doc) != doc {
            return Err(TantivyError::InvalidArgument(format!("doc {doc} does not match")));
        }
        Ok(Explanation::new_with_string(format!("BM25 of {:?}", self.query.clause), scorer.score()))
    }

    fn for_each(
        &self,
        reader: &SegmentReader,
        collect: &mut dyn FnMut(DocId, Score),
    ) -> tantivy::Result<()> {
        if self.scorings.is_empty() {
            let mut collect = |docs: &[DocId]| docs.iter().for_each(|&doc| collect(doc, 1.0));
            return self.for_each_no_score(reader, &mut collect);
        }
        self.rank(reader, |plan, context| {
            score_all(&mut *plan.scorer(), context, collect);
        })
    }

    fn for_each_pruning(
        &self,
        mut threshold: Score,
        reader: &SegmentReader,
        collect: &mut dyn FnMut(DocId, Score) -> Score,
    ) -> tantivy::Result<()> {
        if self.scorings.is_empty() {
            return self.for_each(reader, &mut |doc, score| {
                if score > threshold {
                    threshold = collect(doc, score);
                }
            });
        }
        // Deleted docs take places among the best too.
        let likely = if reader.has_deletes() { 2 * LIKELY_HITS } else { LIKELY_HITS };
        self.rank(reader, |plan, context| {
            score_above(threshold, || plan.scorer(), (reader.max_doc(), likely), context, collect);
        })
    }

    fn for_each_no_score(
        &self,
        reader: &SegmentReader,
        collect: &mut dyn FnMut(&[DocId]),
    ) -> tantivy::Result<()> {
        if let Some(plan) = self.plan(reader)? {
            for_each_block(&mut plan.matches(), |docs| {
                docs.chunks(COLLECT_BLOCK_BUFFER_LEN).for_each(&mut *collect);
            });
        }
        Ok(())
    }
}
