//! Turns something that finds docs a batch at a time into a cursor.

use super::window::Window;
use crate::postings::{
    BLOCK_LEN, DocBuffer, DocCursor, DocId, Keep, TERMINATED, retain_by_seeking, window_end,
};
use crate::simd::dispatch;

/// A boolean operator over cursors.
pub(super) trait Operator {
    /// The [`Keep`] for which it can do `retain` by passing the ids down to its cursors.
    const RETAINS: Keep;

    fn size_hint(&self) -> u32;

    /// Finds the next results at or after `from`, and moves past them. It writes them either to `docs`,
    /// and returns their number, or to `window`, and returns 0. A batch may be empty; only `None` means
    /// that there are no more.
    fn next_batch(
        &mut self,
        from: DocId,
        docs: &mut [DocId; BLOCK_LEN],
        window: &mut Window,
    ) -> Option<usize>;

    /// The first result at or after `target`, or else [`TERMINATED`], without moving past it.
    /// `None` means that it gave up after a few candidates.
    fn leap(&mut self, target: DocId) -> Option<DocId>;

    /// [`DocCursor::retain`] with [`Self::RETAINS`], for ids past every result so far.
    fn retain(&mut self, docs: &mut [DocId]) -> usize;

    /// Counts the results at or after `from`, if it has a faster way than finding them.
    fn count_from(&mut self, _from: DocId) -> Option<u32> {
        None
    }
}

/// Invariant: the results to come are those in `buffer`, then those in `window`, then those that the
/// operator has yet to find.
#[derive(Clone)]
pub(super) struct Batched<O> {
    buffer: DocBuffer,
    window: Window,
    operator: O,
}

impl<O: Operator> Batched<O> {
    #[inline]
    pub(super) fn new(operator: O) -> Self {
        let mut batched = Self { buffer: DocBuffer::new(), window: Window::new(), operator };
        batched.leap_to(0);
        batched
    }

    /// A seek is often followed by another, so this tries for a single doc before it computes a batch.
    fn leap_to(&mut self, target: DocId) -> DocId {
        match self.operator.leap(target) {
            Some(doc) => self.buffer.hold(doc),
            None => self.fill_from(target),
        }
    }

    fn fill_from(&mut self, from: DocId) -> DocId {
        loop {
            if let len @ 1.. = self.window.take_docs(&mut self.buffer) {
                return self.buffer.seal(len);
            }
            match self.operator.next_batch(from, self.buffer.block(), &mut self.window) {
                None => return self.buffer.hold(TERMINATED),
                Some(0) => {}
                Some(len) => return self.buffer.seal(len),
            }
        }
    }

    #[inline(never)]
    fn refill(&mut self) -> DocId {
        match self.buffer.last() {
            TERMINATED => self.buffer.hold(TERMINATED),
            last => self.fill_from(last + 1),
        }
    }

    /// The highest id that the buffer and the window answer for. Only the operator knows of later ones.
    fn last_settled(&self) -> DocId {
        self.window.pending_end().map_or(self.buffer.last(), |end| end - 1)
    }

    /// The operator's `retain`, inverted if `keep` is not the one that it supports.
    fn retain_unsettled(&mut self, docs: &mut [DocId], keep: Keep) -> usize {
        if keep == O::RETAINS {
            return self.operator.retain(docs);
        }
        let mut kept = 0;
        for start in (0..docs.len()).step_by(BLOCK_LEN) {
            let part = start..docs.len().min(start + BLOCK_LEN);
            let mut dropped = [0; BLOCK_LEN + 1];
            dropped[..part.len()].copy_from_slice(&docs[part.clone()]);
            let len = self.operator.retain(&mut dropped[..part.len()]);
            dropped[len] = TERMINATED;
            let mut next = 0;
            for index in part {
                let is_dropped = docs[index] == dropped[next];
                docs[kept] = docs[index];
                kept += usize::from(!is_dropped);
                next += usize::from(is_dropped);
            }
        }
        kept
    }
}

