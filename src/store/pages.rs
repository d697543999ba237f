//! Reads ranges of a store, checking the pages under them.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use ownedbytes::OwnedBytes;

use super::layout::PAGE_LEN;
use super::source::Source;
use crate::error::{Error, Result};

const WORD_BITS: usize = usize::BITS as usize;

/// Callers keep their ranges within `end`.
pub(super) struct Pages {
    source: Source,
    /// Where the last page ends.
    end: usize,
    /// Four bytes for each page; `None` if checking is off.
    checksums: Option<OwnedBytes>,
    /// A bit for each page in memory that has matched its checksum. The bytes never change, so the
    /// bits order nothing else, and two threads at worst check a page twice.
    checked: Box<[AtomicUsize]>,
}

impl Pages {
    pub fn new(source: Source, end: usize, checksums: Option<OwnedBytes>) -> Self {
        let remembers = checksums.is_some() && source.in_memory().is_some();
        let words = if remembers { end.div_ceil(PAGE_LEN).div_ceil(WORD_BITS) } else { 0 };
        Self { source, end, checksums, checked: (0..words).map(|_| AtomicUsize::new(0)).collect() }
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    #[inline]
    pub fn read(&self, range: Range<usize>) -> Result<OwnedBytes> {
        let Some(file) = self.source.in_memory() else { return self.fetch(range) };
        if self.checksums.is_some() && !self.all_checked(pages_under(&range)) {
            self.check_in_memory(file, pages_under(&range))?;
        }
        Ok(file.slice(range))
    }

    /// What was read for a packed table at `range`, with eight bytes after it. They speed up
    /// `FixedVec::get`, and being no part of any value, need no check.
    pub fn padded(&self, table: OwnedBytes, range: &Range<usize>) -> OwnedBytes {
        match self.source.in_memory() {
            // The footer follows the pages.
            Some(file) => file.slice(range.start..range.end + 8),
            None => OwnedBytes::new([&table[..], &[0; 8]].concat()),
        }
    }

    #[cfg(any(feature = "tantivy-common", feature = "object-store"))]
    pub async fn read_async(&self, range: Range<usize>) -> Result<OwnedBytes> {
        if self.source.in_memory().is_some() {
            return self.read(range);
        }
        let fetched = self.source.read_async(self.to_fetch(&range)).await?;
        self.check_and_trim(&fetched, range)
    }

    fn fetch(&self, range: Range<usize>) -> Result<OwnedBytes> {
        let fetched = self.source.read(self.to_fetch(&range))?;
        self.check_and_trim(&fetched, range)
    }

    /// Only whole pages can be checked.
    pub fn to_fetch(&self, range: &Range<usize>) -> Range<usize> {
        if self.checksums.is_none() { range.clone() } else { whole_pages(range, self.end) }
    }

    /// Checks what was fetched for `range`, and cuts it to that.
    pub fn check_and_trim(&self, fetched: &OwnedBytes, range: Range<usize>) -> Result<OwnedBytes> {
        for (page, bytes) in pages_under(&range).zip(fetched.chunks(PAGE_LEN)) {
            self.check(page, bytes)?;
        }
        let skipped = range.start - self.to_fetch(&range).start;
        Ok(fetched.slice(skipped..skipped + range.len()))
    }

    #[inline]
    fn all_checked(&self, pages: Range<usize>) -> bool {
        let mut page = pages.start;
        while page < pages.end {
            let word = self.checked[page / WORD_BITS].load(Relaxed) >> (page % WORD_BITS);
            if word & 1 == 0 {
                return false;
            }
            page += word.trailing_ones() as usize;
        }
        true
    }

    #[cold]
    fn check_in_memory(&self, file: &[u8], pages: Range<usize>) -> Result<()> {
        for page in pages {
            let (word, bit) = (&self.checked[page / WORD_BITS], 1 << (page % WORD_BITS));
            if word.load(Relaxed) & bit == 0 {
                self.check(page, &file[self.bytes_of(page..page + 1)])?;
                word.fetch_or(bit, Relaxed);
            }
        }
        Ok(())
    }

    fn check(&self, page: usize, bytes: &[u8]) -> Result<()> {
        let Some(checksums) = &self.checksums else { return Ok(()) };
        if checksums[page * 4..][..4] == crc32fast::hash(bytes).to_le_bytes() {
            return Ok(());
        }
        let bytes = self.bytes_of(page..page + 1);
        Err(Error::damaged("a page", format!("bytes {bytes:?} do not match their checksum")))
    }

    fn bytes_of(&self, pages: Range<usize>) -> Range<usize> {
        pages.start * PAGE_LEN..pages.end.saturating_mul(PAGE_LEN).min(self.end)
    }
}

/// Widens a range to the pages under it, the last of which ends at `end`.
pub(super) fn whole_pages(range: &Range<usize>, end: usize) -> Range<usize> {
    if range.is_empty() {
        return range.clone();
    }
    let pages = pages_under(range);
    pages.start * PAGE_LEN..pages.end.saturating_mul(PAGE_LEN).min(end)
}

#[inline]
fn pages_under(range: &Range<usize>) -> Range<usize> {
    if range.is_empty() { 0..0 } else { range.start / PAGE_LEN..range.end.div_ceil(PAGE_LEN) }
}

/// Serves ascending ranges with few fetches: the longer a scan lasts, the further it reads ahead.
pub(super) struct Scan<'a> {
    pages: &'a Pages,
    /// Reading ahead stops here.
    limit: usize,
    window: OwnedBytes,
    window_start: usize,
    ahead: usize,
}

impl<'a> Scan<'a> {
    pub fn new(pages: &'a Pages, limit: usize) -> Self {
        Self { pages, limit, window: OwnedBytes::empty(), window_start: 0, ahead: 0 }
    }

    #[inline]
    pub fn read(&mut self, range: Range<usize>) -> Result<OwnedBytes> {
        let Source::Ranges(file) = &self.pages.source else { return self.pages.read(range) };
        if range.start < self.window_start || range.end > self.window_start + self.window.len() {
            self.refill(&range)?;
            let (least, most) = file.read_ahead().into_inner();
            self.ahead = (self.ahead * 2).clamp(least, most);
        }
        Ok(self.window.slice(range.start - self.window_start..range.end - self.window_start))
    }

    fn refill(&mut self, range: &Range<usize>) -> Result<()> {
        let wanted = range.end.saturating_add(self.ahead).checked_next_multiple_of(PAGE_LEN);
        let end = wanted.map_or(self.limit, |end| end.min(self.limit));
        self.window = match self.pages.read(range.start..end) {
            // The damage may lie beyond what the caller asked for.
            Err(Error::Damaged { .. }) => self.pages.read(range.clone())?,
            window => window?,
        };
        self.window_start = range.start;
        Ok(())
    }
}
