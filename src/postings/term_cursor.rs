//! The cursor that also gives frequencies and positions.

use std::fmt;

use super::blocks::Blocks;
use super::buffer::Slots;
use super::cursor::Cursor;
use super::doc_cursor::{DocCursor, forward_doc_cursor};
use super::layout::Layout;
use super::maxima::{BlockMax, MaximaCursor};
use super::streams::{Freqs, Positions};
use super::walk::Bitmaps;
use super::{DocId, MAX_POSITIONS_PER_DOC, Record, TERMINATED};
use crate::error::Result;
use crate::simd::Simd;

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
        let (index, mut position) = (self.docs.walk.buffer.index(), 0u32);
        self.freqs.need_as(blocks_of(&self.docs), self.docs.walk.block_index(), true);
        if self.freqs.get(index) as usize > MAX_POSITIONS_PER_DOC {
            return;
        }
        // Damage leaves the positions that came before it, which is as good an answer as any.
        let _ = self.positions.read(blocks_of(&self.docs), &self.freqs, index, |gaps| {
            out.extend(gaps.iter().map(|&gap| {
                position = position.saturating_add(gap);
                position
            }));
        });
    }

    /// The current doc and those after it in its block.
    #[inline]
    pub(crate) fn rest_of_block(&self) -> &[DocId] {
        self.docs.walk.buffer.rest()
    }

    /// Moves on by `count` docs, which leaves it in the same block.
    #[inline]
    pub(crate) fn skip_in_block(&mut self, count: usize) -> DocId {
        self.docs.walk.buffer.skip(count)
    }

    /// Tests up to 64 rising ids against the current block, without moving. Returns how many of
    /// them the block reaches, and a bit for each that it holds. The cursor must not be exhausted.
    #[inline]
    pub(crate) fn find_in_block(&self, ids: &[DocId]) -> (usize, u64) {
        self.docs.walk.find_in_block(ids)
    }

    /// Copies out those of [`rest_of_block`](Self::rest_of_block), up to `last`, whose frequency is
    /// `least` or more, and their frequencies, and counts them.
    #[inline(always)]
    pub(crate) fn frequent<S: Simd>(
        &mut self,
        simd: S,
        last: DocId,
        least: u32,
        out: [&mut Slots; 2],
    ) -> usize {
        if self.doc() > last {
            return 0;
        }
        self.freqs.need_as(blocks_of(&self.docs), self.docs.walk.block_index(), false);
        self.freqs.frequent(simd, &self.docs.walk.buffer, last, least, out)
    }

    /// The bounds of the whole list.
    pub(crate) fn list_max(&self) -> BlockMax {
        let Blocks { layout, bytes } = blocks_of(&self.docs);
        BlockMax::read(layout, bytes, layout.blocks)
    }

    pub(crate) fn maxima(&self) -> MaximaCursor {
        MaximaCursor::new(blocks_of(&self.docs))
    }

    /// Moves `maxima` to the block that holds `target`, if that is further on, and gives its bounds.
    #[inline]
    pub(crate) fn block_max(&self, maxima: &mut MaximaCursor, target: DocId) -> Option<BlockMax> {
        if target > maxima.last_doc() {
            maxima.seek(blocks_of(&self.docs), target);
        }
        (maxima.last_doc() != TERMINATED).then(|| maxima.block_max(blocks_of(&self.docs)))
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
