//! A frame: up to 128 integers packed at one width, with patches for those that overflow it.
//!
//! Doc gaps, frequencies and positions are all stored as frames. The header byte holds the kind in
//! its top two bits and the width in the rest:
//!
//! | kind | body |
//! |---|---|
//! | packed | low bits |
//! | listed | count and high width, the index of each exception, low bits, high bits |
//! | masked | high width, a bit for each value, low bits, high bits |

mod decode;
mod encode;

pub(super) use decode::{decode, read_sums, read_values};
pub(super) use encode::{Plan, estimate_len, write};

use super::{BLOCK_LEN, varint};
use crate::bitpack::linear::{packed_len, read_bits, read_word};

const PACKED: u8 = 0 << 6;
const LISTED: u8 = 1 << 6;
const MASKED: u8 = 2 << 6;
const WIDTH_BITS: u8 = 63;
/// The header of a block of docs that is a bitmap rather than a frame.
pub(super) const BITMAP: u8 = 0xFF;
/// The header of a frame of zeros, which has no body. As a block of docs it is one run.
pub(super) const SOLID: u8 = PACKED;

/// The most exceptions that a listed frame has: their indices are read as one word.
const MAX_LISTED: usize = 8;
/// A frame of up to this many values, in a stream, is varints with no header.
pub(super) const MAX_VARINTS: usize = 3;

/// The values of one frame.
pub(super) type Values = [u32; BLOCK_LEN];

/// A bit for each index below 128, and none for the rest.
static ONE_HOT: [u128; 256] = {
    let mut table = [0; 256];
    let mut index = 0;
    while index < BLOCK_LEN {
        table[index] = 1 << index;
        index += 1;
    }
    table
};

/// Where the parts of a frame's body lie.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    /// The number of values.
    pub count: usize,
    pub width: u32,
    /// The number of values that have high bits.
    pub patches: usize,
    /// The size of the body.
    pub len: usize,
    high_width: u32,
    patched: u128,
    lows_start: usize,
    highs_start: usize,
}

impl Frame {
    /// Measures the body at the start of `bytes`, unless it is malformed or cut short.
    #[inline(always)]
    pub(super) fn parse(header: u8, bytes: &[u8], count: usize) -> Option<Self> {
        let width = u32::from(header & WIDTH_BITS);
        let (high_width, patches, patched, lows_start) = match header & !WIDTH_BITS {
            PACKED => (0, 0, 0, 0),
            LISTED => {
                let sizes = *bytes.first()?;
                let patches = usize::from(sizes >> 5) + 1;
                let indices = read_word(bytes, 1) | u64::MAX << 1 << (8 * patches - 1);
                let mut patched = 0;
                for index in indices.to_le_bytes() {
                    patched |= ONE_HOT[usize::from(index)];
                }
                (u32::from(sizes & 31) + 1, patches, patched, 1 + patches)
            }
            MASKED => {
                let mut patched =
                    u128::from(read_word(bytes, 1)) | u128::from(read_word(bytes, 9)) << 64;
                if count < BLOCK_LEN {
                    patched &= ONE_HOT[count] - 1;
                }
                let patches = patched.count_ones() as usize;
                (u32::from(*bytes.first()?), patches, patched, 1 + count.div_ceil(8))
            }
            _ => return None,
        };
        let highs_start = lows_start + packed_len(count, width);
        let len = highs_start + packed_len(patches, high_width);
        let frame =
            Self { count, width, patches, len, high_width, patched, lows_start, highs_start };
        (width + high_width <= 32 && len <= bytes.len()).then_some(frame)
    }

    /// One value, from the body that this frame was parsed from.
    #[inline(always)]
    pub(super) fn value(&self, body: &[u8], index: usize) -> u32 {
        let through = self.patched << (BLOCK_LEN - 1 - index % BLOCK_LEN);
        let (is_patched, patches_before) = ((through >> 127) as u32, (through << 1).count_ones());
        let low = read_bits(&body[self.lows_start..], self.width, index);
        let high = read_bits(&body[self.highs_start..], self.high_width, patches_before as usize);
        low | (high * is_patched).wrapping_shl(self.width)
    }
}

/// Where the frame of `count` values that starts at `at` in a stream ends.
#[inline(always)]
pub(super) fn skip(bytes: &[u8], mut at: usize, count: usize) -> Option<usize> {
    if count <= MAX_VARINTS {
        for _ in 0..count {
            varint::read::<u32>(bytes, &mut at)?;
        }
        return Some(at);
    }
    let (&header, body) = bytes.get(at..)?.split_first()?;
    Some(at + 1 + Frame::parse(header, body, count)?.len)
}
