//! What a query matches.

use std::hash::{Hash, Hasher};

use tantivy::schema::Field;
use tantivy::{Score, Term};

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
    /// A phrase whose terms may stray this far: 1 allows a word in between, and 2 a swap.
    PhraseWithSlop(Vec<(u32, Term)>, u32),
    /// The docs that match the first clause, which gain the score of the second.
    Preferring(Box<Clause>, Box<Clause>),
    /// A clause whose scores are multiplied.
    Boosted(Box<Clause>, Boost),
}

/// A factor for scores, from 0 to 10¹². Two are equal if their bits are.
#[derive(Clone, Copy, Debug)]
pub struct Boost(pub Score);

impl PartialEq for Boost {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits()
    }
}

impl Eq for Boost {}

impl Hash for Boost {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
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

    /// This clause's docs, which also gain the score of `other` where it matches.
    #[must_use]
    pub fn preferring(self, other: Self) -> Self {
        Self::Preferring(Box::new(self), Box::new(other))
    }

    /// This clause's docs, with their scores multiplied.
    #[must_use]
    pub fn boosted(self, boost: Score) -> Self {
        Self::Boosted(Box::new(self), Boost(boost))
    }

    /// The clauses right under this one.
    pub(super) fn parts(&self) -> impl Iterator<Item = &Self> {
        let (first, rest): (Option<&Self>, &[Self]) = match self {
            Self::Term(_) | Self::Phrase(_) | Self::PhraseWithSlop(..) => (None, &[]),
            Self::All(parts) | Self::Any(parts) => (None, parts),
            Self::Without(first, second) | Self::Preferring(first, second) => {
                (Some(first), std::slice::from_ref(second))
            }
            Self::Boosted(inner, _) => (Some(inner), &[]),
        };
        first.into_iter().chain(rest)
    }

    /// Whether it has more than this many levels, of which a term or a phrase is one.
    pub(super) fn is_deeper_than(&self, levels: usize) -> bool {
        levels == 0 || self.parts().any(|part| part.is_deeper_than(levels - 1))
    }

    /// The terms of a term or a phrase.
    pub(super) fn own_terms(&self) -> impl Iterator<Item = &Term> {
        let (only, phrase): (_, &[_]) = match self {
            Self::Term(term) => (Some(term), &[]),
            Self::Phrase(terms) | Self::PhraseWithSlop(terms, _) => (None, terms),
            _ => (None, &[]),
        };
        only.into_iter().chain(phrase.iter().map(|(_, term)| term))
    }

    /// Visits each term, with whether its positions are needed.
    pub(super) fn visit_terms<'a>(&'a self, visit: &mut dyn FnMut(&'a Term, bool)) {
        self.own_terms().for_each(|term| visit(term, !matches!(self, Self::Term(_))));
        self.parts().for_each(|part| part.visit_terms(visit));
    }
}

impl From<Term> for Clause {
    fn from(term: Term) -> Self {
        Self::Term(term)
    }
}
