//! Turns a clause into a cursor over one segment.

use tantivy::schema::Field;
use tantivy::{SegmentReader, Term};

use super::clause::Clause;
use super::segment_stores::SegmentStores;
use crate::error::Error;
use crate::fixed_vec::FixedVec;
use crate::postings::{Cursor, DocCursor, PostingList, Record, TermCursor};
use crate::query::{Difference, Intersection, Phrase, Union};
use crate::store::OwnedBytes;

pub(super) type Matches = Box<dyn DocCursor + Send>;

/// A segment's lists. Each call gives `None` where no doc can match.
#[derive(Clone, Copy)]
pub(super) struct SegmentLists<'a> {
    pub stores: &'a SegmentStores,
    pub reader: &'a SegmentReader,
}

impl SegmentLists<'_> {
    pub fn list(
        self,
        term: &Term,
        record: Record,
    ) -> tantivy::Result<Option<PostingList<OwnedBytes>>> {
        let store = self.stores.get(self.reader, term.field())?;
        Ok(store.get_with(term.serialized_value_bytes(), record)?)
    }

    /// The rounded lengths that tantivy scores by.
    pub fn doc_lengths(self, field: Field) -> tantivy::Result<FixedVec<u32, OwnedBytes>> {
        let lengths = self.stores.get(self.reader, field)?.doc_lengths()?;
        Ok(lengths.ok_or_else(|| Error::damaged("a segment's store", "it has no doc lengths"))?)
    }

    fn term_cursor(
        self,
        term: &Term,
        record: Record,
    ) -> tantivy::Result<Option<TermCursor<OwnedBytes>>> {
        Ok(self.list(term, record)?.map(PostingList::into_term_cursor).transpose()?)
    }

    pub fn phrase(self, terms: &[(u32, Term)]) -> tantivy::Result<Option<Phrase<OwnedBytes>>> {
        let mut cursors = Vec::with_capacity(terms.len());
        for (offset, term) in terms {
            let Some(cursor) = self.term_cursor(term, Record::Positions)? else { return Ok(None) };
            cursors.push((*offset, cursor));
        }
        Ok(if cursors.is_empty() { None } else { Some(Phrase::with_offsets(cursors)?) })
    }

    pub fn matches(self, clause: &Clause) -> tantivy::Result<Option<Matches>> {
        Ok(match clause {
            Clause::Term(term) => self.cursor(term)?.map(boxed),
            Clause::Phrase(terms) => self.phrase(terms)?.map(boxed),
            Clause::All(parts) | Clause::Any(parts) => {
                let needs_all = matches!(clause, Clause::All(_));
                // Terms alone need no box between them and the loop that combines them.
                match only_terms(parts) {
                    Some(terms) => {
                        combine(needs_all, terms.into_iter().map(|term| self.cursor(term)))?
                    }
                    None => combine(needs_all, parts.iter().map(|part| self.matches(part)))?,
                }
            }
            Clause::Without(include, exclude) => {
                match (self.matches(include)?, self.matches(exclude)?) {
                    (Some(include), Some(exclude)) => {
                        Some(boxed(Difference::new(include, exclude)))
                    }
                    (include, _) => include,
                }
            }
        })
    }

    fn cursor(self, term: &Term) -> tantivy::Result<Option<Cursor<OwnedBytes>>> {
        Ok(self.list(term, Record::Docs)?.map(PostingList::into_cursor))
    }
}

pub(super) fn only_terms(clauses: &[Clause]) -> Option<Vec<&Term>> {
    clauses
        .iter()
        .map(|clause| if let Clause::Term(term) = clause { Some(term) } else { None })
        .collect()
}

/// The parts that can match; `None` if there are none, or all are needed and one cannot.
pub(super) fn gather<C>(
    needs_all: bool,
    parts: impl Iterator<Item = tantivy::Result<Option<C>>>,
) -> tantivy::Result<Option<Vec<C>>> {
    let mut found = Vec::with_capacity(parts.size_hint().0);
    for part in parts {
        match part? {
            None if needs_all => return Ok(None),
            part => found.extend(part),
        }
    }
    Ok((!found.is_empty()).then_some(found))
}

fn combine<C: DocCursor + Send + 'static>(
    needs_all: bool,
    parts: impl Iterator<Item = tantivy::Result<Option<C>>>,
) -> tantivy::Result<Option<Matches>> {
    Ok(gather(needs_all, parts)?.map(|cursors| match needs_all {
        true => boxed(Intersection::new(cursors)),
        false => boxed(Union::new(cursors)),
    }))
}

fn boxed(cursor: impl DocCursor + Send + 'static) -> Matches {
    Box::new(cursor)
}
