//! Read-only ranges of a vector, and searching them.

use std::cmp::Ordering;
use std::fmt;
use std::hint::select_unpredictable;
use std::iter::FusedIterator;
use std::ops::{Bound, RangeBounds};

use super::{FixedInt, FixedIter, FixedVec, FixedWidth, RuntimeWidth};

/// A borrowed range of a [`FixedVec`], which may start at any bit.
///
/// ```
/// let vec = postpack::FixedVec::<u8>::from_slice(&[2, 3, 5, 7, 11]);
/// let middle = vec.slice(1..4).unwrap();
/// assert_eq!(middle, [3, 5, 7]);
/// assert_eq!(middle.binary_search(7), Ok(2));
/// ```
#[derive(Clone, Copy)]
pub struct FixedSlice<'a, T, W = RuntimeWidth> {
    /// The vector, cut where the slice ends.
    pub(super) vec: FixedVec<T, &'a [u8], W>,
    pub(super) start: usize,
}

impl<'a, T: FixedInt, W: FixedWidth> FixedSlice<'a, T, W> {
    /// The number of values.
    #[inline]
    pub fn len(&self) -> usize {
        self.vec.len - self.start
    }

    /// Whether there are no values.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The bits that each value takes.
    pub fn width(&self) -> u32 {
        self.vec.width()
    }

    /// The value at `index`, or `None` if that is out of range.
    #[inline]
    pub fn get(&self, index: usize) -> Option<T> {
        (index < self.len()).then(|| self.read(index))
    }

    /// The first value, if any.
    pub fn first(&self) -> Option<T> {
        self.get(0)
    }

    /// The last value, if any.
    pub fn last(&self) -> Option<T> {
        self.iter().next_back()
    }

    /// Iterates over the values.
    #[inline]
    pub fn iter(&self) -> FixedIter<T, &'a [u8], W> {
        FixedIter::new(self.vec, self.start)
    }

    /// The values in `range`, or `None` if it is reversed or reaches past the end.
    pub fn slice(&self, range: impl RangeBounds<usize>) -> Option<Self> {
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&before) => before.checked_add(1)?,
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&last) => last.checked_add(1)?,
            Bound::Excluded(&end) => end,
            Bound::Unbounded => self.len(),
        };
        Some(self.split_at(end)?.0.split_at(start)?.1)
    }

    /// The values before `mid` and the rest, or `None` if `mid` is above the length.
    #[inline]
    pub fn split_at(&self, mid: usize) -> Option<(Self, Self)> {
        (mid <= self.len()).then(|| {
            let (mut before, mut after) = (*self, *self);
            before.vec.len = self.start + mid;
            after.start = self.start + mid;
            (before, after)
        })
    }

    /// Iterates over slices of `size` values, the last perhaps shorter.
    ///
    /// # Panics
    /// If `size` is 0.
    #[track_caller]
    pub fn chunks(&self, size: usize) -> FixedChunks<'a, T, W> {
        assert!(size > 0, "the chunk size must not be 0");
        FixedChunks { rest: *self, size }
    }

    /// Iterates over every run of `size` consecutive values.
    ///
    /// # Panics
    /// If `size` is 0.
    #[track_caller]
    pub fn windows(
        &self,
        size: usize,
    ) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone + use<'a, T, W> {
        assert!(size > 0, "the window size must not be 0");
        let Self { vec, start } = *self;
        (start..start + self.len().saturating_sub(size - 1)).map(move |start| Self {
            vec: FixedVec::assemble(vec.bytes, vec.width, start + size),
            start,
        })
    }

    /// Whether any value equals `value`, by a linear scan.
    pub fn contains(&self, value: T) -> bool {
        self.vec.fits(value) && self.iter().any(|other| other == value)
    }

    /// Finds the first `value` among sorted values.
    ///
    /// # Errors
    /// If there is none, the index at which inserting it would keep the order.
    pub fn binary_search(&self, value: T) -> Result<usize, usize> {
        self.binary_search_by(|other| other.cmp(&value))
    }

    /// Finds the first value for which `compare` gives `Equal`. It must give `Less` for the values
    /// before those and `Greater` for the values after.
    ///
    /// # Errors
    /// If there is none, the number of values that are `Less`.
    pub fn binary_search_by(&self, mut compare: impl FnMut(T) -> Ordering) -> Result<usize, usize> {
        let index = self.partition_point(|value| compare(value).is_lt());
        if self.get(index).is_some_and(|value| compare(value).is_eq()) {
            Ok(index)
        } else {
            Err(index)
        }
    }

    /// Finds the first value whose key is `key`, among values sorted by `key_of`.
    ///
    /// # Errors
    /// If there is none, the number of values with a lower key.
    pub fn binary_search_by_key<K: Ord>(
        &self,
        key: &K,
        mut key_of: impl FnMut(T) -> K,
    ) -> Result<usize, usize> {
        self.binary_search_by(|value| key_of(value).cmp(key))
    }

    /// The number of values for which `is_before` is true, given that they all come first.
    pub fn partition_point(&self, mut is_before: impl FnMut(T) -> bool) -> usize {
        let (mut base, mut size) = (0, self.len());
        while size > 1 {
            let middle = base + size / 2;
            base = select_unpredictable(is_before(self.read(middle)), middle, base);
            size -= size / 2;
        }
        base + usize::from(size == 1 && is_before(self.read(base)))
    }

    #[inline(always)]
    fn read(&self, index: usize) -> T {
        self.vec.read(self.start + index)
    }
}

