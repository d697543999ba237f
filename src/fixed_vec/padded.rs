//! The fast read, for bytes that run on past the last value, as those of owned and saved vectors do.
//!
//! Random access is limited by how many instructions a CPU can keep in flight. Whether the bytes
//! are padded does not depend on the index, so a loop asks once and is left with one comparison.
#![allow(unsafe_code)]

use super::{FixedWidth, raw};

/// Whether eight whole bytes follow the byte in which `len` values end.
#[inline(always)]
fn is_padded(bytes: &[u8], width: u32, len: usize) -> bool {
    (len as u64).checked_mul(width.into()).is_some_and(|end| end / 8 + 8 <= bytes.len() as u64)
}

/// The code at `index`, or `None` to decline: for want of padding, of an index below `len`, or of
/// a width whose codes each lie within eight bytes.
#[inline(always)]
pub(super) fn read(
    bytes: &[u8],
    width: impl FixedWidth,
    len: usize,
    index: usize,
    max_width: u32,
) -> Option<u64> {
    let (width, mask) = (width.bits(), width.mask());
    let one_read = max_width <= raw::ONE_READ_WIDTH || matches!(width, 0..=58 | 60 | 64);
    if !(one_read & is_padded(bytes, width, len) && index < len) {
        return None;
    }
    let bit = index as u64 * u64::from(width);
    // SAFETY: both calls pass `bit / 8`. As `index < len`, `is_padded` has seen eight bytes there.
    let word_at =
        |at: usize| u64::from_le(unsafe { bytes.as_ptr().add(at).cast::<u64>().read_unaligned() });
    if max_width == 64 && width == 64 {
        return Some(word_at(8 * index));
    }
    Some(word_at((bit / 8) as usize) >> (bit % 8) & mask)
}
