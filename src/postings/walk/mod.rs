//! The state of a cursor, apart from the bytes that it walks.
//!
//! It is not generic over their owner, so its kernels are compiled once, here.

mod bulk;
mod open;

use super::bitmap::Bitmap;
use super::blocks::{Block, Blocks};
use super::buffer::DocBuffer;
use super::elias_fano::EliasFano;
use super::layout::Layout;
use super::output::Output;
use super::runs::Runs;
use super::{BLOCK_LEN, DocId, TERMINATED};
use crate::bit_vector::One;
use crate::simd::{Cpu, Simd, dispatch};

/// Up to this many searches of an Elias–Fano block cost less than decoding it.
const FEW_SEARCHES: usize = 3;

/// What a walk does with blocks that can be searched without decoding them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bitmaps {
    /// Searches them where they lie, and neighbours of one kind as one.
    InPlace,
    /// Decodes them like the others, so that a doc's index in its block is known.
    Decoded,
}

/// Where the docs of the current span are.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// All in the buffer.
    Decoded,
    /// As bits in the list.
    Bitmap,
    /// In the walk's runs.
    Runs,
    /// As a full Elias–Fano block in the list, of which the buffer holds the current doc alone.
    Packed,
}

/// A position within a *span*: one block, or consecutive blocks that are all bitmaps or all *solid*
/// (holding every id of their range).
#[derive(Clone)]
pub(super) struct Walk {
    /// The whole of a decoded span; of another, the few docs that have been asked for.
    pub buffer: DocBuffer,
    runs: Runs,
    pub layout: Layout,
    /// The span's ids, with the index of its last block. Once exhausted, `last` is [`TERMINATED`].
    span: Block,
    form: Form,
    /// Where in the list the span's body starts, and where the next block's does.
    start: usize,
    next_start: usize,
    /// The sizes of a packed span, and the current doc's index in it.
    packed: (EliasFano, usize),
    /// The searches so far of a packed span.
    searches: usize,
    bitmaps: Bitmaps,
    cpu: Cpu,
}

impl Walk {
    /// Holds no doc until [`start`](Self::start) is called. The two steps are separate so that this
    /// large struct can be built in place.
    #[inline(always)]
    pub(super) fn new(layout: Layout, bitmaps: Bitmaps) -> Self {
        Self {
            buffer: DocBuffer::new(),
            runs: Runs::new(),
            layout,
            span: Block { end: One::default(), first: 0, last: TERMINATED },
            form: Form::Decoded,
            start: 0,
            next_start: 0,
            packed: Default::default(),
            searches: 0,
            bitmaps,
            cpu: Cpu::active(),
        }
    }

    pub(super) fn start(&mut self, bytes: &[u8]) {
        let blocks = Blocks { layout: &self.layout, bytes };
        if !self.layout.is_short() {
            let Some(first) = blocks.first() else { return self.terminate() };
            let start = self.layout.docs.start;
            dispatch!(self.cpu, move |simd| {
                self.open(simd, bytes, first, start, false);
                self.rest_on_first(simd, bytes);
            });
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
        if target <= self.span.last {
            if self.form == Form::Decoded {
                return self.buffer.seek_by_halves(target);
            } else if self.form == Form::Bitmap
                && let Some(doc) = self.bitmap(bytes).near_successor(target)
            {
                return self.buffer.hold(doc);
            }
        }
        self.seek_outlined(bytes, target)
    }

    #[inline(never)]
    fn seek_outlined(&mut self, bytes: &[u8], target: DocId) -> DocId {
        if self.form == Form::Runs && target <= self.span.last {
            return self.buffer.hold(self.runs.successor(target));
        }
        self.seek_far(bytes, target)
    }

    #[inline(never)]
    fn seek_far(&mut self, bytes: &[u8], target: DocId) -> DocId {
        dispatch!(self.cpu, move |simd| {
            if target > self.span.last {
                let jump = target - self.buffer.doc();
                self.open_holding(simd, bytes, target);
                // With jumps this short, the block will be searched so often that decoding is cheaper.
                if jump < self.span.last.wrapping_sub(self.span.first) / FEW_SEARCHES as u32 {
                    self.unpack(simd, bytes);
                }
            }
            self.rest_on(simd, bytes, target)
        })
    }

    /// Moves to the first doc at or after `target`, an id in the span's range.
    #[inline(always)]
    fn rest_on<S: Simd>(&mut self, simd: S, bytes: &[u8], target: DocId) -> DocId {
        match self.form {
            Form::Bitmap => return self.buffer.hold(self.bitmap(bytes).successor(target)),
            Form::Runs => return self.buffer.hold(self.runs.successor(target)),
            Form::Packed => {
                if self.searches < FEW_SEARCHES
                    && let Some((index, doc)) = self.search_packed(simd, bytes, target)
                {
                    (self.packed.1, self.searches) = (index, self.searches + 1);
                    return self.buffer.hold(doc);
                }
                self.unpack(simd, bytes);
            }
            Form::Decoded => {}
        }
        self.buffer.seek(simd, target)
    }

    /// Moves to the first doc of a span that has just been opened.
    #[inline(always)]
    fn rest_on_first<S: Simd>(&mut self, simd: S, bytes: &[u8]) {
        if self.form != Form::Decoded {
            self.rest_on(simd, bytes, self.span.first);
        }
    }

    #[inline(always)]
    fn search_packed<S: Simd>(
        &self,
        simd: S,
        bytes: &[u8],
        target: DocId,
    ) -> Option<(usize, DocId)> {
        self.packed.0.full().successor(simd, bytes.get(self.start..)?, target)
    }

    #[inline(always)]
    pub(super) fn dense_until(&self) -> Option<DocId> {
        (self.form == Form::Bitmap).then(|| self.span.last + 1)
    }

    #[inline(always)]
    pub(super) fn runs(&self) -> (&[DocId], &[DocId]) {
        if self.form == Form::Runs { self.runs.after(self.buffer.doc()) } else { (&[], &[]) }
    }

    /// The span, which must be a bitmap.
    #[inline(always)]
    fn bitmap<'a>(&self, bytes: &'a [u8]) -> Bitmap<'a> {
        let bytes = bytes.get(self.start..).unwrap_or_default();
        Bitmap { bytes, first: self.span.first, last: self.span.last }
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
                self.unpack(simd, bytes);
            } else if self.form == Form::Packed {
                self.unpack(simd, bytes);
                self.buffer.seek(simd, last + 1);
                self.buffer.drop_passed();
            }
            self.buffer_from(simd, bytes, last + 1, limit);
            self.buffer.doc()
        })
    }

    /// If the span is a bitmap or runs, buffers up to `limit` of its docs from `from` on.
    #[inline(always)]
    fn buffer_from<S: Simd>(&mut self, simd: S, bytes: &[u8], from: DocId, limit: usize) {
        if !matches!(self.form, Form::Bitmap | Form::Runs) {
            return;
        }
        let bitmap = self.bitmap(bytes);
        let mut docs = Output::over(self.buffer.slots());
        match self.form {
            Form::Runs => self.runs.decode(simd, from, limit, &mut docs),
            _ => bitmap.decode(simd, from, limit, &mut docs),
        }
        match docs.len() {
            0 => self.buffer.hold(self.span.last),
            len => self.buffer.rewind(len.min(limit)),
        };
    }
}
