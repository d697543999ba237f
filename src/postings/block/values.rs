//! A block of values in any order, such as frequencies or the gaps between positions.

use std::fmt;

use super::envelope::{Draft, damaged, read_count};
use crate::error::Result;
use crate::postings::BLOCK_LEN;
use crate::postings::frame::{self, Frame};
use crate::postings::output::Output;
use crate::simd::dispatch;

/// Writes up to 128 values to the start of `out`, and returns the number of bytes written.
///
/// They are packed at one width, and the few that overflow it are patched, so an outlier costs
/// only its own bits. Zeros are cheapest: store a frequency less one.
///
/// # Errors
/// If there are more than 128 values, or `out` is too short; [`MAX_BYTES`](super::MAX_BYTES) is
/// always enough. Nothing is then written.
pub fn encode_values(values: &[u32], out: &mut [u8]) -> Result<usize> {
    let (mut draft, mut padded) = (Draft::new(values.len())?, [0; BLOCK_LEN]);
    padded[..values.len()].copy_from_slice(values);
    dispatch!(|simd| {
        let plan = frame::Plan::smallest(simd, &padded, values.len());
        draft.extend([plan.header()]);
        plan.write_body(simd, &padded, draft.grow(plan.len));
    });
    draft.copy_to(out)
}

/// The bytes of [`encode_values`], read where they lie.
#[derive(Clone, Copy)]
pub struct ValueBlock<'a> {
    frame: Frame,
    /// From the start of the body to the end of the caller's bytes.
    body: &'a [u8],
    byte_len: usize,
}

impl<'a> ValueBlock<'a> {
    /// Measures the block at the start of `bytes`, without decoding it.
    ///
    /// # Errors
    /// [`Error::Damaged`](crate::Error::Damaged) if it is cut short or malformed.
    #[inline]
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        Self::parse(bytes).ok_or_else(damaged)
    }

    #[inline(always)]
    fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (count, at) = read_count(bytes)?;
        let (&header, body) = bytes.get(at..)?.split_first()?;
        let frame = Frame::parse(header, body, count)?;
        Some(Self { frame, body, byte_len: at + 1 + frame.len })
    }

    /// The number of values.
    #[inline]
    #[allow(clippy::misnamed_getters, reason = "a frame's `len` is in bytes")]
    pub fn len(&self) -> usize {
        self.frame.count
    }

    /// Whether it has no values.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The bytes that it takes.
    #[inline]
    pub fn byte_len(&self) -> usize {
        self.byte_len
    }

    /// The value at `index`, read without decoding the others.
    #[inline]
    pub fn get(&self, index: usize) -> Option<u32> {
        (index < self.len()).then(|| self.frame.get(self.body, index))
    }

    /// Decodes the values into the front of `out`, and returns them. The rest of `out` is left with
    /// arbitrary values.
    pub fn decode<'o>(&self, out: &'o mut [u32; BLOCK_LEN]) -> &'o [u32] {
        dispatch!(|simd| frame::decode::<_, false>(
            simd,
            &self.frame,
            self.body,
            0,
            &mut Output::over(out)
        ));
        &out[..self.len()]
    }
}

impl fmt::Debug for ValueBlock<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ValueBlock").field("len", &self.len()).finish_non_exhaustive()
    }
}
