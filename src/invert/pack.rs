//! Turning a term's streams into its list.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Settings;
use super::docs::Docs;
use super::runs::{Batch, Stream};
use super::scratch::Reader;
use crate::error::{Error, Result, quoted};
use crate::postings::{DocId, MAX_POSITIONS_PER_DOC, PostingWriter, Record, TERMINATED};
use crate::simd::prefetch;
use crate::store::ListSink;

/// Terms and their lists, end to end.
#[derive(Default)]
pub(super) struct Packed {
    bytes: Vec<u8>,
    /// The length of each term, and of its list.
    lens: Vec<(usize, usize)>,
}

impl Packed {
    pub fn write_to(&self, sink: ListSink<'_>) -> Result<()> {
        let mut rest = &self.bytes[..];
        self.lens.iter().try_for_each(|&(term_len, list_len)| {
            let (entry, after) = rest.split_at(term_len + list_len);
            rest = after;
            sink(&entry[..term_len], &entry[term_len..])
        })
    }
}

/// A stream, at the first occurrence in a doc. The module `part` gives the encoding.
struct Postings<'a> {
    reader: Reader<'a>,
    /// The doc's serial, or `TERMINATED`.
    doc: DocId,
}

impl<'a> Postings<'a> {
    fn new(mut reader: Reader<'a>) -> Self {
        let doc = reader.varint().map_or(TERMINATED, |gap| ((gap >> 1) as u32).wrapping_sub(1));
        Self { reader, doc }
    }

    /// Visits the value of each occurrence in the doc, and moves to the next doc.
    #[inline(always)]
    fn read_doc(&mut self, mut visit: impl FnMut(u32)) {
        self.doc = loop {
            match self.reader.varint() {
                Some(value) if value & 1 == 0 => visit((value >> 1) as u32),
                Some(gap) => break self.doc + (gap >> 1) as u32,
                None => break TERMINATED,
            }
        };
    }
}

pub(super) struct Packer<'a> {
    settings: &'a Settings,
    docs: &'a Docs,
    buffer_len: usize,
    writer: PostingWriter,
    heads: BinaryHeap<Reverse<(DocId, usize)>>,
    /// What has been read of the current doc.
    positions: Vec<u32>,
    freq: u32,
}

impl<'a> Packer<'a> {
    /// Streams that are still in their files are read `buffer_len` bytes at a time.
    pub fn new(settings: &'a Settings, docs: &'a Docs, buffer_len: usize) -> Self {
        let writer = PostingWriter::recording(settings.record)
            .favoring(settings.favor)
            .format_1_only(settings.format_1_only);
        let (heads, positions) = Default::default();
        Self { settings, docs, buffer_len, writer, heads, positions, freq: 0 }
    }

    pub fn pack(&mut self, batch: &Batch<'_>) -> Result<Packed> {
        let (mut packed, mut streams) = (Packed::default(), Vec::new());
        for (term, own) in &batch.terms {
            let term = &batch.bytes[term.clone()];
            streams.extend(batch.streams[own.clone()].iter().map(|stream| {
                Postings::new(match stream {
                    Stream::Loaded(range) => Reader::of_bytes(&batch.bytes[range.clone()]),
                    Stream::Spilled(extent) => Reader::of_extent(extent.clone(), self.buffer_len),
                })
            }));
            self.merge(term, &mut streams)?;
            streams.drain(..).try_for_each(|mut stream| stream.reader.check())?;
            // A term of refused docs alone has no list.
            if !self.writer.is_empty() {
                packed.bytes.extend_from_slice(term);
                packed.lens.push((term.len(), self.writer.finish_into(&mut packed.bytes)?));
            }
        }
        Ok(packed)
    }

    /// Different threads' streams interleave, and a long doc may be spread over several streams.
    fn merge(&mut self, term: &[u8], streams: &mut [Postings<'_>]) -> Result<()> {
        self.heads.clear();
        self.heads.extend(streams.iter().map(|stream| stream.doc).zip(0..).map(Reverse));
        while let Some(Reverse((_, place))) = self.heads.pop() {
            let stream = &mut streams[place];
            // Docs below `rival` are in no other stream. One equal to it is pushed by the last
            // stream that has it.
            let rival = self.heads.peek().map_or(TERMINATED, |head| head.0.0);
            while stream.doc <= rival && stream.doc != TERMINATED {
                let doc = stream.doc;
                self.gather(stream);
                prefetch(&self.docs.lengths, stream.doc as usize);
                if self.freq as usize > MAX_POSITIONS_PER_DOC {
                    self.limit_positions(term, doc)?;
                }
                if doc < rival {
                    self.push(doc)?;
                }
            }
            if stream.doc != TERMINATED {
                self.heads.push(Reverse((stream.doc, place)));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn gather(&mut self, stream: &mut Postings<'_>) {
        if self.settings.record != Record::Positions {
            return stream.read_doc(|weight| self.freq = self.freq.saturating_add(weight));
        }
        let (mut position, mut freq) = (0u32, self.freq);
        stream.read_doc(|gap| {
            (position, freq) = (position.wrapping_add(gap), freq.saturating_add(1));
            if self.positions.len() < MAX_POSITIONS_PER_DOC {
                self.positions.push(position);
            }
        });
        self.freq = freq;
    }

    /// Refuses a doc of which `gather` has dropped positions, unless that is allowed.
    #[cold]
    fn limit_positions(&self, term: &[u8], serial: DocId) -> Result<()> {
        let is_refused = self.settings.record == Record::Positions && !self.settings.caps_positions;
        let Some(doc) = self.docs.id_of(serial).filter(|_| is_refused) else { return Ok(()) };
        let (term, limit) = (quoted(term), MAX_POSITIONS_PER_DOC);
        let reason = format!("doc {doc} holds {term} at more positions than the limit of {limit}");
        Err(Error::InvalidArgument { what: "doc", reason })
    }

    #[inline(always)]
    fn push(&mut self, serial: DocId) -> Result<()> {
        if let Some(doc) = self.docs.id_of(serial) {
            let len = self.docs.lengths[doc as usize];
            match self.settings.record {
                Record::Docs => self.writer.push(doc)?,
                Record::Freqs => self.writer.push_with_freq(doc, self.freq, len)?,
                Record::Positions => {
                    if !self.positions.is_sorted() {
                        self.positions.sort_unstable();
                    }
                    self.writer.push_with_positions(doc, &self.positions, len)?;
                }
            }
        }
        self.positions.clear();
        self.freq = 0;
        Ok(())
    }
}
