//! The cursor over one list's docs.

use std::fmt;

use super::doc_cursor::{DocCursor, Keep};
use super::layout::Layout;
use super::walk::{Bitmaps, Walk};
use super::{BLOCK_LEN, DocId};

/// A [`DocCursor`] over a [`PostingList`](super::PostingList). It never allocates.
///
/// On damaged bytes it may give wrong ids or end early, but its ids still rise and it still ends.
#[derive(Clone)]
pub struct Cursor<B> {
    pub(super) walk: Walk,
    pub(super) bytes: B,
}

impl<B: AsRef<[u8]>> Cursor<B> {
    #[inline]
    pub(super) fn new(layout: Layout, bytes: B, bitmaps: Bitmaps) -> Self {
        let mut cursor = Self { walk: Walk::new(layout, bitmaps), bytes };
        cursor.walk.start(cursor.bytes.as_ref());
        cursor
    }
}

impl<B: AsRef<[u8]>> DocCursor for Cursor<B> {
    #[inline]
    fn doc(&self) -> DocId {
        self.walk.buffer.doc()
    }

    #[inline]
    fn advance(&mut self) -> DocId {
        self.walk.buffer.step().unwrap_or_else(|| {
            let doc = self.walk.refill(self.bytes.as_ref());
            self.walk.buffer.refilled(doc)
        })
    }

    #[inline]
    fn seek(&mut self, target: DocId) -> DocId {
        self.walk.seek(self.bytes.as_ref(), target)
    }

    fn size_hint(&self) -> u32 {
        self.walk.layout.len as u32
    }

    fn remaining(&self) -> Option<u32> {
        Some(self.walk.remaining(self.bytes.as_ref()))
    }

    fn append_to(&mut self, out: &mut Vec<DocId>) {
        self.walk.append_to(self.bytes.as_ref(), out);
    }

    fn read_block(&mut self, out: &mut [DocId; BLOCK_LEN]) -> usize {
        self.walk.read_block(self.bytes.as_ref(), out)
    }

    fn retain(&mut self, docs: &mut [DocId], keep: Keep) -> usize {
        self.walk.retain(self.bytes.as_ref(), docs, keep)
    }

    fn fill_bits(&mut self, start: DocId, words: &mut [u64]) {
        self.walk.fill_bits(self.bytes.as_ref(), start, words);
    }

    #[inline]
    fn dense_until(&self) -> Option<DocId> {
        self.walk.dense_until()
    }

    #[inline]
    fn runs(&self) -> (&[DocId], &[DocId]) {
        self.walk.runs()
    }
}

impl<B> fmt::Debug for Cursor<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (doc, len) = (self.walk.buffer.doc(), self.walk.layout.len);
        f.debug_struct("Cursor").field("doc", &doc).field("len", &len).finish_non_exhaustive()
    }
}
