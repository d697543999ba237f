//! Reading the single-lane layout.

use crate::simd::{Lanes, MAX_UNPACK_WIDTH, Simd, UNPACK_REACH, Wide, dispatch};

/// The eight bytes from `at`, little-endian. Those past the end read as zero.
#[inline(always)]
pub(crate) fn read_word(bytes: &[u8], at: usize) -> u64 {
    match bytes.get(at..).and_then(<[u8]>::first_chunk) {
        Some(word) => u64::from_le_bytes(*word),
        None => read_last_word(bytes, at),
    }
}

#[cold]
fn read_last_word(bytes: &[u8], at: usize) -> u64 {
    let rest = bytes.get(at..).unwrap_or_default();
    rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// Value `index` of a width of at most 32. Bytes past the end read as zero.
#[inline(always)]
pub(crate) fn read_bits(bytes: &[u8], width: u32, index: usize) -> u32 {
    let bit = index as u64 * u64::from(width);
    (read_word(bytes, (bit / 8) as usize) >> (bit % 8) & ((1 << width) - 1)) as u32
}

/// Packed values, read a vector at a time.
pub(crate) struct Unpacked<'a, V: Wide> {
    unpacker: V::Unpacker,
    /// At least `vectors × stride + UNPACK_REACH` of them.
    bytes: &'a [u8],
    stride: usize,
    vectors: usize,
}

impl<'a, V: Wide> Unpacked<'a, V> {
    /// Up to 128 values, a multiple of the lanes, of a width of at most [`MAX_UNPACK_WIDTH`].
    ///
    /// # Panics
    /// Unless [`UNPACK_REACH`] bytes follow them.
    #[inline(always)]
    pub(crate) fn new(cpu: V::Cpu, bytes: &'a [u8], width: u32, count: usize) -> Self {
        let (stride, vectors) = (V::LANES / 8 * (width % 32) as usize, count.min(128) / V::LANES);
        let bytes = &bytes[..vectors * stride + UNPACK_REACH];
        Self { unpacker: V::unpacker(cpu, width), bytes, stride, vectors }
    }

    /// The vector that starts with value `index × LANES`.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) fn vector(&self, index: usize) -> V {
        assert!(index < self.vectors);
        // SAFETY: `new` made sure of `UNPACK_REACH` bytes after the start of every vector. The
        // compiler cannot see that, and its checks would split the kernels into single steps.
        let window = unsafe { &*self.bytes.as_ptr().add(index * self.stride).cast() };
        V::unpack(&self.unpacker, window)
    }
}

/// Fills `out` with values of a width of at most 32. Bytes past the end read as zero.
pub(crate) fn unpack_slice(bytes: &[u8], width: u32, out: &mut [u32]) {
    let done = match width {
        ..=MAX_UNPACK_WIDTH => dispatch!(|simd| unpack_vectors(simd, bytes, width, out)),
        _ => 0,
    };
    for (index, value) in out.iter_mut().enumerate().skip(done) {
        *value = read_bits(bytes, width, index);
    }
}

/// Unpacks the whole vectors that lie clear of the end of `bytes`, and counts their values.
#[inline(always)]
fn unpack_vectors<S: Simd>(simd: S, bytes: &[u8], width: u32, out: &mut [u32]) -> usize {
    let unpacker = S::Wide::unpacker(simd, width);
    let (mut rest, mut done) = (bytes, 0);
    for lanes in out.chunks_exact_mut(S::Wide::LANES) {
        let Some(window) = rest.first_chunk() else { break };
        S::Wide::unpack(&unpacker, window).store(lanes);
        rest = &rest[S::Wide::LANES / 8 * width as usize..];
        done += S::Wide::LANES;
    }
    done
}
