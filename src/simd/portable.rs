//! Plain Rust, for every target.

use std::array::from_fn;

use super::lanes::{Groups, Lanes, Simd, UNPACK_REACH, Wide};
use super::tables::POSITIONS;

/// Needs nothing of the CPU.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

impl Simd for Portable {
    type Four = Scalars<4>;
    type Eight = Scalars<8>;
    type Wide = Scalars<8>;
    type Shorts = super::shorts::portable::Scalars;

    /// Kept out of line, like the others, so that a dispatch stays small.
    #[inline(never)]
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
}

/// `N` lanes.
#[derive(Clone, Copy)]
pub(crate) struct Scalars<const N: usize>([u32; N]);

impl<const N: usize> Scalars<N> {
    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(u32, u32) -> u32) -> Self {
        for lane in 0..N {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    fn mask(self, other: Self, test: impl Fn(u32, u32) -> bool) -> u32 {
        (0..N).fold(0, |mask, lane| mask | u32::from(test(self.0[lane], other.0[lane])) << lane)
    }
}

impl<const N: usize> Lanes for Scalars<N> {
    type Cpu = Portable;
    const LANES: usize = N;

    #[inline(always)]
    fn splat(_: Self::Cpu, value: u32) -> Self {
        Self([value; N])
    }

    #[inline(always)]
    fn load(_: Self::Cpu, values: &[u32]) -> Self {
        let mut lanes = [0; N];
        lanes.copy_from_slice(&values[..N]);
        Self(lanes)
    }

    #[inline(always)]
    fn store(self, out: &mut [u32]) {
        out[..N].copy_from_slice(&self.0);
    }

    #[inline(always)]
    fn load_le(_: Self::Cpu, bytes: &[u8]) -> Self {
        let words = &bytes.as_chunks().0[..N];
        Self(from_fn(|lane| u32::from_le_bytes(words[lane])))
    }

    #[inline(always)]
    fn store_le(self, out: &mut [u8]) {
        for (word, lane) in out.as_chunks_mut().0[..N].iter_mut().zip(self.0) {
            *word = lane.to_le_bytes();
        }
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, u32::wrapping_add)
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, u32::wrapping_sub)
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self.zip(other, |a, b| a & b)
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        self.zip(other, |a, b| a | b)
    }

    #[inline(always)]
    fn shl(self, bits: u32) -> Self {
        self.zip(Self([bits; N]), u32::wrapping_shl)
    }

    #[inline(always)]
    fn shr(self, bits: u32) -> Self {
        self.zip(Self([bits; N]), u32::wrapping_shr)
    }

    #[inline(always)]
    fn prefix_sum(self) -> Self {
        let mut sums = self.0;
        for lane in 1..N {
            sums[lane] = sums[lane].wrapping_add(sums[lane - 1]);
        }
        Self(sums)
    }

    #[inline(always)]
    fn broadcast_last(self) -> Self {
        Self([self.0[N - 1]; N])
    }

    #[inline(always)]
    fn shift_in(self, previous: Self) -> Self {
        Self(from_fn(|lane| if lane == 0 { previous.0[N - 1] } else { self.0[lane - 1] }))
    }
}

impl Wide for Scalars<8> {
    /// The width.
    type Unpacker = u32;

    #[inline(always)]
    fn unpacker(_: Self::Cpu, width: u32) -> Self::Unpacker {
        width
    }

    #[inline(always)]
    fn unpack(unpacker: &Self::Unpacker, bytes: &[u8; UNPACK_REACH]) -> Self {
        let width = *unpacker as usize % 32;
        let mask = (1 << width) - 1;
        let mut lanes = [0; 8];
        // Two values and their offset in the first byte take at most 57 bits.
        for pair in 0..4 {
            let bit = 2 * pair * width;
            let word = u64::from_le_bytes(bytes[bit / 8..].as_chunks().0[0]) >> (bit % 8);
            lanes[2 * pair] = word as u32 & mask;
            lanes[2 * pair + 1] = (word >> width) as u32 & mask;
        }
        Self(lanes)
    }

    #[inline(always)]
    fn widen(_: Self::Cpu, bytes: &[u8]) -> Self {
        Self(bytes[..8].as_chunks().0[0].map(u32::from))
    }

    #[inline(always)]
    fn expand(_: Self::Cpu, values: &[u32], mask: u32) -> Self {
        let values = &values[..8];
        let (mut lanes, mut taken) = ([0; 8], 0);
        for (lane, value) in lanes.iter_mut().enumerate() {
            let bit = mask >> lane & 1;
            *value = values[taken] & bit.wrapping_neg();
            taken += bit as usize;
        }
        Self(lanes)
    }

    #[inline(always)]
    fn compress(self, mask: u32) -> Self {
        Self(POSITIONS[usize::from(mask as u8)].map(|lane| self.0[usize::from(lane % 8)]))
    }

    #[inline(always)]
    fn positions(_: Self::Cpu, mask: u32) -> Self {
        Self(POSITIONS[usize::from(mask as u8)].map(u32::from))
    }

    #[inline(always)]
    fn at_least(self, other: Self) -> u32 {
        self.mask(other, |a, b| a >= b)
    }

    #[inline(always)]
    fn equal(self, other: Self) -> u32 {
        self.mask(other, |a, b| a == b)
    }

    #[inline(always)]
    fn among(self, values: &[u32]) -> u32 {
        let mut equal = Self([0; 8]);
        for &value in &values[..8] {
            equal = equal.or(self.zip(Self([value; 8]), |a, b| u32::from(a == b).wrapping_neg()));
        }
        equal.mask(equal, |lane, _| lane != 0)
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        self.zip(other, |a, b| u32::from(a as i32 > b as i32).wrapping_neg())
    }

    #[inline(always)]
    fn in_groups(self, numbers: Self, groups: &Groups) -> u32 {
        let mut found = 0;
        for lane in (0..8).rev() {
            let (wanted, mut signs) = ((self.0[lane] & 0xFFFF) * 0x1_0001, 0);
            for pair in groups[numbers.0[lane] as usize % 8] {
                // Some half borrows into a top bit that was clear only if one of them is zero.
                signs |= (pair ^ wanted).wrapping_sub(0x1_0001) & !(pair ^ wanted);
            }
            found = 2 * found + u32::from(signs & 0x8000_8000 != 0);
        }
        found
    }

    #[inline(always)]
    fn bytes_above(_: Self::Cpu, bytes: &[u8], floor: u8) -> u64 {
        const LOW: u64 = 0x0101_0101_0101_0101;
        let mut mask = 0;
        for (index, word) in bytes.as_chunks().0[..4].iter().enumerate() {
            // A byte above the floor carries into its top bit; the product gathers those bits.
            let carried = u64::from_le_bytes(*word).wrapping_add(u64::from(!floor & 127) * LOW);
            mask |= ((carried >> 7 & LOW).wrapping_mul(0x0102_0408_1020_4080) >> 56) << (8 * index);
        }
        mask
    }
}
