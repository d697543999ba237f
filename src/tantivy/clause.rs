//! What a query matches.

use tantivy::Term;
use tantivy::schema::Field;

/// What a [`StoreQuery`](super::StoreQuery) matches. Clauses nest, and may mix fields.
///
/// Each is scored as its counterpart in tantivy is: terms and phrases by BM25, and the others by
/// the sum of their parts that match.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Clause {
    /// The docs that hold a term.
    Term(Term),
    /// The docs that hold terms of one field, each at its offset from some position.
    Phrase(Vec<(u32, Term)>),
    /// The docs that match every clause; none if there are no clauses.
    All(Vec<Clause>),
    /// The docs that match at least one clause.
    Any(Vec<Clause>),
    /// The docs that match the first clause and not the second.
    Without(Box<Clause>, Box<Clause>),
}

impl Clause {
    /// A term of a text field, spelled as its tokenizer leaves it.
    pub fn word(field: Field, word: &str) -> Self {
        Self::Term(Term::from_field_text(field, word))
    }

    /// A phrase of adjacent terms of a text field, spelled as its tokenizer leaves them.
    pub fn words(field: Field, words: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let terms = words.into_iter().map(|word| Term::from_field_text(field, word.as_ref()));
        Self::Phrase((0..).zip(terms).collect())
    }

    /// The docs that match every one of these clauses or terms.
    pub fn all(parts: impl IntoIterator<Item: Into<Self>>) -> Self {
        Self::All(parts.into_iter().map(Into::into).collect())
    }

    /// The docs that match at least one of these clauses or terms.
    pub fn any(parts: impl IntoIterator<Item: Into<Self>>) -> Self {
        Self::Any(parts.into_iter().map(Into::into).collect())
    }

    /// This clause's docs, less those of `other`.
    #[must_use]
    pub fn without(self, other: Self) -> Self {
        Self::Without(Box::new(self), Box::new(other))
    }

    /// Visits each term, with whether its positions are needed.
    pub(super) fn visit_terms<'a>(&'a self, visit: &mut dyn FnMut(&'a Term, bool)) {
        match self {
            Self::Term(term) => visit(term, false),
            Self::Phrase(terms) => terms.iter().for_each(|(_, term)| visit(term, true)),
            Self::All(clauses) | Self::Any(clauses) => {
                clauses.iter().for_each(|clause| clause.visit_terms(visit));
            }
            Self::Without(include, exclude) => {
                include.visit_terms(visit);
                exclude.visit_terms(visit);
            }
        }
    }
}

impl From<Term> for Clause {
    fn from(term: Term) -> Self {
        Self::Term(term)
    }
}
