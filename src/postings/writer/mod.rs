//! Building a list.

mod docs;
mod front;
mod runs;
mod streams;

use std::{fmt, io};

use docs::DocsEncoder;
use streams::StreamsEncoder;

use super::body::Favor;
use super::buffer::rises_from;
use super::layout::{self, Sizes};
use super::{BLOCK_LEN, DocId, MAX_POSITIONS_PER_DOC, Record, TERMINATED};
use crate::error::{Error, Result};
use crate::simd::dispatch;

/// Encodes sorted doc ids, with or without frequencies and positions.
///
/// It holds the encoded list and one block. A call that fails changes nothing, and finishing a list
/// readies the writer for the next one, so that one writer serves millions without allocating anew.
///
/// ```
/// use postpack::PostingWriter;
///
/// let mut writer = PostingWriter::new();
/// writer.push(7)?;
/// assert!(writer.push(7).is_err());
/// writer.extend_from_slice(&[8, 100])?;
/// assert_eq!(writer.finish().len(), 4);
/// assert!(writer.is_empty());
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Clone)]
pub struct PostingWriter {
    record: Record,
    format_1_only: bool,
    len: usize,
    /// The lowest id that may come next.
    next: DocId,
    /// The last block. It is encoded only once a doc follows it, as a list of one block is simpler.
    pending: Vec<DocId>,
    docs: DocsEncoder,
    streams: StreamsEncoder,
    /// The parts that can only be made at the end.
    scratch: Vec<u8>,
}

impl PostingWriter {
    /// A writer of doc ids only.
    pub fn new() -> Self {
        Self::recording(Record::Docs)
    }

    /// A writer of lists that record this much.
    pub fn recording(record: Record) -> Self {
        Self {
            record,
            format_1_only: false,
            len: 0,
            next: 0,
            pending: Vec::new(),
            docs: DocsEncoder::default(),
            streams: StreamsEncoder::default(),
            scratch: Vec::new(),
        }
    }

    /// Sets what to favour where size and speed pull apart. Readers need not know.
    #[must_use]
    pub fn favoring(mut self, favor: Favor) -> Self {
        self.docs.favor = favor;
        self
    }

    /// With `true`, keeps to format 1, which every release reads.
    ///
    /// Otherwise a list of doc ids only that is made of runs of consecutive ids is written in
    /// format 2, and costs time and space by its runs rather than by its ids. All other lists are
    /// in format 1 either way.
    #[must_use]
    pub fn format_1_only(mut self, only: bool) -> Self {
        self.format_1_only = only;
        self
    }

    /// What its lists record.
    pub fn record(&self) -> Record {
        self.record
    }

    /// The number of docs in the list so far.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether the list has no docs yet.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Adds a doc to a list of [`Record::Docs`].
    ///
    /// # Errors
    /// If `doc` is not above the last id or is [`TERMINATED`], or the writer records more.
    #[inline]
    pub fn push(&mut self, doc: DocId) -> Result<()> {
        self.check(Record::Docs, doc)?;
        self.accept(doc);
        Ok(())
    }

    /// Adds docs to a list of [`Record::Docs`]: all of them, or none.
    ///
    /// # Errors
    /// As [`push`](Self::push), for the first doc at fault.
    pub fn extend_from_slice(&mut self, docs: &[DocId]) -> Result<()> {
        self.check_record(Record::Docs)?;
        let Some(&last) = docs.last() else { return Ok(()) };
        check_rising(self.next, docs)?;
        let (head, mut rest) =
            docs.split_at(docs.len().min((BLOCK_LEN - self.pending.len()) % BLOCK_LEN));
        self.pending.extend_from_slice(head);
        if !rest.is_empty() && !self.pending.is_empty() {
            self.end_block();
        }
        while let Some((block, more @ [_, ..])) = rest.split_at_checked(BLOCK_LEN) {
            self.docs.push_block(block);
            rest = more;
        }
        self.pending.extend_from_slice(rest);
        (self.len, self.next) = (self.len + docs.len(), last + 1);
        Ok(())
    }

    /// Adds a doc that holds the term `freq` times to a list of [`Record::Freqs`].
    ///
    /// `doc_len` feeds the block maxima. Give the length that queries will score the doc with. A
    /// smaller one, 0 included, is safe but prunes less; a larger one lets top-k miss the doc.
    ///
    /// # Errors
    /// As [`push`](Self::push), and if `freq` is 0.
    #[inline]
    pub fn push_with_freq(&mut self, doc: DocId, freq: u32, doc_len: u32) -> Result<()> {
        self.check(Record::Freqs, doc)?;
        if freq == 0 {
            return Err(Error::ZeroFrequency { doc });
        }
        self.accept(doc);
        self.streams.push_freq(freq, doc_len);
        Ok(())
    }

    /// Adds a doc that holds the term at these positions to a list of [`Record::Positions`].
    ///
    /// A position may repeat. `doc_len` is as for [`push_with_freq`](Self::push_with_freq).
    ///
    /// # Errors
    /// As [`push`](Self::push), and if the positions go down, are none, or are more than
    /// [`MAX_POSITIONS_PER_DOC`].
    #[inline]
    pub fn push_with_positions(
        &mut self,
        doc: DocId,
        positions: &[u32],
        doc_len: u32,
    ) -> Result<()> {
        self.check(Record::Positions, doc)?;
        check_positions(doc, positions)?;
        self.accept(doc);
        self.streams.push_freq(positions.len() as u32, doc_len);
        self.streams.push_positions(positions);
        Ok(())
    }

