//! Writing a PISA collection.

use std::io::{self, BufWriter, IntoInnerError, Write};

use super::{BYTE_ORDER_MARK, PisaFiles};
use crate::interchange::model::quoted;
use crate::interchange::{Document, TermPostings};
use crate::{Error, Result};

/// Writes the five files of a PISA collection. Lists and documents may come in either order.
///
/// It does its own buffering. A list or a document that is refused leaves the writer as it was.
#[derive(Debug)]
pub struct PisaWriter<W: Write> {
    files: PisaFiles<BufWriter<W>>,
    doc_count: u32,
    docs_written: u32,
    has_lists: bool,
}

impl<W: Write> PisaWriter<W> {
    /// Starts a collection of `doc_count` documents.
    ///
    /// # Errors
    /// Here and in every other call, [`Error::Io`] if writing fails.
    pub fn new(files: PisaFiles<W>, doc_count: u32) -> Result<Self> {
        let mut files = PisaFiles {
            docs: BufWriter::new(files.docs),
            freqs: BufWriter::new(files.freqs),
            sizes: BufWriter::new(files.sizes),
            terms: BufWriter::new(files.terms),
            documents: BufWriter::new(files.documents),
        };
        write_sequence(&mut files.docs, 1, [doc_count])?;
        files.sizes.write_all(&doc_count.to_le_bytes())?;
        Ok(Self { files, doc_count, docs_written: 0, has_lists: false })
    }

    /// Writes the next list.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if its term holds a line end, its docs do not rise or reach the
    /// count of documents, or a frequency is 0.
    pub fn write_list(&mut self, list: &TermPostings) -> Result<()> {
        list.check_writable(self.doc_count)?;
        write_line(&mut self.files.terms, &list.term, !self.has_lists, "PISA term")?;
        self.has_lists = true;
        // Rising docs below a `u32` count number no more than that count.
        let len = list.docs.len() as u32;
        write_sequence(&mut self.files.docs, len, list.docs.iter().copied())?;
        Ok(write_sequence(&mut self.files.freqs, len, list.iter().map(|(_, freq)| freq))?)
    }

    /// Writes the next document.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if it is one too many, or its name holds a line end.
    pub fn write_document(&mut self, document: &Document) -> Result<()> {
        if self.docs_written == self.doc_count {
            return Err(self.miscount("more"));
        }
        let is_first = self.docs_written == 0;
        write_line(&mut self.files.documents, &document.name, is_first, "PISA document name")?;
        self.docs_written += 1;
        Ok(self.files.sizes.write_all(&document.len.to_le_bytes())?)
    }

    /// Writes what is buffered, and returns the outputs.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if documents are still due.
    pub fn finish(self) -> Result<PisaFiles<W>> {
        if self.docs_written < self.doc_count {
            return Err(self.miscount("fewer"));
        }
        let finish = |file: BufWriter<W>| file.into_inner().map_err(IntoInnerError::into_error);
        Ok(PisaFiles {
            docs: finish(self.files.docs)?,
            freqs: finish(self.files.freqs)?,
            sizes: finish(self.files.sizes)?,
            terms: finish(self.files.terms)?,
            documents: finish(self.files.documents)?,
        })
    }

    fn miscount(&self, comparison: &str) -> Error {
        let reason = format!("there are {comparison} documents than {}", self.doc_count);
        Error::InvalidArgument { what: "PISA document count", reason }
    }
}

fn write_sequence(
    out: &mut impl Write,
    len: u32,
    numbers: impl IntoIterator<Item = u32>,
) -> io::Result<()> {
    out.write_all(&len.to_le_bytes())?;
    numbers.into_iter().try_for_each(|number| out.write_all(&number.to_le_bytes()))
}

/// Refuses text that would not be read back as it is.
fn write_line(out: &mut impl Write, text: &[u8], is_first: bool, what: &'static str) -> Result<()> {
    let fault = if text.contains(&b'\n') || text.contains(&b'\r') {
        "holds a line end"
    } else if is_first && text.starts_with(BYTE_ORDER_MARK) {
        "starts with a byte-order mark"
    } else {
        out.write_all(text)?;
        return Ok(out.write_all(b"\n")?);
    };
    Err(Error::InvalidArgument { what, reason: format!("{} {fault}", quoted(text)) })
}
