//! What a walk does a block or a window at a time.

use super::{FEW_SEARCHES, Form, Walk};
use crate::postings::blocks::{Block, Blocks};
use crate::postings::doc_cursor::{Keep, window_end};
use crate::postings::frame::{BITMAP, SOLID};
use crate::postings::output::Output;
use crate::postings::runs::RunBlock;
use crate::postings::sieve::{BATCH_LEN, Padded, Sieve};
use crate::postings::{BLOCK_LEN, DocId, TERMINATED};
use crate::simd::{Simd, dispatch};

impl Walk {
    pub(in crate::postings) fn remaining(&self, bytes: &[u8]) -> u32 {
        let doc = self.buffer.doc();
        let in_span = match self.form {
            _ if self.span.last == TERMINATED => return 0,
            Form::Decoded => self.buffer.rest().len(),
            Form::Bitmap => dispatch!(self.cpu, |_simd| self.bitmap(bytes).count_from(doc)),
            Form::Runs => self.runs.count_from(doc) as usize,
            Form::Packed => BLOCK_LEN - self.packed.1,
        };
        let through_span =
            Blocks { layout: &self.layout, bytes }.docs_before(self.span.index() + 1);
        ((self.layout.len - through_span) as u32).saturating_add(in_span as u32)
    }

    pub(in crate::postings) fn read_block(
        &mut self,
        bytes: &[u8],
        out: &mut [DocId; BLOCK_LEN],
    ) -> usize {
        if self.span.last == TERMINATED {
            return 0;
        }
        dispatch!(self.cpu, move |simd| {
            let doc = self.buffer.doc();
            self.unpack_in_place(simd, bytes);
            if self.span.last == TERMINATED {
                // The block turned out to be damaged, but `doc()` has already reported this doc.
                out[0] = doc;
                return 1;
            }
            self.buffer_from(simd, bytes, doc, BLOCK_LEN);
            let len = self.buffer.copy_rest(out);
            self.move_past(simd, bytes, self.buffer.last());
            len
        })
    }

    pub(in crate::postings) fn append_to(&mut self, bytes: &[u8], out: &mut Vec<DocId>) {
        // Forged bitmaps could otherwise yield far more docs than the list claims.
        let most = out.len().saturating_add(self.layout.len);
        dispatch!(self.cpu, |simd| self.append_rest(simd, bytes, out, most));
        out.truncate(most);
        self.terminate();
    }

    /// Decodes straight into `out` where it can. The caller must terminate the walk afterwards.
    #[inline(always)]
    fn append_rest<S: Simd>(
        &mut self,
        simd: S,
        bytes: &[u8],
        out: &mut Vec<DocId>,
        most: usize,
    ) -> Option<()> {
        self.unpack_in_place(simd, bytes);
        let mut from = self.buffer.doc();
        while self.span.last != TERMINATED {
            self.append_span(simd, bytes, from, out, most);
            // Frames and Elias–Fano blocks are decoded in this loop, without updating the walk.
            let blocks = Blocks { layout: &self.layout, bytes };
            let (mut block, mut start) = (blocks.after(self.span.end)?, self.next_start);
            loop {
                (out.len() < most).then_some(())?;
                blocks.prefetch_after(start);
                if matches!(blocks.header(block.index())?, BITMAP | SOLID | RunBlock::HEADER) {
                    break;
                }
                start += append_block(simd, blocks, block, start, out)?;
                block = blocks.after(block.end)?;
            }
            self.open(simd, bytes, block, start, true);
            from = block.first;
        }
        Some(())
    }

    /// Appends the span's docs from `from` on, until `out` has `most`.
    #[inline(always)]
    fn append_span<S: Simd>(
        &self,
        simd: S,
        bytes: &[u8],
        mut from: DocId,
        out: &mut Vec<DocId>,
        most: usize,
    ) {
        if self.form == Form::Decoded {
            return out.extend_from_slice(self.buffer.rest());
        }
        while out.len() < most {
            // In pieces, since a damaged list may claim far more docs than it has.
            let enough = (most - out.len()).min(16 * BLOCK_LEN);
            let last = Output::append(
                out,
                enough + 64,
                usize::MAX,
                #[inline(always)]
                |docs| {
                    match self.form {
                        Form::Runs => self.runs.decode(simd, from, enough, docs),
                        _ => self.bitmap(bytes).decode(simd, from, enough, docs),
                    }
                    docs.values().last().copied()
                },
            );
            match last {
                Some(last) if last < self.span.last => from = last + 1,
                _ => return,
            }
        }
    }

