//! Reading many values in one call.

use super::vec::check_range;
use super::{FixedInt, FixedSlice, FixedVec, FixedWidth, raw};
use crate::bitpack::linear;
use crate::error::Result;
use crate::simd;

/// How many indices `get_many` fetches ahead of the one it reads.
const LOOKAHEAD: usize = 64;

/// Values unpacked at a time on their way to a type other than `u32`. A multiple of 8.
const BATCH: usize = 256;

impl<T: FixedInt, B: AsRef<[u8]>, W: FixedWidth> FixedVec<T, B, W> {
    /// Appends the value at each of `indices` to `out`, prefetching those to come.
    ///
    /// ```
    /// let squares: postpack::FixedVec<u32> = (0..100).map(|n| n * n).collect();
    /// let mut found = Vec::new();
    /// squares.get_many(&[9, 2, 9], &mut found)?;
    /// assert_eq!(found, [81, 4, 81]);
    /// # Ok::<(), postpack::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`IndexOutOfRange`](crate::Error::IndexOutOfRange) for the first index that is; `out` is
    /// then as it was.
    pub fn get_many(&self, indices: &[usize], out: &mut Vec<T>) -> Result<()> {
        let out_len = out.len();
        out.resize(out_len + indices.len(), T::default());
        gather(self.as_borrowed(), indices, &mut out[out_len..])
            .inspect_err(|_| out.truncate(out_len))
    }

    /// Starts moving the value at `index` into the CPU's cache. Any index is harmless.
    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        simd::prefetch(self.bytes.as_ref(), raw::byte_of(self.bit_of(index)));
    }

    /// Fills `out` with the values from `start` on, using SIMD for widths up to 25.
    ///
    /// # Errors
    /// [`IndexOutOfRange`](crate::Error::IndexOutOfRange) if there are too few.
    #[inline]
    pub fn unpack(&self, start: usize, out: &mut [T]) -> Result<()> {
        check_range(start, out.len(), self.len)?;
        self.unpack_in_range(start, out);
        Ok(())
    }

    /// All the values, unpacked.
    pub fn to_vec(&self) -> Vec<T> {
        self.as_slice().to_vec()
    }

    #[inline]
    fn unpack_in_range(&self, start: usize, out: &mut [T]) {
        let (vec, width) = (self.as_borrowed(), self.width());
        // The kernels start on a byte, as every eighth value does.
        let singles = if width <= u32::BITS { start.wrapping_neg() % 8 } else { usize::MAX };
        let (head, rest) = out.split_at_mut(singles.min(out.len()));
        for (offset, slot) in head.iter_mut().enumerate() {
            *slot = vec.read(start + offset);
        }
        if rest.is_empty() {
            return;
        }
        let bytes = vec.bytes.get(raw::byte_of(vec.bit_of(start + singles))..).unwrap_or_default();
        match T::as_u32s(rest) {
            Some(rest) => linear::unpack_slice(bytes, width, rest),
            None => unpack_converting(bytes, width, rest),
        }
    }
}

fn gather<T: FixedInt, W: FixedWidth>(
    vec: FixedVec<T, &[u8], W>,
    indices: &[usize],
    out: &mut [T],
) -> Result<()> {
    let read = |index| vec.check_index(index).map(|()| vec.read(index));
    let (first, coming) = indices.split_at(LOOKAHEAD.min(indices.len()));
    first.iter().for_each(|&index| vec.prefetch(index));
    for ((slot, &index), &coming) in out.iter_mut().zip(indices).zip(coming) {
        vec.prefetch(coming);
        *slot = read(index)?;
    }
    for (slot, &index) in out.iter_mut().zip(indices).skip(coming.len()) {
        *slot = read(index)?;
    }
    Ok(())
}

fn unpack_converting<T: FixedInt>(mut bytes: &[u8], width: u32, out: &mut [T]) {
    let mut codes = [0; BATCH];
    for batch in out.chunks_mut(BATCH) {
        linear::unpack_slice(bytes, width, &mut codes[..batch.len()]);
        for (slot, &code) in batch.iter_mut().zip(&codes) {
            *slot = T::from_code(code.into());
        }
        bytes = bytes.get(BATCH / 8 * width as usize..).unwrap_or_default();
    }
}

impl<T: FixedInt, W: FixedWidth> FixedSlice<'_, T, W> {
    /// Fills `out` with the values from `start` on, using SIMD for widths up to 25.
    ///
    /// # Errors
    /// [`IndexOutOfRange`](crate::Error::IndexOutOfRange) if there are too few.
    pub fn unpack(&self, start: usize, out: &mut [T]) -> Result<()> {
        check_range(start, out.len(), self.len())?;
        self.vec.unpack_in_range(self.start + start, out);
        Ok(())
    }

    /// All the values, unpacked.
    pub fn to_vec(&self) -> Vec<T> {
        let mut values = vec![T::default(); self.len()];
        self.vec.unpack_in_range(self.start, &mut values);
        values
    }
}

impl<T: FixedInt, B: AsRef<[u8]>, W: FixedWidth> From<FixedVec<T, B, W>> for Vec<T> {
    fn from(vec: FixedVec<T, B, W>) -> Self {
        vec.to_vec()
    }
}
