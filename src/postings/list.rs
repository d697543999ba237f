//! An encoded list, ready to read.

use std::fmt;

use super::blocks::Blocks;
use super::buffer::DocBuffer;
use super::cursor::Cursor;
use super::doc_cursor::DocCursor;
use super::iter::Docs;
use super::layout::{Layout, RUNS_FORMAT};
use super::maxima::BlockMax;
use super::term_cursor::TermCursor;
use super::walk::Bitmaps;
use super::{BLOCK_LEN, DocId, Record};
use crate::error::Result;

/// The bytes of a [`PostingWriter`](super::PostingWriter), read where they lie.
///
/// `B` is anything that lends bytes: `&[u8]`, `Vec<u8>`, a memory map, or `OwnedBytes`.
///
/// A list has no checksum; a `Store` adds those. On damaged bytes every method gives an error or
/// some answer: none panics, reads out of bounds or loops for ever.
///
/// ```
/// use postpack::{PostingList, PostingWriter};
///
/// let mut writer = PostingWriter::new();
/// writer.extend_from_slice(&[10, 20, 30])?;
/// let bytes = writer.finish();
///
/// let list = PostingList::open(&bytes[..])?;
/// assert!(list.contains(20));
/// assert_eq!((list.rank(25), list.select(2)), (2, Some(30)));
/// assert_eq!(list.iter().rev().collect::<Vec<_>>(), [30, 20, 10]);
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct PostingList<B> {
    layout: Layout,
    bytes: B,
}

impl<B: AsRef<[u8]>> PostingList<B> {
    /// Reads the header, in constant time and with no copy.
    ///
    /// # Errors
    /// If the header is damaged, the bytes are fewer than it says, or the format is a later one.
    /// Only [`validate`](Self::validate) looks further.
    #[inline]
    pub fn open(bytes: B) -> Result<Self> {
        Self::open_prefix(bytes, Record::Positions)
    }

    /// Opens at least the first [`prefix_len`](Self::prefix_len) bytes of a list, as one that
    /// records no more than `record`.
    #[inline]
    pub(crate) fn open_prefix(bytes: B, record: Record) -> Result<Self> {
        Ok(Self { layout: Layout::parse(bytes.as_ref(), record)?, bytes })
    }

    pub(super) fn from_parts(layout: Layout, bytes: B) -> Self {
        Self { layout, bytes }
    }

    /// How many leading bytes a reader of `record` needs.
    #[cfg(feature = "store")]
    pub(crate) fn prefix_len(&self, record: Record) -> usize {
        self.layout.prefix_len(record)
    }

    /// The number of docs.
    pub fn len(&self) -> usize {
        self.layout.len
    }

    /// Whether it has no docs.
    pub fn is_empty(&self) -> bool {
        self.layout.len == 0
    }

    /// What it records.
    pub fn record(&self) -> Record {
        self.layout.record
    }

    /// The earliest format that holds these bytes: 2 if they have blocks of runs, or else 1.
    pub fn format_version(&self) -> u32 {
        if self.layout.has_runs { RUNS_FORMAT.into() } else { 1 }
    }

    /// The bytes it was opened from.
    pub fn as_bytes(&self) -> &[u8] {
        self.bytes.as_ref()
    }

    /// Gives back the bytes it was opened from.
    pub fn into_inner(self) -> B {
        self.bytes
    }

    /// Whether it has this doc. Decodes one block.
    pub fn contains(&self, doc: DocId) -> bool {
        self.search(doc).is_some_and(|(is_there, _)| is_there)
    }

    /// The number of docs below `doc`. Decodes one block.
    pub fn rank(&self, doc: DocId) -> usize {
        self.search(doc).map_or(self.len(), |(_, rank)| rank)
    }

    /// The doc that has `rank` docs below it. Decodes one block.
    pub fn select(&self, rank: usize) -> Option<DocId> {
        let mut buffer = DocBuffer::new();
        let first = self.doc_blocks().decode_around_rank(rank, &mut buffer)?;
        buffer.rest().get(rank.checked_sub(first)?).copied().filter(|_| rank < self.len())
    }

