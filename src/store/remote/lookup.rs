//! Finds a remote store's terms and lists, through the dictionary or else the sparse index.

use std::ops::Range;

use ownedbytes::OwnedBytes;

use super::fetcher::{Fetch, span};
use super::{Remote, block_on};
use crate::error::Result;
use crate::postings::{PostingList, Record};
use crate::store::reader::open_list;
use crate::store::sparse_index::{self, Group, SparseIndex};

/// Where a term's list is, as far as that is known without a request.
enum Place<'a> {
    Absent,
    List(Range<usize>),
    /// Among these lists, if the group's term block has the term.
    Group(&'a Group),
}

impl Remote {
    /// The sparse index, unless the dictionary has been read.
    fn sparse_index_in_use(&self) -> Option<&SparseIndex> {
        self.sparse_index.as_ref().filter(|_| self.index.loaded_list_table().is_none())
    }

    /// Whether look-ups go through the sparse index.
    pub fn is_sparse(&self) -> bool {
        self.sparse_index_in_use().is_some()
    }

    fn place(&self, term: &[u8], record: Record) -> Result<Place<'_>> {
        let list = match (self.index.loaded_list_table(), &self.sparse_index) {
            (Some(table), _) => table.locate(term)?,
            (None, sparse) => match sparse.as_ref().and_then(|sparse| sparse.group_of(term)) {
                Some(group) if !group.block.is_empty() => return Ok(Place::Group(group)),
                lone_term => lone_term.map(|group| group.lists.clone()),
            },
        };
        Ok(list.map_or(Place::Absent, |list| Place::List(self.index.narrow(list, record))))
    }

    pub async fn find(
        &self,
        term: &[u8],
        record: Record,
    ) -> Result<Option<PostingList<OwnedBytes>>> {
        let bytes = match self.place(term, record)? {
            Place::Absent => return Ok(None),
            Place::List(list) => self.fetcher.start(list).bytes().await,
            Place::Group(group) => {
                let fetches = self.fetcher.start_all(&[group.block.clone(), group.lists.clone()]);
                let block = fetches[0].bytes().await.map_err(sparse_index::blame_blocks)?;
                let Some(list) = group.locate(&block, term)? else { return Ok(None) };
                fetches[1].slice(list).await
            }
        };
        open_list(term, bytes, record).map(Some)
    }

    /// Sends every request that [`find`](Self::find) would for these look-ups.
    pub fn start_lists<'a>(&self, lookups: impl Iterator<Item = (&'a [u8], Record)>) -> Vec<Fetch> {
        let mut ranges = Vec::new();
        for (term, record) in lookups {
            match self.place(term, record) {
                Ok(Place::List(list)) => ranges.push(list),
                Ok(Place::Group(group)) => {
                    ranges.extend([&group.block, &group.lists].map(Clone::clone))
                }
                // The look-up itself meets the error again, and reports it.
                Ok(Place::Absent) | Err(_) => {}
            }
        }
        self.fetcher.start_all(&ranges)
    }

    /// Whether there is a list for `term`.
    pub fn contains(&self, term: &[u8]) -> Result<bool> {
        match self.place(term, Record::Positions)? {
            Place::Absent => Ok(false),
            Place::List(_) => Ok(true),
            Place::Group(group) => {
                let block = block_on(self.read(group.block.clone()));
                Ok(group.locate(&block.map_err(sparse_index::blame_blocks)?, term)?.is_some())
            }
        }
    }

    /// Asks for the term blocks that may hold terms with `prefix`, if the dictionary is not at hand.
    pub fn start_terms(&self, prefix: &[u8]) -> Option<Fetch> {
        Some(self.start_blocks(self.sparse_index_in_use()?.groups_with_prefix(prefix)))
    }

    fn start_blocks(&self, groups: &[Group]) -> Fetch {
        let blocks: Vec<_> = groups.iter().map(|group| group.block.clone()).collect();
        self.fetcher.start(span(&blocks))
    }

    /// Visits the terms of the sparse index that start with `prefix`, in ascending order.
    pub fn for_each_term(
        &self,
        prefix: &[u8],
        visit: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let groups = self.sparse_index.as_ref().map_or(&[][..], |it| it.groups_with_prefix(prefix));
        let blocks = self.start_blocks(groups);
        for group in groups {
            let block = block_on(blocks.slice(group.block.clone()));
            group.for_each_term(&block.map_err(sparse_index::blame_blocks)?, |term, _| {
                if term.starts_with(prefix) { visit(term) } else { Ok(()) }
            })?;
        }
        Ok(())
    }
}
