//! Where doc lengths come from.

use crate::fixed_vec::FixedVec;
use crate::postings::DocId;
use crate::simd::{MAX_LANES, MAX_UNPACK_WIDTH, dispatch};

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

/// Reads the packed length of each doc. Most reads miss the cache, and the CPU overlaps more of them
/// in a tight loop, so the shifting and masking is left to a second, vectorised one.
fn gather(lengths: FixedVec<u32, &[u8]>, docs: &[DocId], lens: &mut [u32]) {
    let (bytes, width) = (lengths.as_bytes(), lengths.width());
    let highest = u64::from(docs.iter().fold(0, |highest, &doc| highest.max(doc)));
    // Below 2²⁹ bytes, `doc * width` cannot overflow.
    let is_one_read_each = width <= MAX_UNPACK_WIDTH
        && highest < lengths.len() as u64
        && highest * u64::from(width) / 8 + 4 <= (bytes.len() as u64).min(1 << 29);
    if !is_one_read_each || docs.len() < MAX_LANES || docs.len() != lens.len() {
        return lens.iter_mut().zip(docs).for_each(|(len, &doc)| *len = lengths.doc_len(doc));
    }
    dispatch!(move |_simd| {
        // No read starts past `last`. Saying so removes the bounds check, and the loop unrolls.
        let Some(last) = bytes.len().checked_sub(4) else { return };
        for (slot, &doc) in lens.iter_mut().zip(docs) {
            let start = last.min((doc * width / 8) as usize);
            *slot = u32::from_le_bytes(bytes[start..start + 4].as_chunks().0[0]);
        }
        for (word, &doc) in lens.iter_mut().zip(docs) {
            *word = *word >> (doc * width % 8) & ((1 << width) - 1);
        }
    });
}

/// Lets an unsized type, such as a slice, be used as a `dyn DocLengths`.
pub(super) struct Borrowed<'a, L: ?Sized>(pub &'a L);

impl<L: DocLengths + ?Sized> DocLengths for Borrowed<'_, L> {
    fn doc_len(&self, doc: DocId) -> u32 {
        self.0.doc_len(doc)
    }

    fn doc_lens(&self, docs: &[DocId], lens: &mut [u32]) {
        self.0.doc_lens(docs, lens);
    }
}
