//! Reading frequencies and positions, a block at a time and only when asked.

use super::blocks::Blocks;
use super::buffer::{DocBuffer, Slots};
use super::frame::{self, Values};
use super::{BLOCK_LEN, DocId};
use crate::simd::{Lanes, Simd, Wide, dispatch};

const NONE: usize = usize::MAX;

/// The frequencies of one block.
#[derive(Clone)]
#[repr(C, align(64))]
pub(super) struct Freqs {
    /// Their running totals, which wrap. They are also where each doc's positions end.
    totals: Values,
    block: usize,
}

impl Freqs {
    pub(super) fn new() -> Self {
        Self { totals: [0; BLOCK_LEN], block: NONE }
    }

    /// Makes sure that it holds `block`.
    #[inline(always)]
    pub(super) fn need(&mut self, list: Blocks<'_>, block: usize) {
        if self.block != block {
            self.load(list, block);
        }
    }

    /// Decodes `block`, and returns where its frame ends. If it is damaged, every frequency is 0.
    #[inline(never)]
    pub(super) fn load(&mut self, list: Blocks<'_>, block: usize) -> Option<usize> {
        self.block = block;
        let start = list.layout.freqs.locate(list.bytes, list.layout.blocks, block);
        let count = list.layout.block_len(block);
        let end = frame::read_sums(list.bytes, start, count, 0, &mut self.totals);
        if end.is_none() {
            self.totals.fill(0);
        }
        end
    }

    /// The total of the frequencies of the first `count` docs.
    #[inline(always)]
    pub(super) fn total_of(&self, count: usize) -> u32 {
        let total = self.totals[count.wrapping_sub(1) % BLOCK_LEN];
        if count == 0 { 0 } else { total }
    }

    /// Copies out those of a block's docs from the current one to `last` whose frequency is `least`
    /// or more, and their frequencies, and counts them.
    pub(super) fn frequent(
        &self,
        buffer: &DocBuffer,
        last: DocId,
        least: u32,
        out: [&mut Slots; 2],
    ) -> usize {
        dispatch!(move |simd| self.select(simd, buffer, last, least, out))
    }

    #[inline(always)]
    fn select<S: Simd>(
        &self,
        simd: S,
        buffer: &DocBuffer,
        last: DocId,
        least: u32,
        out: [&mut Slots; 2],
    ) -> usize {
        let (first, last) = (S::Wide::splat(simd, buffer.doc()), S::Wide::splat(simd, last));
        let (least, mut before) = (S::Wide::splat(simd, least), S::Wide::splat(simd, 0));
        let mut len = 0;
        for start in (0..BLOCK_LEN).step_by(S::Wide::LANES) {
            let (docs, totals) = (
                S::Wide::load(simd, &buffer.sealed()[start..]),
                S::Wide::load(simd, &self.totals[start..]),
            );
            let freqs = totals.sub(totals.shift_in(before));
            let chosen = freqs.at_least(least) & docs.at_least(first) & last.at_least(docs);
            docs.compress(chosen).store(&mut out[0][len..]);
            freqs.compress(chosen).store(&mut out[1][len..]);
            (before, len) = (totals, len + chosen.count_ones() as usize);
        }
        len
    }

    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> u32 {
        self.totals[index % BLOCK_LEN].wrapping_sub(self.total_of(index))
    }
}

/// One frame of position gaps. A block's positions fill frames of their own, 128 to each.
#[derive(Clone)]
#[repr(C, align(64))]
pub(super) struct Positions {
    gaps: Values,
    block: usize,
    /// The index in its block of the frame after `gaps`, and where that starts.
    next_frame: usize,
    next_start: usize,
}

impl Positions {
    pub(super) fn new() -> Self {
        Self { gaps: [0; BLOCK_LEN], block: NONE, next_frame: 0, next_start: 0 }
    }

    /// Where the frame that was read last ends.
    pub(super) fn end(&self) -> usize {
        self.next_start
    }

    /// Calls `visit` with the gaps of doc `index` of the block that `freqs` holds, in one or more
    /// pieces. Fails if the stream is damaged.
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        list: Blocks<'_>,
        freqs: &Freqs,
        index: usize,
        mut visit: impl FnMut(&[u32]),
    ) -> Option<()> {
        let (mut from, to) = (freqs.total_of(index) as usize, freqs.total_of(index + 1) as usize);
        while from < to {
            let (frame, offset) = (from / BLOCK_LEN, from % BLOCK_LEN);
            if (self.block, self.next_frame) != (freqs.block, frame + 1) {
                self.load(list, freqs, frame)?;
            }
            let len = (to - from).min(BLOCK_LEN - offset);
            visit(&self.gaps[offset..offset + len]);
            from += len;
        }
        Some(())
    }

    #[inline(never)]
    fn load(&mut self, list: Blocks<'_>, freqs: &Freqs, frame: usize) -> Option<()> {
        let Blocks { layout, bytes } = list;
        if self.block != freqs.block || self.next_frame > frame {
            self.next_frame = 0;
            self.next_start = layout.positions.locate(bytes, layout.blocks, freqs.block);
        }
        self.block = NONE;
        for _ in self.next_frame..frame {
            self.next_start = frame::skip(bytes, self.next_start, BLOCK_LEN)?;
        }
        let total = freqs.total_of(layout.block_len(freqs.block)) as usize;
        let count = total.checked_sub(frame * BLOCK_LEN)?.min(BLOCK_LEN);
        self.next_start = frame::read_values(bytes, self.next_start, count, &mut self.gaps)?;
        (self.block, self.next_frame) = (freqs.block, frame + 1);
        Some(())
    }
}
