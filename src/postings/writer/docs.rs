//! Encoding blocks of docs, and the index over them.

use std::ops::Range;

use crate::bit_vector::SparseShape;
use crate::bitpack::linear::PACK_SLACK;
use crate::postings::body::{Favor, Plan, gaps};
use crate::postings::frame::{self, BITMAP};
use crate::postings::layout::{width_of, write_table};
use crate::postings::runs::{self, RunBlock};
use crate::postings::{BLOCK_LEN, DocId};
use crate::simd::{Simd, dispatch};

/// The most solid blocks in a row that are kept as bitmaps.
const SHORT_RUN: usize = 8;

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
    /// The runs of consecutive ids in each block.
    run_counts: Vec<u8>,
}

/// A block that has been encoded.
pub(super) struct Encoded<'a> {
    pub header: u8,
    /// The lowest id it may hold, and its last doc.
    pub first: DocId,
    pub last: DocId,
    /// Its runs of consecutive ids.
    pub runs: u32,
    /// From the start of its body on, and the size of that.
    pub bytes: &'a [u8],
    pub len: usize,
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
        let first = self.next_id();
        let gaps = gaps(first, docs);
        let solid_as_bitmap = self.favor != Favor::Size || self.extends_bitmaps();
        let plan = Plan::choose(simd, self.favor, first, docs, &gaps, solid_as_bitmap);
        let follows_bitmap = plan.header() == BITMAP && self.headers.last() == Some(&BITMAP);
        let start = self.bodies.len() - usize::from(follows_bitmap && !first.is_multiple_of(8));
        self.bodies.resize(start + plan.len() + PACK_SLACK, 0);
        plan.write(simd, first, docs, &gaps, &mut self.bodies[start..]);
        self.bodies.truncate(start + plan.len());
        let breaks = gaps.iter().map(|&gap| u32::from(gap != 0)).sum::<u32>();
        self.note_block(
            plan.header(),
            start,
            docs[docs.len() - 1],
            breaks + u32::from(gaps[0] == 0),
        );
    }

    /// Encodes from 1 to 64 runs that follow the docs so far, as one block.
    pub(super) fn push_runs(&mut self, runs: &[Range<DocId>]) {
        let start = self.bodies.len();
        runs::write_block(self.next_id(), runs, &mut self.bodies);
        self.note_block(RunBlock::HEADER, start, runs[runs.len() - 1].end - 1, runs.len() as u32);
    }

    #[inline(always)]
    pub(super) fn next_id(&self) -> DocId {
        self.last_docs.last().map_or(0, |last| last + 1)
    }

    #[inline(always)]
    fn note_block(&mut self, header: u8, start: usize, last: DocId, runs: u32) {
        self.headers.push(header);
        self.last_docs.push(last);
        self.run_counts.push(runs as u8);
        self.strides.push((start - self.last_start) as u16);
        self.last_start = start;
    }

    /// Where each block's body starts.
    fn offsets(&self) -> impl Iterator<Item = usize> {
        self.strides.iter().scan(0, |offset, &stride| {
            *offset += usize::from(stride);
            Some(*offset)
        })
    }

    /// The blocks so far.
    pub(super) fn blocks(&self) -> impl Iterator<Item = Encoded<'_>> {
        self.offsets().enumerate().map(|(index, start)| Encoded {
            header: self.headers[index],
            first: index.checked_sub(1).map_or(0, |before| self.last_docs[before] + 1),
            last: self.last_docs[index],
            runs: self.run_counts[index].into(),
            bytes: &self.bodies[start..],
            len: self.strides.get(index + 1).map_or(self.bodies.len() - start, |&len| len.into()),
        })
    }

    /// Whether a solid block here would interrupt a sequence of bitmaps, and is not part of a long run.
    fn extends_bitmaps(&self) -> bool {
        let is_long_run = self
            .last_docs
            .last_chunk::<{ SHORT_RUN + 1 }>()
            .is_some_and(|lasts| (lasts[SHORT_RUN] - lasts[0]) as usize == SHORT_RUN * BLOCK_LEN);
        self.headers.last() == Some(&BITMAP) && !is_long_run
    }

    /// Appends the skip bitmap, the offsets, the table of `ranks` (in format 2) and the headers.
    pub(super) fn write_index(&self, ranks: &[u8], out: &mut Vec<u8>) {
        let ids = self.last_docs.last().map_or(0, |&last| u64::from(last) + 1);
        let skip =
            SparseShape::new(ids, self.last_docs.len() as u64).expect("last docs rise strictly");
        skip.write(self.last_docs.iter().map(|&last| last.into()), out);
        let offsets = self.offsets().map(|offset| offset as u64);
        write_table(width_of(self.bodies.len() as u64), offsets, out);
        out.extend_from_slice(ranks);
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
        self.run_counts.pop();
    }

    pub(super) fn clear(&mut self) {
        self.bodies.clear();
        self.headers.clear();
        self.last_docs.clear();
        self.strides.clear();
        self.run_counts.clear();
        self.last_start = 0;
    }
}

/// Appends the docs of a list of up to 128.
pub(super) fn write_only_block(docs: &[DocId], out: &mut Vec<u8>) {
    frame::write(&gaps(0, docs), docs.len(), out);
}
