//! A cursor with a way to score its docs.

use tantivy::fastfield::AliveBitSet;
use tantivy::query::Scorer;
use tantivy::{COLLECT_BLOCK_BUFFER_LEN, DocSet, Score};
use tantivy_common::TinySet;

use super::doc_set::{CursorDocSet, WINDOW_WORDS};
use crate::postings::{BLOCK_LEN, DocCursor, DocId};

const SLOTS: usize = BLOCK_LEN + 64;

/// Room for a value for each doc of a block, and for a vector stored at its very end.
pub(super) type Block<T> = [T; SLOTS];

/// Takes up to [`BLOCK_LEN`] rising docs, and the score of each.
pub(super) type Collect<'a> = &'a mut dyn FnMut(&[DocId], &[Score]);

/// A scorer that also works on many docs in one call.
pub(super) trait BulkScorer: Scorer {
    /// Scores the docs below `end`, and moves past them.
    fn score_until(&mut self, end: DocId, collect: Collect<'_>);

    /// Seeks to each of up to [`BLOCK_LEN`] docs, and adds its score to its sum if it is there.
    fn add_scores(&mut self, docs: &[DocId], sums: &mut [Score]);
}

/// Scores in two steps, so that the second can run over a block, in SIMD or in a part's own loop.
pub(super) trait Formula<C: DocCursor>: Send + 'static {
    /// What a score needs from the cursor.
    type Input: Copy + Default;

    fn input(&mut self, cursor: &mut C) -> Self::Input;

    /// [`read_singly`] for this formula's inputs, or a faster way to do that.
    fn read(
        &mut self,
        cursor: &mut C,
        end: DocId,
        docs: &mut Block<DocId>,
        inputs: &mut Block<Self::Input>,
    ) -> usize {
        read_singly(cursor, end, docs, inputs, |cursor| self.input(cursor))
    }

    fn score(&mut self, doc: DocId, input: Self::Input) -> Score;

    /// The three slices are equally long.
    fn score_block(&mut self, docs: &[DocId], inputs: &[Self::Input], scores: &mut [Score]);
}

impl<C: DocCursor, F: FnMut(&mut C) -> Score + Send + 'static> Formula<C> for F {
    type Input = Score;

    fn input(&mut self, cursor: &mut C) -> Score {
        self(cursor)
    }

    fn score(&mut self, _: DocId, input: Score) -> Score {
        input
    }

    fn score_block(&mut self, _: &[DocId], inputs: &[Score], scores: &mut [Score]) {
        scores.copy_from_slice(inputs);
    }
}

/// Copies out from 1 to [`BLOCK_LEN`] docs below `end` and their inputs, moves past them, and counts
/// them. The cursor must be below `end`.
#[inline]
pub(super) fn read_singly<C: DocCursor, T>(
    cursor: &mut C,
    end: DocId,
    docs: &mut Block<DocId>,
    inputs: &mut Block<T>,
    mut input: impl FnMut(&mut C) -> T,
) -> usize {
    let (mut doc, mut len) = (cursor.doc(), 0);
    while doc < end && len < BLOCK_LEN {
        (docs[len], inputs[len]) = (doc, input(cursor));
        (doc, len) = (cursor.advance(), len + 1);
    }
    len
}

impl<C: DocCursor + Send + 'static> CursorDocSet<C> {
    /// A scorer that calls `score` with the cursor at each doc to be scored, which `score` must not
    /// move. Unlike tantivy's `ConstScorer`, it keeps the bulk methods.
    pub fn into_scorer(
        self,
        score: impl FnMut(&mut C) -> Score + Send + 'static,
    ) -> Box<dyn Scorer> {
        Box::new(Scored { docs: self, formula: score })
    }
}

/// `cursor` holds only ids that tantivy can.
pub(super) fn bulk_scorer<C: DocCursor + Send + 'static>(
    cursor: C,
    formula: impl Formula<C>,
) -> Box<dyn BulkScorer> {
    Box::new(Scored { docs: CursorDocSet::of_small_ids(cursor), formula })
}

