//! What a walk does a block or a window at a time.

use super::Walk;
use crate::postings::appender::Appender;
use crate::postings::blocks::Blocks;
use crate::postings::doc_cursor::{Keep, window_end};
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

    /// Decodes the blocks after the span straight into `out`, for as long as they are common.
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

    /// How many of the first 64 ids a decoded span reaches, and a bit for each that it has.
    pub(in crate::postings) fn find_in_block(&self, ids: &[DocId]) -> (usize, u64) {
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
