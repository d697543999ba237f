//! Plain Rust.

use std::array::from_fn;

use super::Shorts;
use crate::simd::portable::Portable;

/// Eight lanes.
#[derive(Clone, Copy)]
pub(crate) struct Scalars([u16; 8]);

impl Shorts for Scalars {
    type Cpu = Portable;
    const LANES: usize = 8;

    #[inline(always)]
    fn splat(_: Self::Cpu, value: u16) -> Self {
        Self([value; 8])
    }

    #[inline(always)]
    fn widen(_: Self::Cpu, bytes: &[u8]) -> Self {
        Self(bytes[..8].as_chunks().0[0].map(u16::from))
    }

    #[inline(always)]
    fn unpack(_: Self::Cpu, width: u32, bytes: &[u8; 16]) -> Self {
        let word = u64::from_le_bytes(bytes.as_chunks().0[0]);
        Self(from_fn(|lane| (word >> (lane as u32 * width)) as u16 & ((1 << width) - 1)))
    }

    #[inline(always)]
    fn store_plus(self, base: u32, out: &mut [u32]) {
        out[..8].copy_from_slice(&self.0.map(|lane| base.wrapping_add(lane.into())));
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane].wrapping_add(other.0[lane])))
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane].wrapping_mul(other.0[lane])))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane].min(other.0[lane])))
    }

    #[inline(always)]
    fn rises(self, previous: Self) -> Self {
        let before = |lane| if lane == 0 { previous.0[7] } else { self.0[lane - 1] };
        Self(from_fn(|lane| self.0[lane].saturating_sub(before(lane))))
    }

    #[inline(always)]
    fn has_zero(self) -> bool {
        self.0.contains(&0)
    }
}
