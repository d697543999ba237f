//! WebAssembly's 128-bit SIMD.
#![allow(unsafe_code)]

use std::arch::wasm32::*;

use super::{PLANS, Shorts};
use crate::simd::simd128::Simd128;

/// Eight lanes.
#[derive(Clone, Copy)]
pub(crate) struct V128(v128);

impl Shorts for V128 {
    type Cpu = Simd128;
    const LANES: usize = 8;

    #[inline(always)]
    fn splat(_: Self::Cpu, value: u16) -> Self {
        Self(u16x8_splat(value))
    }

    #[inline(always)]
    fn widen(_: Self::Cpu, bytes: &[u8]) -> Self {
        // SAFETY: any alignment will do, and the slice was just cut to the size of the load.
        unsafe { Self(u16x8_load_extend_u8x8(bytes[..8].as_ptr())) }
    }

    #[inline(always)]
    fn unpack(_: Self::Cpu, width: u32, bytes: &[u8; 16]) -> Self {
        let plan = &PLANS[width as usize];
        // SAFETY: any alignment will do, and each array is at least as long as a vector.
        let (bytes, indices, factors) = unsafe {
            (
                v128_load(bytes.as_ptr().cast()),
                v128_load(plan.bytes.as_ptr().cast()),
                v128_load(plan.factors.as_ptr().cast()),
            )
        };
        Self(u16x8_shr(u16x8_mul(u8x16_swizzle(bytes, indices), factors), 16 - width))
    }

    #[inline(always)]
    fn store_plus(self, base: u32, out: &mut [u32]) {
        let halves = [u32x4_extend_low_u16x8(self.0), u32x4_extend_high_u16x8(self.0)];
        for (half, out) in halves.into_iter().zip(out[..8].as_chunks_mut::<4>().0) {
            // SAFETY: any alignment will do, and the array is as long as a vector.
            unsafe { v128_store(out.as_mut_ptr().cast(), u32x4_add(half, u32x4_splat(base))) }
        }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(u16x8_add(self.0, other.0))
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(u16x8_mul(self.0, other.0))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(u16x8_min(self.0, other.0))
    }

    #[inline(always)]
    fn rises(self, previous: Self) -> Self {
        Self(u16x8_sub_sat(
            self.0,
            u16x8_shuffle::<7, 8, 9, 10, 11, 12, 13, 14>(previous.0, self.0),
        ))
    }

    #[inline(always)]
    fn has_zero(self) -> bool {
        !u16x8_all_true(self.0)
    }
}
