//! AVX-512 with VBMI2, on x86-64. Earlier AVX-512 CPUs slow their clocks for it, and run AVX2.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::avx2::{HasAvx2, Ymm};
use super::lanes::{Groups, Lanes, Simd, UNPACK_REACH, Wide};
use super::sse::{HasSse, Xmm};
use super::tables::FULL_PLANS;
use super::token::{intrinsic, token};

/// Proof that the CPU has AVX-512 with VBMI2.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512(());

#[rustfmt::skip]
token!(Avx512, is_x86_feature_detected,
    "avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl", "avx512vbmi", "avx512vbmi2",
    "avx512vpopcntdq", "avx2", "fma", "f16c", "bmi1", "bmi2", "lzcnt", "popcnt");

impl HasAvx2 for Avx512 {}
impl HasSse for Avx512 {}

impl Simd for Avx512 {
    type Four = Xmm<Self>;
    type Eight = Ymm<Self>;
    type Wide = Zmm;
    type Shorts = super::shorts::x86::Ymm<Self>;

    #[inline(always)]
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
        self.run(kernel)
    }

    #[inline(always)]
    fn ones_in(self, byte: u8) -> usize {
        byte.count_ones() as usize
    }

    /// Every CPU with these features has a fast `pdep`.
    #[inline(always)]
    fn select_in_word(self, word: u64, k: u32) -> u32 {
        intrinsic!(_pdep_u64(1 << (k % 64), word)).trailing_zeros()
    }

    #[inline(always)]
    fn one_positions(self, word: &[u8; 8], first: u8, out: &mut [u8; 64]) -> usize {
        let word = u64::from_le_bytes(*word);
        let all = Zmm::load_le(self, &std::array::from_fn::<_, 64, _>(|bit| first + bit as u8)).0;
        Zmm(intrinsic!(_mm512_mask_compress_epi8(all, word, all)), self).store_le(out);
        word.count_ones() as usize
    }
}

/// Sixteen lanes.
#[derive(Clone, Copy)]
pub(crate) struct Zmm(__m512i, Avx512);

impl Zmm {
    #[inline(always)]
    fn halves(self) -> [Ymm<Avx512>; 2] {
        let low = intrinsic!(_mm512_castsi512_si256(self.0));
        [Ymm(low, self.1), Ymm(intrinsic!(_mm512_extracti64x4_epi64::<1>(self.0)), self.1)]
    }

    /// Adds to each lane the one `16 - KEPT` places before it.
    #[inline(always)]
    fn add_earlier<const KEPT: i32>(self) -> Self {
        let earlier = intrinsic!(_mm512_alignr_epi32::<KEPT>(self.0, _mm512_setzero_si512()));
        self.add(Self(earlier, self.1))
    }
}

impl Lanes for Zmm {
    type Cpu = Avx512;
    const LANES: usize = 16;

    #[inline(always)]
    fn splat(cpu: Self::Cpu, value: u32) -> Self {
        Self(intrinsic!(_mm512_set1_epi32(value as i32)), cpu)
    }

    #[inline(always)]
    fn load(cpu: Self::Cpu, values: &[u32]) -> Self {
        // SAFETY: the CPU has it, and the slice was just cut to the vector's size.
        unsafe { Self(_mm512_loadu_si512(values[..16].as_ptr().cast()), cpu) }
    }

