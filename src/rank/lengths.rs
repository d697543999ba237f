//! Where doc lengths come from.

use crate::fixed_vec::FixedVec;
use crate::postings::DocId;

/// The length of each doc, in words.
pub trait DocLengths {
    /// The length of `doc`, or 0 if it is unknown.
    fn doc_len(&self, doc: DocId) -> u32;

    /// Writes the length of each of `docs` to the same place in `lens`. Ranking calls only this.
    fn doc_lens(&self, docs: &[DocId], lens: &mut [u32]) {
        for (len, &doc) in lens.iter_mut().zip(docs) {
            *len = self.doc_len(doc);
        }
    }
}

impl DocLengths for [u32] {
    #[inline]
    fn doc_len(&self, doc: DocId) -> u32 {
        self.get(doc as usize).copied().unwrap_or(0)
    }
}

impl DocLengths for Vec<u32> {
    #[inline]
    fn doc_len(&self, doc: DocId) -> u32 {
        self[..].doc_len(doc)
    }
}

impl<B: AsRef<[u8]>> DocLengths for FixedVec<u32, B> {
    #[inline]
    fn doc_len(&self, doc: DocId) -> u32 {
        self.get(doc as usize).unwrap_or(0)
    }

    fn doc_lens(&self, docs: &[DocId], lens: &mut [u32]) {
        gather(self.as_borrowed(), docs, lens);
    }
}

fn gather(lengths: FixedVec<u32, &[u8]>, docs: &[DocId], lens: &mut [u32]) {
    for (len, &doc) in lens.iter_mut().zip(docs) {
        *len = lengths.doc_len(doc);
    }
}

/// Lets lengths that have no size, such as a slice, be a `dyn DocLengths`.
pub(super) struct Borrowed<'a, L: ?Sized>(pub &'a L);

impl<L: DocLengths + ?Sized> DocLengths for Borrowed<'_, L> {
    fn doc_len(&self, doc: DocId) -> u32 {
        self.0.doc_len(doc)
    }

    fn doc_lens(&self, docs: &[DocId], lens: &mut [u32]) {
        self.0.doc_lens(docs, lens);
    }
}
