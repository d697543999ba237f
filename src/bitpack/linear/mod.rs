//! The single-lane layout: value `i` sits at bit `i × width`, lowest bit first.
//!
//! It is the layout of lists and of `FixedVec`. Eight values fill exactly `width` bytes, so one
//! shuffle serves a whole block, and the width is data rather than a jump.

mod pack;
#[cfg(test)]
mod tests;
mod unpack;

pub(crate) use pack::{PACK_SLACK, pack};
pub(crate) use unpack::{Unpacked, read_bits, read_word, unpack_slice};

/// The bytes that `count` values of `width` bits fill.
#[inline(always)]
pub(crate) const fn packed_len(count: usize, width: u32) -> usize {
    (count * width as usize).div_ceil(8)
}
