//! Shuffle tables, computed at compile time.

use super::lanes::MAX_UNPACK_WIDTH;

const WIDTHS: usize = MAX_UNPACK_WIDTH as usize + 1;
/// Added to a byte index repeated four times, gives the indices of four bytes in a row.
const FOUR_BYTES: u32 = 0x0302_0100;
const EVERY_BYTE: u32 = 0x0101_0101;

/// Where each of `N` lanes finds its value, at one width.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(super) struct Plan<const N: usize> {
    /// The indices of the four bytes that hold it.
    pub bytes: [u32; N],
    /// The bit of the first byte at which it starts.
    pub shifts: [u32; N],
    /// `1 << (7 - shift)`, for instruction sets that cannot shift each lane by its own count.
    pub factors: [u32; N],
}

/// For shuffles that stay within 16 bytes: lanes 4 to 7 index from byte `width / 2`.
pub(super) static HALF_PLANS: [Plan<8>; WIDTHS] = plans(4);
/// For shuffles across 64 bytes.
pub(super) static FULL_PLANS: [Plan<16>; WIDTHS] = plans(16);

const fn plans<const N: usize>(lanes_per_load: usize) -> [Plan<N>; WIDTHS] {
    let mut plans = [Plan { bytes: [0; N], shifts: [0; N], factors: [0; N] }; WIDTHS];
    let mut entry: usize = 0;
    while entry < WIDTHS * N {
        let (width, lane) = (entry / N, entry % N);
        let load_byte = (lane - lane % lanes_per_load) * width / 8;
        let bit = (lane * width - load_byte * 8) as u32;
        plans[width].bytes[lane] = bit / 8 * EVERY_BYTE + FOUR_BYTES;
        plans[width].shifts[lane] = bit % 8;
        plans[width].factors[lane] = 1 << (7 - bit % 8);
        entry += 1;
    }
    plans
}

/// For each byte, the positions of its ones, then zeros.
pub(super) static POSITIONS: [[u8; 8]; 256] = byte_tables().0;
/// For each bit of each byte: 8 plus its rank if it is a one, else 0.
pub(super) static RANKS: [[u8; 8]; 256] = byte_tables().1;

/// A count of a byte's ones. As an enum it tells the compiler its range, which spares the bounds checks
/// where it serves as an offset.
#[derive(Clone, Copy)]
#[repr(u8)]
pub(super) enum Ones {
    Zero,
    One,
    Two,
    Three,
    Four,
    Five,
    Six,
    Seven,
    Eight,
}

/// For each byte, the number of its ones.
pub(super) static ONES: [Ones; 256] = {
    use Ones::*;
    let (mut ones, mut byte) = ([Zero; 256], 0usize);
    while byte < 256 {
        ones[byte] =
            [Zero, One, Two, Three, Four, Five, Six, Seven, Eight][byte.count_ones() as usize];
        byte += 1;
    }
    ones
};

const fn byte_tables() -> ([[u8; 8]; 256], [[u8; 8]; 256]) {
    let (mut positions, mut ranks) = ([[0; 8]; 256], [[0; 8]; 256]);
    let mut entry: usize = 0;
    while entry < 256 * 8 {
        let (mask, bit) = (entry / 8, entry % 8);
        if mask >> bit & 1 == 1 {
            let rank = (mask & ((1 << bit) - 1)).count_ones();
            positions[mask][rank as usize] = bit as u8;
            ranks[mask][bit] = 8 + rank as u8;
        }
        entry += 1;
    }
    (positions, ranks)
}

/// For each mask of four lanes, the byte shuffle that expands to them.
pub(super) static EXPAND_QUAD: [[u32; 4]; 16] = quad_tables().0;
/// For each mask of four lanes, the byte shuffle that compresses them.
pub(super) static COMPRESS_QUAD: [[u32; 4]; 16] = quad_tables().1;

const fn quad_tables() -> ([[u32; 4]; 16], [[u32; 4]; 16]) {
    const ZERO: u32 = 0x80 * EVERY_BYTE;
    let (mut expand, mut compress) = ([[ZERO; 4]; 16], [[ZERO; 4]; 16]);
    let mut entry: usize = 0;
    while entry < 16 * 4 {
        let (mask, lane) = (entry / 4, entry % 4);
        if mask >> lane & 1 == 1 {
            let rank = (mask & ((1 << lane) - 1)).count_ones();
            expand[mask][lane] = 4 * rank * EVERY_BYTE + FOUR_BYTES;
            compress[mask][rank as usize] = 4 * lane as u32 * EVERY_BYTE + FOUR_BYTES;
        }
        entry += 1;
    }
    (expand, compress)
}
