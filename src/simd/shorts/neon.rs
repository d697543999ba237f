//! NEON.
#![allow(unsafe_code)]

use std::arch::aarch64::*;

use super::{PLANS, Shorts};
use crate::simd::neon::Neon;
use crate::simd::token::intrinsic;

/// Eight lanes.
#[derive(Clone, Copy)]
pub(crate) struct Q(uint16x8_t, Neon);

impl Shorts for Q {
    type Cpu = Neon;
    const LANES: usize = 8;

    #[inline(always)]
    fn splat(cpu: Self::Cpu, value: u16) -> Self {
        Self(intrinsic!(vdupq_n_u16(value)), cpu)
    }

    #[inline(always)]
    fn widen(cpu: Self::Cpu, bytes: &[u8]) -> Self {
        // SAFETY: the CPU has it, and the slice was just cut to the size of the load.
        unsafe { Self(vmovl_u8(vld1_u8(bytes[..8].as_ptr())), cpu) }
    }

    #[inline(always)]
    fn unpack(cpu: Self::Cpu, width: u32, bytes: &[u8; 16]) -> Self {
        let plan = &PLANS[width as usize];
        // SAFETY: the CPU has it, and each array is at least as long as a vector.
        unsafe {
            let pairs = vqtbl1q_u8(vld1q_u8(bytes.as_ptr()), vld1q_u8(plan.bytes.as_ptr().cast()));
            let tops = vmulq_u16(vreinterpretq_u16_u8(pairs), vld1q_u16(plan.factors.as_ptr()));
            Self(vshlq_u16(tops, vdupq_n_s16(width as i16 - 16)), cpu)
        }
    }

    #[inline(always)]
    fn store_plus(self, base: u32, out: &mut [u32]) {
        let (low, high) = out[..8].split_at_mut(4);
        // SAFETY: the CPU has it, and each slice was just cut to the size of its access.
        unsafe {
            vst1q_u32(low.as_mut_ptr(), vaddw_u16(vdupq_n_u32(base), vget_low_u16(self.0)));
            vst1q_u32(high.as_mut_ptr(), vaddw_high_u16(vdupq_n_u32(base), self.0));
        }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(intrinsic!(vaddq_u16(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(intrinsic!(vmulq_u16(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(intrinsic!(vminq_u16(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn rises(self, previous: Self) -> Self {
        Self(intrinsic!(vqsubq_u16(self.0, vextq_u16::<7>(previous.0, self.0))), self.1)
    }

    #[inline(always)]
    fn has_zero(self) -> bool {
        intrinsic!(vminvq_u16(self.0)) == 0
    }
}
