//! Making an owned vector, and changing its width.

use super::int::least_width;
use super::{FixedInt, FixedVec, FixedWidth, RuntimeWidth};
use crate::error::Result;

impl<T: FixedInt, W: FixedWidth> FixedVec<T, Vec<u8>, W> {
    /// An empty vector at the full width of `T`, or at the width that a
    /// [`ConstFixedVec`](crate::ConstFixedVec) names.
    pub fn new() -> Self {
        Self::assemble(Vec::new(), W::initial::<T>(), 0)
    }

    /// Packs values that are known to fit.
    pub(super) fn pack(values: impl ExactSizeIterator<Item = T>, width: W) -> Self {
        let mut vec = Self::assemble(Vec::new(), width, 0);
        vec.append_fitting(values);
        vec
    }
}

impl<T: FixedInt> FixedVec<T> {
    /// An empty vector of `width` bits a value.
    ///
    /// # Errors
    /// [`WidthTooLarge`](crate::Error::WidthTooLarge) if `T` has fewer bits than that.
    pub fn with_width(width: u32) -> Result<Self> {
        Ok(Self::assemble(Vec::new(), RuntimeWidth::new::<T>(width)?, 0))
    }

    /// Packs `values` at the least width that holds them all.
    pub fn from_slice(values: &[T]) -> Self {
        let values = values.iter().copied();
        Self::pack(values.clone(), RuntimeWidth::of(least_width(values)))
    }

    /// Packs `values` at the least power of two that holds them all, so that no value straddles
    /// two words. The width is at least 1.
    pub fn from_slice_power_of_two(values: &[T]) -> Self {
        let values = values.iter().copied();
        Self::pack(values.clone(), RuntimeWidth::of(least_width(values).next_power_of_two()))
    }

    /// Packs `values` at `width` bits each.
    ///
    /// # Errors
    /// [`WidthTooLarge`](crate::Error::WidthTooLarge) if `T` has fewer bits than that, and
    /// [`ValueTooWide`](crate::Error::ValueTooWide) for the first value that has more.
    pub fn from_slice_with_width(values: &[T], width: u32) -> Result<Self> {
        let mut vec = Self::with_width(width)?;
        vec.extend_from_slice(values)?;
        Ok(vec)
    }

    /// Repacks the values at `width` bits each, in linear time.
    ///
    /// # Errors
    /// As for [`from_slice_with_width`](Self::from_slice_with_width). The vector is unchanged.
    pub fn set_width(&mut self, width: u32) -> Result<()> {
        let mut repacked = Self::with_width(width)?;
        if width < self.width() {
            repacked.check_all(self.iter())?;
        }
        if width != self.width() {
            repacked.append_fitting(self.iter());
            *self = repacked;
        }
        Ok(())
    }

    /// Repacks the values at the least width that holds them all.
    pub fn shrink_width(&mut self) {
        *self = Self::pack(self.iter(), RuntimeWidth::of(least_width(self.iter())));
    }
}

impl<T: FixedInt, B: AsRef<[u8]>, W: FixedWidth> FixedVec<T, B, W> {
    /// A copy that owns its bytes and can grow.
    pub fn to_owned_vec(&self) -> FixedVec<T, Vec<u8>, W> {
        let mut copy = FixedVec::assemble(self.as_bytes().to_vec(), self.width, self.len);
        copy.clear_spare_bits();
        copy
    }

    /// Fails with the first of `values` that is too wide.
    pub(super) fn check_all(&self, mut values: impl Iterator<Item = T> + Clone) -> Result<()> {
        // The first pass has no early exit, so it vectorises.
        if values.clone().fold(0, |all, value| all | value.to_code()) <= self.width.mask() {
            return Ok(());
        }
        values.try_for_each(|value| self.encode(value).map(drop))
    }
}
