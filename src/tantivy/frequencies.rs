//! The cursors that BM25 can score.

use super::scored::{Block, read_singly};
use crate::postings::{Cursor, DocCursor, DocId, TermCursor};
use crate::query::Phrase;
use crate::store::OwnedBytes;

pub(super) trait Frequencies: DocCursor + Send + Sized + 'static {
    /// How often it matches in the current doc.
    fn frequency(&mut self) -> u32;

    /// [`read_singly`] for frequencies, or a faster way to do that.
    fn read_frequencies(
        &mut self,
        end: DocId,
        docs: &mut Block<DocId>,
        freqs: &mut Block<u32>,
    ) -> usize {
        read_singly(self, end, docs, freqs, Self::frequency)
    }
}

impl Frequencies for Cursor<OwnedBytes> {
    fn frequency(&mut self) -> u32 {
        1
    }
}

impl Frequencies for Phrase<OwnedBytes> {
    fn frequency(&mut self) -> u32 {
        self.freq()
    }
}

impl Frequencies for TermCursor<OwnedBytes> {
    #[inline]
    fn frequency(&mut self) -> u32 {
        self.freq()
    }
}
