//! Copies a field's postings out of tantivy.

use std::io::Write;
use std::sync::Arc;

use tantivy::fieldnorm::FieldNormReader;
use tantivy::postings::{Postings, SegmentPostings, TermInfo};
use tantivy::schema::{Field, IndexRecordOption};
use tantivy::termdict::TermMerger;
use tantivy::{DocSet, InvertedIndexReader, Searcher, SegmentReader, Term};

use super::fields::FieldRecords;
use crate::error::{Error, Result};
use crate::postings::{
    DocId, MAX_POSITIONS_PER_DOC, PostingList, PostingWriter, Record, TERMINATED,
};
use crate::store::{ListSink, MAX_TERM_LEN, OwnedBytes, StoreWriter};

/// Adds a field of a whole index to `out`, with all that the field records. The caller may then add
/// names or sections, and finishes `out`.
///
/// Deleted docs are dropped, and the rest are numbered from 0 in the order of
/// `searcher.segment_readers()`. Terms are the bytes of tantivy's dictionary, which for a text field
/// are the words. If the field records frequencies, each doc's length is their exact sum, where
/// tantivy keeps only a rounded one.
///
/// # Errors
/// If the field is not indexed, if the docs outnumber the ids, or if reading or writing fails.
pub fn write_index<W: Write>(
    searcher: &Searcher,
    field: Field,
    out: &mut StoreWriter<W>,
) -> tantivy::Result<()> {
    let records = FieldRecords::of(searcher.schema(), field)?;
    let (found, limit) = (searcher.num_docs(), u32::MAX.into());
    let doc_count = u32::try_from(found).map_err(|_| Error::LimitExceeded {
        what: "the number of docs",
        found,
        limit,
    })?;
    out.set_doc_count(doc_count)?;

    let mut unused_ids = 0..doc_count;
    let mut segments = Vec::new();
    for reader in searcher.segment_readers() {
        let mut new_docs = vec![TERMINATED; reader.max_doc() as usize];
        for (old, new) in reader.doc_ids_alive().zip(&mut unused_ids) {
            new_docs[old as usize] = new;
        }
        segments.push(Segment { index: reader.inverted_index(field)?, new_docs });
    }
    let mut lengths = Vec::new();
    if records.text >= Record::Freqs {
        lengths.resize(doc_count as usize, 0);
        segments.iter().try_for_each(|segment| segment.count_words(records, &mut lengths))?;
        out.set_doc_lengths(&lengths)?;
    }
    copy_lists(&segments, records, &lengths, Options::default(), &mut |term, list| {
        out.add(term, list)
    })
}

/// Adds a field of one segment to `out`, as tantivy has it: under the segment's own ids, deleted
/// docs included, and with the rounded lengths that tantivy scores by. The caller finishes `out`.
///
/// # Errors
/// If the field is not indexed, or if reading or writing fails.
pub fn write_segment<W: Write>(
    reader: &SegmentReader,
    field: Field,
    out: &mut StoreWriter<W>,
) -> tantivy::Result<()> {
    copy_segment(reader, field, Options::default(), out)
}

pub(super) fn copy_segment<W: Write>(
    reader: &SegmentReader,
    field: Field,
    options: Options,
    out: &mut StoreWriter<W>,
) -> tantivy::Result<()> {
    let records = FieldRecords::of(reader.schema(), field)?;
    let lengths = norms(reader, field)?;
    out.set_doc_lengths(&lengths)?;
    let new_docs = (0..reader.max_doc()).collect();
    let segment = Segment { index: reader.inverted_index(field)?, new_docs };
    copy_lists(&[segment], records, &lengths, options, &mut |term, list| out.add(term, list))
}

#[derive(Clone, Copy, Default)]
pub(super) struct Options {
    /// tantivy can index two things that a store cannot hold: a JSON term of more than
    /// [`MAX_TERM_LEN`] bytes, and a term at more than [`MAX_POSITIONS_PER_DOC`] places in a doc.
    /// Trimming leaves out the term, or the later positions, where they would be an error.
    trims: bool,
    format_1_only: bool,
}

impl Options {
    /// Those of a segment's own copy, which must never cost tantivy a commit.
    pub fn trimming(format_1_only: bool) -> Self {
        Self { trims: true, format_1_only }
    }
}

/// The list of a term that is too long for a store, straight from tantivy's postings.
pub(super) fn copy_term(
    reader: &SegmentReader,
    term: &Term,
) -> tantivy::Result<Option<PostingList<OwnedBytes>>> {
    let index = reader.inverted_index(term.field())?;
    let Some(info) = index.get_term_info(term)? else { return Ok(None) };
    let records = FieldRecords::of(reader.schema(), term.field())?;
    let mut writer = PostingWriter::recording(records.of_term(term.serialized_value_bytes()));
    let segment = Segment { index, new_docs: (0..reader.max_doc()).collect() };
    let lengths = norms(reader, term.field())?;
    segment.copy_list(&info, &lengths, Options::trimming(false), &mut Vec::new(), &mut writer)?;
    Ok(Some(PostingList::open(OwnedBytes::new(writer.finish()))?))
}

