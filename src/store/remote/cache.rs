//! Checked pages of remote stores, kept within a size.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use ownedbytes::OwnedBytes;
use quick_cache::sync::Cache;
use quick_cache::{OptionsBuilder, Weighter};

/// About what an entry takes besides its bytes.
const ENTRY_OVERHEAD: u64 = 160;
const TYPICAL_ENTRY_LEN: u64 = 32 << 10;

/// The id of an opened store, and where the pages start in it.
type Key = (u64, usize);

#[derive(Clone, Default)]
struct ByLen;

impl Weighter<Key, OwnedBytes> for ByLen {
    fn weight(&self, _: &Key, bytes: &OwnedBytes) -> u64 {
        bytes.len() as u64 + ENTRY_OVERHEAD
    }
}

/// A cache of the ranges that remote stores read most. Clones share it.
#[derive(Clone)]
pub struct RangeCache(Arc<Cache<Key, OwnedBytes, ByLen>>);

impl RangeCache {
    /// A cache of at most `capacity` bytes. With 0, nothing is kept.
    pub fn new(capacity: u64) -> Self {
        let entries = (capacity / TYPICAL_ENTRY_LEN).min(1 << 20) as usize;
        // With more shards, a list larger than its shard could never be kept.
        let options = OptionsBuilder::new()
            .shards(1)
            .estimated_items_capacity(entries)
            .weight_capacity(capacity)
            .build()
            .expect("both capacities are set");
        Self(Arc::new(Cache::with_options(options, ByLen, Default::default(), Default::default())))
    }

    /// The most bytes that it holds.
    pub fn capacity(&self) -> u64 {
        self.0.capacity()
    }

    /// The bytes that it holds now.
    pub fn size_in_bytes(&self) -> u64 {
        self.0.weight()
    }

    /// Bytes that start where `range` does, and reach at least as far.
    pub(super) fn get(&self, store: u64, range: &Range<usize>) -> Option<OwnedBytes> {
        self.0.get(&(store, range.start)).filter(|bytes| bytes.len() >= range.len())
    }

    /// Keeps `bytes`, unless it has more from the same start.
    pub(super) fn insert(&self, store: u64, start: usize, bytes: OwnedBytes) {
        if self.0.peek(&(store, start)).is_none_or(|kept| kept.len() < bytes.len()) {
            self.0.insert((store, start), bytes);
        }
    }
}

/// A cache of 256 MiB.
impl Default for RangeCache {
    fn default() -> Self {
        Self::new(256 << 20)
    }
}

impl fmt::Debug for RangeCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RangeCache")
            .field("size_in_bytes", &self.size_in_bytes())
            .field("capacity", &self.capacity())
            .finish()
    }
}
