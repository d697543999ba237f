//! What to search for.

use std::fmt;

use crate::error::{Error, Result, quoted};

/// The most clauses in a query, unless [`Searcher::with_max_clauses`](crate::Searcher::with_max_clauses)
/// says otherwise. Each term counts, in a phrase too, as does each term that a prefix stands for.
pub const MAX_CLAUSES: usize = 65_536;

/// The most levels in a query. A term, a prefix or a phrase is one level, and each group adds one.
pub const MAX_DEPTH: usize = 64;

/// Which docs match, and how they score: by the sum over the terms and phrases that they match.
///
/// Terms are bytes, and are looked up as they are. Building a query cannot fail: a search refuses one
/// that is past [`MAX_CLAUSES`] or [`MAX_DEPTH`], or has a bad boost.
///
/// ```
/// use postpack::Query;
///
/// // +"red fox" +(den burrow) -hound cub*
/// let home = Query::any([Query::term("den"), Query::term("burrow").boosted(0.5)]);
/// let query = Query::all([Query::phrase(["red", "fox"]), home])
///     .without(Query::term("hound"))
///     .preferring(Query::prefix("cub"));
/// ```
#[derive(Clone, PartialEq)]
pub struct Query {
    pub(super) kind: Kind,
    pub(super) boost: f32,
    clauses: usize,
    depth: usize,
}

#[derive(Clone, PartialEq)]
pub(super) enum Kind {
    Term(Box<[u8]>),
    Prefix(Box<[u8]>),
    Phrase { terms: Vec<(u32, Box<[u8]>)>, slop: u32 },
    Everything,
    All(Vec<Query>),
    AtLeast(usize, Vec<Query>),
    Refined(Box<Refined>),
}

#[derive(Clone, PartialEq)]
pub(super) struct Refined {
    pub required: Query,
    pub preferred: Vec<Query>,
    pub excluded: Vec<Query>,
}

impl Query {
    /// The docs that hold a term.
    pub fn term(term: impl AsRef<[u8]>) -> Self {
        Self::new(Kind::Term(term.as_ref().into()), 1, 1)
    }

    /// The docs that hold any term that starts with `prefix`. Each such term scores as itself.
    pub fn prefix(prefix: impl AsRef<[u8]>) -> Self {
        Self::new(Kind::Prefix(prefix.as_ref().into()), 1, 1)
    }

    /// The docs that hold the terms in a row. The phrase of none matches nothing.
    pub fn phrase<T: AsRef<[u8]>>(terms: impl IntoIterator<Item = T>) -> Self {
        Self::phrase_at((0..=u32::MAX).zip(terms))
    }

    /// A phrase whose terms stand at the given offsets, which may leave holes for stop words.
    pub fn phrase_at<T: AsRef<[u8]>>(terms: impl IntoIterator<Item = (u32, T)>) -> Self {
        let terms = terms.into_iter().map(|(offset, term)| (offset, term.as_ref().into()));
        let terms: Vec<_> = terms.collect();
        let clauses = terms.len().max(1);
        Self::new(Kind::Phrase { terms, slop: 0 }, clauses, 1)
    }

    /// Every doc, with a score of 0.
    pub fn everything() -> Self {
        Self::new(Kind::Everything, 1, 1)
    }

