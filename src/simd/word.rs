//! Scalar primitives.

use super::lanes::Simd;
use super::tables::{ONES, POSITIONS};

/// The position of the one of rank `k`, by Vigna's broadword method: `pdep` is slower than this on
/// AMD CPUs before Zen 3.
#[inline(always)]
pub(super) fn select(word: u64, k: u32) -> u32 {
    const LOW: u64 = 0x0101_0101_0101_0101;
    const HIGH: u64 = LOW << 7;
    let pairs = word - ((word >> 1) & (0x55 * LOW));
    let nibbles = (pairs & (0x33 * LOW)) + ((pairs >> 2) & (0x33 * LOW));
    let ones_through = ((nibbles + (nibbles >> 4)) & (0x0F * LOW)).wrapping_mul(LOW);
    let k = u64::from(k % 64);
    let passed = (((k * LOW) | HIGH) - ones_through) & HIGH;
    let shift = (((passed >> 7).wrapping_mul(LOW) >> 53) & 56) as u32;
    let rank_in_byte = k.wrapping_sub((ones_through << 8) >> shift) % 8;
    shift + u32::from(POSITIONS[usize::from((word >> shift) as u8)][rank_in_byte as usize])
}

/// The number of ones in a byte, for CPUs that cannot count them in an ordinary register.
#[inline(always)]
pub(super) fn ones_in(byte: u8) -> usize {
    ONES[usize::from(byte)] as usize
}

/// Writes `first` plus the position of each one, a byte's worth at a time, and counts them.
#[inline(always)]
pub(super) fn one_positions(
    simd: impl Simd,
    word: &[u8; 8],
    first: u8,
    out: &mut [u8; 64],
) -> usize {
    let mut found = 0;
    for (index, &byte) in (0..).zip(word) {
        let positions = u64::from_le_bytes(POSITIONS[usize::from(byte)]);
        let base = u64::from_le_bytes([first + 8 * index; 8]);
        out[found..][..8].copy_from_slice(&(positions + base).to_le_bytes());
        found += simd.ones_in(byte);
    }
    found
}

/// Hints that `items[index]` will soon be read. The index may be out of range.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has SSE, and a prefetch neither reads nor faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(index).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}
