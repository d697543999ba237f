//! A cursor that moves through a list by blocks, not by docs.

use std::ops::Range;

use super::bitmap::RankedBitmap;
use crate::bit_vector::One;
use crate::postings::blocks::{Block, Blocks};
use crate::postings::buffer::DocBuffer;
use crate::postings::frame::BITMAP;
use crate::postings::streams::{FirstPositions, Freqs, Positions};
use crate::postings::{BLOCK_LEN, DocId, PostingList, TERMINATED};
use crate::simd::{Simd, dispatch};

/// Rests on one block of a list with frequencies, and reads no more of it than it is asked for.
///
/// A *rank* is a doc's index in its block. A damaged block ends the list.
#[derive(Clone)]
pub(crate) struct BlockReader<B> {
    list: PostingList<B>,
    docs: Docs,
    freqs: Freqs,
    positions: Positions,
}

/// The docs of the current block.
#[derive(Clone)]
struct Docs {
    decoded: DocBuffer,
    bitmap: RankedBitmap,
    /// Once the list has ended, `last` is [`TERMINATED`].
    block: Block,
    form: Form,
}

/// Which field of [`Docs`] holds the current block.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Unread,
    Decoded,
    Bitmap,
}

/// Which of some ids a block holds: for each, its index among the ids and its rank.
#[derive(Clone)]
pub(crate) struct Found {
    /// Longer than a block, since a miss is written too and then overwritten.
    pairs: [(u32, u32); 2 * BLOCK_LEN],
    len: usize,
}

impl Found {
    pub(crate) fn new() -> Self {
        Self { pairs: [(0, 0); 2 * BLOCK_LEN], len: 0 }
    }

    #[inline(always)]
    pub(crate) fn pairs(&self) -> &[(u32, u32)] {
        &self.pairs[..self.len.min(BLOCK_LEN)]
    }
}

impl<B: AsRef<[u8]>> BlockReader<B> {
    /// Rests on the first block.
    #[inline]
    pub(crate) fn new(list: PostingList<B>) -> Box<Self> {
        let block = Block { end: One::default(), first: 0, last: TERMINATED };
        let (decoded, bitmap) = (DocBuffer::new(), RankedBitmap::default());
        let docs = Docs { decoded, bitmap, block, form: Form::Unread };
        let mut reader =
            Box::new(Self { list, docs, freqs: Freqs::new(), positions: Positions::new() });
        reader.docs.start(reader.list.doc_blocks());
        reader
    }

    #[inline(always)]
    pub(crate) fn list(&self) -> &PostingList<B> {
        &self.list
    }

    #[inline(always)]
    pub(crate) fn block_index(&self) -> usize {
        self.docs.block.index()
    }

    /// The block's last doc, or [`TERMINATED`] past the end of the list.
    #[inline(always)]
    pub(crate) fn last_doc(&self) -> DocId {
        self.docs.block.last
    }

    /// Moves on to the first block that ends at or after `target`, and tells whether there is one.
    #[inline(always)]
    pub(crate) fn reach(&mut self, target: DocId) -> bool {
        if target > self.last_doc() {
            self.docs.jump(self.list.doc_blocks(), target);
        }
        self.last_doc() != TERMINATED
    }

    /// Moves on to the block of this index, unless it is behind or missing.
    #[inline(always)]
    pub(crate) fn reach_block(&mut self, simd: impl Simd, index: usize) -> bool {
        let (list, current) = (self.list.doc_blocks(), self.docs.block);
        if index > current.index() && current.last != TERMINATED {
            let block = match index - current.index() {
                1 => list.after(current.end),
                _ => list.nth(simd, index).filter(|block| block.first > current.last),
            };
            self.docs.rest_on(block);
        }
        self.block_index() == index && self.last_doc() != TERMINATED
    }

    /// Moves to any block, even back, and returns the lowest id that it may hold.
    #[inline(always)]
    pub(crate) fn open_block(&mut self, simd: impl Simd, index: usize) -> Option<DocId> {
        if index != self.block_index() {
            self.docs.rest_on(self.list.doc_blocks().nth(simd, index));
        }
        (self.last_doc() != TERMINATED).then_some(self.docs.block.first)
    }

    /// The block's docs from `from` on. There are none if it is damaged.
    #[inline(always)]
    pub(crate) fn docs_from(&mut self, simd: impl Simd, from: DocId) -> &[DocId] {
        if from > self.last_doc() || !self.docs.need_decoded(self.list.doc_blocks()) {
            return &[];
        }
        self.docs.decoded.seek(simd, from);
        self.docs.decoded.rest()
    }

    /// The block's first doc at or after `from`, if that is known without decoding.
    #[inline(always)]
    pub(crate) fn peek(&mut self, simd: impl Simd, from: DocId) -> Option<DocId> {
        let is_at_hand = self.docs.form == Form::Decoded && from <= self.last_doc();
        is_at_hand.then(|| self.docs.decoded.seek(simd, from))
    }

    /// The rank of an id in the block's range, if it is a doc.
    #[inline(always)]
    pub(crate) fn find(&mut self, simd: impl Simd, id: DocId) -> Option<usize> {
        let (is_doc, rank) = match self.docs.need_searchable(self.list.doc_blocks()) {
            Form::Bitmap => self.docs.bitmap.find(id),
            Form::Decoded => self.docs.decoded.members(simd).find(id),
            Form::Unread => return None,
        };
        is_doc.then_some(rank)
    }

