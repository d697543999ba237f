//! What both formats hold.

use crate::{DocId, Error, Result};

/// A term and the docs that hold it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TermPostings {
    /// The term.
    pub term: Vec<u8>,
    /// The docs, in strictly rising order.
    pub docs: Vec<DocId>,
    /// How often each doc holds the term. Empty if that is unknown; the writers then write ones.
    pub freqs: Vec<u32>,
}

impl TermPostings {
    /// A list from its parts, which a writer checks when it is given them.
    pub fn new(term: impl Into<Vec<u8>>, docs: Vec<DocId>, freqs: Vec<u32>) -> Self {
        Self { term: term.into(), docs, freqs }
    }

    /// Each doc with its frequency, which is 1 where unknown.
    pub fn iter(&self) -> impl Iterator<Item = (DocId, u32)> + '_ {
        self.docs.iter().copied().zip(self.freqs.iter().copied().chain(std::iter::repeat(1)))
    }

    /// Says, naming the term, why this list cannot be part of a collection of `doc_count` docs.
    pub(super) fn fault(&self, doc_count: u32) -> Option<String> {
        let (docs, freqs) = (&self.docs, &self.freqs);
        let reason = if !freqs.is_empty() && freqs.len() != docs.len() {
            format!("has {} docs but {} frequencies", docs.len(), freqs.len())
        } else if let Some(pair) = docs.windows(2).find(|pair| pair[0] >= pair[1]) {
            format!("has doc {} after doc {}", pair[1], pair[0])
        } else if let Some(doc) = docs.last().filter(|&&doc| doc >= doc_count) {
            format!("reaches doc {doc}, but there are only {doc_count} documents")
        } else {
            format!("has a frequency of 0 in doc {}", self.iter().find(|&(_, freq)| freq == 0)?.0)
        };
        Some(format!("term {} {reason}", quoted(&self.term)))
    }

    pub(super) fn check_writable(&self, doc_count: u32) -> Result<()> {
        match self.fault(doc_count) {
            Some(reason) => Err(Error::InvalidArgument { what: "list", reason }),
            None => Ok(()),
        }
    }
}

/// What a collection says of one document. Its id is its place among the documents.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Document {
    /// The name it has outside the index.
    pub name: Vec<u8>,
    /// Its length in words.
    pub len: u32,
}

impl Document {
    /// A document from its name and its length in words.
    pub fn new(name: impl Into<Vec<u8>>, len: u32) -> Self {
        Self { name: name.into(), len }
    }
}

/// A term or a name as a message shows it: short, and with no raw control characters.
pub(super) fn quoted(text: &[u8]) -> String {
    const SHOWN: usize = 100;
    let ellipsis = if text.len() > SHOWN { "…" } else { "" };
    crate::error::quoted(&text[..text.len().min(SHOWN)]) + ellipsis
}
