//! Lanes in ordinary registers: one in a `u32`, or two in each `u64`.

use std::array::from_fn;

use crate::simd::Lanes;

/// One lane.
#[derive(Clone, Copy)]
pub(super) struct Single(u32);

impl Lanes for Single {
    type Cpu = ();
    const LANES: usize = 1;

    #[inline(always)]
    fn splat((): (), value: u32) -> Self {
        Self(value)
    }

    #[inline(always)]
    fn load((): (), values: &[u32]) -> Self {
        Self(values[0])
    }

    #[inline(always)]
    fn store(self, out: &mut [u32]) {
        out[0] = self.0;
    }

    #[inline(always)]
    fn load_le((): (), bytes: &[u8]) -> Self {
        Self(u32::from_le_bytes(bytes.as_chunks().0[0]))
    }

    #[inline(always)]
    fn store_le(self, out: &mut [u8]) {
        out.as_chunks_mut().0[0] = self.0.to_le_bytes();
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0.wrapping_add(other.0))
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0.wrapping_sub(other.0))
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline(always)]
    fn shl(self, bits: u32) -> Self {
        Self(self.0 << bits)
    }

    #[inline(always)]
    fn shr(self, bits: u32) -> Self {
        Self(self.0 >> bits)
    }

    #[inline(always)]
    fn prefix_sum(self) -> Self {
        self
    }

    #[inline(always)]
    fn broadcast_last(self) -> Self {
        self
    }

    #[inline(always)]
    fn shift_in(self, previous: Self) -> Self {
        previous
    }
}

/// `2 × N` lanes, the earlier of each pair in the low half of its word.
#[derive(Clone, Copy)]
pub(super) struct Pairs<const N: usize>([u64; N]);

#[inline(always)]
fn join(low: u32, high: u32) -> u64 {
    u64::from(low) | u64::from(high) << 32
}

#[inline(always)]
fn split(pair: u64) -> [u32; 2] {
    [pair as u32, (pair >> 32) as u32]
}

impl<const N: usize> Pairs<N> {
    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        Self(from_fn(|pair| combine(self.0[pair], other.0[pair])))
    }

    /// For arithmetic, whose carries must not cross from one lane to the next.
    #[inline(always)]
    fn zip_lanes(self, other: Self, combine: impl Fn(u32, u32) -> u32) -> Self {
        self.zip(other, |a, b| {
            let ([a_low, a_high], [b_low, b_high]) = (split(a), split(b));
            join(combine(a_low, b_low), combine(a_high, b_high))
        })
    }
}

impl<const N: usize> Lanes for Pairs<N> {
    type Cpu = ();
    const LANES: usize = 2 * N;

    #[inline(always)]
    fn splat((): (), value: u32) -> Self {
        Self([join(value, value); N])
    }

    #[inline(always)]
    fn load((): (), values: &[u32]) -> Self {
        Self(from_fn(|pair| join(values[2 * pair], values[2 * pair + 1])))
    }

    #[inline(always)]
    fn store(self, out: &mut [u32]) {
        out.as_chunks_mut().0[..N].copy_from_slice(&self.0.map(split));
    }

    #[inline(always)]
    fn load_le((): (), bytes: &[u8]) -> Self {
        Self(from_fn(|pair| u64::from_le_bytes(bytes.as_chunks().0[pair])))
    }

    #[inline(always)]
    fn store_le(self, out: &mut [u8]) {
        out.as_chunks_mut().0[..N].copy_from_slice(&self.0.map(u64::to_le_bytes));
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip_lanes(other, u32::wrapping_add)
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip_lanes(other, u32::wrapping_sub)
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self.zip(other, |a, b| a & b)
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        self.zip(other, |a, b| a | b)
    }

    /// The kernels never shift a one that matters out of its lane, which saves a mask here.
    #[inline(always)]
    fn shl(self, bits: u32) -> Self {
        self.zip(self, |pair, _| pair << bits)
    }

    #[inline(always)]
    fn shr(self, bits: u32) -> Self {
        self.zip(Self::splat((), u32::MAX >> bits), |pair, kept| pair >> bits & kept)
    }

    #[inline(always)]
    fn prefix_sum(self) -> Self {
        let mut sum = 0u32;
        Self(self.0.map(|pair| {
            let [low, high] = split(pair);
            let first = sum.wrapping_add(low);
            sum = first.wrapping_add(high);
            join(first, sum)
        }))
    }

    #[inline(always)]
    fn broadcast_last(self) -> Self {
        Self::splat((), split(self.0[N - 1])[1])
    }

    #[inline(always)]
    fn shift_in(self, previous: Self) -> Self {
        Self(from_fn(|pair| {
            let before = if pair == 0 { previous.0[N - 1] } else { self.0[pair - 1] };
            before >> 32 | self.0[pair] << 32
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lanes(vector: Pairs<2>) -> [u32; 4] {
        let mut lanes = [0; 4];
        vector.store(&mut lanes);
        lanes
    }

    #[test]
    fn carries_stay_in_their_lanes() {
        const MAX: u32 = u32::MAX;
        let (a, b) = (Pairs::load((), &[MAX, 2, 0, 4]), Pairs::load((), &[1, 1, 1, 9]));
        assert_eq!(lanes(a.add(b)), [0, 3, 1, 13]);
        assert_eq!(lanes(a.sub(b)), [MAX - 1, 1, MAX, MAX - 4]);
        assert_eq!(lanes(a.prefix_sum()), [MAX, 1, 1, 5]);
        assert_eq!(lanes(a.shift_in(b)), [9, MAX, 2, 0]);
        assert_eq!(lanes(a.broadcast_last()), [4; 4]);
    }
}
