//! Docs stored as one bit per id.
//!
//! Id `n` is always bit `n % 8` of its byte, and bitmap blocks in a row share their boundary bytes.
//! So together they are one plain bitmap, and two lists can be combined word by word with no shifting.

use super::buffer::spread_word;
use super::output::Output;
use super::{BLOCK_LEN, DocId};
use crate::bitpack::linear::read_word;
use crate::simd::{Lanes, Simd, Wide};

/// The bytes that the ids from `first` to `last` touch.
#[inline(always)]
pub(super) fn byte_len(first: DocId, last: DocId) -> usize {
    (last / 8 - first / 8) as usize + 1
}

/// ORs `docs`, whose range starts at `first`, into `out`, which has 8 bytes more than they touch.
#[inline(always)]
pub(super) fn write<S: Simd>(simd: S, first: DocId, docs: &[DocId], out: &mut [u8]) {
    /// In a longer bitmap, few docs share a byte.
    const FLAGS: usize = 8 * BLOCK_LEN;
    let (base, len) = (first & !7, byte_len(first, docs[docs.len() - 1]));
    if 8 * len > FLAGS {
        return docs.iter().for_each(|doc| out[(doc - base) as usize / 8] |= 1 << (doc % 8));
    }
    // A byte for each bit, so that no store waits for the one before it.
    let mut flags = [0; FLAGS];
    for doc in docs {
        // The index is already below `FLAGS`. Saying so removes the bounds check.
        flags[(doc - base) as usize % FLAGS] = 1;
    }
    let words = &mut out.as_chunks_mut().0[..len.div_ceil(8)];
    for (word, flags) in words.iter_mut().zip(flags.as_chunks().0) {
        *word = (u64::from_le_bytes(*word) | simd.flags_to_bits(flags)).to_le_bytes();
    }
}

/// The bitmap of a block, or of consecutive blocks.
#[derive(Clone, Copy)]
pub(super) struct Bitmap<'a> {
    /// From the byte of `first` to the end of the list.
    pub bytes: &'a [u8],
    /// The lowest id it covers.
    pub first: DocId,
    /// Its last doc.
    pub last: DocId,
}

impl Bitmap<'_> {
    #[inline(always)]
    fn byte_of(&self, id: DocId) -> usize {
        (id / 8).wrapping_sub(self.first / 8) as usize
    }

    /// The 64 bits that start with the byte of `from`, less those before `from` and after `last`.
    #[inline(always)]
    fn word_from(&self, from: DocId) -> u64 {
        let past_last = 63 - (self.last - (from & !7)).min(63);
        read_word(self.bytes, self.byte_of(from)) & u64::MAX << (from % 8) & u64::MAX >> past_last
    }

    /// The id that follows [`Self::word_from`]'s bits, unless they reach `last`.
    #[inline(always)]
    fn after_word(&self, from: DocId) -> Option<DocId> {
        (from & !7).checked_add(64).filter(|&next| next <= self.last)
    }

    /// A bit for each of a vector of rising ids that is a doc. The first id must be in the range;
    /// the bits of those past it are arbitrary.
    #[inline(always)]
    pub(super) fn contains_each<S: Simd>(&self, simd: S, ids: &[DocId]) -> u32 {
        let (ids, base) = (&ids[..S::Wide::LANES], ids[0] & !7);
        let highest = ids[ids.len() - 1].min(self.last);
        if highest.wrapping_sub(base) < 32 * ids.len() as u32
            && let Some(bytes) =
                self.bytes.get(self.byte_of(base)..).filter(|bytes| bytes.len() >= 4 * ids.len())
        {
            return S::Wide::load(simd, ids).sub(S::Wide::splat(simd, base)).bits_in(bytes);
        }
        let Some(last_byte) = self.bytes.len().checked_sub(1) else { return 0 };
        let mut found = 0;
        for &id in ids.iter().rev() {
            let byte = u32::from(self.bytes[last_byte.min(self.byte_of(id))]);
            found = 2 * found + (byte >> (id % 8) & 1);
        }
        found
    }

    /// [`successor`](Self::successor), if that is within a word.
    #[inline(always)]
    pub(super) fn near_successor(&self, from: DocId) -> Option<DocId> {
        let word =
            u64::from_le_bytes(*self.bytes.get(self.byte_of(from)..)?.first_chunk()?) >> (from % 8);
        (word != 0).then(|| from + word.trailing_zeros().min(self.last - from))
    }

    /// The first doc at or after an id from `first` to `last`.
    #[inline(always)]
    pub(super) fn successor(&self, mut from: DocId) -> DocId {
        loop {
            let word = read_word(self.bytes, self.byte_of(from)) >> (from % 8);
            if word != 0 {
                return from.saturating_add(word.trailing_zeros()).min(self.last);
            }
            let Some(next) = self.after_word(from) else { return self.last };
            from = next;
        }
    }

    /// The number of docs from `from` on.
    #[inline(always)]
    pub(super) fn count_from(&self, from: DocId) -> usize {
        let (mut next, mut count) = (Some(from), 0);
        while let Some(from) = next {
            count += self.word_from(from).count_ones() as usize;
            next = self.after_word(from);
        }
        count
    }

    /// Decodes whole words from `from` on until they end or `out` has `enough` docs. It must have
    /// 64 slots more than that.
    #[inline(always)]
    pub(super) fn decode<S: Simd>(
        &self,
        simd: S,
        from: DocId,
        enough: usize,
        out: &mut Output<'_>,
    ) {
        spread_word(simd, &self.word_from(from).to_le_bytes(), from & !7, out);
        let Some(mut base) = self.after_word(from) else { return };
        let words = self.bytes.get(self.byte_of(base)..).unwrap_or_default().as_chunks().0;
        for word in words.iter().take((self.last - base) as usize / 64) {
            if out.len() >= enough {
                return;
            }
            spread_word(simd, word, base, out);
            base += 64;
        }
        if out.len() < enough {
            spread_word(simd, &self.word_from(base).to_le_bytes(), base, out);
        }
    }

    /// ORs the docs from `from` on into a window that holds `from`, and whose first bit is `start`,
    /// a multiple of 64.
    #[inline(always)]
    pub(super) fn fill_bits(&self, from: DocId, start: DocId, words: &mut [u64]) {
        let first_word = (from - start) as usize / 64;
        let end_word = ((self.last - start) as usize / 64 + 1).min(words.len());
        let Some((head, rest)) = words[first_word..end_word].split_first_mut() else { return };
        *head |= self.word_from(from) << (from & 56);

        let Some((tail, middle)) = rest.split_last_mut() else { return };
        let middle_start = (from | 63) + 1;
        let source = self.bytes.get(self.byte_of(middle_start)..).unwrap_or_default();
        for (word, bits) in middle.iter_mut().zip(source.as_chunks().0) {
            *word |= u64::from_le_bytes(*bits);
        }
        *tail |= self.word_from(middle_start + 64 * middle.len() as DocId);
    }
}
