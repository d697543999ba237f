//! Fetches many ranges of a remote store at once, through the cache.

use std::collections::HashMap;
use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use futures_util::FutureExt;
use futures_util::future::{BoxFuture, Shared, ready};
use ownedbytes::OwnedBytes;

use super::cache::RangeCache;
use super::runtime::spawn;
use crate::error::{Error, Result};
use crate::store::layout::PAGE_LEN;
use crate::store::pages::Pages;

/// Ranges with no more than this between them share a request.
pub(super) const MAX_GAP: usize = 2 * PAGE_LEN;

/// An error that several readers may each be given.
type SharedResult<T> = Result<T, Arc<Error>>;

/// Whole pages, checked or on their way.
struct Extent {
    range: Range<usize>,
    bytes: Shared<BoxFuture<'static, SharedResult<OwnedBytes>>>,
}

impl Extent {
    fn new(
        range: Range<usize>,
        bytes: impl Future<Output = SharedResult<OwnedBytes>> + Send + 'static,
    ) -> Arc<Self> {
        Arc::new(Self { range, bytes: bytes.boxed().shared() })
    }

    /// Whether it can stand in for `pages`, which start where it does.
    fn serves(&self, pages: &Range<usize>) -> bool {
        self.range.end >= pages.end && !matches!(self.bytes.peek(), Some(Err(_)))
    }
}

/// A range that has been asked for. While this lives, asking for it again costs no request, however
/// small the cache.
pub(crate) struct Fetch {
    range: Range<usize>,
    extent: Arc<Extent>,
}

impl Fetch {
    pub(super) fn range(&self) -> &Range<usize> {
        &self.range
    }

    pub(super) async fn bytes(&self) -> Result<OwnedBytes> {
        self.slice(self.range.clone()).await
    }

    /// The bytes of a range of the file that lies within this one.
    pub(super) async fn slice(&self, range: Range<usize>) -> Result<OwnedBytes> {
        let pages = self.extent.bytes.clone().await.map_err(unshare)?;
        let start = self.extent.range.start;
        Ok(pages.slice(range.start - start..range.end - start))
    }
}

pub(super) struct Fetcher {
    pages: Arc<Pages>,
    cache: RangeCache,
    /// Sets this store's entries in the cache apart.
    id: u64,
    /// The extents that some [`Fetch`] holds, by their start.
    held: Mutex<HashMap<usize, Weak<Extent>>>,
}

impl Fetcher {
    pub fn new(pages: Arc<Pages>, cache: RangeCache) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);

        Self { pages, cache, id: NEXT_ID.fetch_add(1, Ordering::Relaxed), held: Mutex::default() }
    }

    pub fn start(&self, range: Range<usize>) -> Fetch {
        self.start_all(&[range]).remove(0)
    }

    /// Sends the requests for those of `ranges` that are neither held nor cached, and does not wait.
    pub fn start_all(&self, ranges: &[Range<usize>]) -> Vec<Fetch> {
        let mut wanted: Vec<_> = ranges.iter().map(|range| self.pages.to_fetch(range)).collect();
        // Of those with one start, the longest serves all.
        wanted.sort_unstable_by_key(|pages| (pages.start, usize::MAX - pages.end));
        wanted.dedup_by_key(|pages| pages.start);

        let mut held = self.held.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut extents, mut missing) = (HashMap::new(), Vec::new());
        for pages in wanted {
            let in_use = held.get(&pages.start).and_then(Weak::upgrade);
            match in_use.filter(|extent| extent.serves(&pages)).or_else(|| self.at_hand(&pages)) {
                Some(extent) => drop(extents.insert(pages.start, extent)),
                None => missing.push(pages),
            }
        }
        for pieces in coalesce(&missing, MAX_GAP) {
            extents.extend(self.request(pieces).map(|extent| (extent.range.start, extent)));
        }
        // Sweeping only when the map would grow takes constant time for each entry.
        if held.len() + extents.len() > held.capacity() {
            held.retain(|_, extent| extent.strong_count() > 0);
        }
        let not_empty = extents.iter().filter(|(_, extent)| !extent.range.is_empty());
        held.extend(not_empty.map(|(&start, extent)| (start, Arc::downgrade(extent))));

        let fetch = |range: &Range<usize>| Fetch {
            range: range.clone(),
            extent: Arc::clone(&extents[&self.pages.to_fetch(range).start]),
        };
        ranges.iter().map(fetch).collect()
    }

    fn at_hand(&self, pages: &Range<usize>) -> Option<Arc<Extent>> {
        let bytes =
            if pages.is_empty() { OwnedBytes::empty() } else { self.cache.get(self.id, pages)? };
        Some(Extent::new(pages.start..pages.start + bytes.len(), ready(Ok(bytes))))
    }

    /// Sends one request for all of `pieces`. Each is checked apart, so damage spoils no other.
    fn request(&self, pieces: &[Range<usize>]) -> impl Iterator<Item = Arc<Extent>> {
        let (pages, cache, id) = (Arc::clone(&self.pages), self.cache.clone(), self.id);
        let (whole, ranges) = (span(pieces), pieces.to_vec());
        let checked = spawn(async move {
            let bytes = pages.source().read_async(whole.clone()).await?;
            let check = |range: Range<usize>| {
                let mut piece = bytes.slice(range.start - whole.start..range.end - whole.start);
                if range != whole {
                    // Or the cache would keep more bytes alive than it counts.
                    piece = OwnedBytes::new(piece.to_vec());
                }
                let piece = pages.check_and_trim(&piece, range.clone()).map_err(Arc::new)?;
                cache.insert(id, range.start, piece.clone());
                Ok(piece)
            };
            Ok::<Arc<[SharedResult<OwnedBytes>]>, Error>(ranges.into_iter().map(check).collect())
        });
        let checked = checked.map(|result| result.map_err(Arc::new)).boxed().shared();
        pieces.iter().enumerate().map(move |(place, range)| {
            Extent::new(range.clone(), checked.clone().map(move |all| all?[place].clone()))
        })
    }
}

/// Splits ranges, sorted by their start, wherever more than `max_gap` bytes lie between them.
pub(super) fn coalesce(
    mut ranges: &[Range<usize>],
    max_gap: usize,
) -> impl Iterator<Item = &[Range<usize>]> {
    std::iter::from_fn(move || {
        let mut end = ranges.first()?.end;
        let near = ranges.iter().take_while(|range| {
            let is_near = range.start <= end.saturating_add(max_gap);
            end = end.max(range.end);
            is_near
        });
        let len = near.count();
        ranges.split_off(..len)
    })
}

/// The least range that holds all of `ranges`.
pub(super) fn span(ranges: &[Range<usize>]) -> Range<usize> {
    let hull = |a: Range<usize>, b: Range<usize>| a.start.min(b.start)..a.end.max(b.end);
    ranges.iter().cloned().reduce(hull).unwrap_or_default()
}

fn unshare(error: Arc<Error>) -> Error {
    match &*error {
        Error::Damaged { part, reason } => Error::damaged(part, reason),
        Error::Io(cause) => io::Error::new(cause.kind(), error).into(),
        _ => io::Error::other(error).into(),
    }
}
