//! The state of a cursor, apart from the bytes that it walks.
//!
//! It is not generic over their owner, so its kernels are compiled once, here.

mod bulk;

use super::bitmap::Bitmap;
use super::blocks::{Block, Blocks};
use super::buffer::DocBuffer;
use super::frame::BITMAP;
use super::layout::Layout;
use super::{BLOCK_LEN, DocId, TERMINATED};
use crate::bit_vector::One;
use crate::simd::{Cpu, Simd, dispatch};

/// After a jump of this many blocks or more, the next is unlikely to stay within a run of bitmaps.
const NEAR: usize = 48;

/// What a walk does with bitmap blocks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bitmaps {
    /// Searches them where they lie, a whole run as one.
    InPlace,
    /// Decodes them like the others, so that a doc's index in its block is known.
    Decoded,
}

/// A position within a *span*: one decoded block, or a run of bitmap blocks.
#[derive(Clone)]
pub(super) struct Walk {
    /// The whole block; or of a bitmap, the few docs that have been asked for.
    pub buffer: DocBuffer,
    pub layout: Layout,
    /// The span's last block. Once exhausted, `last` is [`TERMINATED`].
    span: Block,
    /// Where in the list the span starts, if it is a bitmap.
    bitmap_start: Option<usize>,
    /// Where the body of the block after the span starts.
    next_start: usize,
    bitmaps: Bitmaps,
    cpu: Cpu,
}

impl Walk {
    /// A walk that is of no use until it is started.
    #[inline(always)]
    pub(super) fn new(layout: Layout, bitmaps: Bitmaps) -> Self {
        let span = Block { end: One::default(), first: 0, last: TERMINATED };
        let (buffer, cpu) = (DocBuffer::new(), Cpu::active());
        Self { buffer, layout, span, bitmap_start: None, next_start: 0, bitmaps, cpu }
    }

    pub(super) fn start(&mut self, bytes: &[u8]) {
        let blocks = Blocks { layout: &self.layout, bytes };
        if self.layout.blocks > 1 {
            let Some(first) = blocks.first() else { return self.terminate() };
            let start = self.layout.docs.start;
            dispatch!(self.cpu, |simd| self.open(simd, bytes, first, start, false));
            if let Some(bitmap) = self.bitmap(bytes) {
                self.buffer.hold(bitmap.successor(0));
            }
        } else if blocks.decode_nth(0, &mut self.buffer).is_some() {
            self.span.last = self.buffer.last();
        } else {
            self.terminate();
        }
    }

    /// The index of the span's last block.
    #[inline(always)]
    pub(super) fn block_index(&self) -> usize {
        self.span.index()
    }

    #[inline(always)]
    pub(super) fn seek(&mut self, bytes: &[u8], target: DocId) -> DocId {
        let doc = self.buffer.doc();
        if target <= doc {
            return doc;
        }
        if target > self.span.last {
            self.open_holding(bytes, target);
        }
        self.seek_in_span(bytes, target)
    }

    #[inline(always)]
    pub(super) fn dense_until(&self) -> Option<DocId> {
        self.bitmap_start.map(|_| self.span.last + 1)
    }