    pub(in crate::postings) fn retain(
        &mut self,
        bytes: &[u8],
        docs: &mut [DocId],
        keep: Keep,
    ) -> usize {
        let Some(&last) = docs.last() else { return 0 };
        let from = self.buffer.doc();
        dispatch!(self.cpu, move |simd| {
            let mut kept = 0;
            for start in (0..docs.len()).step_by(BATCH_LEN) {
                let len = BATCH_LEN.min(docs.len() - start);
                let mut ids: Padded = [TERMINATED; _];
                match docs[start..].first_chunk::<BATCH_LEN>() {
                    Some(full) => ids[..BATCH_LEN].copy_from_slice(full),
                    None => ids[..len].copy_from_slice(&docs[start..]),
                }
                let mut sieve = Sieve::new(&ids);
                sieve.skip_to(simd, from);
                self.sift(simd, bytes, &mut sieve);
                kept += sieve.finish(simd, keep, len, &mut docs[kept..]);
            }
            if last >= from && last <= self.span.last {
                self.rest_on(simd, bytes, last);
            }
            kept
        })
    }

    /// Looks up a sieve's ids, until they or the list end. This moves to the span of the last id, but
    /// the caller must still set the current doc.
    #[inline(always)]
    fn sift<S: Simd>(&mut self, simd: S, bytes: &[u8], sieve: &mut Sieve<'_>) {
        while sieve.peek(0) != TERMINATED {
            if sieve.peek(0) > self.span.last {
                self.open_holding(simd, bytes, sieve.peek(0));
            }
            if self.form == Form::Packed {
                if sieve.peek(FEW_SEARCHES) > self.span.last
                    && let Some((_, doc)) = self.search_packed(simd, bytes, sieve.peek(0))
                {
                    sieve.settle_one(doc == sieve.peek(0));
                    continue;
                }
                self.unpack(simd, bytes);
            }
            match self.form {
                Form::Bitmap => sieve.through_bitmap(simd, self.bitmap(bytes)),
                Form::Runs => sieve.through_runs(simd, &self.runs),
                _ if self.span.last == TERMINATED => return,
                _ => sieve.through_block(simd, &self.buffer),
            }
        }
    }

    pub(in crate::postings) fn fill_bits(&mut self, bytes: &[u8], start: DocId, words: &mut [u64]) {
        let end = window_end(start, words);
        self.seek(bytes, start);
        dispatch!(self.cpu, move |simd| while self.buffer.doc() < end {
            self.unpack_in_place(simd, bytes);
            match self.form {
                Form::Bitmap => self.bitmap(bytes).fill_bits(self.buffer.doc(), start, words),
                Form::Runs => self.runs.fill_bits(self.buffer.doc(), start, words),
                _ if self.span.last == TERMINATED || self.buffer.fill_bits(start, words) => return,
                _ => {}
            }
            self.move_past(simd, bytes, self.span.last.min(end - 1));
        });
    }

    /// Moves past `last`, which is the span's last doc if the span is decoded. A bitmap or runs
    /// that come next are not decoded, since the caller may want them as bits or as runs.
    #[inline(always)]
    fn move_past<S: Simd>(&mut self, simd: S, bytes: &[u8], last: DocId) {
        if last == self.span.last {
            self.open_next(simd, bytes);
            self.unpack(simd, bytes);
        }
        match self.form {
            Form::Bitmap => self.buffer.hold(self.bitmap(bytes).successor(last + 1)),
            Form::Runs => self.buffer.hold(self.runs.successor(last + 1)),
            Form::Decoded | Form::Packed => return,
        };
    }
}

/// Appends a frame or an Elias–Fano block, unless it is damaged, and returns the size of its body.
#[inline(always)]
fn append_block<S: Simd>(
    simd: S,
    blocks: Blocks<'_>,
    block: Block,
    start: usize,
    out: &mut Vec<DocId>,
) -> Option<usize> {
    let before = out.len();
    let len = if let Some((shape, body)) = blocks.common(block, start) {
        Output::append(
            out,
            BLOCK_LEN,
            BLOCK_LEN,
            #[inline(always)]
            |docs| shape.decode(simd, body, docs).then(|| shape.len()),
        )
    } else {
        let (outline, body) = (blocks.outline(block)?, blocks.bytes.get(start..)?);
        Output::append(
            out,
            BLOCK_LEN,
            outline.count,
            #[inline(always)]
            |docs| outline.decode(simd, body, docs),
        )
    };
    if len.is_none() {
        out.truncate(before);
    }
    len
}
