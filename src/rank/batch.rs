//! Docs with their scores so far.

use crate::postings::{DocCursor, DocId};
use crate::simd::{Lanes, MAX_LANES, Simd, Wide, dispatch};

/// The score of a doc that has matched nothing yet. It adds like zero, and its sign distinguishes it
/// from a match that scores zero.
pub(super) const NO_MATCH: f32 = -0.0;

/// Whether a doc must match a clause, or only scores more if it does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Presence {
    Required,
    Optional,
}

/// Rising docs, each with a score.
///
/// Scores are stored as `f32` bits, which sort like the floats as long as those are not negative.
///
/// Invariant: `docs` and `scores` are equally long, and unless `len` is 0 they have at least
/// [`MAX_LANES`] spare slots after it, so that SIMD loops need no scalar tail.
#[derive(Default)]
pub(crate) struct Batch {
    pub(super) docs: Vec<DocId>,
    pub(super) scores: Vec<u32>,
    pub(super) len: usize,
}

impl Batch {
    pub(crate) fn docs(&self) -> &[DocId] {
        &self.docs[..self.len]
    }

    /// Space for `count` more docs and scores, and a SIMD vector after them.
    #[inline(always)]
    pub(super) fn room(&mut self, count: usize) -> [&mut [u32]; 2] {
        let end = self.len + count + MAX_LANES;
        if end > self.docs.len() {
            self.grow(end);
        }
        [&mut self.docs[self.len..end], &mut self.scores[self.len..end]]
    }

    #[cold]
    fn grow(&mut self, least: usize) {
        let len = least.max(2 * self.docs.len()).max(320);
        self.docs.resize(len, 0);
        self.scores.resize(len, 0);
    }

    /// Appends docs that have no score yet.
    pub(super) fn push_unscored(&mut self, docs: &[DocId]) {
        let [new_docs, scores] = self.room(docs.len());
        new_docs[..docs.len()].copy_from_slice(docs);
        scores.fill(NO_MATCH.to_bits());
        self.len += docs.len();
    }

    /// Appends a cursor's docs below `end`, with no score yet, and moves it past them.
    pub(super) fn push_from(&mut self, cursor: &mut impl DocCursor, end: DocId) {
        let mut doc = cursor.doc();
        while doc < end {
            let [docs, scores] = self.room(1);
            (docs[0], scores[0]) = (doc, NO_MATCH.to_bits());
            self.len += 1;
            doc = cursor.advance();
        }
    }

    pub(super) fn highest_score(&self) -> f32 {
        let highest = self.scores[..self.len].iter().fold(0, |best, &bits| best.max(bits as i32));
        f32::from_bits(highest as u32)
    }

    /// Of the docs from index `from` on, keeps the matches that score `threshold` or more.
    #[inline(never)]
    pub(super) fn prune_from(&mut self, from: usize, threshold: f32) {
        if from < self.len {
            dispatch!(move |simd| self.prune_with(simd, from, threshold));
        }
    }

    #[inline(always)]
    fn prune_with<S: Simd>(&mut self, simd: S, from: usize, threshold: f32) {
        let (test, lanes, mut kept) = (ThresholdTest::new(simd, threshold), S::Wide::LANES, from);
        let (docs, scores) = (&mut self.docs[..], &mut self.scores[..]);
        scores[self.len..][..lanes].fill(NO_MATCH.to_bits());
        for at in (from..self.len).step_by(lanes) {
            let bits = S::Wide::load(simd, &scores[at..]);
            let chosen = test.passing(bits);
            S::Wide::load(simd, &docs[at..]).compress(chosen).store(&mut docs[kept..]);
            bits.compress(chosen).store(&mut scores[kept..]);
            kept += chosen.count_ones() as usize;
        }
        self.len = kept;
    }

    /// Drops the docs that score below `threshold`. A threshold of 0 keeps all, even [`NO_MATCH`].
    pub(super) fn prune(&mut self, threshold: f32) {
        if threshold > 0.0 {
            self.prune_from(0, threshold);
        }
    }

