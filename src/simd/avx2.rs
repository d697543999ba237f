//! AVX2, on x86-64.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::lanes::{Groups, Lanes, Simd, UNPACK_REACH, Wide};
use super::sse::{HasSse, Xmm};
use super::tables::{HALF_PLANS, POSITIONS, RANKS};
use super::token::{intrinsic, token};

/// Proof that the CPU has AVX2.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

#[rustfmt::skip]
token!(Avx2, is_x86_feature_detected, "avx2", "bmi1", "bmi2", "lzcnt", "popcnt");

/// A token that proves at least what [`Avx2`] does.
pub(crate) trait HasAvx2: HasSse {}
impl HasAvx2 for Avx2 {}
impl HasSse for Avx2 {}

impl Simd for Avx2 {
    type Four = Xmm<Self>;
    type Eight = Ymm<Self>;
    type Wide = Ymm<Self>;
    type Shorts = super::shorts::x86::Ymm<Self>;

    #[inline(always)]
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
        self.run(kernel)
    }

    #[inline(always)]
    fn ones_in(self, byte: u8) -> usize {
        byte.count_ones() as usize
    }
}

/// Eight lanes.
#[derive(Clone, Copy)]
pub(crate) struct Ymm<C>(pub(super) __m256i, pub(super) C);

impl<C: HasAvx2> Ymm<C> {
    #[inline(always)]
    fn permute(self, lanes: Self) -> Self {
        Self(intrinsic!(_mm256_permutevar8x32_epi32(self.0, lanes.0)), self.1)
    }
}

impl<C: HasAvx2> Lanes for Ymm<C> {
    type Cpu = C;
    const LANES: usize = 8;

    #[inline(always)]
    fn splat(cpu: Self::Cpu, value: u32) -> Self {
        Self(intrinsic!(_mm256_set1_epi32(value as i32)), cpu)
    }

    #[inline(always)]
    fn load(cpu: Self::Cpu, values: &[u32]) -> Self {
        // SAFETY: the CPU has it, and the slice was just cut to the vector's size.
        unsafe { Self(_mm256_loadu_si256(values[..8].as_ptr().cast()), cpu) }
    }

