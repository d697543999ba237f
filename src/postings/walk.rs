//! The state of a cursor, apart from the bytes that it walks.
//!
//! It is not generic over their owner, so its kernels are compiled once, here.

use super::bitmap::Bitmap;
use super::blocks::{Block, Blocks};
use super::buffer::DocBuffer;
use super::doc_cursor::{Keep, window_end};
use super::frame::BITMAP;
use super::layout::Layout;
use super::{BLOCK_LEN, DocId, TERMINATED};
use crate::bit_vector::One;
use crate::simd::{Cpu, Simd, dispatch};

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
    bitmaps: Bitmaps,
    cpu: Cpu,
}

impl Walk {
    #[inline]
    pub(super) fn new(layout: Layout, bytes: &[u8], bitmaps: Bitmaps) -> Self {
        let span = Block { end: One::default(), first: 0, last: TERMINATED };
        let buffer = DocBuffer::new();
        let mut walk =
            Self { buffer, layout, span, bitmap_start: None, bitmaps, cpu: Cpu::active() };
        walk.start(bytes);
        walk
    }

    fn start(&mut self, bytes: &[u8]) {
        let blocks = Blocks { layout: &self.layout, bytes };
        if self.layout.blocks > 1 {
            let first = dispatch!(self.cpu, |simd| blocks.nth(simd, 0));
            dispatch!(self.cpu, |simd| self.open(simd, bytes, first));
            self.seek_in_span(bytes, 0);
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
    pub(super) fn advance(&mut self, bytes: &[u8]) -> DocId {
        match self.buffer.step() {
            Some(doc) => doc,
            None => self.refill(bytes),
        }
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
        if let Some(bitmap) = self.bitmap(bytes) {
            self.decode_bits(bitmap, self.buffer.doc(), BLOCK_LEN);
        }
        let len = dispatch!(self.cpu, |_simd| self.buffer.copy_rest(out));
        // A bitmap that comes next is left undecoded: the caller may want it as bits.
        self.seek_past(bytes, self.buffer.last());
        len
    }

    pub(super) fn append_to(&mut self, bytes: &[u8], out: &mut Vec<DocId>) {
        // Forged bitmaps that share their bytes could otherwise fill all memory.
        let mut room = self.layout.len;
        while self.span.last != TERMINATED {
            let Some(left) = room.checked_sub(self.buffer.rest().len()) else {
                return self.terminate();
            };
            room = left;
            out.extend_from_slice(self.buffer.rest());
            self.refill(bytes);
        }
    }

    pub(super) fn retain(&mut self, bytes: &[u8], docs: &mut [DocId], keep: Keep) -> usize {
        let Some(&last) = docs.last() else { return 0 };
        let passed = docs.iter().take_while(|&&doc| doc < self.buffer.doc()).count();
        let mut sieve = Sieve { docs, next: 0, kept: 0, keep_absent: keep == Keep::Absent };
        sieve.absent(passed);
        dispatch!(self.cpu, |simd| self.sift(simd, bytes, &mut sieve));
        sieve.absent(sieve.docs.len() - sieve.next);
        // The buffer may still hold a doc of an earlier span, which is before `last` too.
        self.seek(bytes, last);
        sieve.kept
    }

    /// Tests ids until they or the list run out.
    #[inline(always)]
    fn sift<S: Simd>(&mut self, simd: S, bytes: &[u8], sieve: &mut Sieve<'_>) {
        while let Some(&doc) = sieve.docs.get(sieve.next) {
            if doc > self.span.last {
                self.open_holding(bytes, doc);
            }
            if self.span.last == TERMINATED {
                return;
            }
            if let Some(bitmap) = self.bitmap(bytes) {
                sieve.through(
                    self.span.last,
                    #[inline(always)]
                    |doc| bitmap.contains(doc),
                );
            } else {
                let members = self.buffer.members(simd);
                sieve.through(
                    self.span.last,
                    #[inline(always)]
                    |doc| members.contains(doc),
                );
            }
        }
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
    #[inline(never)]
    pub(super) fn refill(&mut self, bytes: &[u8]) -> DocId {
        let last = self.buffer.last();
        if last == TERMINATED {
            return self.buffer.hold(TERMINATED);
        }
        // A step that follows a seek is often the only one, so it does not decode a whole block.
        let follows_seek = self.buffer.len() == 1;
        if last == self.span.last {
            self.open_holding(bytes, last + 1);
        }
        if let Some(bitmap) = self.bitmap(bytes) {
            self.decode_bits(bitmap, last + 1, if follows_seek { 64 } else { BLOCK_LEN });
        }
        self.buffer.doc()
    }

    /// Buffers up to `limit` docs, which is 64 or more, from `from` on.
    fn decode_bits(&mut self, bitmap: Bitmap<'_>, from: DocId, limit: usize) {
        let slots = self.buffer.slots();
        match dispatch!(self.cpu, move |simd| bitmap.decode(simd, from, limit, slots)) {
            0 => self.buffer.hold(bitmap.last),
            len => self.buffer.rewind(len),
        };
    }

    /// Opens the span that holds `target`, which lies past this one, or else terminates.
    #[inline(never)]
    fn open_holding(&mut self, bytes: &[u8], target: DocId) {
        dispatch!(self.cpu, move |simd| {
            let block = Blocks { layout: &self.layout, bytes }.holding(simd, self.span.end, target);
            self.open(simd, bytes, block);
        });
    }

    /// Makes `block` the span. A decoded one rests on its first doc; a bitmap leaves the buffer alone.
    #[inline(always)]
    fn open<S: Simd>(&mut self, simd: S, bytes: &[u8], block: Option<Block>) {
        let Some(block) = block else { return self.terminate() };
        let blocks = Blocks { layout: &self.layout, bytes };
        if blocks.header(block.index()) == Some(BITMAP) && self.bitmaps == Bitmaps::InPlace {
            let Some((run, start)) = blocks.bitmap_run(simd, block) else {
                return self.terminate();
            };
            (self.span, self.bitmap_start) = (run, Some(start));
        } else if blocks.decode(simd, block, &mut self.buffer).is_some() {
            (self.span, self.bitmap_start) = (block, None);
        } else {
            self.terminate();
        }
    }

    #[cold]
    fn terminate(&mut self) {
        (self.span.last, self.bitmap_start) = (TERMINATED, None);
        self.buffer.block().fill(TERMINATED);
        self.buffer.rewind(1);
    }
}

/// Ids being filtered in place.
struct Sieve<'a> {
    docs: &'a mut [DocId],
    next: usize,
    kept: usize,
    keep_absent: bool,
}

impl Sieve<'_> {
    /// Settles the next `count` ids, which the list lacks.
    #[inline(always)]
    fn absent(&mut self, count: usize) {
        if self.keep_absent {
            self.docs.copy_within(self.next..self.next + count, self.kept);
            self.kept += count;
        }
        self.next += count;
    }

    /// Settles the ids up to `last`, with no branch on the outcome.
    #[inline(always)]
    fn through(&mut self, last: DocId, is_present: impl Fn(DocId) -> bool) {
        let (docs, mut next, mut kept) = (&mut *self.docs, self.next, self.kept);
        while let Some(&doc) = docs.get(next).filter(|&&doc| doc <= last) {
            docs[kept] = doc;
            kept += usize::from(is_present(doc) != self.keep_absent);
            next += 1;
        }
        (self.next, self.kept) = (next, kept);
    }
}
