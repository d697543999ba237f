//! A clause as tantivy's `Query`.

use std::sync::Arc;

use tantivy::Term;
use tantivy::query::{
    BooleanQuery, BoostQuery, EnableScoring, Occur, PhraseQuery, Query, TermQuery, Weight,
};
use tantivy::schema::{IndexRecordOption, Schema};

use super::clause::Clause;
use super::segment_stores::SegmentStores;
use super::weight::StoreWeight;
use crate::error::Error;
use crate::postings::Record;
use crate::search::MAX_DEPTH;

/// A tantivy `Query` that postpack's cursors answer, from [`SegmentStores::query`].
///
/// It works with any collector, and as a part of tantivy's own queries. Searching fails if a field
/// is not indexed, if a phrase mixes fields or has one without positions, or if a boost is out of
/// range.
#[derive(Clone, Debug)]
pub struct StoreQuery {
    pub(super) stores: SegmentStores,
    pub(super) clause: Arc<Clause>,
}

impl SegmentStores {
    /// A query for the docs that match a clause, or hold a `Term`.
    pub fn query(&self, clause: impl Into<Clause>) -> StoreQuery {
        StoreQuery { stores: self.clone(), clause: Arc::new(clause.into()) }
    }

    /// Goes by the schema, so that a bad query fails whether or not its terms occur.
    fn check_clause(&self, clause: &Clause, schema: &Schema) -> tantivy::Result<()> {
        if let Clause::Phrase(terms) | Clause::PhraseWithSlop(terms, _) = clause
            && terms.iter().any(|(_, term)| term.field() != terms[0].1.field())
        {
            let reason = "its terms are of different fields".into();
            return Err(Error::InvalidArgument { what: "phrase", reason }.into());
        }
        for term in clause.own_terms() {
            let records = self.fields().records(schema, term.field())?;
            let found = records.of_term(term.serialized_value_bytes());
            if found < Record::Positions && !matches!(clause, Clause::Term(_)) {
                let (expected, found) = (Record::Positions.describe(), found.describe());
                return Err(Error::WrongRecord { expected, found }.into());
            }
        }
        clause.parts().try_for_each(|part| self.check_clause(part, schema))
    }

    /// Whether a clause has a term for tantivy to look up, or more levels than the engine takes.
    /// Stores that copy take every field.
    fn needs_tantivy(&self, clause: &Clause) -> bool {
        let (own, mut found) = (&self.fields().own, false);
        if !own.is_empty() {
            clause.visit_terms(&mut |term, _| found |= !own.contains_key(&term.field()));
        }
        found || clause.is_deeper_than(MAX_DEPTH)
    }

    /// Spells a clause as tantivy's queries, down to the parts that the engine takes whole.
    fn split(&self, clause: &Clause) -> Box<dyn Query> {
        if !self.needs_tantivy(clause) {
            return Box::new(self.query(clause.clone()));
        }
        let term =
            |term: &Term| Box::new(TermQuery::new(term.clone(), IndexRecordOption::WithFreqs));
        let phrase = |terms: &[(u32, Term)], slop| -> Box<dyn Query> {
            if let [(_, only)] = terms {
                return term(only);
            }
            let terms = terms.iter().map(|(offset, term)| (*offset as usize, term.clone()));
            Box::new(PhraseQuery::new_with_offset_and_slop(terms.collect(), slop))
        };
        let boolean = |first, others| {
            let occurs = [first].into_iter().chain(std::iter::repeat(others));
            Box::new(BooleanQuery::new(
                occurs.zip(clause.parts().map(|part| self.split(part))).collect(),
            ))
        };
        match clause {
            Clause::Term(only) => term(only),
            Clause::Phrase(terms) => phrase(terms, 0),
            Clause::PhraseWithSlop(terms, slop) => phrase(terms, *slop),
            Clause::All(_) => boolean(Occur::Must, Occur::Must),
            Clause::Any(_) => boolean(Occur::Should, Occur::Should),
            Clause::Without(..) => boolean(Occur::Must, Occur::MustNot),
            Clause::Preferring(..) => boolean(Occur::Must, Occur::Should),
            Clause::Boosted(inner, boost) => Box::new(BoostQuery::new(self.split(inner), boost.0)),
        }
    }
}

impl Query for StoreQuery {
    fn weight(&self, scoring: EnableScoring<'_>) -> tantivy::Result<Box<dyn Weight>> {
        self.stores.check_clause(&self.clause, scoring.schema())?;
        if self.stores.needs_tantivy(&self.clause) {
            return self.stores.split(&self.clause).weight(scoring);
        }
        Ok(Box::new(StoreWeight::new(self.clone(), scoring)?))
    }

    fn query_terms<'a>(&'a self, visit: &mut dyn FnMut(&'a Term, bool)) {
        self.clause.visit_terms(visit);
    }
}
