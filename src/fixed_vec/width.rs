//! Where a vector keeps its width: in a field, or in its type.

use std::fmt::Debug;

use super::{FixedInt, raw};
use crate::error::{Error, Result};

/// Where a [`FixedVec`](crate::FixedVec) keeps its width: [`RuntimeWidth`] or [`ConstWidth`].
///
/// The trait is sealed.
pub trait FixedWidth: Bits + Copy + Debug + Send + Sync + 'static {}

/// A source of a width.
pub trait Bits {
    /// The width of a vector of `T` for which none was given.
    fn initial<T: FixedInt>() -> Self;
    fn bits(self) -> u32;
    /// The largest code that fits.
    fn mask(self) -> u64;
}

/// A width chosen while the program runs. The default.
#[derive(Clone, Copy, Debug)]
pub struct RuntimeWidth {
    bits: u32,
    /// Kept because a loop that writes must often reload it, and that is cheaper than deriving it.
    mask: u64,
}

impl RuntimeWidth {
    /// A width that is known to suit the integer type.
    #[inline(always)]
    pub(super) fn of(bits: u32) -> Self {
        Self { bits, mask: raw::mask(bits) }
    }

    #[inline]
    pub(super) fn new<T: FixedInt>(width: u32) -> Result<Self> {
        if width > T::MAX_WIDTH {
            return Err(Error::WidthTooLarge { width, max: T::MAX_WIDTH });
        }
        Ok(Self::of(width))
    }
}

impl FixedWidth for RuntimeWidth {}

impl Bits for RuntimeWidth {
    fn initial<T: FixedInt>() -> Self {
        Self::of(T::MAX_WIDTH)
    }

    #[inline(always)]
    fn bits(self) -> u32 {
        self.bits
    }

    #[inline(always)]
    fn mask(self) -> u64 {
        self.mask
    }
}

/// A width known to the compiler; see [`ConstFixedVec`](crate::ConstFixedVec).
#[derive(Clone, Copy, Debug)]
pub struct ConstWidth<const WIDTH: u32>(());

impl<const WIDTH: u32> FixedWidth for ConstWidth<WIDTH> {}

impl<const WIDTH: u32> Bits for ConstWidth<WIDTH> {
    fn initial<T: FixedInt>() -> Self {
        const { assert!(WIDTH <= T::MAX_WIDTH, "the width is larger than the integer type") };
        Self(())
    }

    #[inline(always)]
    fn bits(self) -> u32 {
        WIDTH
    }

    #[inline(always)]
    fn mask(self) -> u64 {
        raw::mask(WIDTH)
    }
}
