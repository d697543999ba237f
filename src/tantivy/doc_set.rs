//! Cursors as tantivy's `DocSet` and `Postings`.

use std::cell::RefCell;
use std::fmt;

use tantivy::fastfield::AliveBitSet;
use tantivy::postings::Postings;
use tantivy::{COLLECT_BLOCK_BUFFER_LEN, DocSet};
use tantivy_common::TinySet;

use crate::error::{Error, Result};
use crate::postings::{BLOCK_LEN, DocCursor, DocId, TERMINATED, TermCursor};
use crate::store::Store;

/// The words in the window of `DocSet::fill_bitset_block`.
pub(super) const WINDOW_WORDS: usize = 16;

/// A [`DocCursor`] as tantivy's `DocSet`, and a [`TermCursor`] as its `Postings` too.
///
/// tantivy ends a set with `i32::MAX`, so it holds only the ids below that.
pub struct CursorDocSet<C> {
    /// Frequencies are decoded on demand, and tantivy asks for them through `&self`.
    cursor: RefCell<C>,
    doc: DocId,
    positions: Vec<u32>,
}

impl<C: DocCursor + Send> CursorDocSet<C> {
    /// Wraps a cursor, after looking ahead with a clone of it.
    ///
    /// # Errors
    /// [`Error::LimitExceeded`] if it holds an id that tantivy cannot.
    pub fn new(cursor: C) -> Result<Self>
    where
        C: Clone,
    {
        match cursor.clone().seek(tantivy::TERMINATED) {
            TERMINATED => Ok(Self::of_small_ids(cursor)),
            doc => Err(too_high(doc)),
        }
    }

    /// Wraps a cursor over lists of `store`, such as a boxed one, which cannot be cloned.
    ///
    /// # Errors
    /// [`Error::LimitExceeded`] if the store has ids that tantivy cannot hold.
    pub fn of_store(cursor: C, store: &Store) -> Result<Self> {
        if store.doc_count() > tantivy::TERMINATED {
            return Err(too_high(store.doc_count() - 1));
        }
        Ok(Self::of_small_ids(cursor))
    }

    pub(super) fn of_small_ids(cursor: C) -> Self {
        let doc = cursor.doc().min(tantivy::TERMINATED);
        Self { cursor: RefCell::new(cursor), doc, positions: Vec::new() }
    }

    /// Moves the cursor, and notes where it ends up.
    #[inline]
    pub(super) fn moving<T>(&mut self, movement: impl FnOnce(&mut C) -> T) -> T {
        let cursor = self.cursor.get_mut();
        let result = movement(cursor);
        self.doc = cursor.doc().min(tantivy::TERMINATED);
        result
    }
}

fn too_high(doc: DocId) -> Error {
    let limit = u64::from(tantivy::TERMINATED - 1);
    Error::LimitExceeded { what: "a doc id for tantivy", found: doc.into(), limit }
}

/// Empties a cursor, a block at a time.
pub(super) fn for_each_block(cursor: &mut impl DocCursor, mut visit: impl FnMut(&[DocId])) {
    let mut block = [0; BLOCK_LEN];
    while let len @ 1.. = cursor.read_block(&mut block) {
        visit(&block[..len]);
    }
}

impl<C: DocCursor + Send> DocSet for CursorDocSet<C> {
    #[inline]
    fn doc(&self) -> DocId {
        self.doc
    }

    #[inline]
    fn advance(&mut self) -> DocId {
        self.doc = self.cursor.get_mut().advance().min(tantivy::TERMINATED);
        self.doc
    }

    #[inline]
    fn seek(&mut self, target: DocId) -> DocId {
        self.doc = self.cursor.get_mut().seek(target).min(tantivy::TERMINATED);
        self.doc
    }

    fn size_hint(&self) -> u32 {
        self.cursor.borrow().size_hint()
    }

    fn fill_buffer(&mut self, buffer: &mut [DocId; COLLECT_BLOCK_BUFFER_LEN]) -> usize {
        self.moving(|cursor| {
            let mut doc = cursor.doc();
            for (len, slot) in buffer.iter_mut().enumerate() {
                if doc >= tantivy::TERMINATED {
                    return len;
                }
                *slot = doc;
                doc = cursor.advance();
            }
            COLLECT_BLOCK_BUFFER_LEN
        })
    }

    fn fill_bitset_block(&mut self, min_doc: DocId, mask: &mut [TinySet; WINDOW_WORDS]) -> DocId {
        // Our windows start on a multiple of 64, and tantivy's anywhere.
        let (start, shift) = (min_doc / 64 * 64, min_doc % 64);
        let end = min_doc.saturating_add(WINDOW_WORDS as u32 * 64);
        let mut words = [0; WINDOW_WORDS + 1];
        self.moving(|cursor| {
            cursor.seek(min_doc);
            cursor.fill_bits(start, &mut words[..WINDOW_WORDS]);
            while cursor.doc() < end {
                words[WINDOW_WORDS] |= 1 << (cursor.doc() % 64);
                cursor.advance();
            }
        });
        for (set, pair) in mask.iter_mut().zip(words.windows(2)) {
            let word = ((u128::from(pair[1]) << 64 | u128::from(pair[0])) >> shift) as u64;
            *set = set.union(TinySet::deserialize(word.to_le_bytes()));
        }
        self.doc
    }

    fn count(&mut self, alive: &AliveBitSet) -> u32 {
        let mut count = 0;
        self.moving(|cursor| {
            for_each_block(cursor, |docs| {
                count += docs.iter().filter(|&&doc| alive.is_alive(doc)).count() as u32;
            });
        });
        count
    }

    fn count_including_deleted(&mut self) -> u32 {
        self.moving(DocCursor::count)
    }
}

impl<B: AsRef<[u8]> + Send + 'static> Postings for CursorDocSet<TermCursor<B>> {
    fn term_freq(&self) -> u32 {
        self.cursor.borrow_mut().freq()
    }

    fn append_positions_with_offset(&mut self, offset: u32, output: &mut Vec<u32>) {
        self.cursor.get_mut().positions(&mut self.positions);
        output.extend(self.positions.iter().map(|position| position.saturating_add(offset)));
    }
}

impl<C> fmt::Debug for CursorDocSet<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CursorDocSet").field("doc", &self.doc).finish_non_exhaustive()
    }
}
