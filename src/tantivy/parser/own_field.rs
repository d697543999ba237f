//! The leaves of a query that name a field which postpack indexes.

use std::ops::Bound;

use tantivy::Term;
use tantivy::query::QueryParserError;
use tantivy::query_grammar::{UserInputBound, UserInputLiteral};
use tantivy::schema::{Field, TextFieldIndexing};
use tantivy::tokenizer::TokenizerManager;

use super::tree::Tree;
use crate::tantivy::expansion::{Expansion, ExpansionQuery};
use crate::tantivy::{Clause, SegmentStores};

type Result<T> = std::result::Result<T, QueryParserError>;

pub(super) struct OwnField<'a> {
    pub stores: &'a SegmentStores,
    pub tokenizers: &'a TokenizerManager,
    pub field: Field,
    pub name: &'a str,
    pub indexing: &'a TextFieldIndexing,
}

impl OwnField<'_> {
    pub fn literal(&self, literal: &UserInputLiteral) -> Result<Tree> {
        let mut terms = self.terms(&literal.phrase)?;
        if terms.len() < 2 {
            if literal.prefix {
                let (phrase, tokenizer) =
                    (literal.phrase.clone(), self.indexing.tokenizer().into());
                return Err(QueryParserError::PhrasePrefixRequiresAtLeastTwoTerms {
                    phrase,
                    tokenizer,
                });
            }
            return Ok(terms.pop().map_or(Tree::EMPTY, |(_, term)| Tree::Ours(term.into())));
        }
        if !self.indexing.index_option().has_positions() {
            return Err(QueryParserError::FieldDoesNotHavePositionsIndexed(self.name.into()));
        }
        terms.sort_by_key(|&(offset, _)| offset);
        Ok(match literal.prefix {
            true => self.expand(Expansion::PhrasePrefix(terms)),
            false => Tree::Ours(Clause::PhraseWithSlop(terms, literal.slop)),
        })
    }

    /// A bound that is at fault is reported, and counts as no bound.
    pub fn range(&self, bounds: [&UserInputBound; 2], errors: &mut Vec<QueryParserError>) -> Tree {
        let bounds = bounds.map(|bound| {
            let term = match bound.term_str() {
                "*" => None,
                text => self.only_term(text).map_err(|error| errors.push(error)).ok(),
            };
            match (bound, term) {
                (UserInputBound::Inclusive(_), Some(term)) => Bound::Included(term),
                (UserInputBound::Exclusive(_), Some(term)) => Bound::Excluded(term),
                _ => Bound::Unbounded,
            }
        });
        match bounds {
            [Bound::Unbounded, Bound::Unbounded] => Tree::EMPTY,
            [lower, upper] => self.expand(Expansion::Range(lower, upper)),
        }
    }

    /// An element that is at fault is reported, and left out.
    pub fn set(&self, elements: &[String], errors: &mut Vec<QueryParserError>) -> Tree {
        let term = |text: &String| self.only_term(text).map_err(|error| errors.push(error)).ok();
        self.expand(Expansion::Set(elements.iter().filter_map(term).collect()))
    }

    fn expand(&self, expansion: Expansion) -> Tree {
        let (stores, field) = (self.stores.clone(), self.field);
        Tree::Other(Box::new(ExpansionQuery { stores, field, expansion }))
    }

    fn only_term(&self, text: &str) -> Result<Term> {
        let [(_, term)] = <[_; 1]>::try_from(self.terms(text)?).map_err(|terms| {
            let reason =
                format!("{text:?} is {} terms, where a range or set needs one", terms.len());
            QueryParserError::UnsupportedQuery(reason)
        })?;
        Ok(term)
    }

    fn terms(&self, text: &str) -> Result<Vec<(u32, Term)>> {
        let name = self.indexing.tokenizer();
        let mut tokenizer = self.tokenizers.get(name).ok_or_else(|| {
            QueryParserError::UnknownTokenizer { tokenizer: name.into(), field: self.name.into() }
        })?;
        let mut terms = Vec::new();
        tokenizer.token_stream(text).process(&mut |token| {
            terms.push((token.position as u32, Term::from_field_text(self.field, &token.text)));
        });
        Ok(terms)
    }
}
