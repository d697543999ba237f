//! Eight lanes from two 128-bit vectors, shared by SSE, NEON and WebAssembly.

use super::lanes::{Groups, Lanes, UNPACK_REACH, Wide};
use super::tables::{COMPRESS_QUAD, EXPAND_QUAD, HALF_PLANS, POSITIONS};

/// What a 128-bit instruction set adds to [`Lanes`] to get the whole of [`Wide`].
pub(crate) trait Quad: Lanes {
    fn mul(self, other: Self) -> Self;
    /// Picks a byte by each byte of `indices`; an index of 0x80 gives zero.
    fn swizzle(self, indices: Self) -> Self;
    /// A bit for each lane that is at least that of `other`.
    fn at_least(self, other: Self) -> u32;
    /// A bit for each lane that equals that of `other`.
    fn equal(self, other: Self) -> u32;
    /// All ones in the lanes that equal those of `other`, and zero in the rest.
    fn same(self, other: Self) -> Self;
    /// [`same`](Self::same) for each half of each lane.
    fn same_halves(self, other: Self) -> Self;
    /// As [`Wide::greater`].
    fn greater(self, other: Self) -> Self;
    /// A bit for each vector that is not zero.
    fn any_of_each(vectors: [Self; 4]) -> u32;
    /// Four bytes, one to a lane.
    fn widen(cpu: Self::Cpu, bytes: [u8; 4]) -> Self;
    /// A bit for each byte that is above that of `other`. All are below 128.
    fn bytes_greater(self, other: Self) -> u32;
}

/// The number of ones in four bits.
#[inline(always)]
fn nibble_ones(nibble: usize) -> usize {
    if cfg!(target_arch = "aarch64") {
        // Counting there takes a trip through the vector registers.
        ((0x4332_3221_3221_2110_u64 >> (4 * nibble)) as usize % 8).min(4)
    } else {
        nibble.count_ones() as usize
    }
}

/// Lanes 0 to 3, and lanes 4 to 7.
#[derive(Clone, Copy)]
pub(crate) struct Pair<Q: Quad>(Q, Q, Q::Cpu);

impl<Q: Quad> Lanes for Pair<Q> {
    type Cpu = Q::Cpu;
    const LANES: usize = 8;

    #[inline(always)]
    fn splat(cpu: Self::Cpu, value: u32) -> Self {
        Self(Q::splat(cpu, value), Q::splat(cpu, value), cpu)
    }

    #[inline(always)]
    fn load(cpu: Self::Cpu, values: &[u32]) -> Self {
        Self(Q::load(cpu, values), Q::load(cpu, &values[4..8]), cpu)
    }

    #[inline(always)]
    fn store(self, out: &mut [u32]) {
        self.1.store(&mut out[4..8]);
        self.0.store(out);
    }

    #[inline(always)]
    fn load_le(cpu: Self::Cpu, bytes: &[u8]) -> Self {
        Self(Q::load_le(cpu, bytes), Q::load_le(cpu, &bytes[16..32]), cpu)
    }

    #[inline(always)]
    fn store_le(self, out: &mut [u8]) {
        self.1.store_le(&mut out[16..32]);
        self.0.store_le(out);
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0.add(other.0), self.1.add(other.1), self.2)
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0.sub(other.0), self.1.sub(other.1), self.2)
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(self.0.and(other.0), self.1.and(other.1), self.2)
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(self.0.or(other.0), self.1.or(other.1), self.2)
    }

    #[inline(always)]
    fn shl(self, bits: u32) -> Self {
        Self(self.0.shl(bits), self.1.shl(bits), self.2)
    }

    #[inline(always)]
    fn shr(self, bits: u32) -> Self {
        Self(self.0.shr(bits), self.1.shr(bits), self.2)
    }

    #[inline(always)]
    fn prefix_sum(self) -> Self {
        let low = self.0.prefix_sum();
        Self(low, self.1.prefix_sum().add(low.broadcast_last()), self.2)
    }

    #[inline(always)]
    fn broadcast_last(self) -> Self {
        let last = self.1.broadcast_last();
        Self(last, last, self.2)
    }

    #[inline(always)]
    fn shift_in(self, previous: Self) -> Self {
        Self(self.0.shift_in(previous.1), self.1.shift_in(self.0), self.2)
    }

    #[inline(always)]
    fn running_sum(self, total: &mut Self) -> Self {
        // Within 128 bits a broadcast is quick enough to be waited for.
        let low = self.0.prefix_sum().add(total.1);
        let high = self.1.prefix_sum().add(low.broadcast_last());
        *total = Self(high, high, self.2).broadcast_last();
        Self(low, high, self.2)
    }
}

/// The constants of one width.
#[derive(Clone, Copy)]
pub(crate) struct Unpacker<Q: Quad> {
    bytes: Pair<Q>,
    factors: Pair<Q>,
    mask: Pair<Q>,
    second_half: usize,
}

