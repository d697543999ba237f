//! A query over one segment, with its lists found and its weights fixed.

use super::scorers::{
    All, Any, BoxedScorer, Docs, Filtered, IdIntersection, Phrase, Preferring, Term,
};
use super::scoring::Scoring;
use crate::postings::{Cursor, DocCursor, Keep, PostingList, Record};
use crate::query::{
    self, AtLeast, Difference, Every, Intersection, PhraseMatcher, PhraseTerm, Union,
};

pub(crate) type BoxedCursor<'a> = Box<dyn DocCursor + Send + 'a>;

/// A clause that cannot match in the segment has no plan, so no vector here is empty.
///
/// Scores are added in the order of the parts. For speed, parts with few postings come first.
#[derive(Clone)]
pub(crate) enum Plan<B> {
    Term(PostingList<B>, Scoring),
    /// Its lists have positions.
    Phrase {
        terms: Vec<PhraseTerm<B>>,
        slop: u32,
        scoring: Scoring,
    },
    /// Every id below this, with a score of 0.
    Everything(u32),
    All(Vec<Self>),
    Any(Vec<Self>),
    /// The docs that get at least this many votes. Each part casts its votes for the docs it matches.
    AtLeast(u32, Vec<(u32, Self)>),
    /// The matches of the first, with the score of the second added where that matches too.
    Preferring(Box<[Self; 2]>),
    /// The matches of the first that the second lacks.
    Without(Box<[Self; 2]>),
}

impl<'a, B: AsRef<[u8]> + Clone + Send + 'a> Plan<B> {
    /// A cursor over the matches, which reads no frequencies.
    pub(crate) fn matches(&self) -> BoxedCursor<'a> {
        let boxed = |parts: &[Self]| parts.iter().map(Self::matches).collect();
        match self {
            Self::Term(list, _) => Box::new(list.clone().into_cursor()),
            Self::Phrase { terms, slop, .. } => {
                let matcher = PhraseMatcher::new(terms.clone(), *slop);
                Box::new(query::Phrase::matching(matcher.map(PhraseMatcher::without_counts), 0))
            }
            Self::Everything(doc_count) => Box::new(Every(0..*doc_count)),
            Self::All(parts) => match Self::cursors(parts) {
                Some(cursors) => Box::new(Intersection::new(cursors)),
                None => Box::new(Intersection::<BoxedCursor<'a>>::new(boxed(parts))),
            },
            Self::Any(parts) => match Self::cursors(parts) {
                Some(cursors) => Box::new(Union::new(cursors)),
                None => Box::new(Union::<BoxedCursor<'a>>::new(boxed(parts))),
            },
            Self::AtLeast(least, parts) => {
                let voters = parts.iter().map(|(votes, part)| (*votes, part.matches()));
                Box::new(AtLeast::new(*least, voters.collect()))
            }
            Self::Preferring(parts) => parts[0].matches(),
            Self::Without(parts) => {
                Box::new(Difference::new(parts[0].matches(), parts[1].matches()))
            }
        }
    }

    /// Unboxed cursors, which are faster, if all the parts are terms.
    fn cursors(parts: &[Self]) -> Option<Vec<Cursor<B>>> {
        Some(Self::lists(parts)?.map(|list| list.clone().into_cursor()).collect())
    }

    /// The lists of the parts, if all are terms.
    fn lists(parts: &[Self]) -> Option<impl Iterator<Item = &PostingList<B>> + Clone> {
        let lists = parts.iter().map(|part| match part {
            Self::Term(list, _) => Some(list),
            _ => None,
        });
        lists.clone().all(|list| list.is_some()).then(|| lists.flatten())
    }

    pub(crate) fn scorer(&self) -> BoxedScorer<'a> {
        match self {
            Self::Term(list, scoring) if list.record() >= Record::Freqs => {
                Box::new(Term::new(list.clone(), scoring.clone(), 0))
            }
            Self::Term(list, scoring) => {
                Box::new(Docs::new(list.clone().into_cursor(), scoring.clone()))
            }
            Self::Phrase { terms, slop, scoring } => match PhraseMatcher::new(terms.clone(), *slop)
            {
                Some(matcher) => Box::new(Phrase::new(matcher, scoring.clone())),
                None => Self::Everything(0).scorer(),
            },
            Self::Everything(doc_count) => {
                Box::new(Docs::new(Every(0..*doc_count), Scoring::constant(0.0)))
            }
            Self::All(parts) => {
                let intersection = Self::lists(parts).and_then(IdIntersection::of);
                Box::new(All::new(parts.iter().map(Self::scorer).collect(), intersection))
            }
            Self::Any(parts) => Box::new(Any::new(parts.iter().map(Self::scorer).collect())),
            Self::AtLeast(_, parts) => {
                let any = Any::new(parts.iter().map(|(_, part)| part.scorer()).collect());
                Box::new(Filtered::new(Box::new(any), self.matches(), Keep::Present))
            }
            Self::Preferring(parts) => {
                Box::new(Preferring::new(parts[0].scorer(), parts[1].scorer()))
            }
            Self::Without(parts) => {
                Box::new(Filtered::new(parts[0].scorer(), parts[1].matches(), Keep::Absent))
            }
        }
    }
}
