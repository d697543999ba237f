//! The contract of every cursor.

use super::{BLOCK_LEN, DocId, TERMINATED};

/// Which ids [`DocCursor::retain`] keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Keep {
    /// Those that the cursor has.
    Present,
    /// Those that it lacks.
    Absent,
}

/// A position in a rising sequence of doc ids.
///
/// A new cursor rests on its first doc, and only ever moves forward. Once exhausted it answers
/// [`TERMINATED`] to everything, for ever.
///
/// Four methods make a cursor. The others have defaults, which the cursors of this crate replace
/// to work a block or a word at a time. All of them start at the current doc and include it.
///
/// ```
/// use postpack::{DocCursor, PostingList, PostingWriter, TERMINATED};
///
/// let mut writer = PostingWriter::new();
/// writer.extend_from_slice(&[2, 3, 5, 7, 11])?;
/// let list = PostingList::open(writer.finish())?;
///
/// let mut cursor = list.cursor();
/// assert_eq!(cursor.doc(), 2);
/// assert_eq!(cursor.seek(6), 7);
/// assert_eq!(cursor.seek(3), 7);
/// assert_eq!(cursor.advance(), 11);
/// assert_eq!(cursor.advance(), TERMINATED);
/// # Ok::<(), postpack::Error>(())
/// ```
pub trait DocCursor {
    /// The current doc.
    fn doc(&self) -> DocId;

    /// Moves to the next doc, and returns it.
    fn advance(&mut self) -> DocId;

    /// Moves to the first doc at or after `target`, and returns it. Stays put if `target <= doc()`.
    fn seek(&mut self, target: DocId) -> DocId;

    /// An estimate of the docs it has in all, wherever it stands. Queries lead with the smallest.
    fn size_hint(&self) -> u32;

    /// The exact number of docs left, if that is known without visiting them.
    fn remaining(&self) -> Option<u32> {
        None
    }

    /// Counts the docs left, and exhausts the cursor.
    fn count(&mut self) -> u32 {
        if let Some(count) = self.remaining() {
            self.seek(TERMINATED);
            return count;
        }
        let (mut block, mut count) = ([0; BLOCK_LEN], 0);
        while let len @ 1.. = self.read_block(&mut block) {
            count += len as u32;
        }
        count
    }

    /// Appends the docs left to `out`, and exhausts the cursor.
    fn append_to(&mut self, out: &mut Vec<DocId>) {
        let mut block = [0; BLOCK_LEN];
        while let len @ 1.. = self.read_block(&mut block) {
            out.extend_from_slice(&block[..len]);
        }
    }

    /// Copies the next docs to the front of `out`, moves past them, and counts them.
    ///
    /// It may return fewer than fit, but returns 0 only when exhausted. The rest of `out` is left
    /// with arbitrary values.
    fn read_block(&mut self, out: &mut [DocId; BLOCK_LEN]) -> usize {
        let mut len = 0;
        while len < BLOCK_LEN && self.doc() != TERMINATED {
            out[len] = self.doc();
            len += 1;
            self.advance();
        }
        len
    }

    /// Moves those of `docs` that are to be kept to its front, in order, and counts them. The
    /// cursor then stands as after a seek to the last of `docs`.
    ///
    /// `docs` must be legal ids that rise strictly. Those before the current doc count as absent.
    fn retain(&mut self, docs: &mut [DocId], keep: Keep) -> usize {
        let mut kept = 0;
        for index in 0..docs.len() {
            kept += retain_by_seeking(self, docs, index, kept, keep);
        }
        kept
    }

    /// Sets bit `doc - start` of `words` for each doc in that window, and moves to the first doc
    /// past it. Bits that are set stay set.
    ///
    /// # Panics
    /// If `start` is not a multiple of 64.
    fn fill_bits(&mut self, start: DocId, words: &mut [u64]) {
        let end = window_end(start, words);
        let mut doc = self.seek(start);
        while doc < end {
            words[(doc - start) as usize / 64] |= 1 << (doc % 64);
            doc = self.advance();
        }
    }

    /// If the docs ahead are stored as a bitmap, the id at which that ends. Up to there,
    /// [`fill_bits`](Self::fill_bits) is cheaper than [`read_block`](Self::read_block).
    fn dense_until(&self) -> Option<DocId> {
        None
    }

    /// If the docs ahead are stored as runs of consecutive ids: each run's first id, and the id
    /// past its last. Otherwise two empty slices.
    ///
    /// The first run holds the current doc, and may start before it. The runs rise, and hold every
    /// doc up to the last end; [`seek`](Self::seek) to that end to get more.
    fn runs(&self) -> (&[DocId], &[DocId]) {
        (&[], &[])
    }
}

/// One step of a `retain`: copies `docs[index]` to `docs[kept]`, and returns 1 if it is to stay.
#[inline]
pub(crate) fn retain_by_seeking(
    cursor: &mut (impl DocCursor + ?Sized),
    docs: &mut [DocId],
    index: usize,
    kept: usize,
    keep: Keep,
) -> usize {
    let doc = docs[index];
    docs[kept] = doc;
    usize::from((cursor.seek(doc) == doc) == (keep == Keep::Present))
}

/// The id just past a window of bits, or [`TERMINATED`] if the window reaches it.
#[inline]
pub(crate) fn window_end(start: DocId, words: &[u64]) -> DocId {
    assert!(
        start.is_multiple_of(64),
        "a window of bits starts at a multiple of 64, not at {start}"
    );
    (u64::from(start) + 64 * words.len() as u64).min(TERMINATED.into()) as DocId
}

/// Implements every method of [`DocCursor`] by calling it on `$inner`.
macro_rules! forward_doc_cursor {
    ($self:ident => $inner:expr) => {
        #[inline]
        fn doc(&$self) -> $crate::DocId {
            $inner.doc()
        }
        #[inline]
        fn advance(&mut $self) -> $crate::DocId {
            $inner.advance()
        }
        #[inline]
        fn seek(&mut $self, target: $crate::DocId) -> $crate::DocId {
            $inner.seek(target)
        }
        fn size_hint(&$self) -> u32 {
            $inner.size_hint()
        }
        fn remaining(&$self) -> Option<u32> {
            $inner.remaining()
        }
        fn count(&mut $self) -> u32 {
            $inner.count()
        }
        fn append_to(&mut $self, out: &mut Vec<$crate::DocId>) {
            $inner.append_to(out)
        }
        fn read_block(&mut $self, out: &mut [$crate::DocId; $crate::BLOCK_LEN]) -> usize {
            $inner.read_block(out)
        }
        fn retain(&mut $self, docs: &mut [$crate::DocId], keep: $crate::Keep) -> usize {
            $inner.retain(docs, keep)
        }
        fn fill_bits(&mut $self, start: $crate::DocId, words: &mut [u64]) {
            $inner.fill_bits(start, words)
        }
        #[inline]
        fn dense_until(&$self) -> Option<$crate::DocId> {
            $inner.dense_until()
        }
        #[inline]
        fn runs(&$self) -> (&[$crate::DocId], &[$crate::DocId]) {
            $inner.runs()
        }
    };
}
pub(crate) use forward_doc_cursor;

impl<C: DocCursor + ?Sized> DocCursor for Box<C> {
    forward_doc_cursor!(self => **self);
}

impl<C: DocCursor + ?Sized> DocCursor for &mut C {
    forward_doc_cursor!(self => **self);
}
