//! The block maxima of many blocks at once.

use crate::postings::layout::CORNERS;
use crate::postings::{BlockMax, DocId, PostingList};

/// The pairs of a frequency and a length that bound each block's scores.
pub(crate) const CORNERS_PER_BLOCK: usize = CORNERS;

impl<B: AsRef<[u8]>> PostingList<B> {
    /// The same list, over borrowed bytes.
    pub(crate) fn borrowed(&self) -> PostingList<&[u8]> {
        PostingList::from_parts(*self.doc_blocks().layout, self.as_bytes())
    }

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
        self.nth_block_max(self.block_count())
    }

    #[inline(always)]
    pub(crate) fn nth_block_max(&self, block: usize) -> BlockMax {
        let list = self.doc_blocks();
        BlockMax::read(list.layout, list.bytes, block)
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

#[cfg(feature = "store")]
impl<B: AsRef<[u8]>> PostingList<B> {
    /// The first doc of a valid list that its block's or the list's corners do not cover. Pruning would
    /// miss such a doc. `doc_lens` writes the true lengths of some docs.
    pub(crate) fn first_uncovered(&self, doc_lens: impl Fn(&[DocId], &mut [u32])) -> Option<DocId> {
        use crate::postings::maxima::Corner;
        use crate::postings::{BLOCK_LEN, DocCursor};

        let mut cursor = self.term_cursor().ok()?;
        let (list_max, [mut docs, mut freqs, mut lens]) = (self.list_max(), [[0; BLOCK_LEN]; 3]);
        for block in 0..self.block_count() {
            let count = BLOCK_LEN.min(self.len() - block * BLOCK_LEN);
            for index in 0..count {
                (docs[index], freqs[index]) = (cursor.doc(), cursor.freq());
                cursor.advance();
            }
            doc_lens(&docs[..count], &mut lens[..count]);
            let block_max = self.nth_block_max(block);
            let is_uncovered = |index: usize| {
                let doc = Corner { freq: freqs[index], doc_len: lens[index] };
                let covers = |max: BlockMax| {
                    max.corners.iter().fold(false, |any, corner| any | corner.covers(doc))
                };
                !(covers(block_max) & covers(list_max))
            };
            // The first pass has no branches, so that it vectorises.
            if (0..count).fold(false, |any, index| any | is_uncovered(index)) {
                return (0..count).find(|&index| is_uncovered(index)).map(|index| docs[index]);
            }
        }
        None
    }
}
