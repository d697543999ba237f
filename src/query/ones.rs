//! Bit vectors as cursors.

use std::fmt;

use super::batched::{Batched, Operator};
use super::window::Window;
use crate::bit_vector::{BitVector, CompressedBitVector, OnesFrom, SparseBitVector};
use crate::postings::{BLOCK_LEN, DocCursor, DocId, Keep, TERMINATED, forward_doc_cursor};

/// The ones of a bit vector, as doc ids: a filter, or the deleted docs.
///
/// Ones at [`TERMINATED`] and beyond are left out.
///
/// ```
/// use postpack::{BitVector, DocCursor};
///
/// let deleted = BitVector::from_positions(1000, [3, 500, 999])?;
/// let mut cursor = deleted.cursor();
/// assert_eq!((cursor.seek(4), cursor.count()), (500, 2));
/// # Ok::<(), postpack::Error>(())
/// ```
pub struct OnesCursor<'a, V>(Batched<Ones<'a, V>>);

macro_rules! impl_cursor {
    ($($name:ident),*) => {$(
        impl<B: AsRef<[u8]>> $name<B> {
            /// A cursor over its ones, which rests on the first.
            pub fn cursor(&self) -> OnesCursor<'_, Self> {
                OnesCursor(Batched::new(Ones { bits: self, next: 0 }))
            }
        }

        impl<B: AsRef<[u8]>> DocCursor for OnesCursor<'_, $name<B>> {
            forward_doc_cursor!(self => self.0);
        }

        impl<B: AsRef<[u8]>> fmt::Debug for OnesCursor<'_, $name<B>> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct("OnesCursor").field("doc", &self.doc()).finish_non_exhaustive()
            }
        }
    )*};
}
impl_cursor!(BitVector, CompressedBitVector, SparseBitVector);

struct Ones<'a, V> {
    bits: &'a V,
    /// The first id that no batch has covered.
    next: DocId,
}

impl<V: OnesFrom> Ones<'_, V> {
    /// Fills the front of `docs` with the ones from `from` on, and counts them.
    fn read(&self, mut from: DocId, docs: &mut [DocId]) -> usize {
        let mut len = 0;
        for (slot, one) in docs.iter_mut().zip(self.bits.ones_from(from as usize)) {
            // Only damaged bytes give ones that do not rise.
            if !(from as usize..TERMINATED as usize).contains(&one) {
                break;
            }
            (*slot, from, len) = (one as DocId, one as DocId + 1, len + 1);
        }
        len
    }
}

impl<V: OnesFrom> Operator for Ones<'_, V> {
    const RETAINS: Keep = Keep::Present;

    fn size_hint(&self) -> u32 {
        self.bits.count_ones().try_into().unwrap_or(u32::MAX)
    }

    fn next_batch(
        &mut self,
        from: DocId,
        docs: &mut [DocId; BLOCK_LEN],
        _: &mut Window,
    ) -> Option<usize> {
        let len = self.read(from.max(self.next), docs);
        self.next = docs[..len].last().map_or(TERMINATED, |last| last + 1);
        (len > 0).then_some(len)
    }

    fn leap(&mut self, target: DocId) -> Option<DocId> {
        let mut doc = [TERMINATED];
        self.read(target, &mut doc);
        Some(doc[0])
    }

    fn retain(&mut self, docs: &mut [DocId]) -> usize {
        let mut kept = 0;
        for index in 0..docs.len() {
            docs[kept] = docs[index];
            kept += usize::from(self.bits.get(docs[index] as usize) == Some(true));
        }
        kept
    }
}
