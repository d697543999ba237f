//! Where decoders put their values: in an array, or straight at the end of a `Vec`.
//!
//! Zeroing a `Vec`'s spare room before decoding into it would double the stores. So values are
//! written in order through an [`Output`], which knows how many slots hold one.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;
use std::{ptr, slice};

use crate::simd::{Lanes, MAX_LANES};

/// Slots that are filled from the front.
pub(crate) struct Output<'a> {
    /// The first `len` are initialised, and none is ever made uninitialised.
    slots: &'a mut [MaybeUninit<u32>],
    len: usize,
}

impl<'a> Output<'a> {
    /// Writes over `values`.
    #[inline(always)]
    pub(crate) fn over(values: &'a mut [u32]) -> Self {
        // SAFETY: the types have one layout, and only initialised values are written.
        let slots = unsafe { slice::from_raw_parts_mut(values.as_mut_ptr().cast(), values.len()) };
        Self { slots, len: 0 }
    }

    /// Appends to `vec` what `write` puts into `room` slots, or the first `most` of those.
    #[inline(always)]
    pub(crate) fn append<R>(
        vec: &mut Vec<u32>,
        room: usize,
        most: usize,
        write: impl FnOnce(&mut Output<'_>) -> R,
    ) -> R {
        vec.reserve(room);
        let (len, result) = fill(&mut vec.spare_capacity_mut()[..room], write);
        // SAFETY: `fill` counted the spare slots that are initialised.
        unsafe { vec.set_len(vec.len() + len.min(most)) };
        result
    }

    /// Lends the next `room` slots. If that is a constant, writes to them need no bounds checks.
    #[inline(always)]
    pub(crate) fn part(&mut self, room: usize, write: impl FnOnce(&mut Output<'_>)) {
        self.len += fill(&mut self.slots[self.len..][..room], write).0;
    }

    /// Writes `values`, and keeps the first `count` of them.
    #[inline(always)]
    pub(crate) fn put(&mut self, values: &[u32], count: usize) {
        let slots = &mut self.slots[self.len..][..values.len()];
        // SAFETY: the slices are equally long, and one is borrowed exclusively.
        unsafe {
            ptr::copy_nonoverlapping(values.as_ptr(), slots.as_mut_ptr().cast(), slots.len())
        };
        self.len += count.min(values.len());
    }

    /// Writes a vector, and keeps its first `count` lanes.
    #[inline(always)]
    pub(crate) fn put_lanes<V: Lanes>(&mut self, vector: V, count: usize) {
        let mut values = [0; MAX_LANES];
        vector.store(&mut values);
        self.put(&values[..V::LANES], count);
    }

    /// The number of values kept.
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The values kept.
    #[inline(always)]
    pub(crate) fn values(&self) -> &[u32] {
        // SAFETY: the first `len` slots are initialised.
        unsafe { slice::from_raw_parts(self.slots.as_ptr().cast(), self.len) }
    }
}

/// Lets `write` fill `slots` from the front, and counts those that it did.
///
/// Soundness rests on the assertion: `write` could assign another `Output`, whose `len` would say
/// nothing about these slots.
#[inline(always)]
fn fill<R>(slots: &mut [MaybeUninit<u32>], write: impl FnOnce(&mut Output<'_>) -> R) -> (usize, R) {
    let (start, room) = (slots.as_ptr(), slots.len());
    let mut output = Output { slots, len: 0 };
    let result = write(&mut output);
    assert!(output.slots.as_ptr() == start && output.len <= room, "the output was replaced");
    (output.len, result)
}
