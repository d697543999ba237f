//! Changing values in place, in any mutable bytes.

use std::fmt;
use std::iter::{self, FusedIterator};
use std::mem;
use std::ops::{Deref, DerefMut};
use std::thread;

use super::vec::check_range;
use super::{FixedInt, FixedVec, FixedWidth, RuntimeWidth, raw};
use crate::error::{Error, Result};

/// A vector over a mutable borrow of another's bytes.
type Part<'a, T, W> = FixedVec<T, &'a mut [u8], W>;

impl<T: FixedInt, B: AsRef<[u8]> + AsMut<[u8]>, W: FixedWidth> FixedVec<T, B, W> {
    /// Replaces the value at `index`.
    ///
    /// # Errors
    /// [`Error::IndexOutOfRange`] or [`Error::ValueTooWide`].
    #[inline(always)]
    pub fn set(&mut self, index: usize, value: T) -> Result<()> {
        self.check_index(index)?;
        self.write(index, self.encode(value)?);
        Ok(())
    }

    /// Replaces the value at `index`, without checking the index or the value.
    ///
    /// # Safety
    /// `index` must be less than [`len`](Self::len), and `value` must [fit](Self::fits).
    #[allow(unsafe_code)]
    #[inline(always)]
    pub unsafe fn set_unchecked(&mut self, index: usize, value: T) {
        debug_assert!(self.fits(value));
        // SAFETY: the caller promises it.
        unsafe { std::hint::assert_unchecked(index < self.len) };
        self.write(index, value.to_code());
    }

    /// Replaces the value at `index` and returns the old one.
    ///
    /// # Errors
    /// [`Error::IndexOutOfRange`] or [`Error::ValueTooWide`].
    pub fn replace(&mut self, index: usize, value: T) -> Result<T> {
        self.check_index(index)?;
        let old = self.read(index);
        self.write(index, self.encode(value)?);
        Ok(old)
    }

    /// A stand-in for `&mut` to the value at `index`, or `None` if that is out of range.
    ///
    /// The value is written back when the stand-in is dropped. If it no longer fits, the drop
    /// panics and the vector keeps the old value; [`FixedRefMut::commit`] gives an error instead.
    ///
    /// ```
    /// let mut counts = postpack::FixedVec::<u8>::from_slice(&[1, 6]);
    /// *counts.at_mut(0).unwrap() += 2;
    ///
    /// let mut count = counts.at_mut(1).unwrap();
    /// *count += 2;
    /// assert!(count.commit().is_err());
    /// assert_eq!(counts, [3, 6]);
    /// ```
    #[inline]
    pub fn at_mut(&mut self, index: usize) -> Option<FixedRefMut<'_, T, W>> {
        let value = self.get(index)?;
        Some(FixedRefMut { vec: self.as_borrowed_mut(), index, value })
    }

    /// Exchanges the values at `a` and `b`.
    ///
    /// # Errors
    /// [`Error::IndexOutOfRange`].
    pub fn swap(&mut self, a: usize, b: usize) -> Result<()> {
        self.check_index(a)?;
        self.check_index(b)?;
        self.swap_in_range(a, b);
        Ok(())
    }

    /// Reverses the order of the values.
    pub fn reverse(&mut self) {
        self.reverse_range(0, self.len);
    }

    /// Moves the first `count` values to the end.
    ///
    /// # Errors
    /// [`Error::IndexOutOfRange`] if `count` is above the length.
    pub fn rotate_left(&mut self, count: usize) -> Result<()> {
        check_range(count, 0, self.len)?;
        self.reverse_range(0, count);
        self.reverse_range(count, self.len);
        self.reverse();
        Ok(())
    }

    /// Moves the last `count` values to the start.
    ///
    /// # Errors
    /// [`Error::IndexOutOfRange`] if `count` is above the length.
    pub fn rotate_right(&mut self, count: usize) -> Result<()> {
        check_range(count, 0, self.len)?;
        self.rotate_left(self.len - count)
    }

    /// Replaces each value with what `map` makes of it.
    ///
    /// # Errors
    /// [`Error::ValueTooWide`] for the first result that does not fit. Nothing is then changed,
    /// because the results are gathered in a packed copy first.
    pub fn map_in_place(&mut self, map: impl FnMut(T) -> T) -> Result<()> {
        let mut mapped = FixedVec::assemble(Vec::new(), self.width, 0);
        mapped.reserve(self.len);
        mapped.try_extend(self.iter().map(map))?;
        let width = self.width();
        raw::write_all(self.bytes.as_mut(), 0, width, mapped.iter().map(T::to_code));
        Ok(())
    }

    /// Replaces every value with `value`.
    ///
    /// # Errors
    /// [`Error::ValueTooWide`].
    pub fn fill(&mut self, value: T) -> Result<()> {
        let (codes, width) = (iter::repeat_n(self.encode(value)?, self.len), self.width());
        if width > 0 {
            raw::write_all(self.bytes.as_mut(), 0, width, codes);
        }
        Ok(())
    }

    /// Replaces the values from `start` on with `values`, faster than a `set` for each.
    ///
    /// # Errors
    /// [`Error::IndexOutOfRange`] or [`Error::ValueTooWide`]; nothing is then written.
    pub fn set_range(&mut self, start: usize, values: &[T]) -> Result<()> {
        check_range(start, values.len(), self.len)?;
        self.check_all(values.iter().copied())?;
        let (bit, width) = (self.bit_of(start), self.width());
        raw::write_all(self.bytes.as_mut(), bit, width, values.iter().map(|value| value.to_code()));
        Ok(())
    }

    /// The same vector over mutably borrowed bytes.
    #[inline]
    pub fn as_borrowed_mut(&mut self) -> FixedVec<T, &mut [u8], W> {
        FixedVec::assemble(self.bytes.as_mut(), self.width, self.len)
    }

    /// Splits the vector into parts of `size` values, the last perhaps shorter, that can be
    /// changed independently, on different threads too.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if `size` is 0 or two parts would share a byte. A multiple of
    /// 8 suits every width.
    pub fn chunks_mut(&mut self, size: usize) -> Result<FixedChunksMut<'_, T, W>> {
        if size == 0 {
            return Err(Error::InvalidArgument { what: "chunk size", reason: "it is 0".into() });
        }
        self.check_split("chunk size", size)?;
        Ok(FixedChunksMut { rest: self.as_borrowed_mut(), size })
    }

    /// Splits the vector at `mid` into two parts that can be changed independently.
    ///
    /// # Errors
    /// [`Error::IndexOutOfRange`] if `mid` is above the length, and [`Error::InvalidArgument`] if
    /// the parts would share a byte. A multiple of 8 suits every width.
    pub fn split_at_mut(&mut self, mid: usize) -> Result<(Part<'_, T, W>, Part<'_, T, W>)> {
        check_range(mid, 0, self.len)?;
        self.check_split("split point", mid)?;
        let mut rest = self.as_borrowed_mut();
        Ok((rest.take_front(mid), rest))
    }

    fn check_split(&self, what: &'static str, len: usize) -> Result<()> {
        if len < self.len && !self.bit_of(len).is_multiple_of(8) {
            let reason = format!("{len} values of {} bits end inside a byte", self.width());
            return Err(Error::InvalidArgument { what, reason });
        }
        Ok(())
    }

    fn reverse_range(&mut self, start: usize, end: usize) {
        for offset in 0..(end - start) / 2 {
            self.swap_in_range(start + offset, end - 1 - offset);
        }
    }

    #[inline]
    fn swap_in_range(&mut self, a: usize, b: usize) {
        let (at_a, at_b) = (self.read(a), self.read(b));
        self.write(a, at_b.to_code());
        self.write(b, at_a.to_code());
    }

    #[inline(always)]
    pub(super) fn write(&mut self, index: usize, code: u64) {
        let bit = self.bit_of(index);
        raw::write(self.bytes.as_mut(), bit, self.width.bits(), self.width.mask(), code);
    }
}

