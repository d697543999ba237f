//! A block of format 2 that holds up to 64 runs, of any number of docs.
//!
//! Its body is the number of runs, two widths, and two packed tables: the ids skipped before each
//! run, and each run's length less one.

use std::ops::Range;

use super::{MAX_RUNS, Runs};
use crate::bitpack::linear::{PACK_SLACK, Unpacked, pack, packed_len, read_bits};
use crate::postings::{BLOCK_LEN, DocId};
use crate::simd::{Lanes, MAX_LANES, Simd, UNPACK_REACH};

/// The bytes before the tables.
const PREFIX_LEN: usize = 3;
/// The widest values whose sums over a block cannot wrap.
const MAX_VECTOR_WIDTH: u32 = 24;
/// Up to this many runs are quicker to read one by one.
const FEW_RUNS: usize = 4;

/// The sizes of a block of runs.
#[derive(Clone, Copy)]
pub(in crate::postings) struct RunBlock {
    /// The number of runs.
    pub count: usize,
    pub gap_width: u32,
    length_width: u32,
}

impl RunBlock {
    /// The header byte of every such block.
    pub(in crate::postings) const HEADER: u8 = 0xFE;

    /// Measures the body at the start of `bytes`, unless it is malformed or cut short.
    #[inline(always)]
    pub(in crate::postings) fn parse(bytes: &[u8]) -> Option<Self> {
        let &[count, gap_width, length_width] = bytes.first_chunk()?;
        let block = Self {
            count: count.into(),
            gap_width: gap_width.into(),
            length_width: length_width.into(),
        };
        ((1..=MAX_RUNS).contains(&block.count)
            && block.widest() <= 32
            && block.len() <= bytes.len())
        .then_some(block)
    }

    /// The size of the body.
    #[inline(always)]
    pub(in crate::postings) fn len(&self) -> usize {
        self.lengths_start() + packed_len(self.count, self.length_width)
    }

    #[inline(always)]
    fn lengths_start(&self) -> usize {
        PREFIX_LEN + packed_len(self.count, self.gap_width)
    }

    #[inline(always)]
    fn widest(&self) -> u32 {
        self.gap_width.max(self.length_width)
    }

    /// Decodes the body of a block whose range is `ids`, and counts its docs. Fails unless the
    /// runs end with that range; the contents of `runs` are then arbitrary.
    #[inline(always)]
    pub(in crate::postings) fn decode<S: Simd>(
        &self,
        simd: S,
        body: &[u8],
        ids: Range<DocId>,
        runs: &mut Runs,
    ) -> Option<u32> {
        if self.count <= FEW_RUNS || self.widest() > MAX_VECTOR_WIDTH {
            self.decode_scalar(body, ids.start, runs)?;
        } else {
            self.decode_vectors(simd, body, ids.start, runs);
        }
        let pairs = runs.starts[..self.count].iter().zip(&runs.ends);
        let docs =
            pairs.fold(0u32, |docs, (start, end)| docs.wrapping_add(end.wrapping_sub(*start)));
        runs.seal(self.count);
        (runs.end() == ids.end).then_some(docs)
    }

    #[inline(always)]
    fn decode_scalar(&self, body: &[u8], first: DocId, runs: &mut Runs) -> Option<()> {
        let (gaps, lengths, mut end) = (&body[PREFIX_LEN..], &body[self.lengths_start()..], first);
        for index in 0..self.count.min(MAX_RUNS) {
            let start = end.checked_add(read_bits(gaps, self.gap_width, index))?;
            end =
                start.checked_add(read_bits(lengths, self.length_width, index))?.checked_add(1)?;
            (runs.starts[index], runs.ends[index]) = (start, end);
        }
        Some(())
    }

    #[inline(always)]
    fn decode_vectors<S: Simd>(&self, simd: S, body: &[u8], first: DocId, runs: &mut Runs) {
        const TABLE_REACH: usize = packed_len(MAX_RUNS, MAX_VECTOR_WIDTH);
        let mut padded;
        let body = if body.len()
            >= PREFIX_LEN + packed_len(MAX_RUNS, self.gap_width + self.length_width) + UNPACK_REACH
        {
            body
        } else {
            padded = [0; PREFIX_LEN + 2 * TABLE_REACH + UNPACK_REACH];
            padded[..self.len()].copy_from_slice(&body[..self.len()]);
            &padded
        };
        let gaps = Unpacked::<S::Wide>::new(simd, &body[PREFIX_LEN..], self.gap_width, MAX_RUNS);
        let lengths = Unpacked::<S::Wide>::new(
            simd,
            &body[self.lengths_start()..],
            self.length_width,
            MAX_RUNS,
        );
        let (mut before, lanes) = (S::Wide::splat(simd, first), S::Wide::LANES);
        const { assert!(MAX_RUNS.is_multiple_of(MAX_LANES)) };
        for index in 0..MAX_RUNS / lanes {
            let lengths = lengths.vector(index).add(S::Wide::splat(simd, 1));
            let ends = gaps.vector(index).add(lengths).running_sum(&mut before);
            ends.store(&mut runs.ends[index * lanes..]);
            ends.sub(lengths).store(&mut runs.starts[index * lanes..]);
        }
    }
}

/// Appends the body of a block of 1 to 64 runs, whose range starts at `first`.
pub(in crate::postings) fn write_block(first: DocId, runs: &[Range<DocId>], out: &mut Vec<u8>) {
    let (mut gaps, mut lengths, mut end) = ([0; BLOCK_LEN], [0; BLOCK_LEN], first);
    for (index, run) in runs.iter().enumerate() {
        (gaps[index], lengths[index]) = (run.start - end, run.end - run.start - 1);
        end = run.end;
    }
    let [gap_width, length_width] = [&gaps, &lengths]
        .map(|values| u32::BITS - values.iter().fold(0, |all, value| all | value).leading_zeros());
    let (block, start) = (RunBlock { count: runs.len(), gap_width, length_width }, out.len());
    out.extend([block.count as u8, gap_width as u8, length_width as u8]);
    out.resize(start + block.len() + PACK_SLACK, 0);
    pack(&gaps, block.count, gap_width, &mut out[start + PREFIX_LEN..]);
    pack(&lengths, block.count, length_width, &mut out[start + block.lengths_start()..]);
    out.truncate(start + block.len());
}
