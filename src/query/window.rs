//! The results in a range of ids: as one bit per id, or as runs.

use crate::postings::{BLOCK_LEN, DocBuffer, DocId, Output, Runs, spread_word, window_end};
use crate::simd::{Simd, dispatch};

/// The most words in a window: 16,384 ids in 2 KiB, a small part of the L1 cache.
const WINDOW_WORDS: usize = 256;
/// A word with up to this many ones is cheaper to take apart one by one.
const FEW_ONES: usize = 4;

#[derive(Clone)]
#[repr(C, align(64))]
pub(super) struct Window {
    words: [u64; WINDOW_WORDS],
    /// Their docs from `runs_from` on are still to be taken. Runs and words are never both pending.
    runs: Runs,
    runs_from: DocId,
    /// The id of the first bit.
    start: DocId,
    /// The words from `next` to `len` are still to be taken.
    next: usize,
    len: usize,
}

impl Window {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self {
            words: [0; WINDOW_WORDS],
            runs: Runs::new(),
            runs_from: 0,
            start: 0,
            next: 0,
            len: 0,
        }
    }

    /// Starts a window of cleared words, the first of which holds id `first`. Returns the id of the
    /// first bit, and the words.
    pub(super) fn open(&mut self, first: DocId) -> (DocId, &mut [u64]) {
        (self.start, self.next, self.len) = (first & !63, 0, WINDOW_WORDS);
        self.words.fill(0);
        (self.start, &mut self.words)
    }

    /// Like [`open`](Self::open), but stops at `end` if that is near, and also returns a cleared scratch
    /// slice of the same length.
    pub(super) fn open_with_spare(
        &mut self,
        first: DocId,
        end: DocId,
    ) -> (DocId, &mut [u64], &mut [u64]) {
        self.start = first & !63;
        let words = end.saturating_sub(self.start).div_ceil(64) as usize;
        (self.next, self.len) = (0, words.clamp(1, WINDOW_WORDS / 2));
        let both = &mut self.words[..2 * self.len];
        both.fill(0);
        let (words, spare) = both.split_at_mut(self.len);
        (self.start, words, spare)
    }

    /// Starts afresh, with runs that the caller is to write and seal.
    pub(super) fn open_runs(&mut self) -> &mut Runs {
        (self.next, self.runs_from) = (self.len, 0);
        &mut self.runs
    }

    /// The runs that end after `doc`, whether they have been taken or not.
    #[inline]
    pub(super) fn runs_after(&self, doc: DocId) -> (&[DocId], &[DocId]) {
        self.runs.after(doc)
    }

    #[inline]
    fn has_runs(&self) -> bool {
        self.runs_from < self.runs.end()
    }

    /// The id past its last word, unless all its words are taken.
    #[inline]
    pub(super) fn words_end(&self) -> Option<DocId> {
        (self.next < self.len).then(|| window_end(self.start, &self.words[..self.len]))
    }

    /// The id at which the window ends, unless all its words and runs are taken.
    #[inline]
    pub(super) fn pending_end(&self) -> Option<DocId> {
        if self.has_runs() { Some(self.runs.end()) } else { self.words_end() }
    }

    /// Drops the docs before `target`.
    pub(super) fn skip_to(&mut self, target: DocId) {
        self.runs_from = self.runs_from.max(target);
        let Some(bit) = target.checked_sub(self.start) else { return };
        self.next = self.next.max(bit as usize / 64).min(self.len);
        if let Some(word) = self.words.get_mut(bit as usize / 64) {
            *word &= u64::MAX << (bit % 64);
        }
    }

    /// Takes all its docs, and counts them.
    pub(super) fn take_count(&mut self) -> u32 {
        if self.has_runs() {
            let from = std::mem::replace(&mut self.runs_from, self.runs.end());
            return dispatch!(|_simd| self.runs.count_from(from));
        }
        let words = &self.words[self.next..self.len];
        self.next = self.len;
        if words.is_empty() {
            return 0;
        }
        dispatch!(|_simd| {
            let mut count = 0;
            for word in words {
                count += u64::from(word.count_ones());
            }
            count as u32
        })
    }

    /// Takes the docs that fall in another window, which starts no later than they do.
    pub(super) fn take_bits(&mut self, start: DocId, words: &mut [u64]) {
        if self.has_runs() {
            self.runs.fill_bits(self.runs_from, start, words);
            self.runs_from = self.runs_from.max(window_end(start, words));
        }
        let offset = (self.start as usize / 64 + self.next).saturating_sub(start as usize / 64);
        for (word, bits) in words.iter_mut().skip(offset).zip(&self.words[self.next..self.len]) {
            *word |= bits;
            self.next += 1;
        }
    }

    /// Takes as many docs as fit into the slots of `buffer`, and counts them.
    pub(super) fn take_docs(&mut self, buffer: &mut DocBuffer) -> usize {
        if self.pending_end().is_none() {
            return 0;
        }
        dispatch!(move |simd| {
            let mut docs = Output::over(buffer.slots());
            self.spread(simd, BLOCK_LEN, &mut docs);
            docs.len().min(BLOCK_LEN)
        })
    }

    /// Takes all its docs.
    pub(super) fn append_to(&mut self, out: &mut Vec<DocId>) {
        if self.pending_end().is_none() {
            return;
        }
        dispatch!(|simd| while self.pending_end().is_some() {
            let most = 8 * BLOCK_LEN;
            Output::append(
                out,
                most + 64,
                most,
                #[inline(always)]
                |docs| self.spread(simd, most, docs),
            );
        });
    }

    /// Takes up to `most` docs into an empty output, which has 64 slots more. Any values that it
    /// puts past `most` are not taken.
    #[inline(always)]
    fn spread<S: Simd>(&mut self, simd: S, most: usize, out: &mut Output<'_>) {
        if self.has_runs() {
            self.runs.decode(simd, self.runs_from, most, out);
            self.runs_from = out.values()[out.len().min(most) - 1] + 1;
        }
        while self.next < self.len {
            let group_start = self.next;
            let group = &self.words[group_start..self.len.min(group_start + 64)];
            let mut occupied = 0;
            for (index, &word) in group.iter().enumerate() {
                occupied |= u64::from(word != 0) << index;
            }
            while occupied != 0 {
                let index = group_start + occupied.trailing_zeros() as usize;
                occupied &= occupied - 1;
                let mut word = self.words[index % WINDOW_WORDS];
                let (ones, base) = (word.count_ones() as usize, self.start + 64 * index as DocId);
                if out.len() + ones > most {
                    self.next = index;
                    return;
                }
                if ones <= FEW_ONES {
                    let mut docs = [0; FEW_ONES];
                    for slot in &mut docs {
                        *slot = base.wrapping_add(word.trailing_zeros());
                        word &= word.wrapping_sub(1);
                    }
                    out.put(&docs, ones);
                } else {
                    spread_word(simd, &word.to_le_bytes(), base, out);
                }
            }
            self.next = group_start + group.len();
        }
    }
}
