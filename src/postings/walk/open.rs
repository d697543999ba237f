//! How a walk moves to another span.

use super::{Bitmaps, Form, Walk};
use crate::postings::blocks::{Block, Blocks};
use crate::postings::frame::{BITMAP, SOLID};
use crate::postings::output::Output;
use crate::postings::{BLOCK_LEN, DocId, TERMINATED};
use crate::simd::{Simd, prefetch};

/// After a jump of this many blocks or more, joining blocks into a span does not pay: the next jump is
/// likely to leave it.
const NEAR: usize = 48;

impl Walk {
    /// Opens the span after this one, or else terminates.
    #[inline(always)]
    pub(super) fn open_next<S: Simd>(&mut self, simd: S, bytes: &[u8]) {
        let blocks = Blocks { layout: &self.layout, bytes };
        let Some(next) = blocks.after(self.span.end) else { return self.terminate() };
        blocks.prefetch_after(self.next_start);
        self.open(simd, bytes, next, self.next_start, true);
    }

    /// Opens the span that holds `target`, which lies past this one, or else terminates.
    #[inline(always)]
    pub(super) fn open_holding<S: Simd>(&mut self, simd: S, bytes: &[u8], target: DocId) {
        let blocks = Blocks { layout: &self.layout, bytes };
        let Some(next) = blocks.after(self.span.end) else { return self.terminate() };
        let (block, start) = if target <= next.last {
            blocks.prefetch_after(self.next_start);
            (next, self.next_start)
        } else if let Some(block) = blocks.holding_past(simd, next, target) {
            let start = blocks.locate(block.index());
            // A search reads the end of a body first, and only then knows what else it needs.
            prefetch(bytes, start);
            prefetch(bytes, start + 64);
            (block, start)
        } else {
            return self.terminate();
        };
        self.open(simd, bytes, block, start, block.index() - next.index() < NEAR);
    }

    /// Makes `block`, whose body is at `start`, the span. A decoded one rests on its first doc; the
    /// others leave the buffer alone. With `join`, a bitmap takes in the bitmaps that follow it,
    /// and a solid block the solid ones.
    #[inline(always)]
    pub(super) fn open<S: Simd>(
        &mut self,
        simd: S,
        bytes: &[u8],
        block: Block,
        start: usize,
        join: bool,
    ) {
        (self.span, self.start, self.searches) = (block, start, 0);
        let blocks = Blocks { layout: &self.layout, bytes };
        if let Some((shape, _)) = blocks.common(block, start) {
            (self.form, self.packed.0, self.next_start) =
                (Form::Packed, shape, start + shape.len());
            if self.bitmaps == Bitmaps::Decoded {
                self.unpack(simd, bytes);
            }
            return;
        }
        let end = match blocks.header(block.index()).filter(|_| self.bitmaps == Bitmaps::InPlace) {
            Some(BITMAP) => {
                self.span = if join { blocks.join_alike(simd, block, BITMAP) } else { block };
                self.form = Form::Bitmap;
                blocks.bitmap_end(self.span, start)
            }
            Some(SOLID) => {
                self.span = if join { blocks.join_alike(simd, block, SOLID) } else { block };
                let (first, end) = (block.first, self.span.last + 1);
                self.form = Form::Runs;
                self.runs.hold(first, end);
                ((end - first) as usize == blocks.docs_in(block.index(), self.span.index()))
                    .then_some(start)
            }
            _ if blocks.has_runs(block.index()) => {
                self.form = Form::Runs;
                blocks.decode_runs(block, start, &mut self.runs)
            }
            _ => {
                self.form = Form::Decoded;
                blocks.decode_at(block, start, &mut self.buffer)
            }
        };
        match end {
            Some(end) => self.next_start = end,
            None => self.terminate(),
        }
    }

    /// Decodes the span if it is packed, and then rests on its first doc.
    #[inline(always)]
    pub(super) fn unpack<S: Simd>(&mut self, simd: S, bytes: &[u8]) {
        if self.form == Form::Packed {
            self.unpack_outlined(simd, bytes);
        }
    }

    #[inline(never)]
    fn unpack_outlined<S: Simd>(&mut self, simd: S, bytes: &[u8]) {
        simd.enter(
            #[inline(always)]
            move || {
                let shape = self.packed.0.full();
                match bytes.get(self.start..self.start + shape.reach()) {
                    Some(body)
                        if shape.decode(simd, body, &mut Output::over(self.buffer.block())) =>
                    {
                        self.form = Form::Decoded;
                        self.buffer.seal(BLOCK_LEN);
                    }
                    _ => self.terminate(),
                }
            },
        );
    }

    /// Decodes the span if it is packed, and stays on the current doc.
    #[inline(always)]
    pub(super) fn unpack_in_place<S: Simd>(&mut self, simd: S, bytes: &[u8]) {
        if self.form == Form::Packed {
            let doc = self.buffer.doc();
            self.unpack_outlined(simd, bytes);
            self.buffer.seek(simd, doc);
        }
    }

    #[cold]
    pub(super) fn terminate(&mut self) {
        (self.span.last, self.form) = (TERMINATED, Form::Decoded);
        self.buffer.block().fill(TERMINATED);
        self.buffer.rewind(1);
    }
}
