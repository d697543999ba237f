//! NEON, on little-endian AArch64.
#![allow(unsafe_code)]

use std::arch::aarch64::*;
use std::arch::is_aarch64_feature_detected;

use super::lanes::{Lanes, Simd};
use super::pair::{Pair, Quad};
use super::token::{intrinsic, token};

/// Proof that the CPU has NEON.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Neon(());

#[rustfmt::skip]
token!(Neon, is_aarch64_feature_detected, "neon");

impl Simd for Neon {
    type Four = Q;
    type Eight = Pair<Q>;
    type Wide = Pair<Q>;
    type Shorts = super::shorts::neon::Q;

    #[inline(always)]
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
        self.run(kernel)
    }
}

/// Four lanes.
#[derive(Clone, Copy)]
pub(crate) struct Q(uint32x4_t, Neon);

impl Q {
    /// A bit for each lane that is all ones.
    #[inline(always)]
    fn mask(self) -> u32 {
        let bits = self.and(Self::load(self.1, &[1, 2, 4, 8]));
        intrinsic!(vaddvq_u32(bits.0))
    }

    #[inline(always)]
    fn bytes(self) -> uint8x16_t {
        intrinsic!(vreinterpretq_u8_u32(self.0))
    }
}

impl Lanes for Q {
    type Cpu = Neon;
    const LANES: usize = 4;

    #[inline(always)]
    fn splat(cpu: Self::Cpu, value: u32) -> Self {
        Self(intrinsic!(vdupq_n_u32(value)), cpu)
    }

    #[inline(always)]
    fn load(cpu: Self::Cpu, values: &[u32]) -> Self {
        // SAFETY: the CPU has it, and the slice was just cut to the vector's size.
        unsafe { Self(vld1q_u32(values[..4].as_ptr()), cpu) }
    }

    #[inline(always)]
    fn store(self, out: &mut [u32]) {
        // SAFETY: the CPU has it, and the slice was just cut to the vector's size.
        unsafe { vst1q_u32(out[..4].as_mut_ptr(), self.0) }
    }

    #[inline(always)]
    fn load_le(cpu: Self::Cpu, bytes: &[u8]) -> Self {
        // SAFETY: the CPU has it, and the slice was just cut to the vector's size.
        unsafe { Self(vreinterpretq_u32_u8(vld1q_u8(bytes[..16].as_ptr())), cpu) }
    }

    #[inline(always)]
    fn store_le(self, out: &mut [u8]) {
        // SAFETY: the CPU has it, and the slice was just cut to the vector's size.
        unsafe { vst1q_u8(out[..16].as_mut_ptr(), self.bytes()) }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(intrinsic!(vaddq_u32(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(intrinsic!(vsubq_u32(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(intrinsic!(vandq_u32(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(intrinsic!(vorrq_u32(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn shl(self, bits: u32) -> Self {
        Self(intrinsic!(vshlq_u32(self.0, vdupq_n_s32(bits as i32))), self.1)
    }

    #[inline(always)]
    fn shr(self, bits: u32) -> Self {
        Self(intrinsic!(vshlq_u32(self.0, vdupq_n_s32(-(bits as i32)))), self.1)
    }

    #[inline(always)]
    fn prefix_sum(self) -> Self {
        let zero = Self::splat(self.1, 0);
        let pairs = self.add(self.shift_in(zero));
        pairs.add(Self(intrinsic!(vextq_u32::<2>(zero.0, pairs.0)), self.1))
    }

    #[inline(always)]
    fn broadcast_last(self) -> Self {
        Self(intrinsic!(vdupq_laneq_u32::<3>(self.0)), self.1)
    }

    #[inline(always)]
    fn shift_in(self, previous: Self) -> Self {
        Self(intrinsic!(vextq_u32::<3>(previous.0, self.0)), self.1)
    }
}

impl Quad for Q {
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(intrinsic!(vmulq_u32(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn swizzle(self, indices: Self) -> Self {
        Self(intrinsic!(vreinterpretq_u32_u8(vqtbl1q_u8(self.bytes(), indices.bytes()))), self.1)
    }

    #[inline(always)]
    fn at_least(self, other: Self) -> u32 {
        Self(intrinsic!(vcgeq_u32(self.0, other.0)), self.1).mask()
    }

    #[inline(always)]
    fn equal(self, other: Self) -> u32 {
        Self(intrinsic!(vceqq_u32(self.0, other.0)), self.1).mask()
    }

    #[inline(always)]
    fn same(self, other: Self) -> Self {
        Self(intrinsic!(vceqq_u32(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn same_halves(self, other: Self) -> Self {
        let (a, b) = intrinsic!((vreinterpretq_u16_u32(self.0), vreinterpretq_u16_u32(other.0)));
        Self(intrinsic!(vreinterpretq_u32_u16(vceqq_u16(a, b))), self.1)
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        let (a, b) = intrinsic!((vreinterpretq_s32_u32(self.0), vreinterpretq_s32_u32(other.0)));
        Self(intrinsic!(vcgtq_s32(a, b)), self.1)
    }

    #[inline(always)]
    fn any_of_each([a, b, c, d]: [Self; 4]) -> u32 {
        let highest = intrinsic!(vpmaxq_u32(vpmaxq_u32(a.0, b.0), vpmaxq_u32(c.0, d.0)));
        Self(intrinsic!(vtstq_u32(highest, highest)), a.1).mask()
    }

    #[inline(always)]
    fn widen(cpu: Self::Cpu, bytes: [u8; 4]) -> Self {
        let spread = Self::load(cpu, &[0x8080_8000, 0x8080_8001, 0x8080_8002, 0x8080_8003]);
        Self::splat(cpu, u32::from_le_bytes(bytes)).swizzle(spread)
    }

    #[inline(always)]
    fn bytes_greater(self, other: Self) -> u32 {
        let weights = Self::load(self.1, &[0x0804_0201, 0x8040_2010, 0x0804_0201, 0x8040_2010]);
        let bits = intrinsic!(vandq_u8(vcgtq_u8(self.bytes(), other.bytes()), weights.bytes()));
        let halves = intrinsic!([vaddv_u8(vget_low_u8(bits)), vaddv_u8(vget_high_u8(bits))]);
        u32::from(u16::from_le_bytes(halves))
    }
}