    #[inline(always)]
    fn store(self, out: &mut [u32]) {
        // SAFETY: the CPU has it, and the slice was just cut to the vector's size.
        unsafe { _mm256_storeu_si256(out[..8].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn load_le(cpu: Self::Cpu, bytes: &[u8]) -> Self {
        // SAFETY: the CPU has it, and the slice was just cut to the vector's size.
        unsafe { Self(_mm256_loadu_si256(bytes[..32].as_ptr().cast()), cpu) }
    }

    #[inline(always)]
    fn store_le(self, out: &mut [u8]) {
        // SAFETY: the CPU has it, and the slice was just cut to the vector's size.
        unsafe { _mm256_storeu_si256(out[..32].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_add_epi32(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_sub_epi32(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_and_si256(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_or_si256(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn shl(self, bits: u32) -> Self {
        Self(intrinsic!(_mm256_sllv_epi32(self.0, _mm256_set1_epi32(bits as i32))), self.1)
    }

    #[inline(always)]
    fn shr(self, bits: u32) -> Self {
        Self(intrinsic!(_mm256_srlv_epi32(self.0, _mm256_set1_epi32(bits as i32))), self.1)
    }

    #[inline(always)]
    fn prefix_sum(self) -> Self {
        let pairs = self.add(Self(intrinsic!(_mm256_slli_si256::<4>(self.0)), self.1));
        let halves = pairs.add(Self(intrinsic!(_mm256_slli_si256::<8>(pairs.0)), self.1));
        let totals = intrinsic!(_mm256_shuffle_epi32::<0xFF>(halves.0));
        halves.add(Self(intrinsic!(_mm256_permute2x128_si256::<0x08>(totals, totals)), self.1))
    }

    #[inline(always)]
    fn broadcast_last(self) -> Self {
        self.permute(Self::splat(self.1, 7))
    }

    #[inline(always)]
    fn shift_in(self, previous: Self) -> Self {
        let straddle = intrinsic!(_mm256_permute2x128_si256::<0x21>(previous.0, self.0));
        Self(intrinsic!(_mm256_alignr_epi8::<12>(self.0, straddle)), self.1)
    }

    #[inline(always)]
    fn running_sum(self, total: &mut Self) -> Self {
        // SAFETY: any 32 bytes are a vector.
        static LAST_OF_HALF: __m256i = unsafe { std::mem::transmute([0x0F0E_0D0C_u32; 8]) };
        let pairs = self.add(Self(intrinsic!(_mm256_slli_si256::<4>(self.0)), self.1));
        let halves = pairs.add(Self(intrinsic!(_mm256_slli_si256::<8>(pairs.0)), self.1));
        // Were the compiler to see this shuffle, it would merge it with the swap below into two
        // permutations, each of which is slower than both on AMD CPUs.
        // SAFETY: it reads a static of its own type.
        let last = unsafe { (&raw const LAST_OF_HALF).read_volatile() };
        let own = Self(intrinsic!(_mm256_shuffle_epi8(halves.0, last)), self.1);
        let other = Self(intrinsic!(_mm256_permute2x128_si256::<1>(own.0, own.0)), self.1);
        let earlier = other.and(Self::load(self.1, &[0, 0, 0, 0, !0, !0, !0, !0]));
        let sums = halves.add(earlier).add(*total);
        *total = total.add(own.add(other));
        sums
    }
}

/// The constants of one width.
#[derive(Clone, Copy)]
pub(crate) struct Unpacker<C> {
    bytes: Ymm<C>,
    shifts: Ymm<C>,
    mask: Ymm<C>,
    second_half: usize,
}

impl<C: HasAvx2> Wide for Ymm<C> {
    type Unpacker = Unpacker<C>;

    #[inline(always)]
    fn unpacker(cpu: Self::Cpu, width: u32) -> Self::Unpacker {
        let plan = &HALF_PLANS[width as usize];
        Unpacker {
            bytes: Self::load(cpu, &plan.bytes),
            shifts: Self::load(cpu, &plan.shifts),
            mask: Self::splat(cpu, (1 << width) - 1),
            second_half: width as usize / 2,
        }
    }

    #[inline(always)]
    fn unpack(unpacker: &Self::Unpacker, bytes: &[u8; UNPACK_REACH]) -> Self {
        let (low, high) = (&bytes[..16], &bytes[unpacker.second_half % 16..][..16]);
        // SAFETY: the CPU has it, and each half was just cut to 16 bytes.
        let halves = unsafe { _mm256_loadu2_m128i(high.as_ptr().cast(), low.as_ptr().cast()) };
        let words = intrinsic!(_mm256_shuffle_epi8(halves, unpacker.bytes.0));
        Self(intrinsic!(_mm256_srlv_epi32(words, unpacker.shifts.0)), unpacker.mask.1)
            .and(unpacker.mask)
    }

    #[inline(always)]
    fn widen(cpu: Self::Cpu, bytes: &[u8]) -> Self {
        let bytes = i64::from_le_bytes(bytes[..8].as_chunks().0[0]);
        Self(intrinsic!(_mm256_cvtepu8_epi32(_mm_cvtsi64_si128(bytes))), cpu)
    }

    #[inline(always)]
    fn expand(cpu: Self::Cpu, values: &[u32], mask: u32) -> Self {
        let ranks = Self::widen(cpu, &RANKS[usize::from(mask as u8)]);
        // `sign` keeps a lane whose entry is positive, and clears one whose entry is zero.
        Self(intrinsic!(_mm256_sign_epi32(Self::load(cpu, values).permute(ranks).0, ranks.0)), cpu)
    }

    #[inline(always)]
    fn compress(self, mask: u32) -> Self {
        self.permute(Self::positions(self.1, mask))
    }

    #[inline(always)]
    fn positions(cpu: Self::Cpu, mask: u32) -> Self {
        Self::widen(cpu, &POSITIONS[usize::from(mask as u8)])
    }

    #[inline(always)]
    fn at_least(self, other: Self) -> u32 {
        self.equal(Self(intrinsic!(_mm256_max_epu32(self.0, other.0)), self.1))
    }

    #[inline(always)]
    fn equal(self, other: Self) -> u32 {
        let equal = intrinsic!(_mm256_cmpeq_epi32(self.0, other.0));
        intrinsic!(_mm256_movemask_ps(_mm256_castsi256_ps(equal))) as u32
    }

    #[inline(always)]
    fn among(self, values: &[u32]) -> u32 {
        let mut equal = Self::splat(self.1, 0);
        for &value in &values[..8] {
            let value = Self::splat(self.1, value);
            equal = equal.or(Self(intrinsic!(_mm256_cmpeq_epi32(self.0, value.0)), self.1));
        }
        intrinsic!(_mm256_movemask_ps(_mm256_castsi256_ps(equal.0))) as u32
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_cmpgt_epi32(self.0, other.0)), self.1)
    }

    #[inline(always)]
    fn in_groups(self, numbers: Self, groups: &Groups) -> u32 {
        let ([mut wanted, mut starts], mut equal) = ([[0; 8]; 2], [self.0; 8]);
        self.and(Self::splat(self.1, 0xFFFF)).or(self.shl(16)).store(&mut wanted);
        numbers.and(Self::splat(self.1, 7)).shl(3).store(&mut starts);
        // Loads from memory are cheaper than the extractions that the compiler would make of them.
        // SAFETY: each reads an element of a local array. Every start is a multiple of 8 up to 56,
        // so a whole group follows it.
        unsafe {
            for lane in 0..8 {
                let start = (&raw const starts[lane]).read_volatile() as usize;
                let group = _mm256_loadu_si256(groups.as_flattened().as_ptr().add(start).cast());
                let wanted = (&raw const wanted[lane]).cast::<f32>().read_volatile();
                equal[lane] =
                    _mm256_cmpeq_epi16(group, _mm256_castps_si256(_mm256_set1_ps(wanted)));
            }
        }
        // Packing saturates, so what is not zero stays so. Three rounds leave 16 bits for each
        // lane in each half.
        for pairs in [4, 2, 1] {
            for pair in 0..pairs {
                equal[pair] = intrinsic!(_mm256_packs_epi32(equal[2 * pair], equal[2 * pair + 1]));
            }
        }
        let halves = intrinsic!(_mm_or_si128(
            _mm256_castsi256_si128(equal[0]),
            _mm256_extracti128_si256::<1>(equal[0])
        ));
        let missing = intrinsic!(_mm_cmpeq_epi16(halves, _mm_setzero_si128()));
        !intrinsic!(_mm_movemask_epi8(_mm_packs_epi16(missing, missing))) as u32 & 0xFF
    }

    #[inline(always)]
    fn bits_in(self, bytes: &[u8]) -> u32 {
        let words = Self::load_le(self.1, bytes).permute(self.shr(5));
        let above = intrinsic!(_mm256_andnot_si256(self.0, _mm256_set1_epi32(31)));
        intrinsic!(_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_sllv_epi32(words.0, above))))
            as u32
    }

    #[inline(always)]
    fn bytes_above(cpu: Self::Cpu, bytes: &[u8], floor: u8) -> u64 {
        let bytes = Self::load_le(cpu, bytes);
        let above = intrinsic!(_mm256_cmpgt_epi8(bytes.0, _mm256_set1_epi8(floor as i8)));
        u64::from(intrinsic!(_mm256_movemask_epi8(above)) as u32)
    }
}