/// The lengths that tantivy scores by. Without norms, it is as if every doc had one word.
fn norms(reader: &SegmentReader, field: Field) -> tantivy::Result<Vec<u32>> {
    let norms = reader.fieldnorms_readers().get_field(field)?;
    let norms = norms.unwrap_or_else(|| FieldNormReader::constant(reader.max_doc(), 1));
    Ok((0..reader.max_doc()).map(|doc| norms.fieldnorm(doc)).collect())
}

struct Segment {
    index: Arc<InvertedIndexReader>,
    /// Each doc's id in the store, or `TERMINATED` if it is dropped.
    new_docs: Vec<DocId>,
}

impl Segment {
    fn count_words(&self, records: FieldRecords, lengths: &mut [u32]) -> tantivy::Result<()> {
        let mut terms = self.index.terms().stream()?;
        while let Some((term, info)) = terms.next() {
            if records.of_term(term) >= Record::Freqs {
                let postings =
                    self.index.read_postings_from_terminfo(info, option(Record::Freqs))?;
                self.for_each_kept(postings, |postings, doc| {
                    let length = &mut lengths[doc as usize];
                    *length = length.saturating_add(postings.term_freq());
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    fn copy_list(
        &self,
        info: &TermInfo,
        lengths: &[u32],
        options: Options,
        positions: &mut Vec<u32>,
        writer: &mut PostingWriter,
    ) -> tantivy::Result<()> {
        let postings = self.index.read_postings_from_terminfo(info, option(writer.record()))?;
        Ok(self.for_each_kept(postings, |postings, doc| match writer.record() {
            Record::Docs => writer.push(doc),
            Record::Freqs => {
                writer.push_with_freq(doc, postings.term_freq(), lengths[doc as usize])
            }
            Record::Positions => {
                postings.positions(positions);
                // tantivy keeps a tokenizer's positions in whatever order they came.
                if !positions.is_sorted() {
                    positions.sort_unstable();
                }
                if options.trims {
                    positions.truncate(MAX_POSITIONS_PER_DOC);
                }
                writer.push_with_positions(doc, positions, lengths[doc as usize])
            }
        })?)
    }

    fn for_each_kept(
        &self,
        mut postings: SegmentPostings,
        mut visit: impl FnMut(&mut SegmentPostings, DocId) -> Result<()>,
    ) -> Result<()> {
        while postings.doc() != tantivy::TERMINATED {
            match self.new_docs.get(postings.doc() as usize) {
                Some(&TERMINATED) => {}
                Some(&doc) => visit(&mut postings, doc)?,
                None => return Err(Error::damaged("tantivy's index", "a doc is past its segment")),
            }
            postings.advance();
        }
        Ok(())
    }
}

fn option(record: Record) -> IndexRecordOption {
    match record {
        Record::Docs => IndexRecordOption::Basic,
        Record::Freqs => IndexRecordOption::WithFreqs,
        Record::Positions => IndexRecordOption::WithFreqsAndPositions,
    }
}

fn copy_lists(
    segments: &[Segment],
    records: FieldRecords,
    lengths: &[u32],
    options: Options,
    sink: ListSink<'_>,
) -> tantivy::Result<()> {
    let streams = segments.iter().map(|segment| segment.index.terms().stream());
    let mut terms = TermMerger::new(streams.collect::<Result<_, _>>()?);
    let [mut docs_only, mut text] = [Record::Docs, records.text]
        .map(|record| PostingWriter::recording(record).format_1_only(options.format_1_only));
    let (mut positions, mut bytes, mut holders) = (Vec::new(), Vec::new(), Vec::new());
    while terms.advance() {
        if options.trims && terms.key().len() > MAX_TERM_LEN {
            continue;
        }
        let record = records.of_term(terms.key());
        let writer = if record == Record::Docs { &mut docs_only } else { &mut text };
        holders.extend(terms.current_segment_ords_and_term_infos());
        holders.sort_unstable_by_key(|&(place, _)| place);
        for (place, info) in holders.drain(..) {
            segments[place].copy_list(&info, lengths, options, &mut positions, writer)?;
        }
        if !writer.is_empty() {
            bytes.clear();
            writer.finish_into(&mut bytes)?;
            sink(terms.key(), &bytes)?;
        }
    }
    Ok(())
}
