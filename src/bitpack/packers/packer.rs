//! The public calls, and their checks.

use std::marker::PhantomData;

use super::coding::{Coding, Masked, Plain, Sorted, StrictlySorted};
use super::kernels::{self, Pack, Unpack};
use super::{scalar, select};
use crate::error::{Error, Result};
use crate::simd::{Simd, dispatch};

/// Packs blocks of `N` integers at a fixed width. `N` is 32, 128 or 256.
///
/// The bytes are those of the `bitpacking` crate's `BitPacker1x`, `BitPacker4x` and `BitPacker8x`
/// on a little-endian machine, whatever the target and the [`Backend`](crate::Backend). They do
/// not record the width: the caller keeps it.
///
/// | values | what is stored | calls |
/// |---|---|---|
/// | any | each value | `width`, `pack` or `pack_masked`, `unpack` |
/// | never falling | its gap from the one before | `width_sorted`, … |
/// | always rising | that gap less one | `width_strictly_sorted`, … |
///
/// Gaps wrap around, so any block that packs comes back exactly, sorted or not.
///
/// ```
/// use postpack::BlockPacker;
///
/// let docs: [u32; 128] = std::array::from_fn(|i| 1000 + 5 * i as u32);
/// let width = BlockPacker::width_sorted(1000, &docs);
/// let mut bytes = [0; BlockPacker::<128>::MAX_PACKED_LEN];
/// let len = BlockPacker::pack_sorted(1000, &docs, width, &mut bytes)?;
/// assert_eq!((width, len), (3, 48));
///
/// let mut unpacked = [0; 128];
/// BlockPacker::unpack_sorted(1000, &bytes[..len], width, &mut unpacked)?;
/// assert_eq!(unpacked, docs);
/// # Ok::<(), postpack::Error>(())
/// ```
///
/// A block of any other length does not compile:
///
/// ```compile_fail,E0080
/// postpack::BlockPacker::width(&[0; 127]);
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct BlockPacker<const N: usize>;

impl<const N: usize> BlockPacker<N> {
    /// The bytes of a block at width 32, which is room for any block.
    pub const MAX_PACKED_LEN: usize = Self::packed_len(u32::BITS);

    /// The bytes of a block at `width`: `N × width / 8`, saturating.
    pub const fn packed_len(width: u32) -> usize {
        Self::check_block_len();
        (width as usize).saturating_mul(N / 8)
    }

    /// The least width at which [`pack`](Self::pack) accepts `values`.
    #[inline]
    pub fn width(values: &[u32; N]) -> u32 {
        Self::width_as::<Plain>(0, values)
    }

    /// The least width at which [`pack_sorted`](Self::pack_sorted) accepts `values`.
    #[inline]
    pub fn width_sorted(previous: u32, values: &[u32; N]) -> u32 {
        Self::width_as::<Sorted>(previous, values)
    }

    /// The least width at which [`pack_strictly_sorted`](Self::pack_strictly_sorted) accepts
    /// `values`.
    #[inline]
    pub fn width_strictly_sorted(previous: Option<u32>, values: &[u32; N]) -> u32 {
        Self::width_as::<StrictlySorted>(previous.unwrap_or(BEFORE_ZERO), values)
    }

    /// Packs `values` into the start of `out`, and returns the number of bytes written.
    ///
    /// # Errors
    /// [`Error::WidthTooLarge`] above 32, [`Error::TooShort`] if `out` is, and
    /// [`Error::ValueTooWide`] for the first value that needs more than `width` bits. Nothing is
    /// then written.
    #[inline]
    pub fn pack(values: &[u32; N], width: u32, out: &mut [u8]) -> Result<usize> {
        Self::pack_as::<Plain>(None, values, width, out)
    }

    /// [`pack`](Self::pack) with no check of the values, which is faster: it keeps the low `width`
    /// bits of each.
    ///
    /// # Errors
    /// [`Error::WidthTooLarge`] above 32, and [`Error::TooShort`] if `out` is.
    #[inline]
    pub fn pack_masked(values: &[u32; N], width: u32, out: &mut [u8]) -> Result<usize> {
        Self::pack_as::<Masked>(None, values, width, out)
    }

    /// Packs the gaps of `values`, the first counted from `previous`, and returns the number of
    /// bytes written.
    ///
    /// # Errors
    /// As for [`pack`](Self::pack), with the gap as the value that is too wide, or
    /// [`Error::NotSorted`] if it is too wide because the values fall.
    #[inline]
    pub fn pack_sorted(
        previous: u32,
        values: &[u32; N],
        width: u32,
        out: &mut [u8],
    ) -> Result<usize> {
        Self::pack_as::<Sorted>(Some(previous), values, width, out)
    }

