//! What the scorers of one search share.

use super::accumulator::Accumulator;
use crate::postings::ranked::Found;
use crate::rank::batch::Batch;
use crate::rank::lengths::DocLengths;
use crate::rank::scoring::{GROUP_LEN, Scoring};

/// How many docs are scored at once: few enough to stay in the L1 cache.
pub(super) const CHUNK_LEN: usize = 512;

/// Buffers that are reused from window to window, and from segment to segment.
#[derive(Default)]
pub(crate) struct Scratch {
    batches: Vec<Batch>,
    lens: Vec<u32>,
    accumulator: Accumulator,
    found: Option<Box<Found>>,
}

pub(crate) struct Context<'a> {
    /// One for each field that a [`Scoring`] names.
    lengths: &'a [&'a dyn DocLengths],
    scratch: &'a mut Scratch,
}

impl<'a> Context<'a> {
    pub(crate) fn new(lengths: &'a [&'a dyn DocLengths], scratch: &'a mut Scratch) -> Self {
        Self { lengths, scratch }
    }

    /// An empty batch.
    pub(crate) fn take_batch(&mut self) -> Batch {
        self.scratch.batches.pop().unwrap_or_default()
    }

    pub(crate) fn give_back(&mut self, mut batch: Batch) {
        batch.len = 0;
        self.scratch.batches.push(batch);
    }

    pub(in crate::rank) fn accumulator(&mut self) -> &mut Accumulator {
        &mut self.scratch.accumulator
    }

    pub(super) fn found(&mut self) -> &mut Found {
        self.scratch.found.get_or_insert_with(|| Box::new(Found::new()))
    }

    /// Turns frequencies into scores, in place: `batch.scores` must hold them from index `from` on.
    pub(super) fn score(&mut self, scoring: &Scoring, batch: &mut Batch, from: usize) {
        for start in (from..batch.len).step_by(CHUNK_LEN) {
            let docs = &batch.docs[start..batch.len.min(start + CHUNK_LEN)];
            let padded_len = docs.len().next_multiple_of(GROUP_LEN);
            if self.scratch.lens.is_empty() {
                self.scratch.lens = vec![0; CHUNK_LEN];
            }
            let lens = &mut self.scratch.lens[..padded_len];
            match scoring.field {
                Some(field) => self.lengths[field].doc_lens(docs, &mut lens[..docs.len()]),
                None => lens.fill(0),
            }
            scoring.apply(&mut batch.scores[start..][..padded_len], lens);
        }
    }
}
