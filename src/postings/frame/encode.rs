//! Choosing a frame's widths, and writing it. Values past the frame's count must be zero.

use super::{LISTED, MASKED, MAX_LISTED, MAX_VARINTS, PACKED, Values};
use crate::bitpack::linear::{PACK_SLACK, pack, packed_len};
use crate::postings::{BLOCK_LEN, varint};
use crate::simd::{Lanes, MAX_LANES, Simd, Wide, dispatch};

/// Appends a frame to a stream: with its header, or as varints.
pub(in crate::postings) fn write(values: &Values, count: usize, out: &mut Vec<u8>) {
    if count <= MAX_VARINTS {
        return values[..count].iter().for_each(|&value| varint::write(value.into(), out));
    }
    dispatch!(|simd| {
        let plan = Plan::smallest(simd, values, count);
        out.push(plan.header());
        let start = out.len();
        out.resize(start + plan.len + PACK_SLACK, 0);
        plan.write_body(simd, values, &mut out[start..]);
        out.truncate(start + plan.len);
    });
}

/// About the size of the smallest body, at a fraction of the cost of planning it: each value that is
/// not zero takes its own bits, and about two more in patches and in bits that go unused.
#[inline(always)]
pub(in crate::postings) fn estimate_len(values: &Values) -> usize {
    let mut bits = 0;
    for &value in values {
        // A float's exponent is the bit length, or one more after rounding.
        bits += ((value as i32 as f32).to_bits() >> 23).saturating_sub(124);
    }
    bits.div_ceil(8) as usize
}

/// How to write a frame.
#[derive(Clone, Copy)]
pub(in crate::postings) struct Plan {
    count: usize,
    width: u32,
    high_width: u32,
    patched: u128,
    /// The size of the body.
    pub len: usize,
}

impl Plan {
    /// The plan with the fewest bytes.
    #[inline(always)]
    pub(in crate::postings) fn smallest<S: Simd>(simd: S, values: &Values, count: usize) -> Self {
        let (mut lengths, mut all_bits) = ([0; BLOCK_LEN], 0);
        for (length, &value) in lengths.iter_mut().zip(values) {
            *length = bit_length(value);
            all_bits |= value;
        }
        let widest = u32::BITS - all_bits.leading_zeros();
        let unpatched = packed_len(count, widest);

        // Keyed by size and then by the bits dropped, so that `min` picks without a branch.
        let mut best = unpatched << 8;
        for width in (0..widest).rev() {
            let patches = longer_than(simd, &lengths, width).count_ones() as usize;
            let len = patched_len(count, width, patches, widest - width);
            best = best.min(len << 8 | (widest - width) as usize);
            // With every value patched, a narrower width only moves bits from low to high.
            if patches == count {
                break;
            }
        }
        let high_width = u32::from(best as u8);
        let width = widest - high_width;
        let len = if high_width == 0 { unpatched } else { best >> 8 };
        Self { count, width, high_width, patched: longer_than(simd, &lengths, width), len }
    }

    #[inline(always)]
    pub(in crate::postings) fn header(&self) -> u8 {
        let kind = match self.patched.count_ones() as usize {
            0 => PACKED,
            patches if is_listed(self.count, patches) => LISTED,
            _ => MASKED,
        };
        kind | self.width as u8
    }

    /// Writes the body over zeros, of which [`PACK_SLACK`] more must follow it.
    #[inline(always)]
    pub(in crate::postings) fn write_body<S: Simd>(
        &self,
        simd: S,
        values: &Values,
        body: &mut [u8],
    ) {
        let patches = self.patched.count_ones() as usize;
        if patches == 0 {
            pack(values, self.count, self.width, body);
        } else {
            let lows_start = self.write_patch_indices(patches, body);
            pack(values, self.count, self.width, &mut body[lows_start..]);
            let highs_start = lows_start + packed_len(self.count, self.width);
            let highs = self.highs(simd, values);
            pack(&highs.as_chunks().0[0], patches, self.high_width, &mut body[highs_start..]);
        }
    }

    /// Writes the high width and which values are patched, and returns the bytes that took.
    #[inline(always)]
    fn write_patch_indices(&self, patches: usize, body: &mut [u8]) -> usize {
        if !is_listed(self.count, patches) {
            body[0] = self.high_width as u8;
            body[1..17].copy_from_slice(&self.patched.to_le_bytes());
            return 1 + self.count.div_ceil(8);
        }
        body[0] = (patches as u8 - 1) << 5 | (self.high_width as u8 - 1);
        let mut rest = self.patched;
        for index in &mut body[1..=MAX_LISTED] {
            *index = rest.trailing_zeros() as u8;
            rest &= rest.wrapping_sub(1);
        }
        1 + patches
    }

    /// The high bits of the patched values, then zeros.
    #[inline(always)]
    fn highs<S: Simd>(&self, simd: S, values: &Values) -> [u32; BLOCK_LEN + MAX_LANES] {
        let lanes = S::Wide::LANES;
        let (mut highs, mut found) = ([0; BLOCK_LEN + MAX_LANES], 0);
        for index in 0..BLOCK_LEN / lanes {
            let mask = (self.patched >> (index * lanes)) as u32 & ((1 << lanes) - 1);
            let high = S::Wide::load(simd, &values[index * lanes..]).shr(self.width);
            high.compress(mask).store(&mut highs[found..]);
            found += mask.count_ones() as usize;
        }
        S::Wide::splat(simd, 0).store(&mut highs[found..]);
        highs
    }
}

#[inline(always)]
fn is_listed(count: usize, patches: usize) -> bool {
    patches <= MAX_LISTED && patches < count.div_ceil(8)
}

#[inline(always)]
fn patched_len(count: usize, width: u32, patches: usize, high_width: u32) -> usize {
    let indices = if is_listed(count, patches) { patches } else { count.div_ceil(8) };
    1 + indices + packed_len(count, width) + packed_len(patches, high_width)
}

/// The bits that `value` needs, read off a float's exponent: unlike a count of leading zeros, that
/// is one vector instruction everywhere.
#[inline(always)]
fn bit_length(value: u32) -> u8 {
    // Without two ones in a row, the conversion cannot round up to the next power of two.
    let exponent = ((value & !(value >> 1)) as i32 as f32).to_bits() >> 23;
    (exponent as i32 - 126).clamp(0, 32) as u8
}

/// A bit for each value that needs more than `width` bits.
#[inline(always)]
fn longer_than<S: Simd>(simd: S, lengths: &[u8; BLOCK_LEN], width: u32) -> u128 {
    let step = 4 * S::Wide::LANES;
    let mut mask = 0;
    for index in 0..BLOCK_LEN / step {
        let part = S::Wide::bytes_above(simd, &lengths[index * step..], width as u8);
        mask |= u128::from(part) << (index * step);
    }
    mask
}