    /// Packs the gaps of `values` less one, and returns the number of bytes written. Without a
    /// `previous`, the first value is stored as it is.
    ///
    /// # Errors
    /// As for [`pack_sorted`](Self::pack_sorted); a repeat counts as a fall.
    #[inline]
    pub fn pack_strictly_sorted(
        previous: Option<u32>,
        values: &[u32; N],
        width: u32,
        out: &mut [u8],
    ) -> Result<usize> {
        Self::pack_as::<StrictlySorted>(previous, values, width, out)
    }

    /// Unpacks the block at the start of `bytes`, and returns the number of bytes read.
    ///
    /// # Errors
    /// [`Error::WidthTooLarge`] above 32, and [`Error::TooShort`] if `bytes` is.
    #[inline]
    pub fn unpack(bytes: &[u8], width: u32, out: &mut [u32; N]) -> Result<usize> {
        Self::unpack_as::<Plain>(0, bytes, width, out)
    }

    /// Undoes [`pack_sorted`](Self::pack_sorted), and returns the number of bytes read.
    ///
    /// # Errors
    /// As for [`unpack`](Self::unpack).
    #[inline]
    pub fn unpack_sorted(
        previous: u32,
        bytes: &[u8],
        width: u32,
        out: &mut [u32; N],
    ) -> Result<usize> {
        Self::unpack_as::<Sorted>(previous, bytes, width, out)
    }

    /// Undoes [`pack_strictly_sorted`](Self::pack_strictly_sorted), and returns the number of
    /// bytes read.
    ///
    /// # Errors
    /// As for [`unpack`](Self::unpack).
    #[inline]
    pub fn unpack_strictly_sorted(
        previous: Option<u32>,
        bytes: &[u8],
        width: u32,
        out: &mut [u32; N],
    ) -> Result<usize> {
        Self::unpack_as::<StrictlySorted>(previous.unwrap_or(BEFORE_ZERO), bytes, width, out)
    }

    #[inline(always)]
    fn width_as<C: Coding>(previous: u32, values: &[u32; N]) -> u32 {
        #[inline(always)]
        fn code_bits<S: Simd, C: Coding>(simd: S, previous: u32, values: &[u32]) -> u32 {
            kernels::code_bits::<S::Wide, C>(simd, previous, values)
        }
        Self::check_block_len();
        u32::BITS - dispatch!(move |simd| code_bits::<_, C>(simd, previous, values)).leading_zeros()
    }

    #[inline(always)]
    fn pack_as<C: Coding>(
        previous: Option<u32>,
        values: &[u32; N],
        width: u32,
        out: &mut [u8],
    ) -> Result<usize> {
        let len = Self::check_room("the output for a block", width, out.len())?;
        let before = previous.unwrap_or(BEFORE_ZERO);
        let mut kernel = Pack { coding: PhantomData::<C>, previous: before, values, out };
        let fits = select::simd::<N, _>(&mut kernel, width)
            .unwrap_or_else(|| scalar::pack::<C, N>(before, values, width, out));
        if fits { Ok(len) } else { Err(misfit(C::STEP, previous, values, width)) }
    }

    #[inline(always)]
    fn unpack_as<C: Coding>(
        previous: u32,
        bytes: &[u8],
        width: u32,
        out: &mut [u32; N],
    ) -> Result<usize> {
        let len = Self::check_room("a packed block", width, bytes.len())?;
        let mut kernel = Unpack { coding: PhantomData::<C>, previous, bytes, out };
        if select::simd::<N, _>(&mut kernel, width).is_none() {
            scalar::unpack::<C, N>(previous, bytes, width, out);
        }
        Ok(len)
    }

    /// The bytes of a block at `width`, if `found` bytes hold one.
    #[inline(always)]
    fn check_room(what: &'static str, width: u32, found: usize) -> Result<usize> {
        if width > u32::BITS {
            return Err(Error::WidthTooLarge { width, max: u32::BITS });
        }
        let needed = Self::packed_len(width);
        if found < needed {
            return Err(Error::TooShort { what, needed: needed as u64, found: found as u64 });
        }
        Ok(needed)
    }

    const fn check_block_len() {
        const { assert!(matches!(N, 32 | 128 | 256), "a block has 32, 128 or 256 values") }
    }
}

/// The value that 0 follows with a gap of one, as gaps wrap.
const BEFORE_ZERO: u32 = u32::MAX;

/// Names the first value whose code is wider than `width`.
#[cold]
fn misfit(step: Option<u32>, mut previous: Option<u32>, values: &[u32], width: u32) -> Error {
    for &value in values {
        let least = step.map_or(0, |step| previous.unwrap_or(BEFORE_ZERO).wrapping_add(step));
        let code = value.wrapping_sub(least);
        if code.unbounded_shr(width) != 0 {
            return match previous {
                Some(last) if step.is_some() && value <= last => {
                    Error::NotSorted { last: last.into(), value: value.into() }
                }
                _ => Error::ValueTooWide { value: code.into(), width },
            };
        }
        previous = Some(value);
    }
    unreachable!("a kernel refused a block that fits {width} bits")
}