    #[inline(always)]
    fn store(self, out: &mut [u32]) {
        // SAFETY: the CPU has it, and the slice was just cut to the vector's size.
        unsafe { _mm512_storeu_si512(out[..16].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn load_le(cpu: Self::Cpu, bytes: &[u8]) -> Self {
        // SAFETY: the CPU has it, and the slice was just cut to the vector's size.
        unsafe { Self(_mm512_loadu_si512(bytes[..64].as_ptr().cast()), cpu) }
    }

    #[inline(always)]
    fn store_le(self, out: &mut [u8]) {
        // SAFETY: the CPU has it, and the slice was just cut to the vector's size.
        unsafe { _mm512_storeu_si512(out[..64].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(intrinsic!(_mm512_add_epi32(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(intrinsic!(_mm512_sub_epi32(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(intrinsic!(_mm512_and_si512(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(intrinsic!(_mm512_or_si512(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn shl(self, bits: u32) -> Self {
        Self(intrinsic!(_mm512_sllv_epi32(self.0, _mm512_set1_epi32(bits as i32))), self.1)
    }

    #[inline(always)]
    fn shr(self, bits: u32) -> Self {
        Self(intrinsic!(_mm512_srlv_epi32(self.0, _mm512_set1_epi32(bits as i32))), self.1)
    }

    #[inline(always)]
    fn prefix_sum(self) -> Self {
        self.add_earlier::<15>().add_earlier::<14>().add_earlier::<12>().add_earlier::<8>()
    }

    #[inline(always)]
    fn broadcast_last(self) -> Self {
        Self(intrinsic!(_mm512_permutexvar_epi32(_mm512_set1_epi32(15), self.0)), self.1)
    }

    #[inline(always)]
    fn shift_in(self, previous: Self) -> Self {
        Self(intrinsic!(_mm512_alignr_epi32::<15>(self.0, previous.0)), self.1)
    }
}

/// The constants of one width.
#[derive(Clone, Copy)]
pub(crate) struct Unpacker {
    bytes: Zmm,
    shifts: Zmm,
    mask: Zmm,
}

impl Wide for Zmm {
    type Unpacker = Unpacker;

    #[inline(always)]
    fn unpacker(cpu: Self::Cpu, width: u32) -> Self::Unpacker {
        let plan = &FULL_PLANS[width as usize];
        Unpacker {
            bytes: Self::load(cpu, &plan.bytes),
            shifts: Self::load(cpu, &plan.shifts),
            mask: Self::splat(cpu, (1 << width) - 1),
        }
    }

    #[inline(always)]
    fn unpack(unpacker: &Self::Unpacker, bytes: &[u8; UNPACK_REACH]) -> Self {
        let cpu = unpacker.mask.1;
        let bytes = Self::load_le(cpu, bytes);
        let words = intrinsic!(_mm512_permutexvar_epi8(unpacker.bytes.0, bytes.0));
        Self(intrinsic!(_mm512_srlv_epi32(words, unpacker.shifts.0)), cpu).and(unpacker.mask)
    }

    #[inline(always)]
    fn widen(cpu: Self::Cpu, bytes: &[u8]) -> Self {
        // SAFETY: the CPU has it, and the slice was just cut to the size of the load.
        unsafe { Self(_mm512_cvtepu8_epi32(_mm_loadu_si128(bytes[..16].as_ptr().cast())), cpu) }
    }

    #[inline(always)]
    fn expand(cpu: Self::Cpu, values: &[u32], mask: u32) -> Self {
        let values = Self::load(cpu, values);
        Self(intrinsic!(_mm512_maskz_expand_epi32(mask as u16, values.0)), cpu)
    }

    #[inline(always)]
    fn compress(self, mask: u32) -> Self {
        // The zeroing form waits on its destination register on Zen 4 and 5.
        Self(intrinsic!(_mm512_mask_compress_epi32(self.0, mask as u16, self.0)), self.1)
    }

    #[inline(always)]
    fn positions(cpu: Self::Cpu, mask: u32) -> Self {
        Self::load(cpu, &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]).compress(mask)
    }

    #[inline(always)]
    fn at_least(self, other: Self) -> u32 {
        u32::from(intrinsic!(_mm512_cmpge_epu32_mask(self.0, other.0)))
    }

    #[inline(always)]
    fn equal(self, other: Self) -> u32 {
        u32::from(intrinsic!(_mm512_cmpeq_epi32_mask(self.0, other.0)))
    }

    #[inline(always)]
    fn among(self, values: &[u32]) -> u32 {
        // A difference is zero only for equals. Comparing would go through the slower masks.
        let mut least = [Self::splat(self.1, 1).0; 2];
        for (index, &value) in values[..16].iter().enumerate() {
            let difference = self.sub(Self::splat(self.1, value));
            least[index % 2] = intrinsic!(_mm512_min_epu32(least[index % 2], difference.0));
        }
        Self(intrinsic!(_mm512_min_epu32(least[0], least[1])), self.1).equal(Self::splat(self.1, 0))
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Self(intrinsic!(_mm512_movm_epi32(_mm512_cmpgt_epi32_mask(self.0, other.0))), self.1)
    }

    /// A group fills only half a vector, so each half of the lanes goes the way of AVX2.
    #[inline(always)]
    fn in_groups(self, numbers: Self, groups: &Groups) -> u32 {
        let ([low, high], [low_numbers, high_numbers]) = (self.halves(), numbers.halves());
        low.in_groups(low_numbers, groups) | high.in_groups(high_numbers, groups) << 8
    }

    #[inline(always)]
    fn bits_in(self, bytes: &[u8]) -> u32 {
        let words =
            intrinsic!(_mm512_permutexvar_epi32(self.shr(5).0, Self::load_le(self.1, bytes).0));
        u32::from(intrinsic!(_mm512_test_epi32_mask(
            _mm512_rorv_epi32(words, self.0),
            _mm512_set1_epi32(1)
        )))
    }

    #[inline(always)]
    fn bytes_above(cpu: Self::Cpu, bytes: &[u8], floor: u8) -> u64 {
        let bytes = Self::load_le(cpu, bytes);
        intrinsic!(_mm512_cmpgt_epi8_mask(bytes.0, _mm512_set1_epi8(floor as i8)))
    }
}