impl<T: FixedInt, B: AsRef<[u8]>, W: FixedWidth> FixedVec<T, B, W> {
    /// All the values, as a slice.
    #[inline]
    pub fn as_slice(&self) -> FixedSlice<'_, T, W> {
        FixedSlice { vec: self.as_borrowed(), start: 0 }
    }

    /// The values in `range`, or `None` if it is reversed or reaches past the end.
    pub fn slice(&self, range: impl RangeBounds<usize>) -> Option<FixedSlice<'_, T, W>> {
        self.as_slice().slice(range)
    }

    /// The values before `mid` and the rest, or `None` if `mid` is above the length.
    pub fn split_at(&self, mid: usize) -> Option<(FixedSlice<'_, T, W>, FixedSlice<'_, T, W>)> {
        self.as_slice().split_at(mid)
    }

    /// Iterates over slices of `size` values, the last perhaps shorter.
    ///
    /// # Panics
    /// If `size` is 0.
    #[track_caller]
    pub fn chunks(&self, size: usize) -> FixedChunks<'_, T, W> {
        self.as_slice().chunks(size)
    }

    /// Iterates over every run of `size` consecutive values.
    ///
    /// # Panics
    /// If `size` is 0.
    #[track_caller]
    pub fn windows(
        &self,
        size: usize,
    ) -> impl DoubleEndedIterator<Item = FixedSlice<'_, T, W>> + ExactSizeIterator + Clone {
        self.as_slice().windows(size)
    }

    /// Whether any value equals `value`, by a linear scan.
    pub fn contains(&self, value: T) -> bool {
        self.as_slice().contains(value)
    }

    /// Finds the first `value` among sorted values.
    ///
    /// # Errors
    /// If there is none, the index at which inserting it would keep the order.
    pub fn binary_search(&self, value: T) -> Result<usize, usize> {
        self.as_slice().binary_search(value)
    }

    /// Finds the first value for which `compare` gives `Equal`. It must give `Less` for the values
    /// before those and `Greater` for the values after.
    ///
    /// # Errors
    /// If there is none, the number of values that are `Less`.
    pub fn binary_search_by(&self, compare: impl FnMut(T) -> Ordering) -> Result<usize, usize> {
        self.as_slice().binary_search_by(compare)
    }

    /// Finds the first value whose key is `key`, among values sorted by `key_of`.
    ///
    /// # Errors
    /// If there is none, the number of values with a lower key.
    pub fn binary_search_by_key<K: Ord>(
        &self,
        key: &K,
        mut key_of: impl FnMut(T) -> K,
    ) -> Result<usize, usize> {
        self.binary_search_by(|value| key_of(value).cmp(key))
    }

    /// The number of values for which `is_before` is true, given that they all come first.
    pub fn partition_point(&self, is_before: impl FnMut(T) -> bool) -> usize {
        self.as_slice().partition_point(is_before)
    }
}

impl<'a, T: FixedInt, W: FixedWidth> IntoIterator for FixedSlice<'a, T, W> {
    type Item = T;
    type IntoIter = FixedIter<T, &'a [u8], W>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<'a, T: FixedInt, W: FixedWidth> IntoIterator for &FixedSlice<'a, T, W> {
    type Item = T;
    type IntoIter = FixedIter<T, &'a [u8], W>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// Consecutive slices of a vector; see [`FixedVec::chunks`].
#[derive(Clone)]
#[must_use = "iterators are lazy"]
pub struct FixedChunks<'a, T, W = RuntimeWidth> {
    rest: FixedSlice<'a, T, W>,
    size: usize,
}

impl<'a, T: FixedInt, W: FixedWidth> Iterator for FixedChunks<'a, T, W> {
    type Item = FixedSlice<'a, T, W>;

    fn next(&mut self) -> Option<Self::Item> {
        let (chunk, rest) = self.rest.split_at(self.size.min(self.rest.len()))?;
        self.rest = rest;
        (!chunk.is_empty()).then_some(chunk)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.rest.len().div_ceil(self.size);
        (len, Some(len))
    }
}

impl<T: FixedInt, W: FixedWidth> DoubleEndedIterator for FixedChunks<'_, T, W> {
    fn next_back(&mut self) -> Option<Self::Item> {
        let (rest, chunk) = self.rest.split_at(self.len().checked_sub(1)? * self.size)?;
        self.rest = rest;
        Some(chunk)
    }
}

impl<T: FixedInt, W: FixedWidth> ExactSizeIterator for FixedChunks<'_, T, W> {}

impl<T: FixedInt, W: FixedWidth> FusedIterator for FixedChunks<'_, T, W> {}

impl<T: FixedInt, W: FixedWidth> fmt::Debug for FixedChunks<'_, T, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FixedChunks").field("rest", &self.rest).field("size", &self.size).finish()
    }
}
