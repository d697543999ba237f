//! What a list holds besides its doc ids.

use crate::error::Error;

/// What a list records. Each level includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Record {
    /// Doc ids: enough for boolean queries.
    #[default]
    Docs,
    /// How often the term occurs in each doc, and block maxima: enough for ranking.
    Freqs,
    /// Where the term occurs in each doc: enough for phrases.
    Positions,
}

impl Record {
    pub(crate) fn describe(self) -> &'static str {
        match self {
            Self::Docs => "doc ids only",
            Self::Freqs => "frequencies without positions",
            Self::Positions => "frequencies and positions",
        }
    }

    /// The error for a call that needs `expected` and meets this.
    #[cold]
    pub(crate) fn lacks(self, expected: &'static str) -> Error {
        Error::WrongRecord { expected, found: self.describe() }
    }
}
