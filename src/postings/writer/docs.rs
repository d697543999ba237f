//! Encoding blocks of docs, and the index over them.

use crate::bit_vector::SparseShape;
use crate::postings::frame::{self, BITMAP, Plan, Values};
use crate::postings::layout::{width_of, write_table};
use crate::postings::{BLOCK_LEN, DocId, bitmap};
use crate::simd::{Simd, dispatch};

/// What a [`PostingWriter`](super::PostingWriter) favours where size and speed pull apart.
///
/// Both write the same format. docs/performance.md has the figures of each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Favor {
    /// Small lists, with a few bytes spent where they buy much speed.
    #[default]
    Size,
    /// More bitmaps and fewer patches: faster queries on larger lists.
    Speed,
}

impl Favor {
    /// The largest bitmap to prefer to a frame of this many bytes.
    fn bitmap_budget(self, frame_len: usize) -> usize {
        match self {
            Self::Size => frame_len + frame_len / 2,
            Self::Speed => 4 * frame_len + 16,
        }
    }

    /// The bytes that patches must save to be worth decoding.
    fn min_patch_saving(self) -> usize {
        match self {
            Self::Size => 2,
            Self::Speed => 32,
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
        dispatch!(move |simd| self.encode(simd, docs));
    }

    #[inline(always)]
    fn encode<S: Simd>(&mut self, simd: S, docs: &[DocId]) {
        let first = self.last_docs.last().map_or(0, |last| last + 1);
        let last = docs[docs.len() - 1];
        let gaps = gaps(first, docs);
        let plan = Plan::smallest(simd, &gaps, docs.len(), self.favor.min_patch_saving());

        let mut start = self.bodies.len();
        if bitmap::byte_len(first, last) <= self.favor.bitmap_budget(plan.len) {
            start -= usize::from(self.headers.last() == Some(&BITMAP) && !first.is_multiple_of(8));
            self.write_bitmap(start, first, docs);
            self.headers.push(BITMAP);
        } else {
            plan.write_body(simd, &gaps, &mut self.bodies);
            self.headers.push(plan.header());
        }
        self.last_docs.push(last);
        self.strides.push((start - self.last_start) as u16);
        self.last_start = start;
    }

    #[inline(always)]
    fn write_bitmap(&mut self, start: usize, first: DocId, docs: &[DocId]) {
        let len = bitmap::byte_len(first, docs[docs.len() - 1]);
        self.bodies.resize(start + len + 8, 0);
        let words = self.bodies[start..].as_chunks_mut().0;
        // Each word is built in a register and stored again and again, so no doc waits on a load.
        let (mut index, mut word) = (0, u64::from_le_bytes(words[0]));
        for doc in docs {
            let bit = (doc - (first & !7)) as usize;
            word = std::hint::select_unpredictable(bit / 64 == index, word, 0) | 1 << (bit % 64);
            index = bit / 64;
            words[index] = word.to_le_bytes();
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
