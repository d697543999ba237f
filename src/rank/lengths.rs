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
    // Below 2²⁹ bytes, a length's bit offset fits a `u32`.
    let is_one_read_each =
        (1..=MAX_UNPACK_WIDTH).contains(&width) && (4..1 << 29).contains(&bytes.len());
    if !is_one_read_each || docs.len() < MAX_LANES || docs.len() != lens.len() {
        return lens.iter_mut().zip(docs).for_each(|(len, &doc)| *len = lengths.doc_len(doc));
    }
    dispatch!(move |_simd| {
        // No read starts past `last`. Saying so removes the bounds check, and the loop unrolls.
        let Some(last) = bytes.len().checked_sub(4) else { return };
        for (slot, &doc) in lens.iter_mut().zip(docs) {
            let start = last.min((doc.wrapping_mul(width) / 8) as usize);
            *slot = u32::from_le_bytes(bytes[start..start + 4].as_chunks().0[0]);
        }
        for (word, &doc) in lens.iter_mut().zip(docs) {
            let bit = doc.wrapping_mul(width);
            // A read near the end started at `last`, and a doc with no length is masked to 0.
            let first_bit_read = (bit & !7).min(8 * last as u32);
            let mask = if doc < lengths.len() as u32 { (1 << width) - 1 } else { 0 };
            *word = word.wrapping_shr(bit - first_bit_read) & mask;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_lengths_are_those_of_one_at_a_time() {
        for (width, len) in (1..=32).flat_map(|width| [1, 5, 64, 99].map(|len| (width, len))) {
            let highest = u32::MAX >> (32 - width);
            let mut values = Vec::from_iter((0..len).map(|doc: u32| doc.wrapping_mul(0x9e37_79b9)));
            values.iter_mut().for_each(|value| *value &= highest);
            values[0] = highest;
            let packed = FixedVec::from_iter(values.iter().copied());
            // With no bytes to spare after the last length, as in a store.
            let bytes = &packed.as_bytes()[..(len * width).div_ceil(8) as usize];
            let lengths = FixedVec::<u32, _>::from_parts(bytes, width, len as usize).unwrap();
            // The far docs are those whose bit offsets overflow.
            let far = [1 << 31, (u32::MAX / width).saturating_add(1), u32::MAX];
            let docs = Vec::from_iter((0..len + 20).chain(far));
            let mut lens = vec![1; docs.len()];
            lengths.doc_lens(&docs, &mut lens);
            let expected = Vec::from_iter(docs.iter().map(|&doc| values.doc_len(doc)));
            assert_eq!(lens, expected, "{len} of width {width}");
        }
    }
}
