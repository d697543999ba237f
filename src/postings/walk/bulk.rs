//! What a walk does a block or a window at a time.

use super::Walk;
use crate::postings::appender::Appender;
use crate::postings::bitmap::Bitmap;
use crate::postings::blocks::Blocks;
use crate::postings::doc_cursor::{Keep, window_end};
use crate::postings::frame::BITMAP;
use crate::postings::sieve::{BATCH_LEN, Sieve, compact};
use crate::postings::{BLOCK_LEN, DocId, TERMINATED};
use crate::simd::{Simd, dispatch};

impl Walk {
    pub(in crate::postings) fn remaining(&self, bytes: &[u8]) -> u32 {
        let in_span = match self.bitmap(bytes) {
            _ if self.span.last == TERMINATED => return 0,
            Some(bitmap) => dispatch!(self.cpu, |_simd| bitmap.count_from(self.buffer.doc())),
            None => self.buffer.rest().len(),
        };
        let through_span = (self.span.index() + 1).saturating_mul(BLOCK_LEN);
        (self.layout.len.saturating_sub(through_span) as u32).saturating_add(in_span as u32)
    }

    pub(in crate::postings) fn read_block(
        &mut self,
        bytes: &[u8],
        out: &mut [DocId; BLOCK_LEN],
    ) -> usize {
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

    pub(in crate::postings) fn append_to(&mut self, bytes: &[u8], out: &mut Vec<DocId>) {
        // Forged bitmaps could otherwise yield far more docs than the list claims.
        let most = out.len().saturating_add(self.layout.len);
        if self.span.last != TERMINATED {
            dispatch!(self.cpu, |simd| self.append_rest(
                simd,
                bytes,
                &mut Appender::new(out),
                most
            ));
        }
        out.truncate(most);
        self.terminate();
    }

    /// Decodes straight into `out` where it can. Leaves the walk of no use.
    #[inline(always)]
    fn append_rest<S: Simd>(
        &mut self,
        simd: S,
        bytes: &[u8],
        out: &mut Appender<'_>,
        most: usize,
    ) -> Option<()> {
        match self.bitmap(bytes) {
            Some(bitmap) => append_bitmap(simd, bitmap, self.buffer.doc(), out, most),
            None => out.extend(self.buffer.rest()),
        }
        let blocks = Blocks { layout: &self.layout, bytes };
        let (mut end, mut start) = (self.span.end, self.next_start);
        while out.len() < most {
            let mut block = blocks.after(end)?;
            blocks.prefetch_after(start);
            start = if blocks.header(block.index())? == BITMAP {
                block = blocks.bitmap_run(simd, block);
                let next_start = blocks.bitmap_end(block, start)?;
                let bitmap =
                    Bitmap { bytes: bytes.get(start..)?, first: block.first, last: block.last };
                append_bitmap(simd, bitmap, block.first, out, most);
                next_start
            } else if let Some(next_start) = blocks.decode_common(simd, block, start, out.block()) {
                out.keep(BLOCK_LEN);
                next_start
            } else {
                let next_start = blocks.decode_outlined(block, &mut self.buffer)?;
                out.extend(self.buffer.rest());
                next_start
            };
            end = block.end;
        }
        Some(())
    }

    pub(in crate::postings) fn retain(
        &mut self,
        bytes: &[u8],
        docs: &mut [DocId],
        keep: Keep,
    ) -> usize {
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

    pub(in crate::postings) fn fill_bits(&mut self, bytes: &[u8], start: DocId, words: &mut [u64]) {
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
}

/// Appends the docs of a bitmap from `from` on, until `out` has `most`.
#[inline(always)]
fn append_bitmap<S: Simd>(
    simd: S,
    bitmap: Bitmap<'_>,
    mut from: DocId,
    out: &mut Appender<'_>,
    most: usize,
) {
    while out.len() < most {
        // In pieces, so that the zeros are still cached when they are overwritten.
        let enough = (most - out.len()).min(8 * BLOCK_LEN);
        let room = out.room(enough + 64);
        let len = bitmap.decode(simd, from, enough, room);
        let last = room[..len].last().copied();
        out.keep(len);
        match last {
            Some(last) if last < bitmap.last => from = last + 1,
            _ => return,
        }
    }
}
