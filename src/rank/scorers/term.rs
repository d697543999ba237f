//! One term, whose list has frequencies.

use std::ops::Range;

use super::best_first::best_first;
use super::block_bounds::BlockBounds;
use super::context::CHUNK_LEN;
use super::{Context, Scorer, WindowStats, threshold_before};
use crate::postings::ranked::{BlockReader, Found};
use crate::postings::{BLOCK_LEN, DocId, PostingList, TERMINATED};
use crate::rank::batch::{Batch, Presence, add_bits};
use crate::rank::hits::Hits;
use crate::rank::scoring::Scoring;
use crate::simd::dispatch;

/// Above this many candidates per posting, a probe scores all the window's postings and merges them
/// in, which is cheaper than looking up each candidate.
const CANDIDATES_PER_POSTING: usize = 4;

/// Up to this many hits, reading the best blocks first pays for a list of any length.
const FEW_HITS: usize = 128;

pub(in crate::rank) struct Term<B> {
    reader: Box<BlockReader<B>>,
    scoring: Scoring,
    max_score: f32,
    bounds: BlockBounds,
    /// The ids of the window that may match. No later window has a match below `ids.start` either.
    ids: Range<DocId>,
    /// The blocks of the window that are still to be read.
    blocks: Range<usize>,
    /// An estimate of the window's postings.
    postings: u32,
}

impl<B: AsRef<[u8]>> Term<B> {
    /// The list has frequencies. Its docs below `from` do not match.
    pub(in crate::rank) fn new(list: PostingList<B>, scoring: Scoring, from: DocId) -> Self {
        let (max_score, bounds) = (scoring.bound(&list.list_max()), BlockBounds::default());
        let reader = BlockReader::new(list);
        Self { reader, scoring, max_score, bounds, ids: from..from, blocks: 0..0, postings: 0 }
    }

    pub(super) fn scoring(&self) -> &Scoring {
        &self.scoring
    }

    /// Appends the docs and frequencies of the window's next few blocks, skipping the blocks and docs
    /// that block maxima put below `threshold`.
    fn read_chunk(&mut self, threshold: f32, out: &mut Batch) {
        let full = out.len + CHUNK_LEN - BLOCK_LEN;
        dispatch!(move |simd| {
            while out.len <= full
                && let Some(block) = self.blocks.find(|&block| self.bounds.of(block) >= threshold)
                && self.reader.reach_block(simd, block)
            {
                let max = || self.reader.list().nth_block_max(block);
                let least = self.scoring.least_freq(threshold, max);
                out.len += self.reader.frequent(simd, self.ids.clone(), least, out.room(BLOCK_LEN));
            }
            if self.blocks.is_empty() {
                self.ids.start = self.reader.peek(simd, self.ids.end).unwrap_or(self.ids.end);
            }
        });
    }

    /// Appends the matches of the window's next few blocks.
    fn produce_chunk(&mut self, threshold: f32, context: &mut Context<'_>, out: &mut Batch) {
        let from = out.len;
        self.read_chunk(threshold, out);
        context.score(&self.scoring, out, from);
        if threshold > 0.0 {
            out.prune_from(from, threshold);
        }
    }

    /// Looks up the docs of `batch`, skipping the blocks in which none of them could reach `threshold`.
    /// For each that the list has, appends its index in `batch` (in place of a doc) and its frequency
    /// to `located`.
    fn look_up(&mut self, threshold: f32, batch: &Batch, found: &mut Found, located: &mut Batch) {
        let (docs, scores) = (batch.docs(), &batch.scores[..batch.len]);
        let mut next = docs.iter().take_while(|&&doc| doc < self.ids.start).count();
        dispatch!(|simd| while next < docs.len() && self.reader.reach(docs[next]) {
            let (bound, last) = (self.bounds.of(self.reader.block_index()), self.reader.last_doc());
            while next < docs.len() && docs[next] <= last {
                if f32::from_bits(scores[next]) + bound < threshold {
                    next += 1;
                    continue;
                }
                next = self.reader.find_all(simd, docs, next, found);
                let [indices, freqs] = located.room(BLOCK_LEN);
                self.reader.freqs_of(found, freqs);
                indices.iter_mut().zip(found.pairs()).for_each(|(index, pair)| *index = pair.0);
                located.len += found.pairs().len();
            }
        });
    }
}

impl<B: AsRef<[u8]>> Scorer for Term<B> {
    fn cost(&self) -> u64 {
        self.reader.list().len() as u64
    }

