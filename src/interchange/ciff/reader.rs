//! Reading CIFF.

use std::fmt::Display;
use std::io::Read;

use prost::Message;

use super::{CiffHeader, VERSION, messages};
use crate::interchange::model::quoted;
use crate::interchange::{Document, Input, TermPostings};
use crate::{DocId, Error, Result};

/// Reads a CIFF file from front to back: its lists, then its documents.
///
/// Lists come in the file's order, which need not be that of their terms. Each has been checked:
/// its docs rise and stay below the header's count, and no frequency is 0. For a gzipped file,
/// give [`Input::stream`] a decompressor.
#[derive(Debug)]
pub struct CiffReader<R> {
    frames: Frames<R>,
    header: CiffHeader,
    lists_read: u32,
    docs_read: u32,
    /// Every doc id is below this.
    doc_limit: u32,
    /// The lowest id that the next document may have.
    next_doc: DocId,
}

impl<R: Read> CiffReader<R> {
    /// Reads the header.
    ///
    /// # Errors
    /// Here and in every other call, [`Error::InvalidForeignFile`] says which rule of the format
    /// is broken and where, and [`Error::Io`] that reading failed. The rest of the file cannot be
    /// relied on after either.
    pub fn new(input: Input<R>) -> Result<Self> {
        let mut frames = Frames { input, buffer: Vec::new() };
        let header = check_header(frames.read(&"the header")?)?;
        let (lists, docs) = (header.list_count, header.doc_count);
        if let Some(left) = frames.input.short_of(u64::from(lists) + u64::from(docs)) {
            return Err(invalid(format!(
                "the header claims {lists} lists and {docs} documents, but only {left} bytes follow"
            )));
        }
        Ok(Self { frames, header, lists_read: 0, docs_read: 0, doc_limit: docs, next_doc: 0 })
    }

    /// Also accepts a file that has records for only some of its collection's documents, so that
    /// ids may be anything below the header's `total_docs`. Read the records with
    /// [`read_document_with_id`](Self::read_document_with_id), since they may then skip ids.
    #[must_use]
    pub fn allowing_missing_documents(self) -> Self {
        Self { doc_limit: self.header.doc_count.max(self.header.total_docs), ..self }
    }

    /// The file's header.
    pub fn header(&self) -> &CiffHeader {
        &self.header
    }

    /// The next list, or `None` after the last.
    pub fn read_list(&mut self) -> Result<Option<TermPostings>> {
        let count = self.header.list_count;
        if self.lists_read == count {
            return Ok(None);
        }
        self.lists_read += 1;
        let message = self.frames.read(&format_args!("list {} of {count}", self.lists_read))?;
        check_list(message, self.doc_limit).map(Some)
    }

    /// The next document, or `None` once the file has ended where it should.
    ///
    /// Lists that are still unread are checked and skipped.
    pub fn read_document(&mut self) -> Result<Option<Document>> {
        Ok(self.read_document_with_id()?.map(|(_, document)| document))
    }

    /// As [`read_document`](Self::read_document), with the document's id. Ids rise.
    pub fn read_document_with_id(&mut self) -> Result<Option<(DocId, Document)>> {
        while self.read_list()?.is_some() {}
        let count = self.header.doc_count;
        if self.docs_read == count {
            return match self.frames.input.is_at_end()? {
                true => Ok(None),
                false => Err(invalid(format!("bytes follow the last of its {count} documents"))),
            };
        }
        self.docs_read += 1;
        let record: messages::DocRecord =
            self.frames.read(&format_args!("document {} of {count}", self.docs_read))?;
        let name = record.collection_docid.into_bytes();
        let fault = |reason| invalid(format!("document {} {reason}", quoted(&name)));
        // An id must leave room for those of the records to come.
        let due = self.next_doc..=self.doc_limit - 1 - (count - self.docs_read);
        let Some(doc) = u32::try_from(record.docid).ok().filter(|doc| due.contains(doc)) else {
            let (first, last) = due.into_inner();
            let due = if first == last {
                format!("id {first}")
            } else {
                format!("one of {first} to {last}")
            };
            return Err(fault(format!("has id {} where {due} is due", record.docid)));
        };
        self.next_doc = doc + 1;
        let len = u32::try_from(record.doclength)
            .map_err(|_| fault(format!("has a negative length, {}", record.doclength)))?;
        Ok(Some((doc, Document { name, len })))
    }
}

/// Messages, each after its length as a varint.
#[derive(Debug)]
struct Frames<R> {
    input: Input<R>,
    buffer: Vec<u8>,
}

impl<R: Read> Frames<R> {
    fn read<M: Message + Default>(&mut self, what: &dyn Display) -> Result<M> {
        let len = self.read_len(what)?;
        self.input.read_exactly(len, &mut self.buffer)?.map_err(|left| {
            invalid(format!("{what} claims {len} bytes, but only {left} are left"))
        })?;
        M::decode(&self.buffer[..]).map_err(|error| invalid(format!("{what}: {error}")))
    }

    fn read_len(&mut self, what: &dyn Display) -> Result<u64> {
        let mut len = 0;
        for shift in (0..63).step_by(7) {
            let Some(byte) = self.input.read_byte()? else {
                return Err(invalid(format!("the file ends before {what}")));
            };
            len |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(len);
            }
        }
        Err(invalid(format!("{what} claims more bytes than any file can hold")))
    }
}

fn check_header(header: messages::Header) -> Result<CiffHeader> {
    if header.version != VERSION {
        return Err(invalid(format!("its version is {}, not {VERSION}", header.version)));
    }
    let negative = |field: &str| invalid(format!("the header's {field} is negative"));
    let count = |value: i32, field| u32::try_from(value).map_err(|_| negative(field));
    Ok(CiffHeader {
        list_count: count(header.num_postings_lists, "num_postings_lists")?,
        doc_count: count(header.num_docs, "num_docs")?,
        total_lists: count(header.total_postings_lists, "total_postings_lists")?,
        total_docs: count(header.total_docs, "total_docs")?,
        total_doc_len: u64::try_from(header.total_terms_in_collection)
            .map_err(|_| negative("total_terms_in_collection"))?,
        average_doc_len: header.average_doclength,
        description: header.description,
    })
}

fn check_list(message: messages::PostingsList, doc_count: u32) -> Result<TermPostings> {
    let messages::PostingsList { term, df, postings, .. } = message;
    let fault = |reason| invalid(format!("term {} {reason}", quoted(term.as_bytes())));
    let len = postings.len();
    if usize::try_from(df) != Ok(len) {
        return Err(fault(format!("claims {df} docs, but has {len}")));
    }
    let (mut docs, mut freqs) = (Vec::with_capacity(len), Vec::with_capacity(len));
    let mut doc = 0;
    for posting in postings {
        let (Ok(gap), Ok(freq)) = (u32::try_from(posting.docid), u32::try_from(posting.tf)) else {
            return Err(fault(format!("has a negative gap or frequency after doc {doc}")));
        };
        // Both are below 2³¹, so the sum fits.
        doc += gap;
        docs.push(doc);
        freqs.push(freq);
        if doc >= doc_count {
            break;
        }
    }
    let list = TermPostings::new(term, docs, freqs);
    list.fault(doc_count).map_or(Ok(list), |reason| Err(invalid(reason)))
}

fn invalid(reason: String) -> Error {
    Error::InvalidForeignFile { format: "CIFF file", reason }
}
