//! Finds lists and names through a sparse index.

use std::ops::Range;

use super::DOCS_PER_NAME_SAMPLE;
use super::read::{Group, SparseIndex};
use crate::error::Result;
use crate::postings::DocId;

impl SparseIndex {
    /// The only group that may hold `term`.
    pub fn group_of(&self, term: &[u8]) -> Option<&Group> {
        let group = self.groups[..self.groups_up_to(term)].last()?;
        (!group.block.is_empty() || *group.first_term == *term).then_some(group)
    }

    /// The groups that may hold terms that start with `prefix`.
    pub fn groups_with_prefix(&self, prefix: &[u8]) -> &[Group] {
        let after = self.groups_up_to(prefix);
        let later = self.groups[after..].partition_point(|it| it.first_term.starts_with(prefix));
        &self.groups[after - usize::from(self.group_of(prefix).is_some())..after + later]
    }

    /// The number of groups whose first term is not above `term`.
    fn groups_up_to(&self, term: &[u8]) -> usize {
        self.groups.partition_point(|group| *group.first_term <= *term)
    }

    /// The part of the names' `text` in which a doc's name should be. It is only a hint.
    pub fn names_around(&self, doc: DocId, text: &Range<usize>) -> Range<usize> {
        let sample = doc as usize / DOCS_PER_NAME_SAMPLE;
        let at = |sample: usize| {
            self.name_samples.get(sample).map_or(text.end, |&at| text.start + at.min(text.len()))
        };
        at(sample)..at(sample + 1)
    }
}

impl Group {
    /// Where `term`'s list is, given the bytes of the term block.
    pub fn locate(&self, block: &[u8], term: &[u8]) -> Result<Option<Range<usize>>> {
        let mut found = None;
        self.for_each_term(block, |other, list| {
            if other == term {
                found = Some(list);
            }
            Ok(())
        })?;
        Ok(found)
    }
}
