//! Reading runs and parts back together, in the order of their terms.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;

use super::inverter::Inverter;
use super::part::Part;
use super::scratch::{BUFFER_LEN, Extent, Reader};
use crate::error::Result;

/// A term's postings from one run or part.
pub(super) enum Stream<'a> {
    /// In the batch's bytes.
    Loaded(Range<usize>),
    /// Left in its file, so that no term's postings need fit in memory.
    Spilled(Extent<'a>),
}

/// Consecutive terms, with their streams.
#[derive(Default)]
pub(super) struct Batch<'a> {
    pub bytes: Vec<u8>,
    /// Where each term is in `bytes`, and which streams are its own.
    pub terms: Vec<(Range<usize>, Range<usize>)>,
    pub streams: Vec<Stream<'a>>,
    spilled_len: u64,
}

impl Batch<'_> {
    /// About the bytes that it takes, with its streams loaded.
    pub fn weight(&self) -> u64 {
        let tables = size_of_val(&self.terms[..]) + size_of_val(&self.streams[..]);
        (self.bytes.len() + tables) as u64 + self.spilled_len
    }
}

enum Source<'a> {
    Part { part: &'a Part, rank: usize },
    Run(Reader<'a>),
}

impl<'a> Source<'a> {
    /// Reads the next term, if there is one.
    fn read_term(&mut self, term: &mut Vec<u8>) -> Result<bool> {
        term.clear();
        match self {
            Self::Part { part, rank } => {
                Ok(part.sorted(*rank).map(|(next, _)| term.extend_from_slice(next)).is_some())
            }
            Self::Run(reader) => {
                let found = reader.varint().map(|len| reader.copy_to(len as usize, term));
                reader.check().map(|()| found.is_some())
            }
        }
    }

    /// Adds the stream of the term just read to `batch`, and returns its length.
    fn read_stream(&mut self, batch: &mut Batch<'a>, most_loaded: usize) -> u64 {
        let start = batch.bytes.len();
        match self {
            Self::Part { part, rank } => {
                if let Some((_, pieces)) = part.sorted(*rank) {
                    pieces.for_each(|piece| batch.bytes.extend_from_slice(piece));
                }
                *rank += 1;
            }
            Self::Run(reader) => {
                // A failure here is found when the next term is read.
                let len = reader.varint().unwrap_or(0);
                if len > most_loaded as u64 {
                    batch.streams.extend(reader.skip(len).map(Stream::Spilled));
                    batch.spilled_len += len;
                    return len;
                }
                reader.copy_to(len as usize, &mut batch.bytes);
            }
        }
        batch.streams.push(Stream::Loaded(start..batch.bytes.len()));
        (batch.bytes.len() - start) as u64
    }
}

pub(super) struct MergedRuns<'a> {
    sources: Vec<Source<'a>>,
    /// The next term of each source that has one.
    heads: BinaryHeap<Reverse<(Vec<u8>, usize)>>,
    /// The bytes to buffer for each run.
    pub buffer_len: usize,
    /// The bytes read so far, which stay within `total`.
    pub done: u64,
    pub total: u64,
}

impl<'a> MergedRuns<'a> {
    /// Shares `memory` among the runs' buffers. The inverters' parts must be sorted.
    pub fn new(inverters: &'a [Inverter], memory: usize) -> Result<Self> {
        let runs = || inverters.iter().flat_map(Inverter::runs);
        let buffer_len = (memory / runs().count().max(1)).clamp(256, BUFFER_LEN);
        let parts = inverters.iter().map(|inverter| &inverter.part);
        let total = runs().map(|run| run.range.end - run.range.start).sum::<u64>()
            + parts.clone().map(|part| part.memory() as u64).sum::<u64>();
        let mut sources: Vec<_> = (runs()
            .map(|run| Source::Run(Reader::of_extent(run, buffer_len))))
        .chain(parts.map(|part| Source::Part { part, rank: 0 }))
        .collect();
        let mut heads = BinaryHeap::new();
        for (place, source) in sources.iter_mut().enumerate() {
            let mut term = Vec::new();
            if source.read_term(&mut term)? {
                heads.push(Reverse((term, place)));
            }
        }
        Ok(Self { sources, heads, buffer_len, done: 0, total })
    }

    /// The next terms, up to a weight of about `len`; `None` at the end.
    pub fn next_batch(&mut self, len: usize) -> Result<Option<Batch<'a>>> {
        let mut batch = Batch::default();
        while let Some(Reverse((term, _))) = self.heads.peek() {
            let text = batch.bytes.len()..batch.bytes.len() + term.len();
            let first_stream = batch.streams.len();
            batch.bytes.extend_from_slice(term);
            while let Some(mut head) =
                self.heads.peek_mut().filter(|head| head.0.0 == batch.bytes[text.clone()])
            {
                let Reverse((term, place)) = &mut *head;
                let source = &mut self.sources[*place];
                self.done += term.len() as u64 + source.read_stream(&mut batch, self.buffer_len);
                if !source.read_term(term)? {
                    PeekMut::pop(head);
                }
            }
            batch.terms.push((text, first_stream..batch.streams.len()));
            if batch.weight() >= len as u64 {
                break;
            }
        }
        Ok(Some(batch).filter(|batch| !batch.terms.is_empty()))
    }
}
