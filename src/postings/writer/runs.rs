//! Writing a list in format 2, once its blocks of 128 show that it is made of runs.

use std::ops::Range;

use super::docs::{DocsEncoder, Encoded};
use crate::postings::body::{Favor, Outline};
use crate::postings::buffer::DocBuffer;
use crate::postings::frame::BITMAP;
use crate::postings::layout::{Sizes, width_of, write_runs_tag, write_table};
use crate::postings::output::Output;
use crate::postings::runs::MAX_RUNS;
use crate::postings::{BLOCK_LEN, DocId, Record};
use crate::simd::dispatch;

/// A shorter list gains too little to be worth a later format.
const MIN_LEN: usize = 2 * BLOCK_LEN + 1;
/// With more runs than this in 128 docs, reading runs is slower than reading docs.
const MANY_RUNS: u32 = 40;
/// With more than one run in this many ids, a bitmap is faster than runs.
const IDS_PER_RUN: u32 = 128;
/// About the bits that a block takes in the index.
const INDEX_BITS: u32 = 48;
/// What a change between runs and other blocks is charged, in bits: it costs a block and ends a
/// reader's loop.
const SWITCH_BITS: u32 = 256;

/// The whole list in format 2, if at least a third of its blocks are much faster to read as runs.
pub(super) fn rewrite(blocks: &DocsEncoder, len: usize) -> Option<Vec<u8>> {
    let gains = |block: &Encoded<'_>| {
        block.runs <= MANY_RUNS && block.runs * IDS_PER_RUN <= block.last - block.first + 1
    };
    if len < MIN_LEN || 3 * blocks.blocks().filter(gains).count() < len.div_ceil(BLOCK_LEN) {
        return None;
    }
    let mut list = Rewriter::default();
    list.docs.favor = blocks.favor;
    let mut buffer = DocBuffer::new();
    for (index, (block, as_runs)) in blocks.blocks().zip(choose(blocks)).enumerate() {
        let count = BLOCK_LEN.min(len - index * BLOCK_LEN);
        if as_runs && block.runs == 1 {
            list.push_run(block.last + 1 - count as DocId..block.last + 1);
        } else if as_runs {
            for run in decode(&block, count, &mut buffer).chunk_by(|a, b| a + 1 == *b) {
                list.push_run(run[0]..run[run.len() - 1] + 1);
            }
        } else {
            list.push_block(decode(&block, count, &mut buffer));
        }
    }
    Some(list.finish(len))
}

fn decode<'a>(block: &Encoded<'_>, count: usize, buffer: &'a mut DocBuffer) -> &'a [DocId] {
    let outline = Outline { header: block.header, first: block.first, last: block.last, count };
    let decoded = dispatch!(|simd| match block.header {
        BITMAP => outline.decode_bitmap(simd, block.bytes, buffer.slots()),
        _ => outline.decode(simd, block.bytes, &mut Output::over(buffer.block())),
    });
    decoded.expect("this writer encoded the block");
    &buffer.block()[..count]
}

/// Which blocks become runs: the choice of the lowest total cost, found by Viterbi's method.
fn choose(blocks: &DocsEncoder) -> Vec<bool> {
    // `costs` has the least cost so far if the last block is kept, and if it is runs. For either
    // choice of a block, `choices` has the choice for the block before that led to its cost.
    let (mut costs, mut choices) = ([0u64; 2], Vec::new());
    for block in blocks.blocks() {
        let switch = u64::from(SWITCH_BITS);
        let before = [costs[1] + switch < costs[0], costs[1] <= costs[0] + switch];
        let least = [costs[0].min(costs[1] + switch), costs[1].min(costs[0] + switch)];
        let [kept, as_runs] = costs_of(&block, blocks.favor).map(u64::from);
        costs = [least[0] + kept, least[1] + as_runs];
        choices.push(before);
    }
    let (mut chosen, mut as_runs) = (vec![false; choices.len()], costs[1] <= costs[0]);
    for (chosen, before) in chosen.iter_mut().zip(choices).rev() {
        (*chosen, as_runs) = (as_runs, before[usize::from(as_runs)]);
    }
    chosen
}

/// About the bits that a block takes as it is and as runs, with a bonus for the faster of the two.
fn costs_of(block: &Encoded<'_>, favor: Favor) -> [u32; 2] {
    let kept = 8 * block.len as u32 + INDEX_BITS;
    let mean_gap = (block.last - block.first + 1).saturating_sub(BLOCK_LEN as u32) / block.runs;
    // A block's widths are those of its largest values, some bits above the means.
    let run_bits = width_of(mean_gap.into()) + width_of((BLOCK_LEN as u32 / block.runs).into()) + 6;
    // The first run most often goes on from the block before.
    let as_runs = (block.runs - 1) * run_bits;
    match favor {
        Favor::Smallest => [kept, as_runs],
        _ if block.runs > MANY_RUNS => [kept, 2 * as_runs],
        _ if block.header == BITMAP => [kept, as_runs],
        _ => [2 * kept, as_runs],
    }
}

/// Builds a list in format 2.
#[derive(Default)]
struct Rewriter {
    docs: DocsEncoder,
    /// The docs before each block.
    ranks: Vec<u32>,
    len: u32,
    /// The runs of the next block.
    runs: Vec<Range<DocId>>,
}

impl Rewriter {
    fn push_run(&mut self, run: Range<DocId>) {
        if let Some(last) = self.runs.last_mut().filter(|last| last.end == run.start) {
            last.end = run.end;
            return;
        }
        if self.runs.len() == MAX_RUNS {
            self.end_runs();
        }
        self.runs.push(run);
    }

    fn end_runs(&mut self) {
        if !self.runs.is_empty() {
            self.docs.push_runs(&self.runs);
            self.ranks.push(self.len);
            self.len += self.runs.drain(..).map(|run| run.end - run.start).sum::<u32>();
        }
    }

    fn push_block(&mut self, docs: &[DocId]) {
        self.end_runs();
        self.docs.push_block(docs);
        self.ranks.push(self.len);
        self.len += docs.len() as u32;
    }

    fn finish(mut self, len: usize) -> Vec<u8> {
        self.end_runs();
        let (mut out, mut ranks) = (Vec::new(), Vec::new());
        write_runs_tag(len, self.ranks.len(), &mut out);
        let (last_doc, docs) = (self.docs.next_id() - 1, self.docs.bodies().len() as u64);
        Sizes { last_doc, docs, ..Sizes::default() }.write(Record::Docs, &mut out);
        write_table(width_of(len as u64), self.ranks.iter().map(|&rank| rank.into()), &mut ranks);
        self.docs.write_index(&ranks, &mut out);
        out.extend_from_slice(self.docs.bodies());
        out
    }
}
