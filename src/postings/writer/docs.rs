//! Encoding blocks of docs, and the index over them.

use crate::bit_vector::SparseShape;
use crate::postings::elias_fano::EliasFano;
use crate::postings::frame::{self, BITMAP, Values};
use crate::postings::layout::{width_of, write_table};
use crate::postings::{BLOCK_LEN, DocId, bitmap};
use crate::simd::{Simd, dispatch};

/// What a [`PostingWriter`](super::PostingWriter) favours where size and speed pull apart.
///
/// Readers need not know which was used. docs/performance.md has the figures of each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Favor {
    /// Small lists, with a few bytes spent where they buy much speed.
    #[default]
    Size,
    /// More bitmaps and fewer patches: faster queries, on larger lists.
    Speed,
    /// Delta-coded, bit-packed frames wherever they are smaller: the smallest lists, and slower.
    Smallest,
}

/// A nearly full bitmap is this small, and far faster than the few bytes of patches it replaces.
const SMALL_BITMAP: usize = 32;
/// The most solid blocks in a row that are kept as bitmaps.
const SHORT_RUN: usize = 8;

impl Favor {
    /// The largest Elias–Fano block to prefer to a frame of about this many bytes.
    fn elias_fano_budget(self, len: usize) -> usize {
        match self {
            Self::Size => 3 * len,
            Self::Speed => 16 * len,
            Self::Smallest => len,
        }
    }

    /// The largest bitmap to prefer to a block of this many bytes.
    fn bitmap_budget(self, len: usize) -> usize {
        match self {
            Self::Size => (8 * len / 5).max(SMALL_BITMAP),
            Self::Speed => (4 * len).max(SMALL_BITMAP),
            Self::Smallest => len,
        }
    }
}

/// The encoded blocks of a list that has several.
#[derive(Clone, Default)]
pub(super) struct DocsEncoder {
    pub favor: Favor,
    bodies: Vec<u8>,
    headers: Vec<u8>,
    last_docs: Vec<DocId>,
    /// From the start of the block before to the start of each.
    strides: Vec<u16>,
    last_start: usize,
    /// Scratch space for a bitmap.
    flags: Vec<u8>,
}

/// The state before a block was pushed.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    len: usize,
    last_byte: Option<u8>,
    last_start: usize,
}

impl DocsEncoder {
    pub(super) fn bodies(&self) -> &[u8] {
        &self.bodies
    }

    /// Encodes from 1 to 128 docs that follow those so far.
    pub(super) fn push_block(&mut self, docs: &[DocId]) {
        dispatch!(move |simd| match docs.first_chunk::<BLOCK_LEN>() {
            // Compiled apart, so that its loops have no remainders.
            Some(full) => self.encode(simd, full),
            None => self.encode(simd, docs),
        });
    }

    #[inline(always)]
    fn encode<S: Simd>(&mut self, simd: S, docs: &[DocId]) {
        let first = self.last_docs.last().map_or(0, |last| last + 1);
        let last = docs[docs.len() - 1];
        let frame_len = match self.favor {
            Favor::Smallest => frame::body_len(&gaps(first, docs), docs.len()),
            _ => frame::estimate_len(&gaps(first, docs)),
        };
        let elias_fano = EliasFano::smallest(first, last, docs.len())
            .filter(|block| block.len() <= self.favor.elias_fano_budget(frame_len));
        let len = elias_fano.map_or(frame_len, |block| block.len());

        let mut start = self.bodies.len();
        // A solid block takes no bytes at all as a frame.
        let stays_solid = frame_len == 0 && self.favor == Favor::Size && !self.extends_bitmaps();
        if !stays_solid && bitmap::byte_len(first, last) <= self.favor.bitmap_budget(len) {
            start -= usize::from(self.headers.last() == Some(&BITMAP) && !first.is_multiple_of(8));
            self.write_bitmap(simd, start, first, docs);
            self.headers.push(BITMAP);
        } else if let Some(block) = elias_fano {
            block.write(simd, docs, &mut self.bodies);
            self.headers.push(block.header());
        } else {
            self.headers.push(frame::write_body(&gaps(first, docs), docs.len(), &mut self.bodies));
        }
        self.last_docs.push(last);
        self.strides.push((start - self.last_start) as u16);
        self.last_start = start;
    }

    /// Whether a solid block would break a run of bitmaps, rather than belong to a long solid run.
    fn extends_bitmaps(&self) -> bool {
        let is_long_run = self
            .last_docs
            .last_chunk::<{ SHORT_RUN + 1 }>()
            .is_some_and(|lasts| (lasts[SHORT_RUN] - lasts[0]) as usize == SHORT_RUN * BLOCK_LEN);
        self.headers.last() == Some(&BITMAP) && !is_long_run
    }

    #[inline(always)]
    fn write_bitmap<S: Simd>(&mut self, simd: S, start: usize, first: DocId, docs: &[DocId]) {
        let len = bitmap::byte_len(first, docs[docs.len() - 1]);
        // A byte for each bit, so that no store waits for the one before it.
        self.flags.clear();
        self.flags.resize(64 * len.div_ceil(8), 0);
        let flags = &mut self.flags[..];
        for doc in docs {
            flags[(doc - (first & !7)) as usize] = 1;
        }
        self.bodies.resize(start + len + 8, 0);
        for (word, flags) in
            self.bodies[start..].as_chunks_mut().0.iter_mut().zip(flags.as_chunks().0)
        {
            *word = (u64::from_le_bytes(*word) | simd.flags_to_bits(flags)).to_le_bytes();
        }
        self.bodies.truncate(start + len);
    }

    /// Appends the skip bitmap, the offsets and the headers.
    pub(super) fn write_index(&self, out: &mut Vec<u8>) {
        let ids = self.last_docs.last().map_or(0, |&last| u64::from(last) + 1);
        let skip =
            SparseShape::new(ids, self.last_docs.len() as u64).expect("last docs rise strictly");
        skip.write(self.last_docs.iter().map(|&last| last.into()), out);
        let offsets = self.strides.iter().scan(0, |offset, &stride| {
            *offset += u64::from(stride);
            Some(*offset)
        });
        write_table(width_of(self.bodies.len() as u64), offsets, out);
        out.extend_from_slice(&self.headers);
    }

    pub(super) fn mark(&self) -> Mark {
        Mark {
            len: self.bodies.len(),
            last_byte: self.bodies.last().copied(),
            last_start: self.last_start,
        }
    }

    /// Takes back the one block pushed since `mark`.
    pub(super) fn undo_block(&mut self, mark: Mark) {
        self.bodies.truncate(mark.len.saturating_sub(1));
        self.bodies.extend(mark.last_byte);
        self.last_start = mark.last_start;
        self.headers.pop();
        self.last_docs.pop();
        self.strides.pop();
    }

    pub(super) fn clear(&mut self) {
        self.bodies.clear();
        self.headers.clear();
        self.last_docs.clear();
        self.strides.clear();
        self.last_start = 0;
    }
}

/// Appends the docs of a list of up to 128.
pub(super) fn write_only_block(docs: &[DocId], out: &mut Vec<u8>) {
    frame::write(&gaps(0, docs), docs.len(), out);
}

/// The number of ids skipped before each doc, counting from `first`; then zeros.
#[inline(always)]
fn gaps(first: DocId, docs: &[DocId]) -> Values {
    let mut gaps = [0; BLOCK_LEN];
    if let Some((head, tail)) = docs.split_first() {
        gaps[0] = head - first;
        for ((gap, doc), before) in gaps[1..].iter_mut().zip(tail).zip(docs) {
            *gap = doc - before - 1;
        }
    }
    gaps
}
