//! Reading and writing runs of up to 64 bits in a byte slice.
//!
//! Bytes past the slice's end read as zero and are not written, so nothing here needs padding.

/// The widest code that one eight-byte read holds wherever in a byte it starts.
pub(super) const ONE_READ_WIDTH: u32 = 57;

/// The largest code of `width` bits, for widths up to 64.
#[inline(always)]
pub(super) fn mask(width: u32) -> u64 {
    !u64::MAX.unbounded_shl(width)
}

/// The bytes that `len` codes take, saturating.
#[inline]
pub(super) fn packed_len(len: usize, width: u32) -> u64 {
    (len as u64).checked_mul(width.into()).map_or(u64::MAX, |bits| bits.div_ceil(8))
}

/// The byte that holds `bit`, or one past any slice if this target cannot address it.
#[inline(always)]
pub(super) fn byte_of(bit: u64) -> usize {
    (bit / 8).min(isize::MAX as u64) as usize
}

/// The `width` bits from `bit` on. `max_width` is a constant bound that removes the wide case.
#[inline(always)]
pub(super) fn read(bytes: &[u8], bit: u64, width: u32, max_width: u32) -> u64 {
    let (at, shift) = (byte_of(bit), bit % 8);
    let mut code = load(bytes, at) >> shift;
    if max_width > ONE_READ_WIDTH && width > ONE_READ_WIDTH {
        code |= load(bytes, at + 1) << (8 - shift);
    }
    code & mask(width)
}

/// Replaces the `width` bits from `bit` on with `code`, which must fit `mask`, their mask.
///
/// Writes go to whole words counted from the slice's start: a CPU cannot forward a store to a
/// load that only overlaps it, so unaligned writes to neighbours would each stall.
#[inline(always)]
pub(super) fn write(bytes: &mut [u8], bit: u64, width: u32, mask: u64, code: u64) {
    let (first, shift) = (byte_of(bit) / 8, (bit % 64) as u32);
    let Some([low, high]) = bytes.as_chunks_mut().0.get_mut(first..first + 2) else {
        return write_near_end(bytes, bit, mask, code);
    };
    *low = (u64::from_le_bytes(*low) & !(mask << shift) | code << shift).to_le_bytes();
    if shift + width > 64 {
        let written = 64 - shift;
        *high = (u64::from_le_bytes(*high) & !(mask >> written) | code >> written).to_le_bytes();
    }
}

#[cold]
fn write_near_end(bytes: &mut [u8], bit: u64, mask: u64, code: u64) {
    let [mask, code] = [mask, code].map(|bits| (u128::from(bits) << (bit % 8)).to_le_bytes());
    for ((byte, mask), code) in bytes.iter_mut().skip(byte_of(bit)).zip(mask).zip(code) {
        *byte = *byte & !mask | code;
    }
}

/// The eight bytes from `at` on, as a little-endian word.
#[inline(always)]
pub(super) fn load(bytes: &[u8], at: usize) -> u64 {
    match bytes.get(at..at + 8).and_then(<[u8]>::first_chunk) {
        Some(word) => u64::from_le_bytes(*word),
        None => load_tail(bytes, at),
    }
}

#[inline(always)]
pub(super) fn store(bytes: &mut [u8], at: usize, word: u64) {
    match bytes.get_mut(at..at + 8) {
        Some(slot) => slot.copy_from_slice(&word.to_le_bytes()),
        None => store_tail(bytes, at, word),
    }
}

#[cold]
#[inline]
fn load_tail(bytes: &[u8], at: usize) -> u64 {
    let tail = bytes.get(at..).unwrap_or_default();
    match bytes.last_chunk() {
        Some(last) => u64::from_le_bytes(*last).unbounded_shr(64 - 8 * tail.len() as u32),
        None => tail.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

#[cold]
fn store_tail(bytes: &mut [u8], at: usize, word: u64) {
    for (slot, byte) in bytes.iter_mut().skip(at).zip(word.to_le_bytes()) {
        *slot = byte;
    }
}

/// Writes `codes`, which must fit, one after another from `bit` on, a word at a time.
#[inline]
pub(super) fn write_all(bytes: &mut [u8], bit: u64, width: u32, codes: impl Iterator<Item = u64>) {
    let (mut at, mut filled) = (byte_of(bit) & !7, (bit % 64) as u32);
    let mut word = load(bytes, at) & mask(filled);
    for code in codes {
        word |= code << filled;
        filled += width;
        if filled >= 64 {
            store(bytes, at, word);
            at += 8;
            filled -= 64;
            word = code.unbounded_shr(width - filled);
        }
    }
    store(bytes, at, load(bytes, at) & !mask(filled) | word);
}

/// Copies `count` bits from `from` to `to`. The two runs may overlap.
pub(super) fn copy_within(bytes: &mut [u8], from: u64, to: u64, count: u64) {
    // Pieces end on the destination's word boundaries, so each is one store.
    let head = count.min(to.wrapping_neg() % 64);
    let words = (count - head).div_ceil(64);
    let mut copy_piece = |piece: u64| {
        let start = (head + 64 * piece).saturating_sub(64);
        let width = ((head + 64 * piece).min(count) - start) as u32;
        let code = read(bytes, from + start, width, u64::BITS);
        write(bytes, to + start, width, mask(width), code);
    };
    if to < from {
        (0..=words).for_each(&mut copy_piece);
    } else {
        (0..=words).rev().for_each(&mut copy_piece);
    }
}