    /// Keeps only `docs`, which must be a subsequence of its own.
    pub(super) fn keep_only(&mut self, docs: &[DocId]) {
        if docs.len() < self.len {
            let (mut index, mut kept) = (0, 0);
            while kept < docs.len() && index < self.len {
                let doc = self.docs[index];
                (self.docs[kept], self.scores[kept]) = (doc, self.scores[index]);
                (index, kept) = (index + 1, kept + usize::from(doc == docs[kept]));
            }
            self.len = kept;
        }
    }

    /// Adds the scores of `other` to the docs that both have. If `other` is required, drops the rest.
    pub(super) fn add(&mut self, other: &Self, presence: Presence) {
        let (mut index, mut kept) = (0, 0);
        for (&doc, &score) in other.docs().iter().zip(&other.scores) {
            index += count_below(&self.docs[index..self.len], doc);
            if self.docs().get(index) == Some(&doc) {
                let to = if presence == Presence::Required { kept } else { index };
                (self.docs[to], self.scores[to]) = (doc, add_bits(self.scores[index], score));
                (index, kept) = (index + 1, kept + 1);
            }
        }
        if presence == Presence::Required {
            self.len = kept;
        }
    }

    /// Replaces its contents with the union of two batches. A doc in both gets the sum of its scores.
    pub(super) fn unite(&mut self, left: &Self, right: &Self) {
        self.len = 0;
        let [docs, scores] = self.room(left.len + right.len);
        let (left_docs, left_scores) = (left.docs(), &left.scores[..left.len]);
        let (right_docs, right_scores) = (right.docs(), &right.scores[..right.len]);
        let (mut on_left, mut on_right, mut len) = (0, 0, 0);
        while on_left < left_docs.len() && on_right < right_docs.len() {
            let (a, b) = (left_docs[on_left], right_docs[on_right]);
            // Masks and not branches, since which side comes next is unpredictable.
            let (takes_a, takes_b) = (u32::from(a <= b), u32::from(b <= a));
            docs[len] = a.min(b);
            scores[len] = add_bits(
                left_scores[on_left] & takes_a.wrapping_neg(),
                right_scores[on_right] & takes_b.wrapping_neg(),
            );
            on_left += takes_a as usize;
            on_right += takes_b as usize;
            len += 1;
        }
        for (batch, from) in [(left, on_left), (right, on_right)] {
            let count = batch.len - from;
            docs[len..][..count].copy_from_slice(&batch.docs[from..batch.len]);
            scores[len..][..count].copy_from_slice(&batch.scores[from..batch.len]);
            len += count;
        }
        self.len = len;
    }
}

/// How many of the rising `docs` are below `doc`, by galloping search.
#[inline(always)]
fn count_below(docs: &[DocId], doc: DocId) -> usize {
    const NEAR: usize = 16;
    let mut end = NEAR;
    while end < docs.len() && docs[end - 1] < doc {
        end *= 4;
    }
    match docs.first_chunk::<NEAR>() {
        Some(near) if end == NEAR => near.iter().filter(|&&other| other < doc).count(),
        _ => docs[..end.min(docs.len())].partition_point(|&other| other < doc),
    }
}

#[inline(always)]
pub(super) fn add_bits(a: u32, b: u32) -> u32 {
    (f32::from_bits(a) + f32::from_bits(b)).to_bits()
}

/// Tests a vector of scores against a threshold, and rejects [`NO_MATCH`], in one unsigned comparison.
#[derive(Clone, Copy)]
pub(super) struct ThresholdTest<S: Simd> {
    lowest: S::Wide,
    /// The distance from `lowest` to the bits of [`NO_MATCH`].
    span: S::Wide,
}

impl<S: Simd> ThresholdTest<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, threshold: f32) -> Self {
        let lowest = threshold.abs().to_bits();
        let span = S::Wide::splat(simd, NO_MATCH.to_bits() - lowest);
        Self { lowest: S::Wide::splat(simd, lowest), span }
    }

    /// A bit for each lane that is a match and reaches the threshold.
    #[inline(always)]
    pub(super) fn passing(self, scores: S::Wide) -> u32 {
        scores.sub(self.lowest).at_least(self.span) ^ ((1 << S::Wide::LANES) - 1)
    }
}