    /// The highest doc. Decodes one block.
    pub fn last(&self) -> Option<DocId> {
        self.select(self.len().checked_sub(1)?)
    }

    /// Appends every doc to `out`. A few bytes can hold a run of any length, so look at
    /// [`len`](Self::len) first if they are untrusted.
    pub fn decode_into(&self, out: &mut Vec<DocId>) {
        // The header's length may be forged, so reserve no more than full blocks would hold.
        let likely = self.layout.blocks.saturating_mul(BLOCK_LEN);
        out.reserve(self.len().min(likely).saturating_add(BLOCK_LEN));
        self.cursor().append_to(out);
    }

    /// The docs, from either end.
    pub fn iter(&self) -> Docs<'_> {
        Docs::new(self.doc_blocks())
    }

    /// A cursor that rests on the first doc.
    #[inline]
    pub fn cursor(&self) -> Cursor<&[u8]> {
        Cursor::new(self.layout, self.as_bytes(), Bitmaps::InPlace)
    }

    /// A [`cursor`](Self::cursor) that owns the bytes.
    #[inline]
    pub fn into_cursor(self) -> Cursor<B> {
        Cursor::new(self.layout, self.bytes, Bitmaps::InPlace)
    }

    /// A cursor that also gives frequencies and positions.
    ///
    /// # Errors
    /// [`Error::WrongRecord`](crate::Error::WrongRecord) if the list has doc ids only.
    #[inline]
    pub fn term_cursor(&self) -> Result<TermCursor<&[u8]>> {
        TermCursor::new(self.layout, self.as_bytes())
    }

    /// A [`term_cursor`](Self::term_cursor) that owns the bytes.
    ///
    /// # Errors
    /// [`Error::WrongRecord`](crate::Error::WrongRecord) if the list has doc ids only.
    #[inline]
    pub fn into_term_cursor(self) -> Result<TermCursor<B>> {
        TermCursor::new(self.layout, self.bytes)
    }

    /// The score bounds of the block in which a seek to `doc` would look, read without decoding it.
    ///
    /// `None` if the list has no frequencies, or has several blocks and ends before `doc`.
    pub fn block_max(&self, doc: DocId) -> Option<BlockMax> {
        let block = self.doc_blocks().index_of(doc).filter(|_| self.record() >= Record::Freqs)?;
        Some(BlockMax::read(&self.layout, self.as_bytes(), block))
    }

    pub(super) fn doc_blocks(&self) -> Blocks<'_> {
        Blocks { layout: &self.layout, bytes: self.as_bytes() }
    }

    /// Whether it has `doc`, and the number of docs below it, unless no block reaches that far.
    fn search(&self, doc: DocId) -> Option<(bool, usize)> {
        let (blocks, mut buffer) = (self.doc_blocks(), DocBuffer::new());
        let index = blocks.index_of(doc)?;
        if blocks.has_runs(index) {
            let runs = blocks.nth_runs(index).filter(|runs| doc < runs.end())?;
            let rank = blocks.docs_before(index + 1) - runs.count_from(doc) as usize;
            return Some((runs.successor(doc) == doc, rank));
        }
        blocks.decode_nth(index, &mut buffer)?;
        let found = buffer.rest().binary_search(&doc);
        Some((
            found.is_ok(),
            blocks.docs_before(index).saturating_add(found.unwrap_or_else(|index| index)),
        ))
    }
}

impl<'a, B: AsRef<[u8]>> IntoIterator for &'a PostingList<B> {
    type Item = DocId;
    type IntoIter = Docs<'a>;

    fn into_iter(self) -> Docs<'a> {
        self.iter()
    }
}

impl<B> fmt::Debug for PostingList<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Layout { len, record, .. } = &self.layout;
        f.debug_struct("PostingList")
            .field("len", len)
            .field("record", record)
            .finish_non_exhaustive()
    }
}
