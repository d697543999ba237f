//! What a back end provides.

use super::shorts::Shorts;
use super::word;

/// The most lanes any vector has.
pub(crate) const MAX_LANES: usize = 16;
/// The widest value that fits in four bytes wherever in a byte it starts.
pub(crate) const MAX_UNPACK_WIDTH: u32 = 25;
/// The bytes that [`Wide::unpack`] may read, whatever the width.
pub(crate) const UNPACK_REACH: usize = 64;
/// The values that [`Wide::in_groups`] compares each lane with.
pub(crate) const GROUP_LEN: usize = 16;

/// Eight groups of 16-bit values, two to a word.
pub(crate) type Groups = [[u32; GROUP_LEN / 2]; 8];

/// An instruction set. Holding a value proves that this CPU has it.
pub(crate) trait Simd: Copy {
    /// Four lanes.
    type Four: Lanes<Cpu = Self>;
    /// Eight lanes.
    type Eight: Lanes<Cpu = Self>;
    /// As many lanes as pay: eight or sixteen.
    type Wide: Wide<Cpu = Self>;
    /// Lanes of 16 bits.
    type Shorts: Shorts<Cpu = Self>;

    /// Calls `kernel` from a function compiled for this instruction set.
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R;

    /// The position of the one of rank `k` in `word`. Some value up to 64 if there is none.
    #[inline(always)]
    fn select_in_word(self, word: u64, k: u32) -> u32 {
        word::select(word, k)
    }

    /// The number of ones in a byte.
    #[inline(always)]
    fn ones_in(self, byte: u8) -> usize {
        word::ones_in(byte)
    }

    /// Writes `first` plus the position of each one of a little-endian word, and counts them. The
    /// bytes after them are arbitrary. `first` is at most 192.
    #[inline(always)]
    fn one_positions(self, word: &[u8; 8], first: u8, out: &mut [u8; 64]) -> usize {
        word::one_positions(self, word, first, out)
    }

    /// A bit for each byte that is not zero. All are below 128.
    #[inline(always)]
    fn flags_to_bits(self, flags: &[u8; 64]) -> u64 {
        let (step, mut bits) = (4 * Self::Wide::LANES, 0);
        for part in 0..64 / step {
            bits |= Self::Wide::bytes_above(self, &flags[part * step..], 0) << (part * step);
        }
        bits
    }
}

/// A vector of `u32`. Arithmetic wraps; loads and stores panic on a slice that is too short.
pub(crate) trait Lanes: Copy {
    /// The proof needed to make one.
    type Cpu: Copy;
    const LANES: usize;

    fn splat(cpu: Self::Cpu, value: u32) -> Self;
    fn load(cpu: Self::Cpu, values: &[u32]) -> Self;
    fn store(self, out: &mut [u32]);
    /// Loads `4 × LANES` little-endian bytes.
    fn load_le(cpu: Self::Cpu, bytes: &[u8]) -> Self;
    /// Stores `4 × LANES` little-endian bytes.
    fn store_le(self, out: &mut [u8]);

    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    /// Shifts each lane left by `bits`, which is below 32.
    fn shl(self, bits: u32) -> Self;
    /// Shifts each lane right by `bits`, which is below 32.
    fn shr(self, bits: u32) -> Self;

    /// Each lane plus all the lanes before it.
    fn prefix_sum(self) -> Self;
    /// The last lane, in every lane.
    fn broadcast_last(self) -> Self;
    /// Each lane's predecessor; the first lane takes the last of `previous`.
    fn shift_in(self, previous: Self) -> Self;

    /// The [`prefix_sum`](Self::prefix_sum) plus `total`, which holds one value in every lane and
    /// then grows by the sum of all.
    #[inline(always)]
    fn running_sum(self, total: &mut Self) -> Self {
        let local = self.prefix_sum();
        let sums = local.add(*total);
        // Taken from `local`, so that one vector waits on the last for a single addition.
        *total = total.add(local.broadcast_last());
        sums
    }
}

/// The operations of the list kernels. A mask has a bit per lane, the first lane lowest; bits past
/// the last lane are ignored going in and zero coming out.
pub(crate) trait Wide: Lanes {
    /// The shuffles and shifts for one width.
    type Unpacker: Copy;

    /// Prepares for a width of at most [`MAX_UNPACK_WIDTH`].
    fn unpacker(cpu: Self::Cpu, width: u32) -> Self::Unpacker;
    /// Reads lane `i` from bit `i × width`.
    fn unpack(unpacker: &Self::Unpacker, bytes: &[u8; UNPACK_REACH]) -> Self;

    /// Loads `LANES` bytes, one to a lane.
    fn widen(cpu: Self::Cpu, bytes: &[u8]) -> Self;

    /// Deals the first of `values` out to the lanes in `mask`; the others are zero.
    fn expand(cpu: Self::Cpu, values: &[u32], mask: u32) -> Self;
    /// Moves the lanes in `mask` to the front; the rest are arbitrary.
    fn compress(self, mask: u32) -> Self;
    /// Stores the lanes in `mask` at the front of `out`, and may overwrite the rest of a vector.
    #[inline(always)]
    fn compress_to(self, mask: u32, out: &mut [u32]) {
        self.compress(mask).store(out);
    }
    /// The positions of the ones of `mask`; the lanes after them are arbitrary.
    fn positions(cpu: Self::Cpu, mask: u32) -> Self;

    /// The lanes that are at least those of `other`.
    fn at_least(self, other: Self) -> u32;
    /// The lanes that equal those of `other`.
    fn equal(self, other: Self) -> u32;
    /// The lanes that equal one of the first `LANES` values.
    fn among(self, values: &[u32]) -> u32;

    /// All ones in the lanes that are greater than those of `other`, as signed numbers, and zero in
    /// the rest.
    fn greater(self, other: Self) -> Self;

    /// The lanes whose low 16 bits equal one of the values of their group. The same lane of
    /// `numbers` has the group's number, modulo 8.
    fn in_groups(self, numbers: Self, groups: &Groups) -> u32;

    /// The lanes whose bit, modulo `32 × LANES`, is set in the first `4 × LANES` bytes.
    #[inline(always)]
    fn bits_in(self, bytes: &[u8]) -> u32 {
        let (mut bits, mut found) = ([0; MAX_LANES], 0);
        self.store(&mut bits);
        for &bit in bits[..Self::LANES].iter().rev() {
            let byte = bytes[..4 * Self::LANES][bit as usize / 8 % (4 * Self::LANES)];
            found = 2 * found + u32::from(byte >> (bit % 8) & 1);
        }
        found
    }

    /// A bit for each of the first `4 × LANES` bytes that is above `floor`. All are below 128.
    fn bytes_above(cpu: Self::Cpu, bytes: &[u8], floor: u8) -> u64;
}
