//! Queries that stand for many terms, and give every match a score of 1.

use std::io;
use std::ops::{Bound, RangeBounds};

use tantivy::query::{
    BitSetDocSet, ConstScorer, EnableScoring, Explanation, Query, Scorer, Weight,
};
use tantivy::schema::Field;
use tantivy::{BitSet, DocId, Score, SegmentReader, TantivyError, Term};

use super::doc_set::for_each_block;
use super::segment_stores::SegmentStores;
use crate::error::Result;
use crate::postings::{DocCursor, Record};
use crate::query::Phrase;
use crate::store::Store;

/// How many of a segment's terms a phrase's last word stands for, as in `PhrasePrefixQuery`.
const MAX_EXPANSIONS: usize = 50;

#[derive(Clone, Debug)]
pub(super) enum Expansion {
    Set(Vec<Term>),
    Range(Bound<Term>, Bound<Term>),
    /// A phrase whose last term is a prefix.
    PhrasePrefix(Vec<(u32, Term)>),
}

#[derive(Clone, Debug)]
pub(super) struct ExpansionQuery {
    pub stores: SegmentStores,
    pub field: Field,
    pub expansion: Expansion,
}

impl Expansion {
    fn matches(&self, store: &Store) -> Result<BitSet> {
        let mut docs = BitSet::with_max_value(store.doc_count());
        let mut add_term = |term: &[u8]| -> Result<()> {
            store.get_with(term, Record::Docs)?.inspect(|list| insert(list.cursor(), &mut docs));
            Ok(())
        };
        match self {
            Self::Set(terms) => terms.iter().try_for_each(|term| add_term(bytes(term)))?,
            Self::Range(lower, upper) => {
                let (lower, upper) = (lower.as_ref().map(bytes), upper.as_ref().map(bytes));
                let within = |bounds: (Bound<&[u8]>, Bound<&[u8]>), term: &[u8]| {
                    RangeBounds::<[u8]>::contains(&bounds, term)
                };
                walk_while(store, common_prefix(lower, upper), |term| {
                    if within((lower, upper), term) {
                        add_term(term)?;
                    }
                    Ok(within((Bound::Unbounded, upper), term))
                })?;
            }
            Self::PhrasePrefix(terms) => {
                let Some(((last_offset, prefix), words)) = terms.split_last() else {
                    return Ok(docs);
                };
                let mut expanded = 0;
                walk_while(store, bytes(prefix), |last| {
                    let words = words.iter().map(|(offset, word)| (*offset, bytes(word)));
                    let mut cursors = Vec::new();
                    for (offset, word) in words.chain([(*last_offset, last)]) {
                        let Some(list) = store.get(word)? else { return Ok(false) };
                        cursors.push((offset, list.into_term_cursor()?));
                    }
                    insert(Phrase::with_offsets(cursors)?, &mut docs);
                    expanded += 1;
                    Ok(expanded < MAX_EXPANSIONS)
                })?;
            }
        }
        Ok(docs)
    }
}

fn bytes(term: &Term) -> &[u8] {
    term.serialized_value_bytes()
}

fn insert(mut cursor: impl DocCursor, docs: &mut BitSet) {
    let end = docs.max_value();
    for_each_block(&mut cursor, |block| {
        for &doc in block.iter().filter(|&&doc| doc < end) {
            docs.insert(doc);
        }
    });
}

/// What every term between the bounds starts with.
fn common_prefix<'a>(lower: Bound<&'a [u8]>, upper: Bound<&[u8]>) -> &'a [u8] {
    use Bound::{Excluded, Included};
    let (Included(lower) | Excluded(lower), Included(upper) | Excluded(upper)) = (lower, upper)
    else {
        return &[];
    };
    &lower[..lower.iter().zip(upper).take_while(|(a, b)| a == b).count()]
}

/// Visits the terms that start with `prefix`, in order, until `visit` returns false.
fn walk_while(
    store: &Store,
    prefix: &[u8],
    mut visit: impl FnMut(&[u8]) -> Result<bool>,
) -> Result<()> {
    let mut is_done = false;
    let walked = store.for_each_term(prefix, &mut |term| {
        is_done = !visit(term)?;
        // Only an error ends the walk early.
        if is_done { Err(io::Error::from(io::ErrorKind::Interrupted).into()) } else { Ok(()) }
    });
    if is_done { Ok(()) } else { walked }
}

impl Query for ExpansionQuery {
    fn weight(&self, scoring: EnableScoring<'_>) -> tantivy::Result<Box<dyn Weight>> {
        self.stores.fields().records(scoring.schema(), self.field)?;
        Ok(Box::new(self.clone()))
    }

    fn query_terms<'a>(&'a self, visit: &mut dyn FnMut(&'a Term, bool)) {
        match &self.expansion {
            Expansion::Set(terms) => terms.iter().for_each(|term| visit(term, false)),
            Expansion::Range(..) => {}
            Expansion::PhrasePrefix(terms) => {
                terms.iter().rev().skip(1).for_each(|(_, term)| visit(term, true));
            }
        }
    }
}

impl Weight for ExpansionQuery {
    fn scorer(&self, reader: &SegmentReader, boost: Score) -> tantivy::Result<Box<dyn Scorer>> {
        let docs = self.expansion.matches(&self.stores.get(reader, self.field)?)?;
        Ok(Box::new(ConstScorer::new(BitSetDocSet::from(docs), boost)))
    }

    fn explain(&self, reader: &SegmentReader, doc: DocId) -> tantivy::Result<Explanation> {
        let docs = self.expansion.matches(&self.stores.get(reader, self.field)?)?;
        if doc >= docs.max_value() || !docs.contains(doc) {
            return Err(TantivyError::InvalidArgument(format!("doc {doc} does not match")));
        }
        Ok(Explanation::new_with_string(format!("{:?}", self.expansion), 1.0))
    }
}