impl<O: Operator> DocCursor for Batched<O> {
    #[inline]
    fn doc(&self) -> DocId {
        self.buffer.doc()
    }

    #[inline]
    fn advance(&mut self) -> DocId {
        self.buffer.step().unwrap_or_else(|| {
            let doc = self.refill();
            self.buffer.refilled(doc)
        })
    }

    fn seek(&mut self, target: DocId) -> DocId {
        if target <= self.doc() {
            return self.doc();
        }
        if target <= self.buffer.last() {
            return dispatch!(|simd| self.buffer.seek(simd, target));
        }
        self.window.skip_to(target);
        match self.window.pending_end() {
            Some(_) => self.fill_from(target),
            None => self.leap_to(target),
        }
    }

    fn size_hint(&self) -> u32 {
        self.operator.size_hint()
    }

    fn count(&mut self) -> u32 {
        if self.doc() == TERMINATED {
            return 0;
        }
        let from = self.buffer.last() + 1;
        let mut count = self.buffer.rest().len() as u32 + self.window.take_count();
        if let Some(rest) = self.operator.count_from(from) {
            count = count.saturating_add(rest);
        } else {
            while let Some(len) =
                self.operator.next_batch(from, self.buffer.block(), &mut self.window)
            {
                count = count.saturating_add(len as u32 + self.window.take_count());
            }
        }
        self.buffer.hold(TERMINATED);
        count
    }

    fn append_to(&mut self, out: &mut Vec<DocId>) {
        if self.doc() == TERMINATED {
            return;
        }
        let from = self.buffer.last() + 1;
        out.extend_from_slice(self.buffer.rest());
        self.window.append_to(out);
        while let Some(len) = self.operator.next_batch(from, self.buffer.block(), &mut self.window)
        {
            out.extend_from_slice(&self.buffer.block()[..len]);
            self.window.append_to(out);
        }
        self.buffer.hold(TERMINATED);
    }

    fn read_block(&mut self, out: &mut [DocId; BLOCK_LEN]) -> usize {
        if self.doc() == TERMINATED {
            return 0;
        }
        let len = self.buffer.copy_rest(out);
        self.refill();
        len
    }

    fn retain(&mut self, docs: &mut [DocId], keep: Keep) -> usize {
        let (mut next, mut kept) = (0, 0);
        while docs.get(next).is_some_and(|&doc| doc <= self.last_settled()) {
            kept += retain_by_seeking(self, docs, next, kept, keep);
            next += 1;
        }
        if let Some(&last) = docs[next..].last() {
            let more = self.retain_unsettled(&mut docs[next..], keep);
            docs.copy_within(next..next + more, kept);
            kept += more;
            self.seek(last);
        }
        kept
    }

    fn fill_bits(&mut self, start: DocId, words: &mut [u64]) {
        let end = window_end(start, words);
        self.seek(start);
        while self.doc() < end && !self.buffer.fill_bits(start, words) {
            self.window.take_bits(start, words);
            self.refill();
        }
    }

    fn dense_until(&self) -> Option<DocId> {
        self.window.words_end()
    }

    #[inline]
    fn runs(&self) -> (&[DocId], &[DocId]) {
        self.window.runs_after(self.doc())
    }
}

/// Implements `DocCursor` and `Debug` for a struct that wraps a [`Batched`].
macro_rules! batched_cursor {
    ($name:ident<$($part:ident),+>) => {
        impl<$($part: $crate::DocCursor),+> $crate::DocCursor for $name<$($part),+> {
            $crate::postings::forward_doc_cursor!(self => self.0);
        }

        impl<$($part: $crate::DocCursor),+> std::fmt::Debug for $name<$($part),+> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let doc = $crate::DocCursor::doc(self);
                f.debug_struct(stringify!($name)).field("doc", &doc).finish_non_exhaustive()
            }
        }
    };
}
pub(super) use batched_cursor;