    /// Returns the list, and starts a new one.
    pub fn finish(&mut self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.finish_into(&mut bytes).expect("writing to a Vec cannot fail");
        bytes
    }

    /// Writes the list to `out`, starts a new one, and returns the number of bytes written.
    ///
    /// # Errors
    /// If `out` fails. The writer then still holds the list.
    pub fn finish_into(&mut self, mut out: impl io::Write) -> Result<usize> {
        self.scratch.clear();
        layout::write_tag(self.record, self.len, &mut self.scratch);
        let written = if self.len <= BLOCK_LEN {
            self.write_one_block(&mut out)?
        } else {
            self.write_blocks(&mut out)?
        };
        self.clear();
        Ok(written)
    }

    /// Drops the list so far, and starts a new one.
    pub fn clear(&mut self) {
        (self.len, self.next) = (0, 0);
        self.pending.clear();
        self.docs.clear();
        self.streams.clear();
    }

    fn write_one_block(&mut self, out: &mut dyn io::Write) -> io::Result<usize> {
        docs::write_only_block(&self.pending, &mut self.scratch);
        if self.record >= Record::Freqs && self.len > 0 {
            self.streams.write_only_block(&mut self.scratch);
        }
        out.write_all(&self.scratch).map(|()| self.scratch.len())
    }

    /// Encodes the last block on the side, so that a failed write leaves the writer as it was.
    fn write_blocks(&mut self, out: &mut dyn io::Write) -> io::Result<usize> {
        let mark = self.docs.mark();
        self.docs.push_block(&self.pending);
        let mut sizes = Sizes {
            last_doc: self.next - 1,
            docs: self.docs.bodies().len() as u64,
            ..Sizes::default()
        };
        let ending =
            (self.record >= Record::Freqs).then(|| self.streams.ending(self.record, &mut sizes));
        sizes.write(self.record, &mut self.scratch);
        self.docs.write_index(&[], &mut self.scratch);

        let written = if let Some(list) = self.as_runs() {
            out.write_all(&list).map(|()| list.len())
        } else {
            let streams = ending.iter().flat_map(|ending| self.streams.parts(ending));
            [&self.scratch[..], self.docs.bodies()]
                .into_iter()
                .chain(streams)
                .try_fold(0, |total, part| out.write_all(part).map(|()| total + part.len()))
        };
        self.docs.undo_block(mark);
        written
    }

    /// The list in format 2, if that is allowed and pays. Its blocks and index must be complete.
    fn as_runs(&self) -> Option<Vec<u8>> {
        if self.format_1_only || self.record != Record::Docs {
            return None;
        }
        let len_in_format_1 = self.scratch.len() + self.docs.bodies().len();
        runs::rewrite(&self.docs, self.len)
            .filter(|list| self.docs.favor != Favor::Smallest || list.len() < len_in_format_1)
    }

    #[inline]
    fn check(&self, record: Record, doc: DocId) -> Result<()> {
        self.check_record(record)?;
        check_order(self.next, doc)
    }

    #[inline]
    fn check_record(&self, given: Record) -> Result<()> {
        if given == self.record { Ok(()) } else { Err(given.lacks(self.record.describe())) }
    }

    #[inline]
    fn accept(&mut self, doc: DocId) {
        if self.pending.len() == BLOCK_LEN {
            self.end_block();
        }
        self.pending.push(doc);
        (self.len, self.next) = (self.len + 1, doc + 1);
    }

    fn end_block(&mut self) {
        self.docs.push_block(&self.pending);
        self.pending.clear();
        if self.record >= Record::Freqs {
            self.streams.end_block();
        }
    }
}

/// Whether `docs` are legal ids that rise strictly from `next` or above.
#[inline]
pub(super) fn check_rising(next: DocId, docs: &[DocId]) -> Result<()> {
    if !dispatch!(|_simd| rises_from(next, docs)) || docs.last() == Some(&TERMINATED) {
        docs.iter().try_fold(next, |next, &doc| check_order(next, doc).map(|()| doc + 1))?;
    }
    Ok(())
}

#[inline]
fn check_order(next: DocId, doc: DocId) -> Result<()> {
    match doc {
        TERMINATED => Err(Error::ReservedDoc { last: next.checked_sub(1) }),
        _ if doc < next => Err(Error::DocOutOfOrder { last: next - 1, doc }),
        _ => Ok(()),
    }
}

#[inline]
fn check_positions(doc: DocId, positions: &[u32]) -> Result<()> {
    if positions.is_empty() {
        return Err(Error::ZeroFrequency { doc });
    }
    if positions.len() > MAX_POSITIONS_PER_DOC {
        let (found, limit) = (positions.len() as u64, MAX_POSITIONS_PER_DOC as u64);
        return Err(Error::LimitExceeded {
            what: "the number of positions in one doc",
            found,
            limit,
        });
    }
    match positions.windows(2).find(|pair| pair[0] > pair[1]) {
        Some(pair) => Err(Error::PositionOutOfOrder { doc, last: pair[0], position: pair[1] }),
        None => Ok(()),
    }
}

impl Default for PostingWriter {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for PostingWriter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PostingWriter")
            .field("record", &self.record)
            .field("len", &self.len)
            .finish_non_exhaustive()
    }
}
