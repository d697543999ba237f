//! Writing CIFF.

use std::io::{BufWriter, IntoInnerError, Write};

use prost::Message;

use super::{CiffHeader, VERSION, messages};
use crate::interchange::model::quoted;
use crate::interchange::{Document, TermPostings};
use crate::{Error, Result};

/// Writes a CIFF file: as many lists as its header says, then as many documents.
///
/// It does its own buffering. A list or a document that is refused leaves the writer as it was.
#[derive(Debug)]
pub struct CiffWriter<W: Write> {
    out: BufWriter<W>,
    doc_count: u32,
    lists_due: u32,
    docs_due: u32,
}

impl<W: Write> CiffWriter<W> {
    /// Writes the header.
    ///
    /// # Errors
    /// Here and in every other call, [`Error::LimitExceeded`] for a number that CIFF's signed
    /// integers cannot hold, and [`Error::Io`] if writing fails.
    pub fn new(out: W, header: &CiffHeader) -> Result<Self> {
        let words = header.total_doc_len;
        let message = messages::Header {
            version: VERSION,
            num_postings_lists: signed(header.list_count, "a CIFF file's number of lists")?,
            num_docs: signed(header.doc_count, "a CIFF file's number of documents")?,
            total_postings_lists: signed(header.total_lists, "a CIFF file's total of lists")?,
            total_docs: signed(header.total_docs, "a CIFF file's total of documents")?,
            total_terms_in_collection: words.try_into().map_err(|_| Error::LimitExceeded {
                what: "a CIFF file's total of words",
                found: words,
                limit: i64::MAX as u64,
            })?,
            average_doclength: header.average_doc_len,
            description: header.description.clone(),
        };
        let mut writer = Self {
            out: BufWriter::new(out),
            doc_count: header.doc_count,
            lists_due: header.list_count,
            docs_due: header.doc_count,
        };
        writer.write(&message)?;
        Ok(writer)
    }

    /// Writes the next list.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if it is one too many, its term is not UTF-8, its docs do not
    /// rise or reach the header's count, or a frequency is 0.
    pub fn write_list(&mut self, list: &TermPostings) -> Result<()> {
        if self.lists_due == 0 {
            return Err(miscount("there are more lists than it says".into()));
        }
        list.check_writable(self.doc_count)?;
        let mut message = messages::PostingsList {
            term: text(&list.term, "CIFF term")?,
            df: list.docs.len() as i64,
            cf: 0,
            postings: Vec::with_capacity(list.docs.len()),
        };
        let mut last = 0;
        for (doc, freq) in list.iter() {
            let docid = signed(doc - last, "a gap in a CIFF file")?;
            let tf = signed(freq, "a frequency in a CIFF file")?;
            message.postings.push(messages::Posting { docid, tf });
            message.cf += i64::from(freq);
            last = doc;
        }
        self.write(&message)?;
        self.lists_due -= 1;
        Ok(())
    }

    /// Writes the next document.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if lists are still due, it is one too many, or its name is not
    /// UTF-8.
    pub fn write_document(&mut self, document: &Document) -> Result<()> {
        if self.lists_due > 0 {
            return Err(miscount(format!("{} lists are due before any document", self.lists_due)));
        }
        if self.docs_due == 0 {
            return Err(miscount("there are more documents than it says".into()));
        }
        self.write(&messages::DocRecord {
            docid: signed(self.doc_count - self.docs_due, "a doc id in a CIFF file")?,
            collection_docid: text(&document.name, "CIFF document name")?,
            doclength: signed(document.len, "a document's length in a CIFF file")?,
        })?;
        self.docs_due -= 1;
        Ok(())
    }

    /// Writes what is buffered, and returns the output.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if lists or documents are still due.
    pub fn finish(self) -> Result<W> {
        let (lists, docs) = (self.lists_due, self.docs_due);
        if lists > 0 || docs > 0 {
            return Err(miscount(format!("{lists} lists and {docs} documents are still due")));
        }
        Ok(self.out.into_inner().map_err(IntoInnerError::into_error)?)
    }

    fn write(&mut self, message: &impl Message) -> Result<()> {
        Ok(self.out.write_all(&message.encode_length_delimited_to_vec())?)
    }
}

fn signed(value: u32, what: &'static str) -> Result<i32> {
    let limit = i32::MAX as u64;
    value.try_into().map_err(|_| Error::LimitExceeded { what, found: value.into(), limit })
}

fn text(bytes: &[u8], what: &'static str) -> Result<String> {
    String::from_utf8(bytes.to_vec()).map_err(|_| Error::InvalidArgument {
        what,
        reason: format!("{} is not UTF-8", quoted(bytes)),
    })
}

fn miscount(reason: String) -> Error {
    Error::InvalidArgument { what: "CIFF header", reason }
}