    #[inline(always)]
    fn bitmap<'a>(&self, bytes: &'a [u8]) -> Option<Bitmap<'a>> {
        let bytes = bytes.get(self.bitmap_start?..).unwrap_or_default();
        Some(Bitmap { bytes, first: self.span.first, last: self.span.last })
    }

    /// Moves to the first doc at or after `target`, which is no further than the span's last.
    #[inline(always)]
    fn seek_in_span(&mut self, bytes: &[u8], target: DocId) -> DocId {
        match self.bitmap(bytes) {
            Some(bitmap) => self.buffer.hold(bitmap.successor(target)),
            None => self.search_buffer(target),
        }
    }

    #[inline(always)]
    fn search_buffer(&mut self, target: DocId) -> DocId {
        let buffer = &mut self.buffer;
        dispatch!(self.cpu, move |simd| buffer.seek(simd, target))
    }

    /// Replaces the buffer with the docs that follow it.
    #[cold]
    #[inline(never)]
    pub(super) fn refill(&mut self, bytes: &[u8]) -> DocId {
        let last = self.buffer.last();
        if last == TERMINATED {
            return self.buffer.hold(TERMINATED);
        }
        // A step that follows a seek is often the only one, so it does not decode a whole block.
        let limit = if self.buffer.len() == 1 { 16 } else { BLOCK_LEN };
        dispatch!(self.cpu, move |simd| {
            if last == self.span.last {
                self.open_next(simd, bytes);
            }
            if let Some(bitmap) = self.bitmap(bytes) {
                self.decode_bits(simd, bitmap, last + 1, limit);
            }
            self.buffer.doc()
        })
    }

    /// Buffers up to `limit` docs from `from` on.
    #[inline(always)]
    fn decode_bits<S: Simd>(&mut self, simd: S, bitmap: Bitmap<'_>, from: DocId, limit: usize) {
        match bitmap.decode(simd, from, limit, self.buffer.slots()) {
            0 => self.buffer.hold(bitmap.last),
            len => self.buffer.rewind(len.min(limit)),
        };
    }

    /// Opens the span after this one, or else terminates.
    #[inline(always)]
    fn open_next<S: Simd>(&mut self, simd: S, bytes: &[u8]) {
        let blocks = Blocks { layout: &self.layout, bytes };
        let Some(next) = blocks.after(self.span.end) else { return self.terminate() };
        blocks.prefetch_after(self.next_start);
        self.open(simd, bytes, next, self.next_start, true);
    }

    /// Opens the span that holds `target`, which lies past this one, or else terminates.
    #[inline(never)]
    fn open_holding(&mut self, bytes: &[u8], target: DocId) {
        dispatch!(self.cpu, move |simd| self.open_holding_with(simd, bytes, target));
    }

    #[inline(always)]
    fn open_holding_with<S: Simd>(&mut self, simd: S, bytes: &[u8], target: DocId) {
        let blocks = Blocks { layout: &self.layout, bytes };
        let Some(next) = blocks.after(self.span.end) else { return self.terminate() };
        let (block, start) = if target <= next.last {
            blocks.prefetch_after(self.next_start);
            (next, self.next_start)
        } else if let Some(block) = blocks.holding_past(simd, next, target) {
            (block, blocks.locate(block.index()))
        } else {
            return self.terminate();
        };
        self.open(simd, bytes, block, start, block.index() - next.index() < NEAR);
    }

    /// Makes `block`, whose body is at `start`, the span. A decoded one rests on its first doc. A
    /// bitmap leaves the buffer alone, and with `stretch` takes in the bitmaps that follow it.
    #[inline(always)]
    fn open<S: Simd>(&mut self, simd: S, bytes: &[u8], block: Block, start: usize, stretch: bool) {
        (self.span, self.bitmap_start) = (block, None);
        let blocks = Blocks { layout: &self.layout, bytes };
        let end = if blocks.header(block.index()) == Some(BITMAP)
            && self.bitmaps == Bitmaps::InPlace
        {
            self.span = if stretch { blocks.bitmap_run(simd, block) } else { block };
            self.bitmap_start = Some(start);
            blocks.bitmap_end(self.span, start)
        } else if let Some(end) = blocks.decode_common(simd, block, start, self.buffer.block()) {
            self.buffer.seal(BLOCK_LEN);
            Some(end)
        } else {
            blocks.decode_outlined(block, &mut self.buffer)
        };
        match end {
            Some(end) => self.next_start = end,
            None => self.terminate(),
        }
    }

    #[cold]
    fn terminate(&mut self) {
        (self.span.last, self.bitmap_start) = (TERMINATED, None);
        self.buffer.block().fill(TERMINATED);
        self.buffer.rewind(1);
    }
}
