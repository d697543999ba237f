//! A parsed query whose leaves belong to postpack or to tantivy.

use tantivy::Score;
use tantivy::query::{AllQuery, BooleanQuery, BoostQuery, EmptyQuery, Occur, Query};

use crate::tantivy::{Clause, SegmentStores};

pub(super) enum Tree {
    Ours(Clause),
    Other(Box<dyn Query>),
    /// An empty one, as from a word with no tokens, is left out of its parent.
    Group(Vec<(Occur, Tree)>),
    Boosted(Box<Tree>, Score),
}

impl Tree {
    pub const EMPTY: Self = Self::Group(Vec::new());

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Group(parts) if parts.is_empty())
    }

    pub fn boosted(self, boost: Score) -> Self {
        if boost == 1.0 { self } else { Self::Boosted(Box::new(self), boost) }
    }

    /// Whether nothing in it asks for docs.
    pub fn only_excludes(&self) -> bool {
        match self {
            Self::Ours(_) | Self::Other(_) => false,
            Self::Boosted(inner, _) => inner.only_excludes(),
            Self::Group(parts) => {
                parts.iter().all(|(occur, part)| *occur == Occur::MustNot || part.only_excludes())
            }
        }
    }

    /// Gives a tree that only excludes every doc to exclude from.
    pub fn include_everything(&mut self) {
        match self {
            Self::Ours(_) | Self::Other(_) => {}
            Self::Boosted(inner, _) => inner.include_everything(),
            Self::Group(parts) => parts.push((Occur::Should, Self::Other(Box::new(AllQuery)))),
        }
    }

    /// Joins each subtree that has only our leaves into one clause, which the engine ranks as a whole.
    pub fn joined(self) -> Self {
        match self {
            Self::Ours(_) | Self::Other(_) => self,
            Self::Boosted(inner, boost) => match inner.joined() {
                Self::Ours(clause) => Self::Ours(clause.boosted(boost)),
                other => other.boosted(boost),
            },
            Self::Group(parts) => {
                let parts = parts.into_iter().map(|(occur, part)| (occur, part.joined()));
                join(parts.filter(|(_, part)| !part.is_empty()).collect())
            }
        }
    }

    pub fn into_query(self, stores: &SegmentStores) -> Box<dyn Query> {
        match self {
            Self::Ours(clause) => Box::new(stores.query(clause)),
            Self::Other(query) => query,
            Self::Boosted(inner, boost) => {
                Box::new(BoostQuery::new(inner.into_query(stores), boost))
            }
            Self::Group(parts) if parts.is_empty() => Box::new(EmptyQuery),
            Self::Group(parts) => {
                let parts = parts.into_iter().map(|(occur, part)| (occur, part.into_query(stores)));
                Box::new(BooleanQuery::new(parts.collect()))
            }
        }
    }
}

fn join(parts: Vec<(Occur, Tree)>) -> Tree {
    let (mut required, mut optional, mut excluded, mut others) = (vec![], vec![], vec![], vec![]);
    for (occur, part) in parts {
        match (occur, part) {
            (Occur::Must, Tree::Ours(clause)) => required.push(clause),
            (Occur::Should, Tree::Ours(clause)) => optional.push(clause),
            (Occur::MustNot, Tree::Ours(clause)) => excluded.push(clause),
            other => others.push(other),
        }
    }
    let group = |parts: Vec<Clause>, combine: fn(Vec<Clause>) -> Clause| {
        (!parts.is_empty()).then(|| <[_; 1]>::try_from(parts).map_or_else(combine, |[only]| only))
    };
    let required = group(required, Clause::All);
    let (optional, excluded) = (group(optional, Clause::Any), group(excluded, Clause::Any));
    if !others.is_empty() {
        let ours = [(Occur::Must, required), (Occur::Should, optional), (Occur::MustNot, excluded)];
        others
            .extend(ours.into_iter().filter_map(|(occur, part)| Some((occur, Tree::Ours(part?)))));
        return Tree::Group(others);
    }
    let included = match (required, optional) {
        (Some(required), Some(optional)) => required.preferring(optional),
        (Some(only), None) | (None, Some(only)) => only,
        (None, None) if excluded.is_none() => return Tree::EMPTY,
        (None, None) => Clause::Any(Vec::new()),
    };
    Tree::Ours(excluded.into_iter().fold(included, Clause::without))
}
