//! Fetches a remote store's doc lengths a page at a time.

use std::collections::{BTreeSet, HashMap};
use std::mem;
use std::ops::Range;

use ownedbytes::OwnedBytes;

use super::Remote;
use crate::error::Result;
use crate::postings::DocId;
use crate::store::layout::PAGE_LEN;
use crate::store::pages::whole_pages;
use crate::store::sections::{Section, SectionKey};

/// Some of the pages of a doc length table.
pub(crate) struct LengthPages<'a> {
    remote: &'a Remote,
    table: &'a Section,
    /// By their number in the file.
    fetched: HashMap<usize, OwnedBytes>,
    wanted: BTreeSet<usize>,
}

impl<'a> LengthPages<'a> {
    pub(super) fn new(remote: &'a Remote, table: &'a Section) -> Self {
        Self { remote, table, fetched: HashMap::new(), wanted: BTreeSet::new() }
    }

    /// The length of a doc below the doc count, if its pages have been fetched.
    pub fn get(&self, doc: DocId) -> Option<u32> {
        let (bytes, shift) = self.locate(doc);
        let mut word = 0;
        for at in bytes.rev() {
            word = word << 8 | u64::from(*self.fetched.get(&(at / PAGE_LEN))?.get(at % PAGE_LEN)?);
        }
        Some((word >> shift & ((1 << self.table.width) - 1)) as u32)
    }

    /// Notes that the length of a doc below the doc count is wanted, and counts the pages that adds.
    pub fn want(&mut self, doc: DocId) -> usize {
        let pages = self.locate(doc).0.map(|at| at / PAGE_LEN);
        pages.filter(|page| !self.fetched.contains_key(page) && self.wanted.insert(*page)).count()
    }

    /// Fetches all wanted pages at once.
    pub async fn fetch(&mut self) -> Result<()> {
        let (pages, end) = (mem::take(&mut self.wanted), self.remote.index.footer.pages_end);
        let bytes_of =
            |page: &usize| whole_pages(&(page * PAGE_LEN..page * PAGE_LEN + 1), end as usize);
        let fetches = self.remote.fetcher.start_all(&Vec::from_iter(pages.iter().map(bytes_of)));
        for (page, fetch) in pages.into_iter().zip(fetches) {
            let bytes = fetch.bytes().await.map_err(|error| SectionKey::DocLengths.blame(error))?;
            self.fetched.insert(page, bytes);
        }
        Ok(())
    }

    /// The bytes of the file that hold a doc's length, and the bit of the first at which it starts.
    fn locate(&self, doc: DocId) -> (Range<usize>, u64) {
        let (start, width) = (self.table.range.start, u64::from(self.table.width));
        let bit = u64::from(doc) * width;
        (start + (bit / 8) as usize..start + (bit + width).div_ceil(8) as usize, bit % 8)
    }
}