/// Collects each doc of any part with the sum of its scores. It adds them up a window of ids at a
/// time, so that no part has to seek.
pub(super) fn score_union(
    parts: &mut [Box<dyn BulkScorer>],
    collect: &mut dyn FnMut(DocId, Score),
) {
    const WINDOW_LEN: usize = 4096;

    let (mut sums, mut found) = ([0.0; WINDOW_LEN], [0u64; WINDOW_LEN / 64]);
    while let Some(start @ ..tantivy::TERMINATED) = parts.iter().map(|part| part.doc()).min() {
        for part in &mut *parts {
            part.score_until(start + WINDOW_LEN as DocId, &mut |docs, scores| {
                for (doc, score) in docs.iter().zip(scores) {
                    let slot = (doc - start) as usize % WINDOW_LEN;
                    sums[slot] += score;
                    found[slot / 64] |= 1 << (slot % 64);
                }
            });
        }
        for (index, word) in found.iter_mut().enumerate() {
            let mut bits = std::mem::take(word);
            while bits != 0 {
                let slot = index * 64 + bits.trailing_zeros() as usize;
                collect(start + slot as DocId, std::mem::take(&mut sums[slot]));
                bits &= bits - 1;
            }
        }
    }
}

struct Scored<C, F> {
    docs: CursorDocSet<C>,
    formula: F,
}

impl<C: DocCursor + Send + 'static, F: Formula<C>> Scorer for Scored<C, F> {
    fn score(&mut self) -> Score {
        let input = self.docs.moving(|cursor| self.formula.input(cursor));
        self.formula.score(self.docs.doc(), input)
    }
}

impl<C: DocCursor + Send + 'static, F: Formula<C>> BulkScorer for Scored<C, F> {
    fn score_until(&mut self, end: DocId, collect: Collect<'_>) {
        let (mut docs, mut scores) = ([0; _], [0.0; BLOCK_LEN]);
        let mut inputs = [F::Input::default(); _];
        while self.docs.doc() < end.min(tantivy::TERMINATED) {
            let len =
                self.docs.moving(|cursor| self.formula.read(cursor, end, &mut docs, &mut inputs));
            self.formula.score_block(&docs[..len], &inputs[..len], &mut scores[..len]);
            collect(&docs[..len], &scores[..len]);
        }
    }

    fn add_scores(&mut self, docs: &[DocId], sums: &mut [Score]) {
        let (mut held, mut places, mut len) = ([0; BLOCK_LEN], [0; BLOCK_LEN], 0);
        let (mut inputs, mut scores) = ([F::Input::default(); BLOCK_LEN], [0.0; BLOCK_LEN]);
        self.docs.moving(|cursor| {
            for (place, &doc) in (0u8..).zip(docs) {
                if cursor.seek(doc) == doc {
                    (held[len], places[len], inputs[len]) =
                        (doc, place, self.formula.input(cursor));
                    len += 1;
                }
            }
        });
        self.formula.score_block(&held[..len], &inputs[..len], &mut scores[..len]);
        for (&place, score) in places[..len].iter().zip(scores) {
            sums[usize::from(place)] += score;
        }
    }
}

impl<C: DocCursor + Send, F: Send> DocSet for Scored<C, F> {
    fn doc(&self) -> DocId {
        self.docs.doc()
    }

    fn advance(&mut self) -> DocId {
        self.docs.advance()
    }

    fn seek(&mut self, target: DocId) -> DocId {
        self.docs.seek(target)
    }

    fn size_hint(&self) -> u32 {
        self.docs.size_hint()
    }

    fn fill_buffer(&mut self, buffer: &mut [DocId; COLLECT_BLOCK_BUFFER_LEN]) -> usize {
        self.docs.fill_buffer(buffer)
    }

    fn fill_bitset_block(&mut self, min_doc: DocId, mask: &mut [TinySet; WINDOW_WORDS]) -> DocId {
        self.docs.fill_bitset_block(min_doc, mask)
    }

    fn count(&mut self, alive: &AliveBitSet) -> u32 {
        self.docs.count(alive)
    }

    fn count_including_deleted(&mut self) -> u32 {
        self.docs.count_including_deleted()
    }
}
