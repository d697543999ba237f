//! Walks a store's terms in order.

use std::fmt;
use std::iter::FusedIterator;

use ownedbytes::OwnedBytes;

use super::dictionary::Walk;
use super::list_table::ListTable;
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
    store: &'a Store,
    prefix: Vec<u8>,
    /// `None` before the first step, which may have to fetch the dictionary.
    walk: Option<(&'a ListTable, Walk<'a>)>,
    scan: Scan<'a>,
    lost: bool,
}

impl<'a> Terms<'a> {
    pub(super) fn new(store: &'a Store, prefix: &[u8]) -> Self {
        let scan = Scan::new(&store.pages, store.index.footer.lists_end as usize);
        Self { store, prefix: prefix.into(), walk: None, scan, lost: false }
    }

    /// Moves to the next term, without the allocation that `next` makes for it.
    pub(super) fn next_list(&mut self) -> Result<Option<PostingList<OwnedBytes>>> {
        if self.lost {
            return Ok(None);
        }
        self.lost = true;
        let (table, walk) = match &mut self.walk {
            Some(started) => started,
            None => {
                let table = self.store.list_table()?;
                self.walk.insert((table, table.walk(&self.prefix)))
            }
        };
        let Some(ordinal) = walk.step()? else { return Ok(None) };
        let range = table.list_range(ordinal)?;
        self.lost = false;
        open_list(walk.term(), self.scan.read(range), Record::Positions).map(Some)
    }

    /// The term of the last list returned.
    pub(super) fn term(&self) -> &[u8] {
        self.walk.as_ref().map_or(&[], |(_, walk)| walk.term())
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
