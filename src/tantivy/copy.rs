//! Copies a field's postings out of tantivy.

use std::io::Write;
use std::sync::Arc;

use tantivy::fieldnorm::FieldNormReader;
use tantivy::postings::{Postings, SegmentPostings};
use tantivy::schema::{Field, IndexRecordOption, Schema, Type};
use tantivy::termdict::TermMerger;
use tantivy::{DocSet, InvertedIndexReader, Searcher, SegmentReader, TantivyError};

use crate::error::{Error, Result, quoted};
use crate::postings::{DocId, PostingWriter, Record, TERMINATED};
use crate::store::{ListSink, StoreWriter};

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
    copy_lists(&segments, records, &lengths, &mut |term, list| out.add(term, list))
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
    let records = FieldRecords::of(reader.schema(), field)?;
    // tantivy scores a field without norms as if every doc had one word.
    let norms = reader.fieldnorms_readers().get_field(field)?;
    let norms = norms.unwrap_or_else(|| FieldNormReader::constant(reader.max_doc(), 1));
    let docs = 0..reader.max_doc();
    let lengths: Vec<u32> = docs.clone().map(|doc| norms.fieldnorm(doc)).collect();
    out.set_doc_lengths(&lengths)?;
    let segment = Segment { index: reader.inverted_index(field)?, new_docs: docs.collect() };
    copy_lists(&[segment], records, &lengths, &mut |term, list| out.add(term, list))
}

/// What the terms of a field record.
#[derive(Clone, Copy)]
pub(super) struct FieldRecords {
    text: Record,
    is_json: bool,
}

impl FieldRecords {
    pub fn of(schema: &Schema, field: Field) -> tantivy::Result<Self> {
        let refuse = |reason| Err(TantivyError::SchemaError(reason));
        if field.field_id() as usize >= schema.num_fields() {
            return refuse(format!("the schema has no field {}", field.field_id()));
        }
        let entry = schema.get_field_entry(field);
        let text = match entry.field_type().get_index_record_option() {
            Some(IndexRecordOption::Basic) => Record::Docs,
            Some(IndexRecordOption::WithFreqs) => Record::Freqs,
            Some(IndexRecordOption::WithFreqsAndPositions) => Record::Positions,
            None => {
                return refuse(format!("field {} is not indexed", quoted(entry.name().as_bytes())));
            }
        };
        Ok(Self { text, is_json: entry.field_type().value_type() == Type::Json })
    }

    /// A JSON term is a path, a zero, a type code and a value, and only text has more than docs.
    pub fn of_term(self, term: &[u8]) -> Record {
        let type_code = || term.iter().skip_while(|&&byte| byte != 0).nth(1);
        if self.is_json && type_code() != Some(&Type::Str.to_code()) {
            Record::Docs
        } else {
            self.text
        }
    }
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
    sink: ListSink<'_>,
) -> tantivy::Result<()> {
    let streams = segments.iter().map(|segment| segment.index.terms().stream());
    let mut terms = TermMerger::new(streams.collect::<Result<_, _>>()?);
    let (mut docs_only, mut text) = (PostingWriter::new(), PostingWriter::recording(records.text));
    let (mut positions, mut bytes, mut holders) = (Vec::new(), Vec::new(), Vec::new());
    while terms.advance() {
        let record = records.of_term(terms.key());
        let writer = if record == Record::Docs { &mut docs_only } else { &mut text };
        holders.extend(terms.current_segment_ords_and_term_infos());
        holders.sort_unstable_by_key(|&(place, _)| place);
        for (place, info) in holders.drain(..) {
            let postings =
                segments[place].index.read_postings_from_terminfo(&info, option(record))?;
            segments[place].for_each_kept(postings, |postings, doc| match record {
                Record::Docs => writer.push(doc),
                Record::Freqs => {
                    writer.push_with_freq(doc, postings.term_freq(), lengths[doc as usize])
                }
                Record::Positions => {
                    postings.positions(&mut positions);
                    writer.push_with_positions(doc, &positions, lengths[doc as usize])
                }
            })?;
        }
        if !writer.is_empty() {
            bytes.clear();
            writer.finish_into(&mut bytes)?;
            sink(terms.key(), &bytes)?;
        }
    }
    Ok(())
}
