//! Finding a doc's index in a bitmap block without decoding it.

use crate::postings::DocId;
use crate::postings::blocks::Block;

/// Enough for a block that holds one id in eight. Longer bitmaps are decoded.
const WORDS: usize = 16;

/// A copy of a block's bits, with a rank for each word.
#[derive(Clone, Default)]
pub(super) struct RankedBitmap {
    words: [u64; WORDS],
    docs_before: [u32; WORDS],
    /// The id of the first bit.
    start: DocId,
}

impl RankedBitmap {
    /// Takes in a block of `count` docs from `body`, which runs to the end of the list. Fails if
    /// the block is too long, too near that end, or damaged.
    #[inline(always)]
    pub(super) fn load(&mut self, body: &[u8], block: Block, count: usize) -> Option<()> {
        self.start = block.first & !7;
        let words = body.as_chunks().0.first_chunk::<WORDS>()?;
        if (block.last - self.start) as usize >= 64 * WORDS {
            return None;
        }
        // The first byte may be shared with the block before.
        let (mut mask, mut docs) = (u64::MAX << (block.first % 8), 0);
        for (index, word) in words.iter().enumerate() {
            let word = u64::from_le_bytes(*word) & mask;
            (self.words[index], self.docs_before[index]) = (word, docs);
            (mask, docs) = (u64::MAX, docs + word.count_ones());
        }
        (self.find(block.last) == (true, count - 1)).then_some(())
    }

    /// Whether an id in the block's range is a doc, and how many docs are below it.
    #[inline(always)]
    pub(super) fn find(&self, id: DocId) -> (bool, usize) {
        let bit = id.wrapping_sub(self.start);
        let index = bit as usize / 64 % WORDS;
        let through = self.words[index] << (63 - bit % 64);
        let rank = self.docs_before[index] + (through << 1).count_ones();
        (through >> 63 == 1, rank as usize)
    }
}