    /// [`find`](Self::find) for those of the rising `ids`, from index `from` on, that the block's
    /// range holds. Returns the index after them.
    #[inline(always)]
    pub(crate) fn find_all(
        &mut self,
        simd: impl Simd,
        ids: &[DocId],
        from: usize,
        found: &mut Found,
    ) -> usize {
        let form = self.docs.need_searchable(self.list.doc_blocks());
        let (last, mut next, mut len) = (self.last_doc(), from, 0);
        match form {
            Form::Bitmap => {
                while let Some(&id) = ids.get(next).filter(|&&id| id <= last) {
                    let (is_doc, rank) = self.docs.bitmap.find(id);
                    found.pairs[len % (2 * BLOCK_LEN)] = (next as u32, rank as u32);
                    (next, len) = (next + 1, len + usize::from(is_doc));
                }
            }
            Form::Decoded => {
                let members = self.docs.decoded.members(simd);
                while let Some(&id) = ids.get(next).filter(|&&id| id <= last) {
                    let (is_doc, rank) = members.find(id);
                    found.pairs[len % (2 * BLOCK_LEN)] = (next as u32, rank as u32);
                    (next, len) = (next + 1, len + usize::from(is_doc));
                }
            }
            Form::Unread => next = ids.len(),
        }
        found.len = len;
        next
    }

    /// Writes the frequency of each doc that was found.
    #[inline(always)]
    pub(crate) fn freqs_of(&mut self, found: &Found, out: &mut [u32]) {
        if found.len > 0 {
            let ranks = found.pairs().iter().map(|&(_, rank)| rank as usize);
            self.freqs.pick(self.list.doc_blocks(), self.block_index(), ranks, out);
        }
    }

    /// Copies out the block's docs that lie in `ids` and have a frequency of `least` or more, and
    /// their frequencies, and counts them. Each output needs room for a block and a vector.
    #[inline(always)]
    pub(crate) fn frequent(
        &mut self,
        simd: impl Simd,
        ids: Range<DocId>,
        least: u32,
        [docs, freqs]: [&mut [u32]; 2],
    ) -> usize {
        let list = self.list.doc_blocks();
        if !self.docs.need_decoded(list) {
            return 0;
        }
        self.freqs.need_as(list, self.block_index(), false);
        let (block, decoded) = (self.docs.block, self.docs.decoded.sealed());
        if least > 1 || block.first < ids.start || block.last >= ids.end {
            return self.freqs.frequent(simd, decoded, ids, least, [docs, freqs]);
        }
        docs[..BLOCK_LEN].copy_from_slice(decoded);
        for (rank, freq) in freqs[..BLOCK_LEN].iter_mut().enumerate() {
            *freq = self.freqs.unsummed(rank);
        }
        self.docs.decoded.len()
    }

    /// The first positions of the doc of this rank, unless they are damaged.
    #[inline(always)]
    pub(crate) fn first_positions<S: Simd>(
        &mut self,
        simd: S,
        rank: usize,
    ) -> Option<FirstPositions<S>> {
        let list = self.list.doc_blocks();
        self.freqs.need_as(list, self.block_index(), true);
        self.positions.vector(simd, list, &self.freqs, rank)
    }

    /// Replaces the contents of `out` with the positions of the doc of this rank.
    #[inline]
    pub(crate) fn positions(&mut self, rank: usize, out: &mut Vec<u32>) {
        let list = self.list.doc_blocks();
        self.freqs.need_as(list, self.block_index(), true);
        out.clear();
        self.positions.append(list, &self.freqs, rank, out);
    }
}

impl Docs {
    fn start(&mut self, list: Blocks<'_>) {
        if list.layout.blocks > 1 {
            self.rest_on(list.first());
        } else if list.decode_nth(0, &mut self.decoded).is_some() {
            (self.block.last, self.form) = (self.decoded.last(), Form::Decoded);
        }
    }

    /// With `None`, ends the list.
    #[inline(always)]
    fn rest_on(&mut self, block: Option<Block>) {
        self.block = block.unwrap_or(Block { last: TERMINATED, ..self.block });
        self.form = Form::Unread;
    }

    #[inline(never)]
    fn jump(&mut self, list: Blocks<'_>, target: DocId) {
        dispatch!(move |simd| self.rest_on(list.holding(simd, self.block.end, target)));
    }

    #[inline(always)]
    fn need_decoded(&mut self, list: Blocks<'_>) -> bool {
        self.form == Form::Decoded || self.read(list, false) == Form::Decoded
    }

    #[inline(always)]
    fn need_searchable(&mut self, list: Blocks<'_>) -> Form {
        if self.form == Form::Unread { self.read(list, true) } else { self.form }
    }

    /// Leaves the block unread only if it is damaged or past the end.
    #[inline(never)]
    fn read(&mut self, list: Blocks<'_>, bitmap_will_do: bool) -> Form {
        let (block, index) = (self.block, self.block.index());
        if block.last == TERMINATED {
            return Form::Unread;
        }
        dispatch!(|simd| {
            let start = list.locate(index);
            let body = list.bytes.get(start..).unwrap_or_default();
            if bitmap_will_do
                && list.header(index) == Some(BITMAP)
                && self.bitmap.load(body, block, list.layout.block_len(index)).is_some()
            {
                self.form = Form::Bitmap;
            } else if list.decode_common(simd, block, start, self.decoded.block()).is_some() {
                self.decoded.seal(BLOCK_LEN);
                self.form = Form::Decoded;
            } else if list.decode_outlined(block, &mut self.decoded).is_some() {
                self.form = Form::Decoded;
            } else {
                self.rest_on(None);
            }
        });
        self.form
    }
}
