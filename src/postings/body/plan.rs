//! Choosing a block's kind, and writing its body.

use crate::postings::elias_fano::EliasFano;
use crate::postings::frame::{self, BITMAP, Values};
use crate::postings::{BLOCK_LEN, DocId, bitmap};
use crate::simd::Simd;

/// What a [`PostingWriter`](crate::PostingWriter) favours where size and speed pull apart.
///
/// Readers need not know which was used. docs/performance.md has the figures of each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Favor {
    /// Small lists, with a few bytes spent where they buy much speed.
    #[default]
    Size,
    /// More bitmaps and fewer patches: faster queries, on larger lists.
    Speed,
    /// Delta-coded, bit-packed frames wherever they are smaller: the smallest lists, and slower.
    Smallest,
}

/// A nearly full bitmap is this small, and far faster than the few bytes of patches it replaces.
const SMALL_BITMAP: usize = 32;

impl Favor {
    /// The largest Elias–Fano block to prefer to a frame of about this many bytes.
    fn elias_fano_budget(self, len: usize) -> usize {
        match self {
            Self::Size => 3 * len,
            Self::Speed => 16 * len,
            Self::Smallest => len,
        }
    }

    /// The largest bitmap to prefer to a block of this many bytes.
    fn bitmap_budget(self, len: usize) -> usize {
        match self {
            Self::Size => (8 * len / 5).max(SMALL_BITMAP),
            Self::Speed => (4 * len).max(SMALL_BITMAP),
            Self::Smallest => len,
        }
    }
}

/// How to write a block of docs.
#[derive(Clone, Copy)]
pub(in crate::postings) enum Plan {
    /// With the size of the body.
    Bitmap(usize),
    EliasFano(EliasFano),
    Frame(frame::Plan),
}

impl Plan {
    /// The plan for 1 to 128 docs, whose range starts at `first` and which have these [`gaps`].
    /// A block of consecutive ids takes no bytes as a frame, and is one unless `solid_as_bitmap`.
    #[inline(always)]
    pub(in crate::postings) fn choose<S: Simd>(
        simd: S,
        favor: Favor,
        first: DocId,
        docs: &[DocId],
        gaps: &Values,
        solid_as_bitmap: bool,
    ) -> Self {
        let (last, count) = (docs[docs.len() - 1], docs.len());
        let exact = if favor == Favor::Smallest {
            Some(frame::Plan::smallest(simd, gaps, count))
        } else {
            None
        };
        let frame_len = match exact {
            Some(frame) => frame.len,
            None => frame::estimate_len(gaps),
        };
        let elias_fano = EliasFano::smallest(first, last, count)
            .filter(|block| block.len() <= favor.elias_fano_budget(frame_len));
        let len = elias_fano.map_or(frame_len, |block| block.len());
        let bitmap_len = bitmap::byte_len(first, last);
        if (frame_len > 0 || solid_as_bitmap) && bitmap_len <= favor.bitmap_budget(len) {
            return Self::Bitmap(bitmap_len);
        }
        match (elias_fano, exact) {
            (Some(block), _) => Self::EliasFano(block),
            (None, Some(frame)) => Self::Frame(frame),
            (None, None) => Self::Frame(frame::Plan::smallest(simd, gaps, count)),
        }
    }

    #[inline(always)]
    pub(in crate::postings) fn header(&self) -> u8 {
        match self {
            Self::Bitmap(_) => BITMAP,
            Self::EliasFano(block) => block.header(),
            Self::Frame(frame) => frame.header(),
        }
    }

    /// The size of the body.
    #[inline(always)]
    pub(in crate::postings) fn len(&self) -> usize {
        match self {
            Self::Bitmap(len) => *len,
            Self::EliasFano(block) => block.len(),
            Self::Frame(frame) => frame.len,
        }
    }

    /// Writes the body over zeros, of which `PACK_SLACK` more must follow it. Only a bitmap's first
    /// byte may hold bits already.
    #[inline(always)]
    pub(in crate::postings) fn write<S: Simd>(
        &self,
        simd: S,
        first: DocId,
        docs: &[DocId],
        gaps: &Values,
        out: &mut [u8],
    ) {
        match self {
            Self::Bitmap(_) => bitmap::write(simd, first, docs, out),
            Self::EliasFano(block) => block.write(simd, docs, out),
            Self::Frame(frame) => frame.write_body(simd, gaps, out),
        }
    }
}

/// The number of ids skipped before each doc, counting from `first`; then zeros.
#[inline(always)]
pub(in crate::postings) fn gaps(first: DocId, docs: &[DocId]) -> Values {
    let mut gaps = [0; BLOCK_LEN];
    if let Some((head, tail)) = docs.split_first() {
        gaps[0] = head - first;
        for ((gap, doc), before) in gaps[1..].iter_mut().zip(tail).zip(docs) {
            *gap = doc - before - 1;
        }
    }
    gaps
}
