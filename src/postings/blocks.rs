//! Finding a block of docs through the skip bitmap and the offsets, and decoding it.
//!
//! Whatever the bytes, a block that decodes holds rising ids within the range that the skip bitmap
//! gives it. That is what lets every loop above this layer end.

use super::bitmap;
use super::body::Outline;
use super::buffer::{DocBuffer, rises_from};
use super::elias_fano::EliasFano;
use super::frame::{self, BITMAP, Values};
use super::layout::Layout;
use super::output::Output;
use super::runs::{RunBlock, Runs};
use super::{BLOCK_LEN, DocId, TERMINATED};
use crate::bit_vector::last_where;
use crate::bit_vector::{One, SparseBitVector};
use crate::bitpack::linear::read_word;
use crate::simd::{Simd, dispatch, prefetch};

/// The most blocks that are read as one. It bounds the headers that a seek reads.
const MAX_JOINED: usize = 256;

/// A block of a list that has several.
#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    /// The set bit that marks its last doc in the skip bitmap. That bit's rank is the block's index.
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

    /// The number of docs before a block, or in all blocks if there is no such one.
    #[inline(always)]
    pub(super) fn docs_before(&self, index: usize) -> usize {
        let Layout { len, blocks, .. } = *self.layout;
        match self.layout.ranks() {
            Some(ranks) if index < blocks => len.min(ranks.get(self.bytes, blocks, index) as usize),
            Some(_) => len,
            None => len.min(index.saturating_mul(BLOCK_LEN)),
        }
    }

    /// The number of docs in the blocks from `first` to `last`.
    #[inline(always)]
    pub(super) fn docs_in(&self, first: usize, last: usize) -> usize {
        self.docs_before(last + 1).saturating_sub(self.docs_before(first))
    }

    /// A block with this header, joined with the blocks after it that have the same.
    #[inline(always)]
    pub(super) fn join_alike(&self, simd: impl Simd, block: Block, header: u8) -> Block {
        let followers = self.from(self.layout.headers_start + block.index() + 1);
        if followers.first() != Some(&header) {
            return block;
        }
        let most = (self.layout.blocks - block.index()).min(MAX_JOINED) - 1;
        let words = followers[..most.min(followers.len())].as_chunks::<16>().0;
        let mut more = 16 * words.iter().take_while(|&&headers| headers == [header; 16]).count();
        let rest = u128::from(read_word(followers, more))
            | u128::from(read_word(followers, more + 8)) << 64;
        let differences = rest ^ u128::from_le_bytes([header; 16]);
        more = most.min(more + differences.trailing_zeros() as usize / 8);
        let end = self.skip().one_after(simd, block.end, more);
        end.and_then(|end| Block::new(block.first.into(), end))
            .filter(|joined| joined.last > block.last)
            .unwrap_or(block)
    }

    /// Where the block after the bitmap at `start` begins, unless the bitmap overruns the doc stream.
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

    /// The fast path, for the commonest kind of block only: a full Elias–Fano one, whose body at
    /// `start` is far enough from the end of the list to be read in place.
    #[inline(always)]
    pub(super) fn common(&self, block: Block, start: usize) -> Option<(EliasFano, &'a [u8])> {
        let header =
            self.header(block.index()).filter(|_| block.index() + 1 < self.layout.blocks)?;
        let shape = EliasFano::parse(header, block.first, block.last, BLOCK_LEN)?;
        Some((shape, self.bytes.get(start..).filter(|body| body.len() >= shape.reach())?))
    }

    /// Decodes a [`common`](Self::common) block that is sound, and returns where its body ends.
    #[inline(always)]
    pub(super) fn decode_common<S: Simd>(
        &self,
        simd: S,
        block: Block,
        start: usize,
        out: &mut Values,
    ) -> Option<usize> {
        let (shape, body) = self.common(block, start)?;
        shape.decode(simd, body, &mut Output::over(out)).then(|| start + shape.len())
    }

    #[inline(always)]
    pub(super) fn outline(&self, block: Block) -> Option<Outline> {
        let (header, count) = (self.header(block.index())?, self.layout.block_len(block.index()));
        Some(Outline { header, first: block.first, last: block.last, count })
    }

    /// Decodes a frame or any Elias–Fano block, whose body is at `start`. Returns where that ends.
    #[inline(never)]
    fn decode_packed(&self, block: Block, start: usize, out: &mut Values) -> Option<usize> {
        let (outline, body) = (self.outline(block)?, self.from(start));
        Some(start + dispatch!(move |simd| outline.decode(simd, body, &mut Output::over(out)))?)
    }

    /// Decodes any block but one of runs into `buffer`, and returns where the next block starts. On
    /// failure the buffer's contents are arbitrary.
    #[inline(always)]
    pub(super) fn decode_outlined(&self, block: Block, buffer: &mut DocBuffer) -> Option<usize> {
        self.decode_at(block, self.locate(block.index()), buffer)
    }

    /// [`decode_outlined`](Self::decode_outlined) for a body that is known to be at `start`.
    #[inline(never)]
    pub(super) fn decode_at(
        &self,
        block: Block,
        start: usize,
        buffer: &mut DocBuffer,
    ) -> Option<usize> {
        let outline = self.outline(block)?;
        let end = if outline.header == BITMAP {
            dispatch!(|simd| outline.decode_bitmap(simd, self.from(start), buffer.slots()))?;
            self.bitmap_end(block, start)
        } else {
            self.decode_packed(block, start, buffer.block())
        };
        buffer.seal(outline.count);
        end
    }

    /// Whether a block is one of runs.
    #[inline(always)]
    pub(super) fn has_runs(&self, index: usize) -> bool {
        self.layout.has_runs && self.header(index) == Some(RunBlock::HEADER)
    }

    /// Decodes a block of runs, whose body is at `start`, into `runs`, and returns where the body ends.
    /// On failure the contents of `runs` are arbitrary.
    #[inline(never)]
    pub(super) fn decode_runs(&self, block: Block, start: usize, runs: &mut Runs) -> Option<usize> {
        let (body, ids) = (self.from(start), block.first..block.last + 1);
        let shape = RunBlock::parse(body)?;
        let docs = dispatch!(move |simd| shape.decode(simd, body, ids, runs))?;
        // This keeps a few forged bytes from standing for more docs than the list claims.
        (docs as usize == self.docs_in(block.index(), block.index())).then(|| start + shape.len())
    }

    /// The runs of a block that [has them](Self::has_runs).
    pub(super) fn nth_runs(&self, index: usize) -> Option<Runs> {
        let (block, mut runs) = (dispatch!(|simd| self.nth(simd, index))?, Runs::new());
        self.decode_runs(block, self.locate(index), &mut runs).map(|_| runs)
    }

    /// Decodes any block but one of runs, the only block of a short list included.
    pub(super) fn decode_nth(&self, index: usize, buffer: &mut DocBuffer) -> Option<()> {
        if index >= self.layout.blocks {
            return None;
        }
        if !self.layout.is_short() {
            return self
                .decode_outlined(dispatch!(|simd| self.nth(simd, index))?, buffer)
                .map(drop);
        }
        let (start, len, out) = (self.layout.docs.start, self.layout.len, buffer.block());
        frame::read_sums(self.bytes, start, len, DocId::MAX, out)?;
        buffer.seal(len);
        (rises_from(0, buffer.rest()) && buffer.last() != TERMINATED).then_some(())
    }

    /// Decodes up to 128 docs around the one of this rank, and returns the rank of the first.
    pub(super) fn decode_around_rank(&self, rank: usize, buffer: &mut DocBuffer) -> Option<usize> {
        let index = match self.layout.ranks() {
            Some(_) => last_where(0, self.layout.blocks as u64 - 1, |index| {
                self.docs_before(index as usize) <= rank
            }) as usize,
            None => rank / BLOCK_LEN,
        };
        let before = self.docs_before(index);
        if !self.has_runs(index) {
            return self.decode_nth(index, buffer).map(|()| before);
        }
        let (runs, skipped) =
            (self.nth_runs(index)?, rank.checked_sub(before)? / BLOCK_LEN * BLOCK_LEN);
        let from = runs.select(skipped.try_into().ok()?)?;
        let mut docs = Output::over(buffer.slots());
        dispatch!(|simd| runs.decode(simd, from, BLOCK_LEN, &mut docs));
        let len = docs.len().min(BLOCK_LEN);
        buffer.seal(len);
        Some(before + skipped)
    }

    /// The index of the first block that ends at or after `target`. A short list has no skip bitmap, and
    /// gives 0 for any target.
    pub(super) fn index_of(&self, target: DocId) -> Option<usize> {
        if self.layout.blocks == 1 && self.layout.is_short() {
            return Some(0);
        }
        dispatch!(|simd| Some(self.skip().successor_of(simd, target.into())?.rank))
    }
}
