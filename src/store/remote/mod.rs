//! Stores for which every read is a slow request: they ask for little, many ranges at once, and
//! keep what they get in a cache.

mod cache;
mod fetcher;
mod lengths;
mod lookup;
mod names;
mod open;
mod prefetch;
mod runtime;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use ownedbytes::OwnedBytes;

pub use self::cache::RangeCache;
pub(crate) use self::fetcher::Fetch;
use self::fetcher::Fetcher;
pub(crate) use self::lengths::LengthPages;
pub(crate) use self::open::{RemoteOptions, TAIL_LEN};
pub(crate) use self::runtime::{block_on, spawn};
use super::index::Index;
use super::sparse_index::SparseIndex;
use crate::error::Result;

/// What a remote store has that others lack.
pub(super) struct Remote {
    index: Arc<Index>,
    fetcher: Fetcher,
    sparse_index: Option<SparseIndex>,
    /// The sections that were read on opening, and where they are.
    opening_sections: Vec<(Range<usize>, OwnedBytes)>,
    searches_without_lengths: AtomicUsize,
}

impl Remote {
    pub async fn read(&self, range: Range<usize>) -> Result<OwnedBytes> {
        match self.opening_section(&range) {
            Some(bytes) => Ok(bytes.clone()),
            None => self.fetcher.start(range).bytes().await,
        }
    }

    fn opening_section(&self, range: &Range<usize>) -> Option<&OwnedBytes> {
        self.opening_sections.iter().find(|(at, _)| at == range).map(|(_, bytes)| bytes)
    }
}
