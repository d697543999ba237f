//! SSE4.2, on x86-64.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::lanes::{Lanes, Simd};
use super::pair::{Pair, Quad};
use super::token::{intrinsic, token};

/// Proof that the CPU has SSE4.2.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sse(());

#[rustfmt::skip]
token!(Sse, is_x86_feature_detected, "sse3", "ssse3", "sse4.1", "sse4.2", "popcnt");

/// A token that proves at least what [`Sse`] does.
pub(crate) trait HasSse: Copy {}
impl HasSse for Sse {}

impl Simd for Sse {
    type Four = Xmm<Self>;
    type Eight = Pair<Xmm<Self>>;
    type Wide = Pair<Xmm<Self>>;
    type Shorts = super::shorts::x86::Xmm<Self>;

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
pub(crate) struct Xmm<C>(__m128i, C);

impl<C: HasSse> Lanes for Xmm<C> {
    type Cpu = C;
    const LANES: usize = 4;

    #[inline(always)]
    fn splat(cpu: Self::Cpu, value: u32) -> Self {
        Self(intrinsic!(_mm_set1_epi32(value as i32)), cpu)
    }

    #[inline(always)]
    fn load(cpu: Self::Cpu, values: &[u32]) -> Self {
        // SAFETY: the CPU has it, and the slice was just cut to the vector's size.
        unsafe { Self(_mm_loadu_si128(values[..4].as_ptr().cast()), cpu) }
    }

    #[inline(always)]
    fn store(self, out: &mut [u32]) {
        // SAFETY: the CPU has it, and the slice was just cut to the vector's size.
        unsafe { _mm_storeu_si128(out[..4].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn load_le(cpu: Self::Cpu, bytes: &[u8]) -> Self {
        // SAFETY: the CPU has it, and the slice was just cut to the vector's size.
        unsafe { Self(_mm_loadu_si128(bytes[..16].as_ptr().cast()), cpu) }
    }

    #[inline(always)]
    fn store_le(self, out: &mut [u8]) {
        // SAFETY: the CPU has it, and the slice was just cut to the vector's size.
        unsafe { _mm_storeu_si128(out[..16].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(intrinsic!(_mm_add_epi32(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(intrinsic!(_mm_sub_epi32(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(intrinsic!(_mm_and_si128(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(intrinsic!(_mm_or_si128(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn shl(self, bits: u32) -> Self {
        Self(intrinsic!(_mm_sll_epi32(self.0, _mm_cvtsi32_si128(bits as i32))), self.1)
    }

    #[inline(always)]
    fn shr(self, bits: u32) -> Self {
        Self(intrinsic!(_mm_srl_epi32(self.0, _mm_cvtsi32_si128(bits as i32))), self.1)
    }

    #[inline(always)]
    fn prefix_sum(self) -> Self {
        let pairs = self.add(Self(intrinsic!(_mm_slli_si128::<4>(self.0)), self.1));
        pairs.add(Self(intrinsic!(_mm_slli_si128::<8>(pairs.0)), self.1))
    }

    #[inline(always)]
    fn broadcast_last(self) -> Self {
        Self(intrinsic!(_mm_shuffle_epi32::<0xFF>(self.0)), self.1)
    }

    #[inline(always)]
    fn shift_in(self, previous: Self) -> Self {
        Self(intrinsic!(_mm_alignr_epi8::<12>(self.0, previous.0)), self.1)
    }
}

impl<C: HasSse> Quad for Xmm<C> {
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(intrinsic!(_mm_mullo_epi32(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn swizzle(self, indices: Self) -> Self {
        Self(intrinsic!(_mm_shuffle_epi8(self.0, indices.0)), self.1)
    }

    #[inline(always)]
    fn at_least(self, other: Self) -> u32 {
        self.equal(Self(intrinsic!(_mm_max_epu32(self.0, other.0)), self.1))
    }

    #[inline(always)]
    fn equal(self, other: Self) -> u32 {
        intrinsic!(_mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(self.0, other.0)))) as u32
    }

    #[inline(always)]
    fn same(self, other: Self) -> Self {
        Self(intrinsic!(_mm_cmpeq_epi32(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn same_halves(self, other: Self) -> Self {
        Self(intrinsic!(_mm_cmpeq_epi16(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Self(intrinsic!(_mm_cmpgt_epi32(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn any_of_each([a, b, c, d]: [Self; 4]) -> u32 {
        // Packing saturates, so what is not zero stays so.
        let packed =
            intrinsic!(_mm_packs_epi32(_mm_packs_epi32(a.0, b.0), _mm_packs_epi32(c.0, d.0)));
        !Self(packed, a.1).equal(Self::splat(a.1, 0)) & 15
    }

    #[inline(always)]
    fn widen(cpu: Self::Cpu, bytes: [u8; 4]) -> Self {
        Self(intrinsic!(_mm_cvtepu8_epi32(_mm_cvtsi32_si128(i32::from_le_bytes(bytes)))), cpu)
    }

    #[inline(always)]
    fn bytes_greater(self, other: Self) -> u32 {
        intrinsic!(_mm_movemask_epi8(_mm_cmpgt_epi8(self.0, other.0))) as u32
    }
}
