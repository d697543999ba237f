//! The standard traits. Comparing and hashing look at values, never at widths or storage.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use super::int::least_width;
use super::{ConstFixedVec, FixedInt, FixedSlice, FixedVec, FixedWidth, RuntimeWidth};
use crate::error::{Error, Result};

/// Implements the traits that need only `len` and `iter`.
macro_rules! by_values {
    ([$($generics:tt)*] $values:ty) => {
        impl<$($generics)*> fmt::Debug for $values {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_list().entries(self).finish()
            }
        }

        impl<$($generics)*> Hash for $values {
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.len().hash(state);
                self.iter().for_each(|value| value.hash(state));
            }
        }

        impl<$($generics)*> Eq for $values {}

        impl<$($generics)*> Ord for $values {
            fn cmp(&self, other: &Self) -> Ordering {
                self.iter().cmp(other)
            }
        }

        impl<$($generics)*> PartialOrd for $values {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        by_values!([$($generics)*, C: AsRef<[u8]>, V: FixedWidth] $values, FixedVec<T, C, V>);
        by_values!([$($generics)*, V: FixedWidth] $values, FixedSlice<'_, T, V>);
        by_values!([$($generics)*] $values, [T], copied);
        by_values!([$($generics)*] $values, &[T], copied);
        by_values!([$($generics)*] $values, Vec<T>, copied);
        by_values!([$($generics)*, const N: usize] $values, [T; N], copied);
    };
    ([$($generics:tt)*] $values:ty, $other:ty $(, $copied:ident)?) => {
        impl<$($generics)*> PartialEq<$other> for $values {
            fn eq(&self, other: &$other) -> bool {
                self.len() == other.len() && self.iter().eq(other.iter()$(.$copied())?)
            }
        }
    };
}

by_values!([T: FixedInt, B: AsRef<[u8]>, W: FixedWidth] FixedVec<T, B, W>);
by_values!([T: FixedInt, W: FixedWidth] FixedSlice<'_, T, W>);

impl<T: FixedInt, W: FixedWidth> Default for FixedVec<T, Vec<u8>, W> {
    fn default() -> Self {
        Self::new()
    }
}

/// Raises the width whenever a value needs it, which repacks the vector.
/// [`try_extend`](FixedVec::try_extend) fails instead.
impl<T: FixedInt> Extend<T> for FixedVec<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        for value in values {
            while self.push(value).is_err() {
                *self = Self::pack(self.iter(), RuntimeWidth::of(least_width([value])));
            }
        }
    }
}

/// Raises the width whenever a value needs it, which repacks the vector.
impl<'a, T: FixedInt> Extend<&'a T> for FixedVec<T> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, values: I) {
        self.extend(values.into_iter().copied());
    }
}

/// Packs at the least width that fits, without holding the unpacked values.
impl<T: FixedInt> FromIterator<T> for FixedVec<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut vec = Self::from_slice(&[]);
        vec.extend(values);
        vec.shrink_to_fit();
        vec
    }
}

impl<T: FixedInt> From<&[T]> for FixedVec<T> {
    fn from(values: &[T]) -> Self {
        Self::from_slice(values)
    }
}

impl<T: FixedInt, const N: usize> From<[T; N]> for FixedVec<T> {
    fn from(values: [T; N]) -> Self {
        Self::from_slice(&values)
    }
}

impl<T: FixedInt> From<Vec<T>> for FixedVec<T> {
    fn from(values: Vec<T>) -> Self {
        Self::from_slice(&values)
    }
}

/// Copies the slice, keeping its width.
impl<T: FixedInt, W: FixedWidth> From<FixedSlice<'_, T, W>> for FixedVec<T, Vec<u8>, W> {
    fn from(slice: FixedSlice<'_, T, W>) -> Self {
        Self::pack(slice.iter(), slice.vec.width)
    }
}

impl<T: FixedInt, B, const WIDTH: u32> From<ConstFixedVec<T, WIDTH, B>> for FixedVec<T, B> {
    fn from(vec: ConstFixedVec<T, WIDTH, B>) -> Self {
        Self::assemble(vec.bytes, RuntimeWidth::of(WIDTH), vec.len)
    }
}

impl<T: FixedInt, const WIDTH: u32> TryFrom<&[T]> for ConstFixedVec<T, WIDTH> {
    type Error = Error;

    fn try_from(values: &[T]) -> Result<Self> {
        let mut vec = Self::new();
        vec.extend_from_slice(values)?;
        Ok(vec)
    }
}
