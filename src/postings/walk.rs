//! The state of a cursor, apart from the bytes that it walks.
//!
//! It is not generic over their owner, so its kernels are compiled once, here.

use super::appender::Appender;
use super::bitmap::Bitmap;
use super::blocks::{Block, Blocks};
use super::buffer::DocBuffer;
use super::doc_cursor::{Keep, window_end};
use super::frame::BITMAP;
use super::layout::Layout;
use super::sieve::{BATCH_LEN, Sieve, compact};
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
            dispatch!(self.cpu, |simd| self.open(
                simd,
                bytes,
                first,
                self.layout.docs.start,
                false
            ));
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

    pub(super) fn remaining(&self, bytes: &[u8]) -> u32 {
        let in_span = match self.bitmap(bytes) {
            _ if self.span.last == TERMINATED => return 0,
            Some(bitmap) => dispatch!(self.cpu, |_simd| bitmap.count_from(self.buffer.doc())),
            None => self.buffer.rest().len(),
        };
        let through_span = (self.span.index() + 1).saturating_mul(BLOCK_LEN);
        (self.layout.len.saturating_sub(through_span) as u32).saturating_add(in_span as u32)
    }

    pub(super) fn read_block(&mut self, bytes: &[u8], out: &mut [DocId; BLOCK_LEN]) -> usize {
        if self.span.last == TERMINATED {
            return 0;
        }
        let len = dispatch!(self.cpu, |simd| {
            if let Some(bitmap) = self.bitmap(bytes) {
                self.decode_bits(simd, bitmap, self.buffer.doc(), BLOCK_LEN);
            }
            self.buffer.copy_rest(out)
        });
        // A bitmap that comes next is left undecoded: the caller may want it as bits.
        self.seek_past(bytes, self.buffer.last());
        len
    }

    pub(super) fn append_to(&mut self, bytes: &[u8], out: &mut Vec<DocId>) {
        // Forged bitmaps could otherwise yield far more docs than the list claims.
        let most = out.len().saturating_add(self.layout.len);
        dispatch!(self.cpu, |simd| {
            let mut out = Appender::new(out);
            while self.span.last != TERMINATED && out.len() < most {
                self.append_span(simd, bytes, &mut out, most);
                self.append_common_blocks(simd, bytes, &mut out);
                self.seek_past(bytes, self.span.last);
            }
        });
        out.truncate(most);
        self.terminate();
    }

    #[inline(always)]
    fn append_span<S: Simd>(&self, simd: S, bytes: &[u8], out: &mut Appender<'_>, most: usize) {
        let Some(bitmap) = self.bitmap(bytes) else { return out.extend(self.buffer.rest()) };
        let mut next = Some(self.buffer.doc());
        while let Some(from) = next.filter(|_| out.len() < most) {
            let len;
            (len, next) = bitmap.decode(simd, from, BLOCK_LEN, out.slots());
            out.keep(len);
        }
    }

    /// Decodes the blocks that follow the span for as long as they are common, past the buffer.
    #[inline(always)]
    fn append_common_blocks<S: Simd>(&mut self, simd: S, bytes: &[u8], out: &mut Appender<'_>) {
        let blocks = Blocks { layout: &self.layout, bytes };
        let (mut span, mut start) = (self.span, self.next_start);
        while let Some(block) = blocks.after(span.end)
            && let Some(end) =
                blocks.decode_common(simd, block, start, &mut out.slots().as_chunks_mut().0[0])
        {
            blocks.prefetch_after(end);
            out.keep(BLOCK_LEN);
            (span, start) = (block, end);
        }
        (self.span, self.next_start) = (span, start);
    }

    pub(super) fn retain(&mut self, bytes: &[u8], docs: &mut [DocId], keep: Keep) -> usize {
        let Some(&last) = docs.last() else { return 0 };
        let (from, invert) = (self.buffer.doc(), if keep == Keep::Absent { u64::MAX } else { 0 });
        dispatch!(self.cpu, move |simd| {
            let mut kept = 0;
            for start in (0..docs.len()).step_by(BATCH_LEN) {
                let batch = start..docs.len().min(start + BATCH_LEN);
                let found = self.sift(simd, bytes, Sieve::new(&docs[batch.clone()], from));
                kept = compact(simd, docs, batch, found ^ invert, kept);
            }
            // The buffer may still hold a doc of an earlier span, which is before `last` too.
            self.seek(bytes, last);
            kept
        })
    }

    /// How many of the first 64 ids a decoded span reaches, and a bit for each that it has.
    pub(super) fn find_in_block(&self, ids: &[DocId]) -> (usize, u64) {
        dispatch!(self.cpu, move |simd| {
            let mut sieve = Sieve::new(&ids[..ids.len().min(BATCH_LEN)], 0);
            if sieve.next_id().is_some_and(|id| id <= self.span.last) {
                sieve.through_block(simd, &self.buffer);
            }
            (sieve.next, sieve.found)
        })
    }

    /// Tests ids until they or the list run out, and returns a bit for each that it has.
    #[inline(always)]
    fn sift<S: Simd>(&mut self, simd: S, bytes: &[u8], mut sieve: Sieve<'_>) -> u64 {
        while let Some(id) = sieve.next_id() {
            if id > self.span.last {
                self.open_holding_with(simd, bytes, id);
            }
            match self.bitmap(bytes) {
                Some(bitmap) => sieve.through_bitmap(simd, bitmap),
                None if self.span.last == TERMINATED => break,
                None => sieve.through_block(simd, &self.buffer),
            }
        }
        sieve.found
    }

    pub(super) fn fill_bits(&mut self, bytes: &[u8], start: DocId, words: &mut [u64]) {
        let end = window_end(start, words);
        self.seek(bytes, start);
        dispatch!(self.cpu, |_simd| while self.buffer.doc() < end {
            if let Some(bitmap) = self.bitmap(bytes) {
                bitmap.fill_bits(self.buffer.doc(), start, words);
                self.seek_past(bytes, bitmap.last.min(end - 1));
            } else if !self.buffer.fill_bits(start, words) {
                self.seek_past(bytes, self.span.last);
            }
        });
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

    /// Moves past `last`, which is the span's last doc unless the span is a bitmap.
    #[inline(always)]
    fn seek_past(&mut self, bytes: &[u8], last: DocId) {
        if last == self.span.last {
            self.open_holding(bytes, last + 1);
        }
        if let Some(bitmap) = self.bitmap(bytes) {
            self.buffer.hold(bitmap.successor(last + 1));
        }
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
        let limit = if self.buffer.len() == 1 { 64 } else { BLOCK_LEN };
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

    /// Buffers up to `limit` docs, which is 64 or more, from `from` on.
    #[inline(always)]
    fn decode_bits<S: Simd>(&mut self, simd: S, bitmap: Bitmap<'_>, from: DocId, limit: usize) {
        match bitmap.decode(simd, from, limit, self.buffer.slots()).0 {
            0 => self.buffer.hold(bitmap.last),
            len => self.buffer.rewind(len),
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
