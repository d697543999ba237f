//! Unpacking, patching and summing a frame, in one pass over registers.
//!
//! With `SUM`, each output is `before` plus every value so far plus one for each: that turns gaps
//! into doc ids, and frequencies into running totals. Outputs past the frame's count are arbitrary.

use super::{Frame, MAX_VARINTS, Values};
use crate::bitpack::linear::{Unpacked, packed_len, read_bits};
use crate::postings::output::Output;
use crate::postings::{BLOCK_LEN, varint};
use crate::simd::{Lanes, MAX_UNPACK_WIDTH, Simd, UNPACK_REACH, Wide, dispatch};

/// High bits are unpacked this many at a time, so that the loop's length is easy to predict.
const HIGHS_STEP: usize = 32;
/// The most bytes that the vector path reads.
const MAX_REACH: usize = 1 + BLOCK_LEN / 8 + 4 * BLOCK_LEN + UNPACK_REACH;

/// Decodes the frame of `count` values that starts at `at` in a stream, and returns its end.
pub(in crate::postings) fn read_values(
    bytes: &[u8],
    at: usize,
    count: usize,
    out: &mut Values,
) -> Option<usize> {
    dispatch!(move |simd| read::<_, false>(simd, bytes, at, count, 0, out))
}

/// [`read_values`], with sums that start from `before`.
pub(in crate::postings) fn read_sums(
    bytes: &[u8],
    at: usize,
    count: usize,
    before: u32,
    out: &mut Values,
) -> Option<usize> {
    dispatch!(move |simd| read::<_, true>(simd, bytes, at, count, before, out))
}

#[inline(always)]
fn read<S: Simd, const SUM: bool>(
    simd: S,
    bytes: &[u8],
    mut at: usize,
    count: usize,
    before: u32,
    out: &mut Values,
) -> Option<usize> {
    if count <= MAX_VARINTS {
        for value in &mut out[..count] {
            *value = varint::read(bytes, &mut at)?;
        }
        sum_in_place::<SUM>(before, &mut out[..count]);
        return Some(at);
    }
    let (&header, body) = bytes.get(at..)?.split_first()?;
    let frame = Frame::parse(header, body, count)?;
    decode::<S, SUM>(simd, &frame, body, before, &mut Output::over(out));
    Some(at + 1 + frame.len)
}

/// Decodes the body that `frame` was parsed from, and puts 128 values.
#[inline(always)]
pub(in crate::postings) fn decode<S: Simd, const SUM: bool>(
    simd: S,
    frame: &Frame,
    body: &[u8],
    before: u32,
    out: &mut Output<'_>,
) {
    if frame.width.max(frame.high_width) > MAX_UNPACK_WIDTH {
        return out.put(&decode_scalar::<SUM>(*frame, body, before), BLOCK_LEN);
    }
    let lows_end = frame.lows_start + packed_len(BLOCK_LEN, frame.width);
    let high_count = frame.patches.next_multiple_of(HIGHS_STEP).min(BLOCK_LEN);
    let highs_end = frame.highs_start + packed_len(high_count, frame.high_width);
    let padded;
    let body = if body.len() >= lows_end.max(highs_end) + UNPACK_REACH {
        body
    } else {
        padded = pad(&body[..frame.len]);
        &padded
    };

    let lows = Unpacked::<S::Wide>::new(simd, &body[frame.lows_start..], frame.width, BLOCK_LEN);
    let mut sums = Sums::<S::Wide, SUM>::new(simd, before);
    let lanes = S::Wide::LANES;
    if frame.patches == 0 {
        for index in 0..BLOCK_LEN / lanes {
            out.put_lanes(sums.next(lows.vector(index)), lanes);
        }
        return;
    }

    let packed_highs =
        Unpacked::<S::Wide>::new(simd, &body[frame.highs_start..], frame.high_width, high_count);
    let mut highs = [0; BLOCK_LEN];
    for step in 0..high_count / HIGHS_STEP {
        for part in 0..HIGHS_STEP / lanes {
            let index = step * HIGHS_STEP / lanes + part;
            packed_highs.vector(index).shl(frame.width).store(&mut highs[index * lanes..]);
        }
    }
    let (masks, mut taken) = (frame.patched.to_le_bytes(), 0);
    // Written out, since the compiler would keep a loop, and with it a bounds check for each vector.
    macro_rules! patch {
        ($($index:literal)*) => {$(if $index < BLOCK_LEN / lanes {
            let mask = &masks[$index * lanes / 8..][..lanes / 8];
            let (bits, count) = match *mask {
                [low, high] => (u16::from_le_bytes([low, high]), simd.ones_in(low) + simd.ones_in(high)),
                _ => (mask[0].into(), simd.ones_in(mask[0])),
            };
            let patches = S::Wide::expand(simd, &highs[taken..], bits.into());
            out.put_lanes(sums.next(lows.vector($index).or(patches)), lanes);
            taken += count;
        })*};
    }
    patch!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    debug_assert!(taken <= frame.patches);
}

/// The running total of a frame's vectors, or with `SUM` off, nothing at all.
struct Sums<V, const SUM: bool> {
    total: V,
    one: V,
}

impl<V: Lanes, const SUM: bool> Sums<V, SUM> {
    #[inline(always)]
    fn new(cpu: V::Cpu, before: u32) -> Self {
        Self { total: V::splat(cpu, before), one: V::splat(cpu, 1) }
    }

    #[inline(always)]
    fn next(&mut self, values: V) -> V {
        if SUM { values.add(self.one).running_sum(&mut self.total) } else { values }
    }
}

/// A copy with room for whole-vector reads: nothing may be assumed past the end of a list.
#[inline(always)]
fn pad(body: &[u8]) -> [u8; MAX_REACH] {
    let mut padded = [0; MAX_REACH];
    padded[..body.len()].copy_from_slice(body);
    padded
}

#[cold]
fn decode_scalar<const SUM: bool>(frame: Frame, body: &[u8], before: u32) -> Values {
    let mut out = [0; BLOCK_LEN];
    for (index, value) in out[..frame.count].iter_mut().enumerate() {
        *value = frame.get(body, index);
    }
    sum_in_place::<SUM>(before, &mut out[..frame.count]);
    out
}

#[inline(always)]
fn sum_in_place<const SUM: bool>(mut total: u32, values: &mut [u32]) {
    if SUM {
        for value in values {
            total = total.wrapping_add(*value).wrapping_add(1);
            *value = total;
        }
    }
}

impl Frame {
    /// The value at an index below the count, in the body that this was parsed from.
    #[inline(always)]
    pub(in crate::postings) fn get(&self, body: &[u8], index: usize) -> u32 {
        let low = read_bits(&body[self.lows_start..], self.width, index);
        if self.patched >> index & 1 == 0 {
            return low;
        }
        let rank = (self.patched & ((1 << index) - 1)).count_ones() as usize;
        low | read_bits(&body[self.highs_start..], self.high_width, rank).wrapping_shl(self.width)
    }

    /// Whether the sums can grow by 2³² or more, and so wrap without a trace.
    #[inline(always)]
    pub(in crate::postings) fn can_wrap(&self) -> bool {
        self.width + self.high_width > 24
    }
}
