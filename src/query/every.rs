//! Every id in a range.

use std::ops::Range;

use crate::postings::{BLOCK_LEN, DocCursor, DocId, TERMINATED};

/// A cursor over a range of ids.
pub(crate) struct Every(pub Range<DocId>);

impl DocCursor for Every {
    fn doc(&self) -> DocId {
        if self.0.is_empty() { TERMINATED } else { self.0.start }
    }

    fn advance(&mut self) -> DocId {
        self.seek(self.0.start.saturating_add(1))
    }

    fn seek(&mut self, target: DocId) -> DocId {
        self.0.start = self.0.start.max(target);
        self.doc()
    }

    fn size_hint(&self) -> u32 {
        self.0.end
    }

    fn remaining(&self) -> Option<u32> {
        Some(self.0.len() as u32)
    }

    fn read_block(&mut self, out: &mut [DocId; BLOCK_LEN]) -> usize {
        out.iter_mut().zip(&mut self.0).map(|(slot, doc)| *slot = doc).count()
    }
}