    fn max_score(&self) -> f32 {
        self.max_score
    }

    fn score_reached_by(&self, k: usize, context: &mut Context<'_>) -> f32 {
        let list = self.reader.list().borrowed();
        if list.len() < k || (k > FEW_HITS && list.len() / 8 > k) {
            return 0.0;
        }
        let (mut reader, mut hits) = (BlockReader::new(list), Hits::new(k, None));
        best_first(&mut reader, &self.scoring, self.ids.start, context, &mut hits);
        hits.keep_best();
        hits.threshold_at(0)
    }

    fn offer_best_first(&mut self, context: &mut Context<'_>, hits: &mut Hits) -> bool {
        let skips_most = hits.k() <= FEW_HITS.max(self.reader.list().block_count() / 8);
        if skips_most {
            best_first(&mut self.reader, &self.scoring, self.ids.start, context, hits);
        }
        skips_most
    }

    fn next_candidate(&self) -> DocId {
        self.ids.start
    }

    fn enter(&mut self, window: Range<DocId>) -> WindowStats {
        self.ids = self.ids.start.max(window.start)..window.end;
        (self.blocks, self.postings) = (0..0, 0);
        if self.ids.is_empty() {
            return WindowStats::EMPTY;
        }
        if !self.reader.reach(self.ids.start) {
            self.ids.start = TERMINATED;
            return WindowStats::EMPTY;
        }
        let (list, first) = (self.reader.list(), self.reader.block_index());
        let last = match self.reader.last_doc() < window.end - 1 {
            true => list.block_around(window.end - 1).max(first),
            false => first,
        };
        self.blocks = first..last + 1;
        self.postings = match last - first {
            0 => list.len().clamp(1, BLOCK_LEN / 4),
            more => (more * BLOCK_LEN).min(window.len()),
        } as u32;
        let bound = self.bounds.cover(list, &self.scoring, self.blocks.clone());
        WindowStats { bound: bound.min(self.max_score), postings: self.postings }
    }

    fn produce(&mut self, threshold: f32, context: &mut Context<'_>, out: &mut Batch) {
        while !self.blocks.is_empty() {
            self.produce_chunk(threshold, context, out);
        }
    }

    fn accumulate(&mut self, threshold: f32, context: &mut Context<'_>) {
        let mut matches = context.take_batch();
        while !self.blocks.is_empty() {
            matches.len = 0;
            self.produce_chunk(threshold, context, &mut matches);
            context.accumulator().add(&matches);
        }
        context.give_back(matches);
    }

    fn select(&mut self, threshold: f32, context: &mut Context<'_>, batch: &mut Batch) {
        self.probe(threshold, Presence::Required, context, batch);
    }

    fn probe(
        &mut self,
        threshold: f32,
        presence: Presence,
        context: &mut Context<'_>,
        batch: &mut Batch,
    ) {
        let mut located = context.take_batch();
        if self.postings as usize * CANDIDATES_PER_POSTING < batch.len {
            self.produce(threshold_before(threshold, batch.highest_score()), context, &mut located);
            batch.add(&located, presence);
        } else {
            self.look_up(threshold, batch, context.found(), &mut located);
            let mut matches = context.take_batch();
            let [docs, freqs] = matches.room(located.len);
            docs.iter_mut()
                .zip(located.docs())
                .for_each(|(doc, &at)| *doc = batch.docs[at as usize]);
            freqs[..located.len].copy_from_slice(&located.scores[..located.len]);
            matches.len = located.len;
            context.score(&self.scoring, &mut matches, 0);
            add_at(batch, located.docs(), &matches, presence);
            context.give_back(matches);
        }
        context.give_back(located);
        batch.prune(threshold);
    }
}

/// [`Batch::add`], given the index in `batch` of each match.
fn add_at(batch: &mut Batch, indices: &[u32], matches: &Batch, presence: Presence) {
    let indexed = indices.iter().map(|&index| index as usize).zip(&matches.scores);
    if presence == Presence::Optional {
        return indexed
            .for_each(|(at, &score)| batch.scores[at] = add_bits(batch.scores[at], score));
    }
    for (kept, (at, &score)) in indexed.enumerate() {
        batch.scores[kept] = add_bits(batch.scores[at], score);
    }
    batch.len = matches.len;
    batch.docs[..matches.len].copy_from_slice(matches.docs());
}
