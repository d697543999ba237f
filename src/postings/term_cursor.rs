//! The cursor that also gives frequencies and positions.

use std::fmt;

use super::blocks::Blocks;
use super::cursor::Cursor;
use super::doc_cursor::{DocCursor, forward_doc_cursor};
use super::layout::Layout;
use super::list::PostingList;
use super::streams::{Freqs, Positions};
use super::walk::Bitmaps;
use super::{Record, TERMINATED};
use crate::error::Result;

/// A [`DocCursor`] that also tells how often, and where, the term occurs in its doc.
///
/// Frequencies and positions are decoded only for the blocks in which they are asked for. For a
/// query that needs neither, the plain [`Cursor`] is faster on dense lists.
///
/// ```
/// use postpack::{DocCursor, PostingList, PostingWriter, Record};
///
/// let mut writer = PostingWriter::recording(Record::Positions);
/// writer.push_with_positions(4, &[0, 9], 12)?;
/// writer.push_with_positions(8, &[1, 2, 30], 40)?;
/// let mut cursor = PostingList::open(writer.finish())?.into_term_cursor()?;
///
/// let mut positions = Vec::new();
/// cursor.seek(5);
/// cursor.positions(&mut positions);
/// assert_eq!((cursor.doc(), cursor.freq(), positions), (8, 3, vec![1, 2, 30]));
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Clone)]
pub struct TermCursor<B> {
    docs: Cursor<B>,
    freqs: Freqs,
    positions: Positions,
}

impl<B: AsRef<[u8]>> TermCursor<B> {
    #[inline]
    pub(super) fn new(layout: Layout, bytes: B) -> Result<Self> {
        if layout.record < Record::Freqs {
            return Err(layout.record.lacks("a list with frequencies"));
        }
        let docs = Cursor::new(layout, bytes, Bitmaps::Decoded);
        Ok(Self { docs, freqs: Freqs::new(), positions: Positions::new() })
    }

    /// What the list records.
    pub fn record(&self) -> Record {
        self.docs.walk.layout.record
    }

    /// How often the term occurs in the current doc; 0 once exhausted.
    #[inline]
    pub fn freq(&mut self) -> u32 {
        if self.doc() == TERMINATED {
            return 0;
        }
        self.freqs.need(blocks_of(&self.docs), self.docs.walk.block_index());
        self.freqs.get(self.docs.walk.buffer.index())
    }

    /// Replaces the contents of `out` with the term's positions in the current doc, in order. That
    /// leaves it empty once exhausted, and if the list records no positions.
    #[inline]
    pub fn positions(&mut self, out: &mut Vec<u32>) {
        out.clear();
        if self.record() < Record::Positions || self.doc() == TERMINATED {
            return;
        }
        let (list, index) = (blocks_of(&self.docs), self.docs.walk.buffer.index());
        self.freqs.need_as(list, self.docs.walk.block_index(), true);
        self.positions.append(list, &self.freqs, index, out);
    }

    /// The current doc and the rest of its block.
    #[cfg(feature = "store")]
    #[inline]
    pub(crate) fn rest_of_block(&self) -> &[super::DocId] {
        self.docs.walk.buffer.rest()
    }

    /// The list that it walks.
    pub(crate) fn list(&self) -> PostingList<&[u8]> {
        PostingList::from_parts(self.docs.walk.layout, self.docs.bytes.as_ref())
    }

    pub(crate) fn into_list(self) -> PostingList<B> {
        PostingList::from_parts(self.docs.walk.layout, self.docs.bytes)
    }
}

#[inline(always)]
fn blocks_of<B: AsRef<[u8]>>(cursor: &Cursor<B>) -> Blocks<'_> {
    Blocks { layout: &cursor.walk.layout, bytes: cursor.bytes.as_ref() }
}

impl<B: AsRef<[u8]>> DocCursor for TermCursor<B> {
    forward_doc_cursor!(self => self.docs);
}

impl<B> fmt::Debug for TermCursor<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TermCursor").field("docs", &self.docs).finish_non_exhaustive()
    }
}
