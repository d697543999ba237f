//! The vector, and reading single values from it.

use std::marker::PhantomData;

use super::width::Bits;
use super::{ConstWidth, FixedInt, FixedWidth, RuntimeWidth, padded, raw};
use crate::error::{Error, Result};

/// A vector of integers that each take the same number of bits, from 0 to 64.
///
/// Value `i` sits at bit `i × width`, least significant bit first, on every target. `len` values
/// take ⌈`len × width` / 8⌉ bytes, and reading or writing one takes constant time.
///
/// `B` holds the bytes. Any `AsRef<[u8]>` can be read, a memory map included; one that is also
/// `AsMut<[u8]>` can be changed in place; the default, `Vec<u8>`, can also grow. `W` says where
/// the width is kept; see [`ConstFixedVec`].
///
/// ```
/// use postpack::FixedVec;
///
/// let mut lengths = FixedVec::<u32>::from_slice(&[120, 7, 1000]);
/// assert_eq!((lengths.width(), lengths.as_bytes().len()), (10, 4));
///
/// lengths.set(1, 1023)?;
/// assert!(lengths.push(1024).is_err());
/// assert_eq!(lengths.get(1), Some(1023));
/// assert_eq!(lengths, [120, 1023, 1000]);
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct FixedVec<T, B = Vec<u8>, W = RuntimeWidth> {
    /// The packed values, and perhaps more bytes after them.
    pub(super) bytes: B,
    pub(super) width: W,
    pub(super) len: usize,
    int: PhantomData<T>,
}

/// A [`FixedVec`] whose width is part of its type, so that shifts and masks are constants.
///
/// ```
/// use postpack::{ConstFixedVec, FixedVec};
///
/// let mut samples = ConstFixedVec::<i16, 12>::new();
/// samples.push(-2048)?;
/// assert!(samples.push(2048).is_err());
///
/// let stored = FixedVec::<i16, _>::from_parts(samples.as_bytes(), 12, 1)?;
/// assert_eq!(stored.into_const::<12>()?, samples);
/// # Ok::<(), postpack::Error>(())
/// ```
///
/// A width larger than the integer type does not compile:
///
/// ```compile_fail,E0080
/// postpack::ConstFixedVec::<u8, 9>::new();
/// ```
pub type ConstFixedVec<T, const WIDTH: u32, B = Vec<u8>> = FixedVec<T, B, ConstWidth<WIDTH>>;

impl<T: FixedInt, B: AsRef<[u8]>> FixedVec<T, B> {
    /// Treats the start of `bytes` as `len` values of `width` bits, without a copy.
    ///
    /// The bytes need no alignment or padding, and any that follow the values are ignored.
    ///
    /// # Errors
    /// [`Error::WidthTooLarge`] if `T` has fewer than `width` bits, and [`Error::TooShort`] if
    /// `bytes` cannot hold the values.
    pub fn from_parts(bytes: B, width: u32, len: usize) -> Result<Self> {
        let checked_width = RuntimeWidth::new::<T>(width)?;
        let (needed, found) = (raw::packed_len(len, width), bytes.as_ref().len() as u64);
        if found < needed {
            return Err(Error::TooShort { what: "a packed vector", needed, found });
        }
        Ok(Self::assemble(bytes, checked_width, len))
    }

    /// Moves the width into the type, without a copy. `into` converts back.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if the width is not `WIDTH`.
    pub fn into_const<const WIDTH: u32>(self) -> Result<ConstFixedVec<T, WIDTH, B>> {
        if self.width() != WIDTH {
            let reason = format!("the vector has {} bits a value, not {WIDTH}", self.width());
            return Err(Error::InvalidArgument { what: "width", reason });
        }
        Ok(FixedVec::assemble(self.bytes, ConstWidth::initial::<T>(), self.len))
    }
}

