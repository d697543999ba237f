//! Writing the single-lane layout.

/// The bytes past the packed values that [`pack`] may overwrite.
pub(crate) const PACK_SLACK: usize = 64;

/// Packs the low `width` bits of the first `count` values. The values after them must have no such
/// bits, so that the last byte is padded with zeros.
///
/// Narrow values are first squeezed together within 64-bit words, in loops that the compiler
/// vectorises for whichever back end this is inlined into.
#[inline(always)]
pub(crate) fn pack(values: &[u32; 128], count: usize, width: u32, out: &mut [u8]) {
    match width {
        0 => {}
        1..=8 => pack_narrow(values, count, width, out),
        9..=16 => pack_medium(values, count, width, out),
        _ => pack_wide(&values[..count], width, out),
    }
}

/// Closes the gap in each pair of `slot`-bit fields, of which the low `used` bits count.
#[inline(always)]
fn squeeze(word: u64, slot: u32, used: u32) -> u64 {
    let every_pair = u64::MAX / (u64::MAX >> (64 - 2 * slot));
    let low = ((1 << used) - 1) * every_pair;
    word & low | (word >> slot & low) << used
}

#[inline(always)]
fn pack_narrow(values: &[u32; 128], count: usize, width: u32, out: &mut [u8]) {
    let mut bytes = [0; 128];
    for (byte, value) in bytes.iter_mut().zip(values) {
        *byte = *value as u8;
    }
    let mut words = [0; 16];
    for (word, eight) in words.iter_mut().zip(bytes.as_chunks().0) {
        let pairs = squeeze(u64::from_le_bytes(*eight), 8, width);
        *word = squeeze(squeeze(pairs, 16, 2 * width), 32, 4 * width);
    }
    let stride = width as usize;
    for (index, four) in words.as_chunks::<4>().0.iter().enumerate().take(count.div_ceil(32)) {
        let out = &mut out[4 * index * stride..][..32];
        for (index, word) in four.iter().enumerate() {
            out[index * stride..][..8].copy_from_slice(&word.to_le_bytes());
        }
    }
}

#[inline(always)]
fn pack_medium(values: &[u32; 128], count: usize, width: u32, out: &mut [u8]) {
    let mut halves = [[0; 2]; 128];
    for (half, value) in halves.iter_mut().zip(values) {
        *half = (*value as u16).to_le_bytes();
    }
    let mut words = [0; 32];
    for (word, four) in words.iter_mut().zip(halves.as_flattened().as_chunks().0) {
        *word = squeeze(squeeze(u64::from_le_bytes(*four), 16, width), 32, 2 * width);
    }
    let spare = 64 - 4 * width;
    for (index, [low, high]) in words.as_chunks().0.iter().enumerate().take(count.div_ceil(8)) {
        let out = &mut out[index * width as usize..][..16];
        out[..8].copy_from_slice(&(low | high << 1 << (63 - spare)).to_le_bytes());
        out[8..].copy_from_slice(&(high >> spare).to_le_bytes());
    }
}

fn pack_wide(values: &[u32], width: u32, out: &mut [u8]) {
    let (mut pending, mut bits, mut at) = (0, 0, 0);
    for &value in values {
        pending |= (u64::from(value) & ((1 << width) - 1)) << bits;
        bits += width;
        out[at..at + 8].copy_from_slice(&pending.to_le_bytes());
        at += bits as usize / 8;
        pending >>= bits & !7;
        bits %= 8;
    }
}
