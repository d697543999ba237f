//! Reading frequencies and positions, a block at a time and only when asked.

use std::ops::Range;

use super::blocks::Blocks;
use super::frame::{self, Frame, MAX_VARINTS, Values};
use super::{BLOCK_LEN, DocId, MAX_POSITIONS_PER_DOC};
use crate::simd::{Lanes, MAX_LANES, Simd, Wide};

const NONE: usize = usize::MAX;

/// Up to this many frequencies of a block are faster to read one by one than by decoding it.
const MAX_PICKED: usize = 6;

/// The frequencies of one block.
#[derive(Clone)]
#[repr(C, align(64))]
pub(super) struct Freqs {
    /// Each frequency less one, or if `is_summed`, their wrapping running totals. Totals tell where each
    /// doc's positions end, but take longer to decode.
    values: Values,
    is_summed: bool,
    block: usize,
}

impl Freqs {
    pub(super) fn new() -> Self {
        Self { values: [0; BLOCK_LEN], is_summed: false, block: NONE }
    }

    /// Makes sure that it holds `block`, in either form.
    #[inline(always)]
    pub(super) fn need(&mut self, list: Blocks<'_>, block: usize) {
        if self.block != block {
            // Keep the form: a caller that has needed totals, for positions, is likely to again.
            self.load(list, block, self.is_summed);
        }
    }

    /// Makes sure that it holds `block`, in this form.
    #[inline(always)]
    pub(super) fn need_as(&mut self, list: Blocks<'_>, block: usize, is_summed: bool) {
        if (self.block, self.is_summed) != (block, is_summed) {
            self.load(list, block, is_summed);
        }
    }

    /// Decodes `block`, and returns where its frame ends. If it is damaged, every frequency is 0.
    #[inline(never)]
    pub(super) fn load(
        &mut self,
        list: Blocks<'_>,
        block: usize,
        is_summed: bool,
    ) -> Option<usize> {
        (self.block, self.is_summed) = (block, is_summed);
        let start = list.layout.freqs.locate(list.bytes, list.layout.blocks, block);
        let count = list.layout.block_len(block);
        let end = match is_summed {
            true => frame::read_sums(list.bytes, start, count, 0, &mut self.values),
            false => frame::read_values(list.bytes, start, count, &mut self.values),
        };
        if end.is_none() {
            self.values.fill(u32::MAX * u32::from(!is_summed));
        }
        end
    }

    /// Writes the frequencies of the docs at some indices of `block`.
    #[inline(always)]
    pub(super) fn pick(
        &mut self,
        list: Blocks<'_>,
        block: usize,
        indices: impl ExactSizeIterator<Item = usize>,
        out: &mut [u32],
    ) {
        if self.block != block
            && indices.len() <= MAX_PICKED
            && let Some((frame, body)) = frame_of(list, block)
        {
            for (freq, index) in out.iter_mut().zip(indices) {
                *freq = frame.value(body, index).wrapping_add(1);
            }
        } else {
            self.need_as(list, block, false);
            out.iter_mut().zip(indices).for_each(|(freq, index)| *freq = self.unsummed(index));
        }
    }

    /// The total of the frequencies of the first `count` docs, if they are summed.
    #[inline(always)]
    fn total_of(&self, count: usize) -> u32 {
        let total = self.values[count.wrapping_sub(1) % BLOCK_LEN];
        if count == 0 { 0 } else { total }
    }

    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> u32 {
        let value = self.values[index % BLOCK_LEN];
        if self.is_summed {
            value.wrapping_sub(self.total_of(index))
        } else {
            value.wrapping_add(1)
        }
    }

    /// [`get`](Self::get) for frequencies that are not summed.
    #[inline(always)]
    pub(super) fn unsummed(&self, index: usize) -> u32 {
        self.values[index % BLOCK_LEN].wrapping_add(1)
    }

    /// Copies out those of a block's docs that lie in `ids` and have a frequency of `least` or more,
    /// and their frequencies, and counts them. The frequencies must not be summed.
    #[inline(always)]
    pub(super) fn frequent<S: Simd>(
        &self,
        simd: S,
        block: &Values,
        ids: Range<DocId>,
        least: u32,
        out: [&mut [u32]; 2],
    ) -> usize {
        let [docs_out, freqs_out] = out.map(|out| &mut out[..BLOCK_LEN + MAX_LANES]);
        let first = S::Wide::splat(simd, ids.start);
        let span = S::Wide::splat(simd, ids.end.saturating_sub(ids.start));
        let (least, one, mut len) = (S::Wide::splat(simd, least), S::Wide::splat(simd, 1), 0);
        for start in (0..BLOCK_LEN).step_by(S::Wide::LANES) {
            let docs = S::Wide::load(simd, &block[start..]);
            let freqs = S::Wide::load(simd, &self.values[start..]).add(one);
            let chosen = freqs.at_least(least) & !docs.sub(first).at_least(span);
            docs.compress(chosen).store(&mut docs_out[len % BLOCK_LEN..]);
            freqs.compress(chosen).store(&mut freqs_out[len % BLOCK_LEN..]);
            len += chosen.count_ones() as usize;
        }
        len
    }
}