impl<T: FixedInt, W: FixedWidth> Part<'_, T, W> {
    /// Splits off the first `len` values, which must end on a byte or be all there are.
    fn take_front(&mut self, len: usize) -> Self {
        let byte_len = raw::packed_len(len, self.width()) as usize;
        self.len -= len;
        Self::assemble(self.bytes.split_off_mut(..byte_len).unwrap_or_default(), self.width, len)
    }
}

/// A copy of one value that is written back when dropped; see [`FixedVec::at_mut`].
///
/// # Panics
/// On drop, if the value does not fit and the thread is not panicking already. Either way the
/// vector keeps the old value.
pub struct FixedRefMut<'a, T: FixedInt, W: FixedWidth = RuntimeWidth> {
    vec: Part<'a, T, W>,
    index: usize,
    value: T,
}

impl<T: FixedInt, W: FixedWidth> FixedRefMut<'_, T, W> {
    /// Writes the value back now.
    ///
    /// # Errors
    /// [`Error::ValueTooWide`] if it does not fit; the vector keeps the old value.
    pub fn commit(self) -> Result<()> {
        let this = &mut *mem::ManuallyDrop::new(self);
        this.vec.set(this.index, this.value)
    }
}

impl<T: FixedInt, W: FixedWidth> Deref for FixedRefMut<'_, T, W> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: FixedInt, W: FixedWidth> DerefMut for FixedRefMut<'_, T, W> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<T: FixedInt, W: FixedWidth> Drop for FixedRefMut<'_, T, W> {
    #[inline]
    fn drop(&mut self) {
        if let Err(error) = self.vec.set(self.index, self.value) {
            // A second panic would abort the process.
            assert!(thread::panicking(), "cannot write back index {}: {error}", self.index);
        }
    }
}

impl<T: FixedInt, W: FixedWidth> fmt::Debug for FixedRefMut<'_, T, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(f)
    }
}

/// Mutable parts of a vector; see [`FixedVec::chunks_mut`].
#[must_use = "iterators are lazy"]
pub struct FixedChunksMut<'a, T, W = RuntimeWidth> {
    rest: Part<'a, T, W>,
    size: usize,
}

impl<'a, T: FixedInt, W: FixedWidth> Iterator for FixedChunksMut<'a, T, W> {
    type Item = FixedVec<T, &'a mut [u8], W>;

    fn next(&mut self) -> Option<Self::Item> {
        (!self.rest.is_empty()).then(|| self.rest.take_front(self.size.min(self.rest.len)))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.rest.len.div_ceil(self.size);
        (len, Some(len))
    }
}

impl<T: FixedInt, W: FixedWidth> ExactSizeIterator for FixedChunksMut<'_, T, W> {}

impl<T: FixedInt, W: FixedWidth> FusedIterator for FixedChunksMut<'_, T, W> {}

impl<T: FixedInt, W: FixedWidth> fmt::Debug for FixedChunksMut<'_, T, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FixedChunksMut")
            .field("rest", &self.rest)
            .field("size", &self.size)
            .finish()
    }
}
