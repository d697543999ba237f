//! Finding a block of docs through the skip bitmap and the offsets, and decoding it.
//!
//! Whatever the bytes, a block that decodes holds rising ids within the range that the skip bitmap
//! gives it. That is what lets every loop above this layer end.

use super::bitmap::{self, Bitmap};
use super::buffer::{DocBuffer, rises_from};
use super::elias_fano::EliasFano;
use super::frame::{self, BITMAP, Frame, Values};
use super::layout::Layout;
use super::{BLOCK_LEN, DocId, TERMINATED};
use crate::bit_vector::{One, SparseBitVector};
use crate::bitpack::linear::read_word;
use crate::simd::{Simd, dispatch, prefetch};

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
    pub(super) fn first(&self) -> Option<Block> {
        Block::new(0, self.skip().first_one()?)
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
        if target <= next.last { Some(next) } else { self.holding_past(simd, next, target) }
    }

    /// The block whose range holds `target`, which lies past `before`.
    #[inline(always)]
    pub(super) fn holding_past(
        &self,
        simd: impl Simd,
        before: Block,
        target: DocId,
    ) -> Option<Block> {
        let block =
            self.ending_at(self.skip().successor_from(simd, before.end, target.into())?)?;
        (before.last < block.first && block.first <= target && target <= block.last)
            .then_some(block)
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

    /// A bitmap block, stretched over the bitmap blocks that follow it.
    #[inline(always)]
    pub(super) fn bitmap_run(&self, simd: impl Simd, block: Block) -> Block {
        let followers = self.from(self.layout.headers_start + block.index() + 1);
        let most = (self.layout.blocks - block.index()).min(MAX_RUN) - 1;
        let words = followers[..most.min(followers.len())].as_chunks::<16>().0;
        let mut more = 16 * words.iter().take_while(|&&headers| headers == [BITMAP; 16]).count();
        let rest = u128::from(read_word(followers, more))
            | u128::from(read_word(followers, more + 8)) << 64;
        more = most.min(more + rest.trailing_ones() as usize / 8);
        if more == 0 {
            return block;
        }
        let run = self.skip().one_after(simd, block.end, more);
        run.and_then(|end| Block::new(block.first.into(), end))
            .filter(|run| run.last > block.last)
            .unwrap_or(block)
    }

    /// Where the block after a bitmap starts, unless the bitmap at `start` runs out of the docs.
    #[inline(always)]
    pub(super) fn bitmap_end(&self, range: Block, start: usize) -> Option<usize> {
        let end = start + bitmap::byte_len(range.first, range.last);
        let shares = (range.last % 8 != 7) & (self.header(range.index() + 1) == Some(BITMAP));
        (end <= self.layout.docs.end).then_some(end - usize::from(shares))
    }

    /// Hints that the blocks after the one at `start` will be read too.
    #[inline(always)]
    pub(super) fn prefetch_after(&self, start: usize) {
        for line in 4..7 {
            prefetch(self.bytes, start + 64 * line);
        }
    }

    /// Decodes the commonest kind of block alone: a full and sound Elias–Fano one, whose body is at
    /// `start`. Returns where that ends.
    #[inline(always)]
    pub(super) fn decode_common<S: Simd>(
        &self,
        simd: S,
        block: Block,
        start: usize,
        out: &mut Values,
    ) -> Option<usize> {
        let header =
            self.header(block.index()).filter(|_| block.index() + 1 < self.layout.blocks)?;
        let shape = EliasFano::parse(header, block.first, block.last, BLOCK_LEN)?;
        let body = self.bytes.get(start..).filter(|body| body.len() >= shape.reach())?;
        shape.decode(simd, body, out).then(|| start + shape.len())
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
        let start = self.locate(block.index());
        let (Block { first, last, .. }, body) = (block, self.from(start));
        let is_sound = if header == BITMAP {
            self.bitmap_end(block, start)?;
            Bitmap { bytes: body, first, last }.decode(simd, first, count, buffer.slots()) == count
        } else if let Some(shape) = EliasFano::parse(header, first, last, count) {
            shape.len() <= body.len() && shape.decode_anywhere(simd, body, buffer.block())
        } else {
            let frame = Frame::parse(header, body, count)?;
            frame::decode::<S, true>(simd, &frame, body, first.wrapping_sub(1), buffer.block());
            !frame.can_wrap() || rises_from(first, &buffer.block()[..count])
        };
        buffer.seal(count);
        (is_sound && buffer.last() == last).then_some(())
    }

    /// [`decode`](Self::decode) for the rarer kinds. Returns where the next block starts.
    #[inline(never)]
    pub(super) fn decode_outlined(&self, block: Block, buffer: &mut DocBuffer) -> Option<usize> {
        dispatch!(|simd| self.decode(simd, block, buffer))?;
        Some(self.locate(block.index() + 1))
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