/// The frame of a block's frequencies, and its body, unless they are varints or damaged.
#[inline(always)]
fn frame_of(list: Blocks<'_>, block: usize) -> Option<(Frame, &[u8])> {
    let count = Some(list.layout.block_len(block)).filter(|&count| count > MAX_VARINTS)?;
    let start = list.layout.freqs.locate(list.bytes, list.layout.blocks, block);
    let (&header, body) = list.bytes.get(start..)?.split_first()?;
    Some((Frame::parse(header, body, count)?, body))
}

/// From index `MAX_LANES - n` on, a vector whose first `n` lanes are all ones.
static FIRST_LANES: [u32; 2 * MAX_LANES] = {
    let (mut lanes, mut index) = ([0; 2 * MAX_LANES], 0);
    while index < MAX_LANES {
        lanes[index] = u32::MAX;
        index += 1;
    }
    lanes
};

/// A term's first positions in a doc.
pub(crate) struct FirstPositions<S: Simd> {
    /// The last is repeated to fill the vector.
    pub positions: S::Wide,
    pub count: usize,
    /// Whether the doc has no more.
    pub are_all: bool,
}

/// One frame of position gaps. A block's positions fill frames of their own, 128 to each.
#[derive(Clone)]
#[repr(C, align(64))]
pub(super) struct Positions {
    /// With room to load a vector from any of them.
    gaps: [u32; BLOCK_LEN + MAX_LANES],
    block: usize,
    /// The index in its block of the frame after `gaps`, and where that starts.
    next_frame: usize,
    next_start: usize,
}

impl Positions {
    pub(super) fn new() -> Self {
        Self { gaps: [0; BLOCK_LEN + MAX_LANES], block: NONE, next_frame: 0, next_start: 0 }
    }

    /// Where the frame that was read last ends.
    pub(super) fn end(&self) -> usize {
        self.next_start
    }

    /// Calls `visit` with the gaps of doc `index` of the block that `freqs` has summed, in one or more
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

    /// Appends the positions of doc `index` of the block that `freqs` has summed. If the stream is
    /// damaged, it appends only those before the damage.
    #[inline]
    pub(super) fn append(
        &mut self,
        list: Blocks<'_>,
        freqs: &Freqs,
        index: usize,
        out: &mut Vec<u32>,
    ) {
        if freqs.get(index) as usize > MAX_POSITIONS_PER_DOC {
            return;
        }
        let mut position = 0u32;
        let _ = self.read(list, freqs, index, |gaps| {
            out.extend(gaps.iter().map(|&gap| {
                position = position.saturating_add(gap);
                position
            }));
        });
    }

    /// The first positions of doc `index` of the block that `freqs` has summed: as many as fit a
    /// vector and lie in one frame. `None` if the stream is damaged.
    #[inline(always)]
    pub(super) fn vector<S: Simd>(
        &mut self,
        simd: S,
        list: Blocks<'_>,
        freqs: &Freqs,
        index: usize,
    ) -> Option<FirstPositions<S>> {
        let from = freqs.total_of(index);
        let freq = freqs.values[index % BLOCK_LEN].wrapping_sub(from) as usize;
        let (frame, offset) = (from as usize / BLOCK_LEN, from as usize % BLOCK_LEN);
        let count = freq.min(S::Wide::LANES).min(BLOCK_LEN - offset);
        if (self.block, self.next_frame) != (freqs.block, frame + 1) {
            self.load(list, freqs, frame)?;
        }
        let own = S::Wide::load(simd, &FIRST_LANES[MAX_LANES - count..]);
        let positions = S::Wide::load(simd, &self.gaps[offset..]).and(own).prefix_sum();
        Some(FirstPositions { positions, count, are_all: count == freq })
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
        let gaps = &mut self.gaps.as_chunks_mut().0[0];
        self.next_start = frame::read_values(bytes, self.next_start, count, gaps)?;
        (self.block, self.next_frame) = (freqs.block, frame + 1);
        Some(())
    }
}
