//! The integers a vector can hold, and their codes.

use std::fmt::Debug;
use std::hash::Hash;

/// An integer type that a [`FixedVec`](crate::FixedVec) can hold: `u8` to `u64`, `i8` to `i64`,
/// `usize` and `isize`.
///
/// Signed values are stored in zigzag order (0, −1, 1, −2, …), so a width of `w` holds
/// −2ʷ⁻¹ to 2ʷ⁻¹ − 1. The trait is sealed.
pub trait FixedInt: Coded + Copy + Debug + Default + Hash + Ord + Send + Sync + 'static {}

/// How an integer maps to the unsigned code that is stored.
pub trait Coded: Sized {
    const MAX_WIDTH: u32;
    const SIGNED: bool;

    fn to_code(self) -> u64;
    fn from_code(code: u64) -> Self;
    fn to_i128(self) -> i128;

    /// The same slice if this type is `u32`, which the SIMD kernels write directly.
    #[inline]
    fn as_u32s(_values: &mut [Self]) -> Option<&mut [u32]> {
        None
    }
}

macro_rules! unsigned {
    ($($int:ty { $($extra:item)? })*) => {$(
        impl FixedInt for $int {}

        impl Coded for $int {
            const MAX_WIDTH: u32 = <$int>::BITS;
            const SIGNED: bool = false;

            #[inline]
            fn to_code(self) -> u64 {
                self as u64
            }

            #[inline]
            fn from_code(code: u64) -> Self {
                code as Self
            }

            #[inline]
            fn to_i128(self) -> i128 {
                self as i128
            }

            $($extra)?
        }
    )*};
}

macro_rules! signed {
    ($($int:ty)*) => {$(
        impl FixedInt for $int {}

        impl Coded for $int {
            const MAX_WIDTH: u32 = <$int>::BITS;
            const SIGNED: bool = true;

            #[inline]
            fn to_code(self) -> u64 {
                ((self << 1) ^ (self >> (Self::BITS - 1))).cast_unsigned() as u64
            }

            #[inline]
            fn from_code(code: u64) -> Self {
                (code >> 1) as Self ^ -((code & 1) as Self)
            }

            #[inline]
            fn to_i128(self) -> i128 {
                self as i128
            }
        }
    )*};
}

unsigned! {
    u8 {}
    u16 {}
    u32 {
        #[inline]
        fn as_u32s(values: &mut [u32]) -> Option<&mut [u32]> {
            Some(values)
        }
    }
    u64 {}
    usize {}
}

signed!(i8 i16 i32 i64 isize);

/// The least width that holds every one of `values`.
#[inline]
pub(super) fn least_width<T: FixedInt>(values: impl IntoIterator<Item = T>) -> u32 {
    u64::BITS - values.into_iter().fold(0, |all, value| all | value.to_code()).leading_zeros()
}
