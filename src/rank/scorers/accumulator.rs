//! A score for each id of a window.

use std::ops::Range;

use crate::postings::DocId;
use crate::rank::batch::{Batch, NO_MATCH, ThresholdTest, add_bits};
use crate::simd::{Lanes, Simd, Wide, dispatch};

/// Scores are tested this many at a time, and skipped together if none reaches the threshold.
const STRIDE: usize = 32;
/// An estimate looks at one stride in this many.
const SAMPLE_STEP: usize = 8;

/// Between a drain and the next [`open`](Self::open), every score is [`NO_MATCH`].
#[derive(Default)]
pub(in crate::rank) struct Accumulator {
    scores: Vec<u32>,
    /// The id of the first score.
    start: DocId,
    /// The scores in use, in whole pairs of strides.
    len: usize,
}

impl Accumulator {
    /// Whether a disjunction is using it, in which case a nested one needs its own.
    pub(super) fn is_open(&self) -> bool {
        self.len > 0
    }

    pub(super) fn open(&mut self, window: &Range<DocId>) {
        (self.start, self.len) = (window.start, window.len().next_multiple_of(2 * STRIDE));
        if self.scores.len() < self.len {
            self.scores.resize(self.len, NO_MATCH.to_bits());
        }
    }

    pub(super) fn add(&mut self, batch: &Batch) {
        let (sums, start) = (&mut self.scores[..self.len], self.start);
        for (&doc, &score) in batch.docs().iter().zip(&batch.scores) {
            if let Some(sum) = sums.get_mut(doc.wrapping_sub(start) as usize) {
                *sum = add_bits(*sum, score);
            }
        }
    }

    /// About how many matches score `threshold` or more.
    pub(super) fn estimate(&self, threshold: f32) -> u32 {
        let strides = self.scores[..self.len].as_chunks::<STRIDE>().0;
        dispatch!(move |simd| {
            let (test, mut count) = (ThresholdTest::new(simd, threshold), 0);
            for stride in strides.iter().step_by(SAMPLE_STEP) {
                count += reaching(simd, test, stride).count_ones();
            }
            count * SAMPLE_STEP as u32
        })
    }

    /// Appends the matches that score `threshold` or more to `out`, and closes the window.
    pub(super) fn drain(&mut self, threshold: f32, out: &mut Batch) {
        dispatch!(move |simd| self.drain_with(simd, threshold, out));
    }

    #[inline(always)]
    fn drain_with<S: Simd>(&mut self, simd: S, threshold: f32, out: &mut Batch) {
        let (test, lanes) = (ThresholdTest::new(simd, threshold), S::Wide::LANES);
        let strides = self.scores[..std::mem::take(&mut self.len)].as_chunks_mut::<STRIDE>().0;
        for (index, stride) in strides.iter_mut().enumerate() {
            let chosen = reaching(simd, test, stride);
            if chosen != 0 {
                let ([docs, scores], mut len) = (out.room(STRIDE), 0);
                for at in (0..STRIDE).step_by(lanes) {
                    let mask = chosen >> at & ((1 << lanes) - 1);
                    let first = self.start.wrapping_add((index * STRIDE + at) as DocId);
                    let ids = S::Wide::positions(simd, mask).add(S::Wide::splat(simd, first));
                    ids.store(&mut docs[len..]);
                    S::Wide::load(simd, &stride[at..]).compress(mask).store(&mut scores[len..]);
                    len += mask.count_ones() as usize;
                }
                out.len += len;
            }
            *stride = [NO_MATCH.to_bits(); STRIDE];
        }
    }

    /// Gives `collect` every match, and closes the window. It is faster than going through a batch,
    /// since the CPU finds the next match while `collect` works on the last.
    pub(in crate::rank) fn drain_each(&mut self, mut collect: impl FnMut(DocId, f32)) {
        let (start, len) = (self.start, std::mem::take(&mut self.len));
        let pairs = self.scores[..len].as_chunks_mut::<{ 2 * STRIDE }>().0;
        dispatch!(move |simd| {
            let test = ThresholdTest::new(simd, 0.0);
            for (index, scores) in pairs.iter_mut().enumerate() {
                let strides = scores.as_chunks().0;
                let mut matches = u64::from(reaching(simd, test, &strides[0]))
                    | u64::from(reaching(simd, test, &strides[1])) << STRIDE;
                let first = start.wrapping_add((index * scores.len()) as DocId);
                while matches != 0 {
                    let at = matches.trailing_zeros();
                    matches &= matches - 1;
                    let score = std::mem::replace(&mut scores[at as usize], NO_MATCH.to_bits());
                    collect(first + at, f32::from_bits(score));
                }
            }
        });
    }
}

/// A bit for each score that passes.
#[inline(always)]
fn reaching<S: Simd>(simd: S, test: ThresholdTest<S>, stride: &[u32; STRIDE]) -> u32 {
    let mut chosen = 0;
    for at in (0..STRIDE).step_by(S::Wide::LANES) {
        chosen |= test.passing(S::Wide::load(simd, &stride[at..])) << at;
    }
    chosen
}