impl<Q: Quad> Wide for Pair<Q> {
    type Unpacker = Unpacker<Q>;

    #[inline(always)]
    fn unpacker(cpu: Self::Cpu, width: u32) -> Self::Unpacker {
        let plan = &HALF_PLANS[width as usize];
        Unpacker {
            bytes: Self::load(cpu, &plan.bytes),
            factors: Self::load(cpu, &plan.factors),
            mask: Self::splat(cpu, (1 << width) - 1),
            second_half: width as usize / 2,
        }
    }

    #[inline(always)]
    fn unpack(unpacker: &Self::Unpacker, bytes: &[u8; UNPACK_REACH]) -> Self {
        let cpu = unpacker.mask.2;
        let low = Q::load_le(cpu, bytes).swizzle(unpacker.bytes.0);
        let high = Q::load_le(cpu, &bytes[unpacker.second_half % 16..]).swizzle(unpacker.bytes.1);
        // The factors move every value up to bit 7.
        Self(low.mul(unpacker.factors.0), high.mul(unpacker.factors.1), cpu)
            .shr(7)
            .and(unpacker.mask)
    }

    #[inline(always)]
    fn widen(cpu: Self::Cpu, bytes: &[u8]) -> Self {
        let halves = bytes[..8].as_chunks().0;
        Self(Q::widen(cpu, halves[0]), Q::widen(cpu, halves[1]), cpu)
    }

    #[inline(always)]
    fn expand(cpu: Self::Cpu, values: &[u32], mask: u32) -> Self {
        let (low, high) = (mask as usize % 16, mask as usize / 16 % 16);
        let rest = &values[..8][nibble_ones(low)..];
        Self(
            Q::load(cpu, values).swizzle(Q::load(cpu, &EXPAND_QUAD[low])),
            Q::load(cpu, rest).swizzle(Q::load(cpu, &EXPAND_QUAD[high])),
            cpu,
        )
    }

    #[inline(always)]
    fn compress(self, mask: u32) -> Self {
        let mut kept = [0; 8];
        self.compress_to(mask, &mut kept);
        Self::load(self.2, &kept)
    }

    #[inline(always)]
    fn compress_to(self, mask: u32, out: &mut [u32]) {
        let (low, high, out) = (mask as usize % 16, mask as usize / 16 % 16, &mut out[..8]);
        self.0.swizzle(Q::load(self.2, &COMPRESS_QUAD[low])).store(out);
        self.1.swizzle(Q::load(self.2, &COMPRESS_QUAD[high])).store(&mut out[nibble_ones(low)..]);
    }

    #[inline(always)]
    fn positions(cpu: Self::Cpu, mask: u32) -> Self {
        Self::widen(cpu, &POSITIONS[usize::from(mask as u8)])
    }

    #[inline(always)]
    fn at_least(self, other: Self) -> u32 {
        self.0.at_least(other.0) | self.1.at_least(other.1) << 4
    }

    #[inline(always)]
    fn equal(self, other: Self) -> u32 {
        self.0.equal(other.0) | self.1.equal(other.1) << 4
    }

    #[inline(always)]
    fn among(self, values: &[u32]) -> u32 {
        let zero = Self::splat(self.2, 0);
        let mut equal = zero;
        for &value in &values[..8] {
            let value = Q::splat(self.2, value);
            equal = equal.or(Self(self.0.same(value), self.1.same(value), self.2));
        }
        !equal.equal(zero) & 0xFF
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Self(self.0.greater(other.0), self.1.greater(other.1), self.2)
    }

    #[inline(always)]
    fn in_groups(self, numbers: Self, groups: &Groups) -> u32 {
        let [mut wanted, mut chosen] = [[0; 8]; 2];
        self.and(Self::splat(self.2, 0xFFFF)).or(self.shl(16)).store(&mut wanted);
        numbers.store(&mut chosen);
        let mut equal = [[Q::splat(self.2, 0); 4]; 2];
        for (lane, equal) in equal.as_flattened_mut().iter_mut().enumerate() {
            let group = Self::load(self.2, &groups[chosen[lane] as usize % 8]);
            let wanted = Q::splat(self.2, wanted[lane]);
            *equal = group.0.same_halves(wanted).or(group.1.same_halves(wanted));
        }
        Q::any_of_each(equal[0]) | Q::any_of_each(equal[1]) << 4
    }

    #[inline(always)]
    fn bytes_above(cpu: Self::Cpu, bytes: &[u8], floor: u8) -> u64 {
        let bytes = Self::load_le(cpu, bytes);
        let floor = Q::splat(cpu, u32::from_le_bytes([floor; 4]));
        u64::from(bytes.0.bytes_greater(floor) | bytes.1.bytes_greater(floor) << 16)
    }
}
