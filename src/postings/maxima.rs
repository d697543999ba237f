//! What bounds the scores of a block.
//!
//! A score rises with the frequency and falls with the doc's length. The highest frequency and the
//! shortest doc seldom go together, so that one pair is a loose bound. A block therefore keeps a few
//! *corners*, such that each doc is no more frequent and no shorter than one of them.

use super::layout::{CORNERS, Layout, Table};
use super::varint;

/// A frequency and a doc length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Corner {
    pub freq: u32,
    pub doc_len: u32,
}

impl Corner {
    #[inline]
    pub(super) fn covers(self, other: Self) -> bool {
        self.freq >= other.freq && self.doc_len <= other.doc_len
    }
}

/// Bounds on the scores of one block, which hold for any BM25 parameters and collection statistics.
///
/// [`Bm25::bound`](crate::Bm25::bound) turns them into a score.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlockMax {
    /// By rising frequency and length; the last may be repeated.
    pub(super) corners: [Corner; CORNERS],
}

impl BlockMax {
    /// Reads those of a block. The entry after the last block covers the whole list.
    #[inline]
    pub(super) fn read(layout: &Layout, bytes: &[u8], block: usize) -> Self {
        if layout.blocks <= 1 {
            let read = |table: Table| varint::read(bytes, &mut { table.start }).unwrap_or(0);
            let corner = Corner { freq: read(layout.max_freqs), doc_len: read(layout.min_lens) };
            return Self { corners: [corner; CORNERS] };
        }
        let (len, mut corners) = ((layout.blocks + 1) * CORNERS, [Corner::default(); CORNERS]);
        for (index, corner) in (block * CORNERS..).zip(&mut corners) {
            corner.freq = layout.max_freqs.get(bytes, len, index) as u32;
            corner.doc_len = layout.min_lens.get(bytes, len, index) as u32;
        }
        Self { corners }
    }

    /// The highest frequency in the block.
    pub fn max_freq(&self) -> u32 {
        self.corners[CORNERS - 1].freq
    }

    /// The length of the block's shortest doc.
    pub fn min_doc_len(&self) -> u32 {
        self.corners[0].doc_len
    }

    /// Pairs of a frequency and a length. Each doc of the block is no more frequent and no shorter
    /// than one of them, so the best score among them bounds the block's.
    #[inline]
    pub fn corners(&self) -> impl Iterator<Item = (u32, u32)> + use<> {
        self.corners.into_iter().map(|corner| (corner.freq, corner.doc_len))
    }
}
