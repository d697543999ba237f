//! A cursor over a Roaring bitmap.

use std::ops::Range;
use std::{fmt, slice};

use roaring::RoaringBitmap;
use roaring::bitmap::Iter;

use crate::postings::{BLOCK_LEN, DocCursor, DocId, TERMINATED, window_end};

/// A run of this many ids is cheaper to take whole, or as words.
const LONG_RUN: u32 = 256;

/// A [`DocCursor`] over a borrowed bitmap. `u32::MAX` is no doc id, and is passed over.
#[derive(Clone)]
pub struct RoaringCursor<'a> {
    bitmap: &'a RoaringBitmap,
    /// Consecutive ids taken from `rest`, starting with the current doc. Empty only at the end.
    run: Range<DocId>,
    rest: Iter<'a>,
}

impl<'a> RoaringCursor<'a> {
    /// Rests on the bitmap's first id.
    pub fn new(bitmap: &'a RoaringBitmap) -> Self {
        let mut cursor = Self { bitmap, run: 0..0, rest: bitmap.iter() };
        cursor.take_run();
        cursor
    }

    #[inline]
    fn take_run(&mut self) {
        let run = self.rest.next_range().unwrap_or(TERMINATED..=TERMINATED);
        self.run = *run.start()..run.end().saturating_add(1);
    }

    /// Cheaper than [`take_run`](Self::take_run) where runs are short.
    #[inline]
    fn take_id(&mut self) {
        let doc = self.rest.next().unwrap_or(TERMINATED);
        self.run = doc..doc.saturating_add(1);
    }
}

impl DocCursor for RoaringCursor<'_> {
    #[inline]
    fn doc(&self) -> DocId {
        self.run.start
    }

    #[inline]
    fn advance(&mut self) -> DocId {
        self.run.next();
        if self.run.is_empty() {
            self.take_id();
        }
        self.run.start
    }

    #[inline]
    fn seek(&mut self, target: DocId) -> DocId {
        if target < self.run.end {
            self.run.start = self.run.start.max(target);
        } else {
            self.rest.advance_to(target);
            self.take_run();
        }
        self.run.start
    }

    fn size_hint(&self) -> u32 {
        self.bitmap.range_cardinality(..TERMINATED) as u32
    }

    fn remaining(&self) -> Option<u32> {
        Some(self.bitmap.range_cardinality(self.run.start..TERMINATED) as u32)
    }

    fn read_block(&mut self, out: &mut [DocId; BLOCK_LEN]) -> usize {
        let mut len = self.run.len().min(BLOCK_LEN);
        for (slot, offset) in out[..len].iter_mut().zip(0..) {
            *slot = self.run.start + offset;
        }
        self.run.start += len as u32;
        if self.run.is_empty() {
            for (slot, doc) in out[len..].iter_mut().zip(&mut self.rest) {
                *slot = doc;
                len += usize::from(doc != TERMINATED);
            }
            self.take_run();
        }
        len
    }

    fn fill_bits(&mut self, start: DocId, words: &mut [u64]) {
        let end = window_end(start, words);
        self.seek(start);
        // While in short runs, every so many ids it looks for a long one.
        let mut ids_until_look = 0;
        while self.run.start < end {
            let stop = self.run.end.min(end);
            set_range(words, (self.run.start - start) as usize..(stop - start) as usize);
            if stop - self.run.start >= 8 {
                ids_until_look = 0;
            }
            self.run.start = stop;
            if !self.run.is_empty() {
                break;
            } else if ids_until_look == 0 {
                self.take_run();
                ids_until_look = 32;
            } else {
                self.take_id();
                ids_until_look -= 1;
            }
        }
    }

    fn dense_until(&self) -> Option<DocId> {
        (self.run.end - self.run.start >= LONG_RUN).then_some(self.run.end)
    }

    fn runs(&self) -> (&[DocId], &[DocId]) {
        match self.dense_until() {
            Some(_) => (slice::from_ref(&self.run.start), slice::from_ref(&self.run.end)),
            None => (&[], &[]),
        }
    }
}

/// Sets a range of bits that is not empty.
#[inline]
fn set_range(words: &mut [u64], bits: Range<usize>) {
    let (first, last) = (bits.start / 64, (bits.end - 1) / 64);
    let (head, tail) = (u64::MAX << (bits.start % 64), u64::MAX >> (63 - (bits.end - 1) % 64));
    if first == last {
        words[first] |= head & tail;
    } else {
        words[first] |= head;
        words[first + 1..last].fill(u64::MAX);
        words[last] |= tail;
    }
}

impl fmt::Debug for RoaringCursor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RoaringCursor").field("doc", &self.doc()).finish_non_exhaustive()
    }
}
