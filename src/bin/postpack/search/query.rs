//! A query's clauses as terms of a store, and the docs that match them.

use std::iter::successors;

use anyhow::{Result, ensure};
use postpack::{
    Difference, DocCursor, Intersection, OwnedBytes, Phrase, PostingList, Record, Store, Union,
};
use unicode_normalization::UnicodeNormalization;

use super::stretches::search_each;
use super::syntax::{Clause, Occur, fault};
use crate::words::words_of;

pub type List = PostingList<OwnedBytes>;
pub type Docs = Box<dyn DocCursor>;

/// The terms that some text stands for: itself if the store has that, and otherwise its words.
///
/// Imported stores have terms that our splitting would never make, such as `C++` or `New York`.
pub fn terms_of(text: &str, store: &Store) -> Result<Vec<String>> {
    for exact in [text.to_owned(), text.nfc().collect()] {
        if store.contains(&exact)? {
            return Ok(vec![exact]);
        }
    }
    Ok(words_of(text))
}

/// Each clause is one term, or several that form a phrase.
pub struct Query<'a> {
    pub store: &'a Store,
    pub must: Vec<Vec<String>>,
    pub should: Vec<Vec<String>>,
    pub must_not: Vec<Vec<String>>,
}

impl<'a> Query<'a> {
    pub fn new(clauses: Vec<Clause>, store: &'a Store) -> Result<Self> {
        let mut query = Self { store, must: Vec::new(), should: Vec::new(), must_not: Vec::new() };
        for Clause { occur, text, is_quoted, column } in clauses {
            let mut terms = terms_of(&text, store)?;
            if terms.len() > 1
                && is_quoted
                && store.record() < Record::Positions
                && !store.is_empty()
            {
                return Err(fault(column, "a phrase needs positions, and this store has none"));
            }
            // Something required that has no words is a term that no doc has.
            if terms.is_empty() && occur == Occur::Must {
                terms.push(text);
            }
            match occur {
                _ if terms.is_empty() => {}
                Occur::Must => query.must.push(terms),
                Occur::Should => query.should.push(terms),
                Occur::MustNot => query.must_not.push(terms),
            }
        }
        let is_open = query.must.is_empty() && query.should.is_empty();
        ensure!(
            !is_open || query.must_not.is_empty(),
            fault(1, "it only excludes; add a word to find")
        );
        ensure!(!is_open, fault(1, "it has no words"));
        Ok(query)
    }

    /// The clauses that decide whether a doc matches, before exclusions.
    fn deciding(&self) -> &[Vec<String>] {
        if self.must.is_empty() { &self.should } else { &self.must }
    }

    fn has_phrase(&self) -> bool {
        self.deciding().iter().chain(&self.must_not).any(|terms| terms.len() > 1)
    }

    pub fn count(&self) -> Result<u32> {
        if !self.has_phrase() {
            return Ok(self.matches()?.count());
        }
        let counts = search_each(self.store.doc_count(), self.candidates()?.size_hint(), |docs| {
            let mut matches = self.matches()?;
            let all = successors(Some(matches.seek(docs.start)), |_| Some(matches.advance()));
            Ok(all.take_while(|&doc| doc < docs.end).count() as u32)
        })?;
        Ok(counts.into_iter().sum())
    }

    fn matches(&self) -> Result<Docs> {
        let included = self.combine(self.deciding(), !self.must.is_empty(), docs_of)?;
        self.exclude(included, &self.must_not)
    }

    /// The docs that match as far as can be told without positions.
    pub fn candidates(&self) -> Result<Docs> {
        let included = match self.must.is_empty() {
            true => self.combine(&self.should, false, |lists| Ok(docs_with_all(lists)))?,
            false => {
                let words: Vec<_> = self.must.concat().into_iter().map(|term| vec![term]).collect();
                self.combine(&words, true, docs_of)?
            }
        };
        let words: Vec<_> =
            self.must_not.iter().filter(|terms| terms.len() == 1).cloned().collect();
        self.exclude(included, &words)
    }

    /// The docs that [`candidates`](Self::candidates) could not exclude.
    pub fn excluded_phrases(&self) -> Result<Docs> {
        let phrases: Vec<_> =
            self.must_not.iter().filter(|terms| terms.len() > 1).cloned().collect();
        self.combine(&phrases, false, docs_of)
    }

    fn exclude(&self, docs: Docs, clauses: &[Vec<String>]) -> Result<Docs> {
        Ok(match clauses.is_empty() {
            true => docs,
            false => Box::new(Difference::new(docs, self.combine(clauses, false, docs_of)?)),
        })
    }

    /// A clause's lists, unless one is missing or empty. A phrase always gets positions.
    pub fn lists(&self, terms: &[String], record: Record) -> Result<Option<Vec<List>>> {
        let record = if terms.len() > 1 { Record::Positions } else { record };
        let list = |term| Ok(self.store.get_with(term, record)?.filter(|list| !list.is_empty()));
        terms.iter().map(list).collect()
    }

    fn combine(
        &self,
        clauses: &[Vec<String>],
        needs_all: bool,
        docs_of: fn(Vec<List>) -> Result<Docs>,
    ) -> Result<Docs> {
        let mut found = Vec::new();
        for terms in clauses {
            match self.lists(terms, Record::Docs)? {
                Some(lists) => found.push(lists),
                None if needs_all => return Ok(Box::new(Union::<Docs>::new(Vec::new()))),
                None => {}
            }
        }
        // Cursors of one type are combined without a virtual call for each step.
        if found.iter().all(|lists| lists.len() == 1) {
            return Ok(join(
                found.into_iter().flatten().map(List::into_cursor).collect(),
                needs_all,
            ));
        }
        Ok(join(found.into_iter().map(docs_of).collect::<Result<_>>()?, needs_all))
    }
}

/// Several lists without positions, as for `well-known`, match wherever they all do.
pub fn is_phrase(lists: &[List]) -> bool {
    lists.len() > 1 && lists.iter().all(|list| list.record() >= Record::Positions)
}

fn docs_of(lists: Vec<List>) -> Result<Docs> {
    Ok(match is_phrase(&lists) {
        true => Box::new(phrase(lists)?),
        false => docs_with_all(lists),
    })
}

pub fn docs_with_all(lists: Vec<List>) -> Docs {
    join(lists.into_iter().map(List::into_cursor).collect(), true)
}

pub fn phrase(lists: Vec<List>) -> Result<Phrase<OwnedBytes>> {
    let cursors = lists.into_iter().map(List::into_term_cursor);
    Ok(Phrase::new(cursors.collect::<postpack::Result<_>>()?)?)
}

fn join<C: DocCursor + 'static>(cursors: Vec<C>, needs_all: bool) -> Docs {
    match <[C; 1]>::try_from(cursors) {
        Ok([only]) => Box::new(only),
        Err(cursors) if needs_all => Box::new(Intersection::new(cursors)),
        Err(cursors) => Box::new(Union::new(cursors)),
    }
}