    /// The docs that match all of the parts. With none, it matches nothing.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::group(parts, Kind::All)
    }

    /// The docs that match any of the parts. A repeated term is read once, with its boosts added up.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::at_least(1, parts)
    }

    /// The docs that match at least `minimum` of the parts. A repeated part counts each time.
    pub fn at_least(minimum: usize, parts: impl IntoIterator<Item = Self>) -> Self {
        match minimum {
            0 => Self::everything().preferring(Self::any(parts)),
            _ => Self::group(parts, |parts| Kind::AtLeast(minimum, parts)),
        }
    }

    /// Lets a phrase's terms stray from their places: `slop` 1 allows one word in between, and 2 a
    /// swap of neighbours. Such a match counts as much as an exact one. Other queries stay as they are.
    #[must_use]
    pub fn with_slop(mut self, slop: u32) -> Self {
        if let Kind::Phrase { slop: own, .. } = &mut self.kind {
            *own = slop;
        }
        self
    }

    /// The same matches, which also gain the score of `other` where it matches.
    #[must_use]
    pub fn preferring(self, other: Self) -> Self {
        self.refine(other, |refined| &mut refined.preferred)
    }

    /// The matches that `other` does not match.
    #[must_use]
    pub fn without(self, other: Self) -> Self {
        self.refine(other, |refined| &mut refined.excluded)
    }

    /// The same matches, with their scores multiplied. With 0, a clause only filters.
    ///
    /// The boosts that apply to a term must multiply to a number from 0 to 10¹².
    #[must_use]
    pub fn boosted(mut self, boost: f32) -> Self {
        // Two negative boosts must not cancel.
        self.boost = if self.boost < 0.0 { self.boost } else { self.boost * boost };
        self
    }

    /// A tree deeper than [`MAX_DEPTH`] could overflow the stack when walked or dropped, so it is
    /// discarded here. Its depth is kept, for `check` to refuse.
    fn new(kind: Kind, clauses: usize, depth: usize) -> Self {
        let kind = if depth > MAX_DEPTH { Kind::All(Vec::new()) } else { kind };
        Self { kind, boost: 1.0, clauses, depth }
    }

    fn group(parts: impl IntoIterator<Item = Self>, kind: impl FnOnce(Vec<Self>) -> Kind) -> Self {
        let parts = Vec::from_iter(parts);
        let clauses = parts.iter().map(|part| part.clauses).fold(0, usize::saturating_add);
        let depth = parts.iter().map(|part| part.depth).max().unwrap_or(0);
        Self::new(kind(parts), clauses.max(1), depth + 1)
    }

    /// Adds a preferred or an excluded clause. A chain of such calls adds only one level of depth.
    fn refine(self, other: Self, side: impl FnOnce(&mut Refined) -> &mut Vec<Self>) -> Self {
        let clauses = self.clauses.saturating_add(other.clauses);
        let (mut refined, depth) = match self.kind {
            Kind::Refined(refined) if self.boost == 1.0 => (refined, self.depth),
            _ => {
                let (depth, preferred, excluded) = (self.depth + 1, Vec::new(), Vec::new());
                (Box::new(Refined { required: self, preferred, excluded }), depth)
            }
        };
        let depth = depth.max(other.depth + 1);
        side(&mut refined).push(other);
        Self::new(Kind::Refined(refined), clauses, depth)
    }

    /// Checks the limits, and returns the number of clauses before prefixes are expanded.
    pub(super) fn check(&self, max_clauses: usize) -> Result<usize> {
        check_limit("the nesting depth of the query", self.depth, MAX_DEPTH)?;
        check_limit("the number of clauses in the query", self.clauses, max_clauses)?;
        Ok(self.clauses)
    }
}

pub(super) fn check_limit(what: &'static str, found: usize, limit: usize) -> Result<()> {
    match found <= limit {
        true => Ok(()),
        false => Err(Error::LimitExceeded { what, found: found as u64, limit: limit as u64 }),
    }
}

/// Shows the calls that would build it.
impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.kind {
            Kind::Term(term) => write!(f, "term({})", quoted(term))?,
            Kind::Prefix(prefix) => write!(f, "prefix({})", quoted(prefix))?,
            Kind::Phrase { terms, slop } => {
                let terms =
                    terms.iter().map(|(offset, term)| format!("({offset}, {})", quoted(term)));
                write!(f, "phrase_at([{}])", Vec::from_iter(terms).join(", "))?;
                if *slop > 0 {
                    write!(f, ".with_slop({slop})")?;
                }
            }
            Kind::Everything => f.write_str("everything()")?,
            Kind::All(parts) => write!(f, "all({parts:?})")?,
            Kind::AtLeast(1, parts) => write!(f, "any({parts:?})")?,
            Kind::AtLeast(minimum, parts) => write!(f, "at_least({minimum}, {parts:?})")?,
            Kind::Refined(refined) => {
                write!(f, "{:?}", refined.required)?;
                refined.preferred.iter().try_for_each(|part| write!(f, ".preferring({part:?})"))?;
                refined.excluded.iter().try_for_each(|part| write!(f, ".without({part:?})"))?;
            }
        }
        if self.boost == 1.0 { Ok(()) } else { write!(f, ".boosted({:?})", self.boost) }
    }
}
