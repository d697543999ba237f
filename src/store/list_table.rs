//! The dictionary and the offset table, which together say where each term's list is.

use std::ops::Range;

use ownedbytes::OwnedBytes;

use super::dictionary::{Dictionary, Walk};
use super::layout::width_for;
use crate::error::{Error, Result};
use crate::fixed_vec::FixedVec;

pub(super) struct ListTable {
    dictionary: Dictionary,
    /// Where each list starts, and where the last ends.
    offsets: FixedVec<u64, OwnedBytes>,
    term_count: u64,
    lists_end: u64,
}

impl ListTable {
    /// `offsets` may go on past the table, which makes it quicker to read.
    pub fn open(
        dictionary: OwnedBytes,
        offsets: OwnedBytes,
        term_count: u64,
        lists_end: u64,
    ) -> Result<Self> {
        Ok(Self {
            dictionary: Dictionary::open(dictionary)?,
            offsets: FixedVec::from_parts(offsets, width_for(lists_end), term_count as usize + 1)?,
            term_count,
            lists_end,
        })
    }

    /// The number of terms before `term`, if it is there.
    #[inline]
    pub fn ordinal(&self, term: &[u8]) -> Result<Option<u64>> {
        self.dictionary.ordinal(term)
    }

    /// The terms that start with `prefix`.
    pub fn walk(&self, prefix: &[u8]) -> Walk<'_> {
        self.dictionary.walk(prefix)
    }

    /// The bytes of `term`'s list.
    #[inline]
    pub fn locate(&self, term: &[u8]) -> Result<Option<Range<usize>>> {
        self.ordinal(term)?.map(|ordinal| self.list_range(ordinal)).transpose()
    }

    #[inline]
    pub fn list_range(&self, ordinal: u64) -> Result<Range<usize>> {
        if ordinal >= self.term_count {
            return Err(Error::damaged("the term dictionary", "it has more terms than lists"));
        }
        match (self.offsets.get(ordinal as usize), self.offsets.get(ordinal as usize + 1)) {
            (Some(start), Some(end)) if start < end && end <= self.lists_end => {
                Ok(start as usize..end as usize)
            }
            _ => Err(Error::damaged("the offset table", "a list lies outside the lists")),
        }
    }
}
