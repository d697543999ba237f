//! A clause as tantivy's `Query`.

use std::sync::Arc;

use tantivy::query::{EmptyScorer, EnableScoring, Explanation, Query, Scorer, Weight};
use tantivy::schema::Schema;
use tantivy::{COLLECT_BLOCK_BUFFER_LEN, DocId, DocSet, Score, SegmentReader, TantivyError, Term};

use super::clause::Clause;
use super::copy::FieldRecords;
use super::doc_set::{CursorDocSet, for_each_block};
use super::matching::SegmentLists;
use super::pruning::PrunedSearch;
use super::scoring::Scoring;
use super::segment_stores::SegmentStores;
use crate::error::Error;
use crate::postings::Record;

/// A tantivy `Query` that postpack's cursors answer, from [`SegmentStores::query`].
///
/// It works with any collector, and as a part of tantivy's own queries. Searching fails if a field
/// is not indexed, or if a phrase mixes fields or has one without positions.
#[derive(Clone, Debug)]
pub struct StoreQuery {
    stores: SegmentStores,
    clause: Arc<Clause>,
}

impl SegmentStores {
    /// A query for the docs that match a clause, or hold a `Term`.
    pub fn query(&self, clause: impl Into<Clause>) -> StoreQuery {
        StoreQuery { stores: self.clone(), clause: Arc::new(clause.into()) }
    }
}

impl StoreQuery {
    fn lists<'a>(&'a self, reader: &'a SegmentReader) -> SegmentLists<'a> {
        SegmentLists { stores: &self.stores, reader }
    }
}

impl Query for StoreQuery {
    fn weight(&self, scoring: EnableScoring<'_>) -> tantivy::Result<Box<dyn Weight>> {
        check(&self.clause, scoring.schema())?;
        let scoring = match scoring {
            EnableScoring::Enabled { statistics_provider, .. } => {
                Scoring::new(&self.clause, statistics_provider)?
            }
            EnableScoring::Disabled { .. } => Scoring::Constant,
        };
        Ok(Box::new(StoreWeight { query: self.clone(), scoring }))
    }

    fn query_terms<'a>(&'a self, visit: &mut dyn FnMut(&'a Term, bool)) {
        self.clause.visit_terms(visit);
    }
}

/// Goes by the schema, so that a bad query fails whether or not its terms occur.
fn check(clause: &Clause, schema: &Schema) -> tantivy::Result<()> {
    match clause {
        Clause::Term(term) => FieldRecords::of(schema, term.field()).map(drop),
        Clause::Phrase(terms) => terms.iter().try_for_each(|(_, term)| {
            if term.field() != terms[0].1.field() {
                let reason = "its terms are of different fields".into();
                return Err(Error::InvalidArgument { what: "phrase", reason }.into());
            }
            match FieldRecords::of(schema, term.field())?.of_term(term.serialized_value_bytes()) {
                Record::Positions => Ok(()),
                found => {
                    let (expected, found) = (Record::Positions.describe(), found.describe());
                    Err(Error::WrongRecord { expected, found }.into())
                }
            }
        }),
        Clause::All(parts) | Clause::Any(parts) => {
            parts.iter().try_for_each(|part| check(part, schema))
        }
        Clause::Without(include, exclude) => check(include, schema).and(check(exclude, schema)),
    }
}

struct StoreWeight {
    query: StoreQuery,
    scoring: Scoring,
}

impl Weight for StoreWeight {
    fn scorer(&self, reader: &SegmentReader, boost: Score) -> tantivy::Result<Box<dyn Scorer>> {
        let scorer = self.scoring.scorer(&self.query.clause, self.query.lists(reader), boost)?;
        Ok(match scorer {
            Some(scorer) => scorer,
            None => Box::new(EmptyScorer),
        })
    }

    fn count(&self, reader: &SegmentReader) -> tantivy::Result<u32> {
        let (lists, alive) = (self.query.lists(reader), reader.alive_bitset());
        if let (Clause::Term(term), None) = (&*self.query.clause, alive) {
            return Ok(lists.list(term, Record::Docs)?.map_or(0, |list| list.len() as u32));
        }
        let Some(matches) = lists.matches(&self.query.clause)? else { return Ok(0) };
        let mut docs = CursorDocSet::of_small_ids(matches);
        Ok(match alive {
            Some(alive) => docs.count(alive),
            None => docs.count_including_deleted(),
        })
    }

    fn for_each(
        &self,
        reader: &SegmentReader,
        collect: &mut dyn FnMut(DocId, Score),
    ) -> tantivy::Result<()> {
        self.scoring.score_all(&self.query.clause, self.query.lists(reader), collect)
    }

    fn explain(&self, reader: &SegmentReader, doc: DocId) -> tantivy::Result<Explanation> {
        let mut scorer = self.scorer(reader, 1.0)?;
        if doc >= reader.max_doc() || scorer.seek(doc) != doc {
            return Err(TantivyError::InvalidArgument(format!("doc {doc} does not match")));
        }
        Ok(Explanation::new_with_string(format!("BM25 of {:?}", self.query.clause), scorer.score()))
    }

    fn for_each_pruning(
        &self,
        mut threshold: Score,
        reader: &SegmentReader,
        collect: &mut dyn FnMut(DocId, Score) -> Score,
    ) -> tantivy::Result<()> {
        match PrunedSearch::new(&self.query.clause, &self.scoring, self.query.lists(reader))? {
            Some(search) => search.run(threshold, collect),
            None => self.for_each(reader, &mut |doc, score| {
                if score > threshold {
                    threshold = collect(doc, score);
                }
            }),
        }
    }

    fn for_each_no_score(
        &self,
        reader: &SegmentReader,
        collect: &mut dyn FnMut(&[DocId]),
    ) -> tantivy::Result<()> {
        if let Some(mut matches) = self.query.lists(reader).matches(&self.query.clause)? {
            for_each_block(&mut matches, |docs| {
                docs.chunks(COLLECT_BLOCK_BUFFER_LEN).for_each(&mut *collect);
            });
        }
        Ok(())
    }
}
