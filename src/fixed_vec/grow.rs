//! Changing the length of an owned vector.

use std::iter;

use super::{FixedInt, FixedVec, FixedWidth, raw};
use crate::error::{Error, Result};

/// Bytes kept after the last value, so that reading and writing it need no careful path.
const SLACK: usize = 16;

/// Bytes that `push` zeroes at a time.
const PUSH_STEP: usize = 256;

/// Like those of `Vec`, the methods that allocate panic if the size overflows `isize`.
impl<T: FixedInt, W: FixedWidth> FixedVec<T, Vec<u8>, W> {
    /// Appends `value`.
    ///
    /// # Errors
    /// [`Error::ValueTooWide`] if it does not fit.
    #[inline]
    pub fn push(&mut self, value: T) -> Result<()> {
        let code = self.encode(value)?;
        let (bit, len) = (self.bit_of(self.len), self.len_after(1));
        let (at, shift) = (raw::byte_of(bit) & !7, (bit % 64) as u32);
        if self.bytes.len() < at + SLACK {
            self.make_room_to_push(at + SLACK);
        }
        // Both words are written whole, which also clears whatever lay past the end.
        let word = raw::load(&self.bytes, at) & raw::mask(shift) | code << shift;
        raw::store(&mut self.bytes, at, word);
        raw::store(&mut self.bytes, at + 8, code >> 1 >> (63 - shift));
        self.len = len;
        Ok(())
    }

    /// Removes the last value and returns it, if there is one.
    pub fn pop(&mut self) -> Option<T> {
        let last = self.last()?;
        self.truncate(self.len - 1);
        Some(last)
    }

    /// Inserts `value` at `index`, moving the later values up.
    ///
    /// # Errors
    /// [`Error::IndexOutOfRange`] if `index` is above the length, and [`Error::ValueTooWide`].
    pub fn insert(&mut self, index: usize, value: T) -> Result<()> {
        if index != self.len {
            self.check_index(index)?;
        }
        self.push(value)?;
        self.move_values(index, index + 1, self.len - 1 - index);
        self.write(index, value.to_code());
        Ok(())
    }

    /// Removes the value at `index` and returns it, moving the later values down.
    /// Returns `None` if `index` is out of range.
    pub fn remove(&mut self, index: usize) -> Option<T> {
        let removed = self.get(index)?;
        self.move_values(index + 1, index, self.len - 1 - index);
        self.truncate(self.len - 1);
        Some(removed)
    }

    /// Removes the value at `index` and returns it, putting the last value in its place.
    /// Returns `None` if `index` is out of range.
    pub fn swap_remove(&mut self, index: usize) -> Option<T> {
        self.swap(index, self.len.checked_sub(1)?).ok()?;
        self.pop()
    }

    /// Appends all of `values`.
    ///
    /// # Errors
    /// [`Error::ValueTooWide`] for the first that does not fit; none is then appended.
    pub fn extend_from_slice(&mut self, values: &[T]) -> Result<()> {
        self.check_all(values.iter().copied())?;
        self.append_fitting(values.iter().copied());
        Ok(())
    }

    /// Appends all of `values`, keeping the width where [`extend`](Extend::extend) would raise it.
    ///
    /// # Errors
    /// [`Error::ValueTooWide`] for the first that does not fit; none is then appended.
    pub fn try_extend(&mut self, values: impl IntoIterator<Item = T>) -> Result<()> {
        let len = self.len;
        values
            .into_iter()
            .try_for_each(|value| self.push(value))
            .inspect_err(|_| self.truncate(len))
    }

    /// Makes the length `len`, by cutting or by appending copies of `value`.
    ///
    /// # Errors
    /// [`Error::ValueTooWide`] if `value` does not fit, and [`Error::LimitExceeded`] if `len`
    /// values take more bytes than a `Vec` can have.
    pub fn resize(&mut self, len: usize, value: T) -> Result<()> {
        self.encode(value)?;
        self.storage_for(len)?;
        match len.checked_sub(self.len) {
            Some(added) => self.append_fitting(iter::repeat_n(value, added)),
            None => self.truncate(len),
        }
        Ok(())
    }

    /// Keeps the first `len` values, or all if there are fewer.
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
        self.clear_spare_bits();
    }

    /// Keeps the values for which `keep` is true, in order.
    pub fn retain(&mut self, mut keep: impl FnMut(T) -> bool) {
        let mut kept = 0;
        for index in 0..self.len {
            let value = self.read(index);
            if keep(value) {
                self.write(kept, value.to_code());
                kept += 1;
            }
        }
        self.truncate(kept);
    }

    /// Removes every value. The width and the allocation stay.
    pub fn clear(&mut self) {
        self.truncate(0);
    }

    /// How many values the vector can hold before it allocates again.
    pub fn capacity(&self) -> usize {
        let bits = (self.bytes.capacity().saturating_sub(SLACK) as u64).saturating_mul(8);
        let values = bits.checked_div(self.width().into()).unwrap_or(u64::MAX);
        usize::try_from(values).unwrap_or(usize::MAX).max(self.len)
    }

    /// Makes room for at least `additional` more values.
    pub fn reserve(&mut self, additional: usize) {
        let needed = self.storage_for(self.len_after(additional)).expect("capacity overflow");
        self.bytes.reserve(needed.saturating_sub(self.bytes.len()));
    }

    /// Frees the spare capacity, all but at most 16 bytes.
    pub fn shrink_to_fit(&mut self) {
        self.bytes.truncate(self.as_bytes().len() + SLACK);
        self.bytes.shrink_to_fit();
    }

    /// Appends values that are known to fit.
    pub(super) fn append_fitting(&mut self, values: impl ExactSizeIterator<Item = T>) {
        let (bit, width, len) = (self.bit_of(self.len), self.width(), self.len_after(values.len()));
        if width > 0 && len > self.len {
            self.reserve(values.len());
            self.bytes.resize(raw::packed_len(len, width) as usize + SLACK, 0);
            raw::write_all(&mut self.bytes, bit, width, values.map(T::to_code));
        }
        self.len = len;
        self.clear_spare_bits();
    }

    /// Zeroes the rest of the last byte, so that equal vectors have equal bytes.
    pub(super) fn clear_spare_bits(&mut self) {
        let end = self.bit_of(self.len);
        if let Some(byte) = self.bytes.get_mut(raw::byte_of(end)) {
            *byte &= !(u8::MAX << (end % 8));
        }
    }

    #[cold]
    fn make_room_to_push(&mut self, needed: usize) {
        self.bytes.reserve(needed - self.bytes.len());
        self.bytes.resize(self.bytes.capacity().min(needed + PUSH_STEP), 0);
    }

    fn move_values(&mut self, from: usize, to: usize, count: usize) {
        let [from, to, count] = [from, to, count].map(|index| self.bit_of(index));
        raw::copy_within(&mut self.bytes, from, to, count);
    }

    #[inline]
    fn len_after(&self, additional: usize) -> usize {
        self.len.checked_add(additional).expect("capacity overflow")
    }

    /// The bytes to allocate for `len` values.
    fn storage_for(&self, len: usize) -> Result<usize> {
        let (found, limit) = (raw::packed_len(len, self.width()), isize::MAX as u64 - SLACK as u64);
        if found > limit {
            return Err(Error::LimitExceeded { what: "a packed vector's size", found, limit });
        }
        Ok(found as usize + SLACK)
    }
}
