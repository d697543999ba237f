//! Walks a store's terms in order.

use std::fmt;
use std::iter::FusedIterator;

use ownedbytes::OwnedBytes;

use super::dictionary::Walk;
use super::index::Index;
use super::pages::Scan;
use super::reader::{Store, open_list};
use crate::error::Result;
use crate::postings::{PostingList, Record};

/// Terms and their lists in ascending byte order, from [`Store::iter`] and [`Store::prefix`].
///
/// A list that cannot be read yields an error, and the next term follows, so that the rest of a
/// damaged store can be saved. An error in the dictionary ends the iteration.
#[must_use = "iterators are lazy"]
pub struct Terms<'a> {
    index: &'a Index,
    walk: Walk<'a>,
    scan: Scan<'a>,
    lost: bool,
}

impl<'a> Terms<'a> {
    pub(super) fn new(store: &'a Store, prefix: &[u8]) -> Self {
        let index = &*store.index;
        let scan = Scan::new(&store.pages, index.footer.lists_end as usize);
        Self { index, walk: index.dictionary.walk(prefix), scan, lost: false }
    }

    /// Moves to the next term, without the allocation that `next` makes for it.
    pub(super) fn next_list(&mut self) -> Result<Option<PostingList<OwnedBytes>>> {
        if self.lost {
            return Ok(None);
        }
        self.lost = true;
        let Some(ordinal) = self.walk.step()? else { return Ok(None) };
        let range = self.index.list_range(ordinal)?;
        self.lost = false;
        open_list(self.walk.term(), self.scan.read(range), Record::Positions).map(Some)
    }

    /// The term of the last list returned.
    pub(super) fn term(&self) -> &[u8] {
        self.walk.term()
    }
}

impl Iterator for Terms<'_> {
    type Item = Result<(Vec<u8>, PostingList<OwnedBytes>)>;

    fn next(&mut self) -> Option<Self::Item> {
        let list = self.next_list().transpose()?;
        Some(list.map(|list| (self.term().to_vec(), list)))
    }
}

impl FusedIterator for Terms<'_> {}

impl fmt::Debug for Terms<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Terms").finish_non_exhaustive()
    }
}
