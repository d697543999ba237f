//! Fields at any bit offset of little-endian bytes.

use std::num::NonZero;

/// The widest field that one unaligned read always covers.
pub(super) const MAX_FIELD_WIDTH: u32 = 56;

/// A word whose lowest `width` bits are set, for a `width` below 64.
#[inline(always)]
pub(super) const fn low_mask(width: u32) -> u64 {
    1u64.wrapping_shl(width) - 1
}

/// The number of bits that `value` needs.
#[inline(always)]
pub(super) const fn width_of(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

/// The eight bytes from the one that holds bit `at`, with zeros past the end.
#[inline(always)]
pub(super) fn word_around(bytes: &[u8], at: u64) -> u64 {
    #[cold]
    fn last_bytes(bytes: &[u8], start: u64) -> u64 {
        let rest = usize::try_from(start).ok().and_then(|start| bytes.get(start..));
        rest.unwrap_or_default().iter().rfold(0, |word, &byte| word << 8 | u64::from(byte))
    }

    match chunk_at(bytes, at / 8) {
        Some(chunk) => u64::from_le_bytes(*chunk),
        None => last_bytes(bytes, at / 8),
    }
}

/// The bits from `at` on: at least 57 of them, then zeros.
#[inline(always)]
pub(super) fn bits_from(bytes: &[u8], at: u64) -> u64 {
    word_around(bytes, at) >> (at % 8)
}

/// The field of up to [`MAX_FIELD_WIDTH`] bits that starts at bit `at`.
#[inline(always)]
pub(super) fn field(bytes: &[u8], at: u64, width: u32) -> u64 {
    bits_from(bytes, at) & low_mask(width)
}

/// Writes a field of up to [`MAX_FIELD_WIDTH`] bits over zeros that start at bit `at`.
#[inline]
pub(super) fn put_field(bytes: &mut [u8], at: u64, value: u64) {
    let word = word_around(bytes, at) | value << (at % 8);
    let rest = &mut bytes[(at / 8) as usize..];
    match rest.first_chunk_mut() {
        Some(chunk) => *chunk = word.to_le_bytes(),
        None => rest.copy_from_slice(&word.to_le_bytes()[..rest.len()]),
    }
}

/// The `N` bytes from byte `start` on, if they are all there.
#[inline(always)]
pub(super) fn chunk_at<const N: usize>(bytes: &[u8], start: u64) -> Option<&[u8; N]> {
    let start = usize::try_from(start).ok()?;
    bytes.get(start..start.wrapping_add(N))?.first_chunk()
}

/// The positions of the ones of a word whose lowest bit is at `base`.
#[inline]
pub(super) fn ones_of(mut word: u64, base: u64) -> impl Iterator<Item = u64> + Clone {
    std::iter::from_fn(move || {
        let offset = NonZero::new(word)?.trailing_zeros();
        word &= word - 1;
        Some(base + u64::from(offset))
    })
}
