//! The body of a block of up to 128 docs, of any kind, with no list around it.

mod plan;

pub use plan::Favor;
pub(super) use plan::{Plan, gaps};

use super::bitmap::{self, Bitmap};
use super::buffer::{Slots, rises_from};
use super::elias_fano::EliasFano;
use super::frame::{self, BITMAP, Frame, SOLID};
use super::output::Output;
use super::runs::put_ids;
use super::{BLOCK_LEN, DocId};
use crate::simd::Simd;

/// What must be known of a block to read its body.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outline {
    pub header: u8,
    /// The lowest id it may hold.
    pub first: DocId,
    /// Its last doc, which is no lower.
    pub last: DocId,
    /// The number of docs, from 1 to 128.
    pub count: usize,
}

impl Outline {
    #[inline(always)]
    pub(super) fn elias_fano(&self) -> Option<EliasFano> {
        EliasFano::parse(self.header, self.first, self.last, self.count)
    }

    /// The size of the body at the start of `bytes`, unless it is malformed or cut short.
    #[inline(always)]
    pub(super) fn body_len(&self, bytes: &[u8]) -> Option<usize> {
        let len = match self.elias_fano() {
            Some(shape) => shape.len(),
            None if self.header == BITMAP => bitmap::byte_len(self.first, self.last),
            None => Frame::parse(self.header, bytes, self.count)?.len,
        };
        (len <= bytes.len()).then_some(len)
    }

    /// [`decode`](Self::decode) for a bitmap, which needs more room.
    #[inline(always)]
    pub(super) fn decode_bitmap<S: Simd>(
        &self,
        simd: S,
        bytes: &[u8],
        out: &mut Slots,
    ) -> Option<usize> {
        let Self { first, last, count, .. } = *self;
        let mut docs = Output::over(out);
        Bitmap { bytes, first, last }.decode(simd, first, count, &mut docs);
        let len = bitmap::byte_len(first, last);
        (docs.len() == count && len <= bytes.len() && docs.values().last() == Some(&last))
            .then_some(len)
    }

    /// Decodes a body that is no bitmap from the start of `bytes`, and returns its size. Fails
    /// unless its docs rise from `first` or above to `last`. It puts 128 values into an empty
    /// output, and those past the count are arbitrary.
    #[inline(always)]
    pub(super) fn decode<S: Simd>(
        &self,
        simd: S,
        bytes: &[u8],
        out: &mut Output<'_>,
    ) -> Option<usize> {
        let Self { header, first, last, count } = *self;
        let (len, is_sound) = if header == SOLID {
            put_ids::<S, BLOCK_LEN>(simd, first, BLOCK_LEN, out);
            (0, true)
        } else if let Some(shape) = self.elias_fano() {
            (shape.len(), shape.decode_anywhere(simd, bytes, out))
        } else {
            let frame = Frame::parse(header, bytes, count)?;
            frame::decode::<S, true>(simd, &frame, bytes, first.wrapping_sub(1), out);
            (frame.len, !frame.can_wrap() || rises_from(first, &out.values()[..count]))
        };
        (is_sound && len <= bytes.len() && out.values()[count.wrapping_sub(1) % BLOCK_LEN] == last)
            .then_some(len)
    }
}
