//! The block maxima of many blocks at once.

use crate::postings::layout::CORNERS;
use crate::postings::{BlockMax, DocId, PostingList};

/// The pairs of a frequency and a length that bound each block's scores.
pub(crate) const CORNERS_PER_BLOCK: usize = CORNERS;

impl<B: AsRef<[u8]>> PostingList<B> {
    pub(crate) fn block_count(&self) -> usize {
        self.doc_blocks().layout.blocks
    }

    /// The index of the block whose range holds `doc`, or else that of the last block.
    pub(crate) fn block_around(&self, doc: DocId) -> usize {
        let last = self.block_count().saturating_sub(1);
        self.doc_blocks().index_of(doc).map_or(last, |block| block.min(last))
    }

    /// The bounds of the whole list, which has frequencies.
    pub(crate) fn list_max(&self) -> BlockMax {
        let list = self.doc_blocks();
        BlockMax::read(list.layout, list.bytes, list.layout.blocks)
    }

    /// Fills two slices of one length with the corners of the blocks from `first`, which is even.
    /// Those past the last block are arbitrary.
    pub(crate) fn read_corners(&self, first: usize, freqs: &mut [u32], lens: &mut [u32]) {
        let list = self.doc_blocks();
        if list.layout.blocks > 1 {
            list.layout.max_freqs.unpack(list.bytes, first * CORNERS, freqs);
            list.layout.min_lens.unpack(list.bytes, first * CORNERS, lens);
        } else {
            let only = self.list_max();
            freqs.fill(only.max_freq());
            lens.fill(only.min_doc_len());
        }
    }
}
