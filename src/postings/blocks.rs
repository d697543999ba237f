//! Finding a block of docs through the skip bitmap and the offsets, and decoding it.
//!
//! Whatever the bytes, a block that decodes holds rising ids within the range that the skip bitmap
//! gives it. That is what lets every loop above this layer end.

use super::bitmap::{self, Bitmap};
use super::buffer::DocBuffer;
use super::frame::{self, BITMAP, Frame};
use super::layout::Layout;
use super::{DocId, TERMINATED};
use crate::bit_vector::{One, SparseBitVector};
use crate::bitpack::linear::read_word;
use crate::simd::{Simd, dispatch};

/// The most blocks that a run of bitmaps takes in. It bounds the headers that a seek reads.
const MAX_RUN: usize = 256;

/// A block of a list that has several.
#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    /// Its one in the skip bitmap.
    pub end: One,
    /// The lowest id it may hold.
    pub first: DocId,
    /// Its last doc.
    pub last: DocId,
}

impl Block {
    #[inline(always)]
    fn new(first: u64, end: One) -> Option<Self> {
        let is_sound = first <= end.position && end.position < u64::from(TERMINATED);
        is_sound.then_some(Self { end, first: first as DocId, last: end.position as DocId })
    }

    #[inline(always)]
    pub(super) fn index(&self) -> usize {
        self.end.rank
    }
}

/// The doc blocks of a list.
#[derive(Clone, Copy)]
pub(super) struct Blocks<'a> {
    pub layout: &'a Layout,
    pub bytes: &'a [u8],
}

impl<'a> Blocks<'a> {
    #[inline(always)]
    pub(super) fn skip(&self) -> SparseBitVector<&'a [u8]> {
        SparseBitVector::view(self.layout.skip, self.from(self.layout.skip_start))
    }

    #[inline(always)]
    fn from(&self, start: usize) -> &'a [u8] {
        self.bytes.get(start..).unwrap_or_default()
    }

    /// The block whose one in the skip bitmap is `end`.
    #[inline(always)]
    pub(super) fn ending_at(&self, end: One) -> Option<Block> {
        match self.skip().previous_one(end) {
            Some(before) => Block::new(before.position.wrapping_add(1), end),
            None => Block::new(0, end),
        }
    }

    #[inline(always)]
    pub(super) fn nth(&self, simd: impl Simd, index: usize) -> Option<Block> {
        self.ending_at(self.skip().one_at(simd, index)?)
    }

    /// The block after the one that ends at `end`.
    #[inline(always)]
    pub(super) fn after(&self, end: One) -> Option<Block> {
        Block::new(end.position.wrapping_add(1), self.skip().next_one(end)?)
    }

    /// The block whose range holds `target`, which lies past `end`.
    #[inline(always)]
    pub(super) fn holding(&self, simd: impl Simd, end: One, target: DocId) -> Option<Block> {
        let next = self.after(end)?;
        if target <= next.last {
            return Some(next);
        }
        let block = self.ending_at(self.skip().successor_from(simd, next.end, target.into())?)?;
        (next.last < block.first && block.first <= target && target <= block.last).then_some(block)
    }

    #[inline(always)]
    pub(super) fn header(&self, index: usize) -> Option<u8> {
        self.bytes.get(self.layout.headers_start + index).copied()
    }

    /// Where in the list a block's body starts.
    #[inline(always)]
    pub(super) fn locate(&self, index: usize) -> usize {
        self.layout.docs.locate(self.bytes, self.layout.blocks, index)
    }

    /// The bitmap that starts at `start` and covers these ids.
    #[inline(always)]
    pub(super) fn bitmap(&self, start: usize, first: DocId, last: DocId) -> Bitmap<'a> {
        Bitmap { bytes: self.from(start), first, last }
    }

    /// A bitmap block, stretched over the bitmap blocks that follow it, and where it starts.
    #[inline(always)]
    pub(super) fn bitmap_run(&self, simd: impl Simd, block: Block) -> Option<(Block, usize)> {
        let followers = self.from(self.layout.headers_start + block.index() + 1);
        let most = (self.layout.blocks - block.index()).min(MAX_RUN) - 1;
        let mut more = 0;
        loop {
            let bitmaps = read_word(followers, more).trailing_ones() as usize / 8;
            more += bitmaps;
            if bitmaps < 8 || more >= most {
                break;
            }
        }
        let run = match more.min(most) {
            0 => block,
            more => Block::new(block.first.into(), self.skip().one_after(simd, block.end, more)?)?,
        };
        Some((run, self.locate_bitmap(block.index(), run)?)).filter(|_| run.last >= block.last)
    }

    #[inline(always)]
    fn locate_bitmap(&self, index: usize, range: Block) -> Option<usize> {
        let start = self.locate(index);
        (bitmap::byte_len(range.first, range.last) <= self.layout.docs.end - start).then_some(start)
    }

    /// Decodes a block into `buffer`, which is of no use if this fails.
    #[inline(always)]
    pub(super) fn decode<S: Simd>(
        &self,
        simd: S,
        block: Block,
        buffer: &mut DocBuffer,
    ) -> Option<()> {
        let (header, count) = (self.header(block.index())?, self.layout.block_len(block.index()));
        if header == BITMAP {
            let start = self.locate_bitmap(block.index(), block)?;
            let bitmap = self.bitmap(start, block.first, block.last);
            if bitmap.decode(simd, block.first, count, buffer.slots()) != count {
                return None;
            }
            buffer.seal(count);
        } else {
            let body = self.from(self.locate(block.index()));
            let frame = Frame::parse(header, body, count)?;
            frame::decode::<S, true>(
                simd,
                &frame,
                body,
                block.first.wrapping_sub(1),
                buffer.block(),
            );
            buffer.seal(count);
            if frame.can_wrap() && !rises_from(block.first, buffer.rest()) {
                return None;
            }
        }
        (buffer.last() == block.last).then_some(())
    }

    /// Decodes any block of any list, the only one included.
    pub(super) fn decode_nth(&self, index: usize, buffer: &mut DocBuffer) -> Option<()> {
        match self.layout.blocks {
            blocks if index >= blocks => None,
            1 => {
                let (start, len, out) = (self.layout.docs.start, self.layout.len, buffer.block());
                frame::read_sums(self.bytes, start, len, DocId::MAX, out)?;
                buffer.seal(len);
                (rises_from(0, buffer.rest()) && buffer.last() != TERMINATED).then_some(())
            }
            _ => dispatch!(|simd| self.decode(simd, self.nth(simd, index)?, buffer)),
        }
    }

    /// The index of the first block that ends at or after `target`, if the list has several.
    pub(super) fn index_of(&self, target: DocId) -> Option<usize> {
        if self.layout.blocks == 1 {
            return Some(0);
        }
        dispatch!(|simd| Some(self.skip().successor_of(simd, target.into())?.rank))
    }
}

/// Whether `docs` rise strictly, from `first` or above.
#[inline(always)]
pub(super) fn rises_from(first: DocId, docs: &[DocId]) -> bool {
    let Some((&head, tail)) = docs.split_first() else { return true };
    // No early exit, so that it vectorises.
    docs.iter().zip(tail).fold(first <= head, |rises, (doc, next)| rises & (doc < next))
}
