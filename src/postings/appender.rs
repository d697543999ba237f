//! Decoding straight into the end of a `Vec`.

use super::{BLOCK_LEN, DocId};

/// The capacity past its last id that an [`Appender`] may use.
pub(super) const SLACK: usize = 2 * BLOCK_LEN;

/// Lends out slots after the ids so far, and trims the vector when dropped.
pub(crate) struct Appender<'a> {
    out: &'a mut Vec<DocId>,
    len: usize,
}

impl<'a> Appender<'a> {
    #[inline(always)]
    pub(crate) fn new(out: &'a mut Vec<DocId>) -> Self {
        Self { len: out.len(), out }
    }

    /// The length that the vector will be left with.
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Where to write up to `count` ids before a [`keep`](Self::keep).
    #[inline(always)]
    pub(crate) fn room(&mut self, count: usize) -> &mut [DocId] {
        while self.out.len() < self.len + count {
            // Few enough zeros to be written in line: calling `memset` costs a fifth of decoding.
            self.out.extend_from_slice(&[0; BLOCK_LEN]);
        }
        &mut self.out[self.len..][..count]
    }

    #[inline(always)]
    pub(crate) fn block(&mut self) -> &mut [DocId; BLOCK_LEN] {
        &mut self.room(BLOCK_LEN).as_chunks_mut().0[0]
    }

    #[inline(always)]
    pub(crate) fn keep(&mut self, count: usize) {
        self.len += count;
    }

    #[inline(always)]
    pub(crate) fn extend(&mut self, docs: &[DocId]) {
        self.room(docs.len()).copy_from_slice(docs);
        self.keep(docs.len());
    }
}

impl Drop for Appender<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.out.truncate(self.len);
    }
}
