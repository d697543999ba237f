//! WebAssembly's 128-bit SIMD. It cannot be detected at run time, so the build decides.
#![allow(unsafe_code)]

use std::arch::wasm32::*;

use super::lanes::{Lanes, Simd};
use super::pair::{Pair, Quad};
use super::token::token;

macro_rules! is_built_with {
    ($feature:tt) => {
        cfg!(target_feature = $feature)
    };
}

/// Proof that the CPU has simd128.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Simd128(());

#[rustfmt::skip]
token!(Simd128, is_built_with, "simd128");

impl Simd for Simd128 {
    type Four = V128;
    type Eight = Pair<V128>;
    type Wide = Pair<V128>;
    type Shorts = super::shorts::simd128::V128;

    #[inline(always)]
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
        self.run(kernel)
    }

    #[inline(always)]
    fn ones_in(self, byte: u8) -> usize {
        byte.count_ones() as usize
    }
}

/// Four lanes.
#[derive(Clone, Copy)]
pub(crate) struct V128(v128);

impl Lanes for V128 {
    type Cpu = Simd128;
    const LANES: usize = 4;

    #[inline(always)]
    fn splat(_: Self::Cpu, value: u32) -> Self {
        Self(u32x4_splat(value))
    }

    #[inline(always)]
    fn load(_: Self::Cpu, values: &[u32]) -> Self {
        // SAFETY: any alignment will do, and the slice was just cut to the vector's size.
        unsafe { Self(v128_load(values[..4].as_ptr().cast())) }
    }

    #[inline(always)]
    fn store(self, out: &mut [u32]) {
        // SAFETY: any alignment will do, and the slice was just cut to the vector's size.
        unsafe { v128_store(out[..4].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn load_le(_: Self::Cpu, bytes: &[u8]) -> Self {
        // SAFETY: any alignment will do, and the slice was just cut to the vector's size.
        unsafe { Self(v128_load(bytes[..16].as_ptr().cast())) }
    }

    #[inline(always)]
    fn store_le(self, out: &mut [u8]) {
        // SAFETY: any alignment will do, and the slice was just cut to the vector's size.
        unsafe { v128_store(out[..16].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(u32x4_add(self.0, other.0))
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(u32x4_sub(self.0, other.0))
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(v128_and(self.0, other.0))
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(v128_or(self.0, other.0))
    }

    #[inline(always)]
    fn shl(self, bits: u32) -> Self {
        Self(u32x4_shl(self.0, bits))
    }

    #[inline(always)]
    fn shr(self, bits: u32) -> Self {
        Self(u32x4_shr(self.0, bits))
    }

    #[inline(always)]
    fn prefix_sum(self) -> Self {
        let zero = Self(u32x4_splat(0));
        let pairs = self.add(self.shift_in(zero));
        pairs.add(Self(u32x4_shuffle::<2, 3, 4, 5>(zero.0, pairs.0)))
    }

    #[inline(always)]
    fn broadcast_last(self) -> Self {
        Self(u32x4_shuffle::<3, 3, 3, 3>(self.0, self.0))
    }

    #[inline(always)]
    fn shift_in(self, previous: Self) -> Self {
        Self(u32x4_shuffle::<3, 4, 5, 6>(previous.0, self.0))
    }
}

impl Quad for V128 {
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(u32x4_mul(self.0, other.0))
    }

    #[inline(always)]
    fn swizzle(self, indices: Self) -> Self {
        Self(u8x16_swizzle(self.0, indices.0))
    }

    #[inline(always)]
    fn at_least(self, other: Self) -> u32 {
        u32::from(u32x4_bitmask(u32x4_ge(self.0, other.0)))
    }

    #[inline(always)]
    fn equal(self, other: Self) -> u32 {
        u32::from(u32x4_bitmask(u32x4_eq(self.0, other.0)))
    }

    #[inline(always)]
    fn same(self, other: Self) -> Self {
        Self(u32x4_eq(self.0, other.0))
    }

    #[inline(always)]
    fn same_halves(self, other: Self) -> Self {
        Self(u16x8_eq(self.0, other.0))
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Self(i32x4_gt(self.0, other.0))
    }

    #[inline(always)]
    fn any_of_each([a, b, c, d]: [Self; 4]) -> u32 {
        // Narrowing saturates, so what is not zero stays so.
        let packed = i16x8_narrow_i32x4(i16x8_narrow_i32x4(a.0, b.0), i16x8_narrow_i32x4(c.0, d.0));
        u32::from(u32x4_bitmask(u32x4_ne(packed, u32x4_splat(0))))
    }

    #[inline(always)]
    fn widen(_: Self::Cpu, bytes: [u8; 4]) -> Self {
        Self(u32x4_extend_low_u16x8(u16x8_extend_low_u8x16(u32x4_splat(u32::from_le_bytes(bytes)))))
    }

    #[inline(always)]
    fn bytes_greater(self, other: Self) -> u32 {
        u32::from(u8x16_bitmask(u8x16_gt(self.0, other.0)))
    }
}
