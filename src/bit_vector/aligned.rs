//! Owned bytes that start on a cache line.

use std::fmt;
use std::ops::Deref;

const ALIGNMENT: usize = 64;

/// Owned bytes that start on a 64-byte cache line, as do their clones.
///
/// A [`BitVector`](crate::BitVector) keeps its bytes in one. It opens from any other bytes too,
/// but unless they are aligned, as a mapped file is, a rank reads two cache lines instead of one.
///
/// ```
/// use postpack::{AlignedBytes, BitVector, RankSelect};
///
/// let saved: Vec<u8> = BitVector::from_positions(10, [2, 7])?.as_bytes().to_vec();
/// let bits: BitVector = BitVector::open(AlignedBytes::from(&saved[..]))?;
/// assert_eq!(bits.as_bytes().as_ptr().addr() % 64, 0);
/// # Ok::<(), postpack::Error>(())
/// ```
pub struct AlignedBytes {
    /// Never grows, so it never moves.
    buffer: Vec<u8>,
    start: usize,
}

impl AlignedBytes {
    pub(super) fn zeroed(len: usize) -> Self {
        let mut buffer = vec![0; len + ALIGNMENT - 1];
        let start = buffer.as_ptr().addr().wrapping_neg() % ALIGNMENT;
        buffer.truncate(start + len);
        Self { buffer, start }
    }

    pub(super) fn as_mut_slice(&mut self) -> &mut [u8] {
        &mut self.buffer[self.start..]
    }
}

impl From<&[u8]> for AlignedBytes {
    fn from(bytes: &[u8]) -> Self {
        let mut aligned = Self::zeroed(bytes.len());
        aligned.as_mut_slice().copy_from_slice(bytes);
        aligned
    }
}

impl Clone for AlignedBytes {
    fn clone(&self) -> Self {
        Self::from(&**self)
    }
}

impl Deref for AlignedBytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.buffer[self.start..]
    }
}

impl AsRef<[u8]> for AlignedBytes {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl fmt::Debug for AlignedBytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AlignedBytes").field("len", &self.len()).finish_non_exhaustive()
    }
}
