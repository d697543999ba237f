//! Iteration over a vector's values.

use std::fmt;
use std::iter::FusedIterator;

use super::{FixedInt, FixedVec, FixedWidth, RuntimeWidth};

/// The values of a [`FixedVec`] or a [`FixedSlice`](crate::FixedSlice), from either end.
///
/// Each step is one read that does not wait for the step before, and skipping takes constant time.
#[derive(Clone)]
#[must_use = "iterators are lazy"]
pub struct FixedIter<T, B, W = RuntimeWidth> {
    /// The vector, cut where the back of the iterator stands.
    vec: FixedVec<T, B, W>,
    front: usize,
}

impl<T, B, W> FixedIter<T, B, W> {
    #[inline]
    pub(super) fn new(vec: FixedVec<T, B, W>, front: usize) -> Self {
        Self { vec, front }
    }
}

impl<T: FixedInt, B: AsRef<[u8]>, W: FixedWidth> FixedVec<T, B, W> {
    /// Iterates over the values.
    #[inline]
    pub fn iter(&self) -> FixedIter<T, &[u8], W> {
        self.as_borrowed().into_iter()
    }
}

impl<T: FixedInt, B: AsRef<[u8]>, W: FixedWidth> Iterator for FixedIter<T, B, W> {
    type Item = T;

    #[inline(always)]
    fn next(&mut self) -> Option<T> {
        let value = self.vec.get(self.front)?;
        self.front += 1;
        Some(value)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.vec.len - self.front;
        (len, Some(len))
    }

    #[inline]
    fn nth(&mut self, n: usize) -> Option<T> {
        self.front += n.min(self.len());
        self.next()
    }

    fn count(self) -> usize {
        self.len()
    }

    fn last(mut self) -> Option<T> {
        self.next_back()
    }
}

impl<T: FixedInt, B: AsRef<[u8]>, W: FixedWidth> DoubleEndedIterator for FixedIter<T, B, W> {
    #[inline(always)]
    fn next_back(&mut self) -> Option<T> {
        if self.front == self.vec.len {
            return None;
        }
        let value = self.vec.read(self.vec.len - 1);
        self.vec.len -= 1;
        Some(value)
    }

    #[inline]
    fn nth_back(&mut self, n: usize) -> Option<T> {
        self.vec.len -= n.min(self.len());
        self.next_back()
    }
}

impl<T: FixedInt, B: AsRef<[u8]>, W: FixedWidth> ExactSizeIterator for FixedIter<T, B, W> {}

impl<T: FixedInt, B: AsRef<[u8]>, W: FixedWidth> FusedIterator for FixedIter<T, B, W> {}

impl<T: FixedInt, B: AsRef<[u8]>, W: FixedWidth> fmt::Debug for FixedIter<T, B, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(FixedIter::new(self.vec.as_borrowed(), self.front)).finish()
    }
}

impl<T: FixedInt, B: AsRef<[u8]>, W: FixedWidth> IntoIterator for FixedVec<T, B, W> {
    type Item = T;
    type IntoIter = FixedIter<T, B, W>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        FixedIter::new(self, 0)
    }
}

impl<'a, T: FixedInt, B: AsRef<[u8]>, W: FixedWidth> IntoIterator for &'a FixedVec<T, B, W> {
    type Item = T;
    type IntoIter = FixedIter<T, &'a [u8], W>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