impl<'a, T: FixedInt> FixedVec<T, &'a [u8]> {
    /// [`from_parts`](Self::from_parts) without its checks: missing bytes read as zero.
    #[inline(always)]
    pub(crate) fn view(bytes: &'a [u8], width: u32, len: usize) -> Self {
        Self::assemble(bytes, RuntimeWidth::of(width.min(T::MAX_WIDTH)), len)
    }
}

impl<T: FixedInt, B, W: FixedWidth> FixedVec<T, B, W> {
    #[inline(always)]
    pub(super) fn assemble(bytes: B, width: W, len: usize) -> Self {
        Self { bytes, width, len, int: PhantomData }
    }

    /// The number of values.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no values.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The bits that each value takes.
    #[inline]
    pub fn width(&self) -> u32 {
        self.width.bits()
    }

    /// Whether `value` can be stored at this width.
    #[inline]
    pub fn fits(&self, value: T) -> bool {
        value.to_code() <= self.width.mask()
    }

    /// Gives back the storage: the packed values, and perhaps unspecified bytes after them.
    pub fn into_inner(self) -> B {
        self.bytes
    }

    /// Where the value at `index` starts. Only an unchecked view can wrap.
    #[inline(always)]
    pub(super) fn bit_of(&self, index: usize) -> u64 {
        (index as u64).wrapping_mul(self.width().into())
    }

    /// What to store for `value`.
    #[inline(always)]
    pub(super) fn encode(&self, value: T) -> Result<u64> {
        if !self.fits(value) {
            return Err(Error::ValueTooWide { value: value.to_i128(), width: self.width() });
        }
        Ok(value.to_code())
    }

    #[inline(always)]
    pub(super) fn check_index(&self, index: usize) -> Result<()> {
        if index >= self.len {
            return Err(Error::IndexOutOfRange { index, len: self.len });
        }
        Ok(())
    }
}

impl<T: FixedInt, B: AsRef<[u8]>, W: FixedWidth> FixedVec<T, B, W> {
    /// The value at `index`, or `None` if that is out of range.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<T> {
        (index < self.len).then(|| self.read(index))
    }

    /// The value at `index`, without comparing `index` with the length.
    ///
    /// # Safety
    /// `index` must be less than [`len`](Self::len).
    #[allow(unsafe_code)]
    #[inline(always)]
    pub unsafe fn get_unchecked(&self, index: usize) -> T {
        // SAFETY: the caller promises it.
        unsafe { std::hint::assert_unchecked(index < self.len) };
        self.read(index)
    }

    /// The first value, if any.
    pub fn first(&self) -> Option<T> {
        self.get(0)
    }

    /// The last value, if any.
    pub fn last(&self) -> Option<T> {
        self.get(self.len.checked_sub(1)?)
    }

    /// Exactly the packed bytes, as [`from_parts`](FixedVec::from_parts) takes them.
    ///
    /// The spare bits of the last byte are zero, unless they came from outside.
    pub fn as_bytes(&self) -> &[u8] {
        let bytes = self.bytes.as_ref();
        &bytes[..raw::packed_len(self.len, self.width()).min(bytes.len() as u64) as usize]
    }

    /// The same vector over borrowed bytes, which is `Copy`.
    #[inline(always)]
    pub fn as_borrowed(&self) -> FixedVec<T, &[u8], W> {
        FixedVec::assemble(self.bytes.as_ref(), self.width, self.len)
    }

    #[inline(always)]
    pub(super) fn read(&self, index: usize) -> T {
        let (bytes, width) = (self.bytes.as_ref(), self.width());
        T::from_code(match padded::read(bytes, self.width, self.len, index, T::MAX_WIDTH) {
            Some(code) => code,
            None => raw::read(bytes, self.bit_of(index), width, T::MAX_WIDTH),
        })
    }
}

/// Checks that `len` values have `count` from `start` on, and names the last of those if not.
#[inline]
pub(super) fn check_range(start: usize, count: usize, len: usize) -> Result<()> {
    if start > len || count > len - start {
        let index = start.saturating_add(count.saturating_sub(1));
        return Err(Error::IndexOutOfRange { index, len });
    }
    Ok(())
}
