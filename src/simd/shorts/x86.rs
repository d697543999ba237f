//! SSE and AVX2.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::{PLANS, Shorts};
use crate::simd::avx2::HasAvx2;
use crate::simd::sse::HasSse;
use crate::simd::token::intrinsic;

/// Eight lanes.
#[derive(Clone, Copy)]
pub(crate) struct Xmm<C>(__m128i, C);

impl<C: HasSse> Shorts for Xmm<C> {
    type Cpu = C;
    const LANES: usize = 8;

    #[inline(always)]
    fn splat(cpu: Self::Cpu, value: u16) -> Self {
        Self(intrinsic!(_mm_set1_epi16(value as i16)), cpu)
    }

    #[inline(always)]
    fn widen(cpu: Self::Cpu, bytes: &[u8]) -> Self {
        let bytes = i64::from_le_bytes(bytes[..8].as_chunks().0[0]);
        Self(intrinsic!(_mm_cvtepu8_epi16(_mm_cvtsi64_si128(bytes))), cpu)
    }

    #[inline(always)]
    fn unpack(cpu: Self::Cpu, width: u32, bytes: &[u8; 16]) -> Self {
        let plan = &PLANS[width as usize];
        // SAFETY: the CPU has it, and each array is at least as long as a vector.
        unsafe {
            let pairs = _mm_shuffle_epi8(
                _mm_loadu_si128(bytes.as_ptr().cast()),
                _mm_loadu_si128(plan.bytes.as_ptr().cast()),
            );
            let tops = _mm_mullo_epi16(pairs, _mm_loadu_si128(plan.factors.as_ptr().cast()));
            Self(_mm_mulhi_epu16(tops, _mm_set1_epi16(1 << width)), cpu)
        }
    }

    #[inline(always)]
    fn store_plus(self, base: u32, out: &mut [u32]) {
        let (low, high) = out[..8].split_at_mut(4);
        // SAFETY: the CPU has it, and each slice was just cut to the size of its access.
        unsafe {
            let (base, zero) = (_mm_set1_epi32(base as i32), _mm_setzero_si128());
            _mm_storeu_si128(
                low.as_mut_ptr().cast(),
                _mm_add_epi32(_mm_cvtepu16_epi32(self.0), base),
            );
            _mm_storeu_si128(
                high.as_mut_ptr().cast(),
                _mm_add_epi32(_mm_unpackhi_epi16(self.0, zero), base),
            );
        }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(intrinsic!(_mm_add_epi16(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(intrinsic!(_mm_mullo_epi16(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(intrinsic!(_mm_min_epu16(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn rises(self, previous: Self) -> Self {
        Self(intrinsic!(_mm_subs_epu16(self.0, _mm_alignr_epi8::<14>(self.0, previous.0))), self.1)
    }

    #[inline(always)]
    fn has_zero(self) -> bool {
        intrinsic!(_mm_movemask_epi8(_mm_cmpeq_epi16(self.0, _mm_setzero_si128()))) != 0
    }
}

/// Sixteen lanes.
#[derive(Clone, Copy)]
pub(crate) struct Ymm<C>(__m256i, C);

impl<C: HasAvx2> Shorts for Ymm<C> {
    type Cpu = C;
    const LANES: usize = 16;

    #[inline(always)]
    fn splat(cpu: Self::Cpu, value: u16) -> Self {
        Self(intrinsic!(_mm256_set1_epi16(value as i16)), cpu)
    }

    #[inline(always)]
    fn widen(cpu: Self::Cpu, bytes: &[u8]) -> Self {
        // SAFETY: the CPU has it, and the slice was just cut to the size of the load.
        unsafe { Self(_mm256_cvtepu8_epi16(_mm_loadu_si128(bytes[..16].as_ptr().cast())), cpu) }
    }

    #[inline(always)]
    fn unpack(cpu: Self::Cpu, width: u32, bytes: &[u8; 16]) -> Self {
        let plan = &PLANS[width as usize];
        // SAFETY: the CPU has it, and each array is as long as its load.
        unsafe {
            let bytes = _mm256_broadcastsi128_si256(_mm_loadu_si128(bytes.as_ptr().cast()));
            let pairs = _mm256_shuffle_epi8(bytes, _mm256_loadu_si256(plan.bytes.as_ptr().cast()));
            let tops = _mm256_mullo_epi16(pairs, _mm256_loadu_si256(plan.factors.as_ptr().cast()));
            Self(_mm256_mulhi_epu16(tops, _mm256_set1_epi16(1 << width)), cpu)
        }
    }

    #[inline(always)]
    fn store_plus(self, base: u32, out: &mut [u32]) {
        let halves =
            intrinsic!([_mm256_castsi256_si128(self.0), _mm256_extracti128_si256::<1>(self.0)]);
        for (half, out) in halves.into_iter().zip(out[..16].as_chunks_mut::<8>().0) {
            let sums = intrinsic!(_mm256_add_epi32(
                _mm256_cvtepu16_epi32(half),
                _mm256_set1_epi32(base as i32)
            ));
            // SAFETY: the CPU has it, and the array is as long as a vector.
            unsafe { _mm256_storeu_si256(out.as_mut_ptr().cast(), sums) }
        }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_add_epi16(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_mullo_epi16(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_min_epu16(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn rises(self, previous: Self) -> Self {
        let straddle = intrinsic!(_mm256_permute2x128_si256::<0x21>(previous.0, self.0));
        let before = intrinsic!(_mm256_alignr_epi8::<14>(self.0, straddle));
        Self(intrinsic!(_mm256_subs_epu16(self.0, before)), self.1)
    }

    #[inline(always)]
    fn has_zero(self) -> bool {
        intrinsic!(_mm256_movemask_epi8(_mm256_cmpeq_epi16(self.0, _mm256_setzero_si256()))) != 0
    }
}
