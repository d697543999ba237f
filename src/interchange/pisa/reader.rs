//! Reading a PISA collection.

use std::fmt::Display;
use std::io::Read;

use super::BYTE_ORDER_MARK;
use crate::interchange::model::quoted;
use crate::interchange::{Document, Input, TermPostings};
use crate::{Error, Result};

/// Reads a PISA collection's files in step. Only `.docs` is needed.
///
/// Lists come in the collection's order. Each has been checked: its docs rise and stay below the
/// count of documents, and no frequency is 0.
///
/// ```
/// use postpack::interchange::{Input, PisaReader, TermPostings};
///
/// let docs = [1, 10, 2, 3, 7].map(u32::to_le_bytes).concat();
/// let mut reader = PisaReader::new(Input::from_bytes(&docs))?.with_terms(Input::from_bytes(b"fox\n"));
/// assert_eq!(reader.doc_count(), 10);
/// assert_eq!(reader.read_list()?, Some(TermPostings::new("fox", vec![3, 7], vec![])));
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Debug)]
pub struct PisaReader<R> {
    docs: Numbers<R>,
    freqs: Option<Numbers<R>>,
    sizes: Option<Numbers<R>>,
    terms: Option<Lines<R>>,
    documents: Option<Lines<R>>,
    doc_count: u32,
    lists_read: u64,
    docs_read: u32,
}

impl<R: Read> PisaReader<R> {
    /// Starts on the `.docs` file.
    ///
    /// # Errors
    /// Here and in every other call, [`Error::InvalidForeignFile`] says which file breaks which
    /// rule of the format, and [`Error::Io`] that reading failed. The rest of the collection
    /// cannot be relied on after either.
    pub fn new(docs: Input<R>) -> Result<Self> {
        let mut docs = Numbers::new(docs, ".docs");
        let len = docs.read_number(&"the number of documents")?;
        if len != 1 {
            return Err(invalid(format!(
                ".docs starts with a sequence of {len} numbers, not with the number of documents"
            )));
        }
        Ok(Self {
            doc_count: docs.read_number(&"the number of documents")?,
            docs,
            freqs: None,
            sizes: None,
            terms: None,
            documents: None,
            lists_read: 0,
            docs_read: 0,
        })
    }

    /// Adds the `.freqs` file, without which lists have no frequencies.
    #[must_use]
    pub fn with_freqs(self, freqs: Input<R>) -> Self {
        Self { freqs: Some(Numbers::new(freqs, ".freqs")), ..self }
    }

    /// Adds the `.terms` file, without which a term is its list's number, from 0, in decimal.
    #[must_use]
    pub fn with_terms(self, terms: Input<R>) -> Self {
        Self { terms: Some(Lines::new(terms, ".terms", "lists")), ..self }
    }

    /// Adds the `.documents` file, without which a document's name is its id in decimal.
    #[must_use]
    pub fn with_documents(self, documents: Input<R>) -> Self {
        Self { documents: Some(Lines::new(documents, ".documents", "documents")), ..self }
    }

    /// Adds the `.sizes` file, without which every document's length is 0.
    pub fn with_sizes(self, sizes: Input<R>) -> Result<Self> {
        let mut sizes = Numbers::new(sizes, ".sizes");
        let (len, docs) = (sizes.read_number(&"the number of documents")?, self.doc_count);
        if len != docs {
            return Err(invalid(format!(".sizes claims {len} documents, and .docs {docs}")));
        }
        if let Some(left) = sizes.input.short_of(4 * u64::from(len)) {
            return Err(sizes.too_long(&"the sequence of lengths", len, left));
        }
        Ok(Self { sizes: Some(sizes), ..self })
    }

    /// The number of documents that `.docs` declares.
    pub fn doc_count(&self) -> u32 {
        self.doc_count
    }

    /// The next list, or `None` once the files have all ended together.
    pub fn read_list(&mut self) -> Result<Option<TermPostings>> {
        if self.docs.input.is_at_end()? {
            self.freqs.as_mut().map(|freqs| freqs.expect_end("list")).transpose()?;
            self.terms.as_mut().map(Lines::expect_end).transpose()?;
            return Ok(None);
        }
        let term = match &mut self.terms {
            Some(terms) => terms.read()?,
            None => self.lists_read.to_string().into_bytes(),
        };
        self.lists_read += 1;
        let what = format!("the list of term {}", quoted(&term));
        let mut list = TermPostings::new(term, self.docs.read_sequence(&what)?, Vec::new());
        if let Some(freqs) = &mut self.freqs {
            list.freqs = freqs.read_sequence(&what)?;
            let (docs, freqs) = (list.docs.len(), list.freqs.len());
            if docs != freqs {
                return Err(invalid(format!("{what} has {docs} docs but {freqs} frequencies")));
            }
        }
        list.fault(self.doc_count).map_or(Ok(Some(list)), |reason| Err(invalid(reason)))
    }

    /// The next document, or `None` after the last. Documents may be read before or after lists.
    ///
    /// With neither `.sizes` nor `.documents` there is nothing to say of them, and this is `None`
    /// from the start.
    pub fn read_document(&mut self) -> Result<Option<Document>> {
        let doc = self.docs_read;
        if doc == self.doc_count || (self.sizes.is_none() && self.documents.is_none()) {
            self.sizes.as_mut().map(|sizes| sizes.expect_end("document")).transpose()?;
            self.documents.as_mut().map(Lines::expect_end).transpose()?;
            return Ok(None);
        }
        self.docs_read += 1;
        let len = match &mut self.sizes {
            Some(sizes) => sizes.read_number(&format_args!("the length of doc {doc}"))?,
            None => 0,
        };
        let name = match &mut self.documents {
            Some(documents) => documents.read()?,
            None => doc.to_string().into_bytes(),
        };
        Ok(Some(Document { name, len }))
    }
}

/// One of the binary files.
#[derive(Debug)]
struct Numbers<R> {
    input: Input<R>,
    file: &'static str,
    buffer: Vec<u8>,
}

impl<R: Read> Numbers<R> {
    fn new(input: Input<R>, file: &'static str) -> Self {
        Self { input, file, buffer: Vec::new() }
    }

    fn read_number(&mut self, what: &dyn Display) -> Result<u32> {
        match (self.input.read_exactly(4, &mut self.buffer)?, self.buffer.first_chunk()) {
            (Ok(()), Some(&bytes)) => Ok(u32::from_le_bytes(bytes)),
            _ => Err(invalid(format!("{} ends before {what}", self.file))),
        }
    }

    fn read_sequence(&mut self, what: &dyn Display) -> Result<Vec<u32>> {
        let len = self.read_number(what)?;
        let read = self.input.read_exactly(4 * u64::from(len), &mut self.buffer)?;
        read.map_err(|left| self.too_long(what, len, left))?;
        Ok(self.buffer.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect())
    }

    fn too_long(&self, what: &dyn Display, len: u32, left: u64) -> Error {
        let file = self.file;
        invalid(format!("in {file}, {what} claims {len} numbers, but only {left} bytes are left"))
    }

    fn expect_end(&mut self, item: &str) -> Result<()> {
        match self.input.is_at_end()? {
            true => Ok(()),
            false => Err(invalid(format!("{} goes on after the last {item}", self.file))),
        }
    }
}

/// One of the text files, with a line for each of some items.
#[derive(Debug)]
struct Lines<R> {
    input: Input<R>,
    file: &'static str,
    items: &'static str,
    lines_read: u64,
}

impl<R: Read> Lines<R> {
    fn new(input: Input<R>, file: &'static str, items: &'static str) -> Self {
        Self { input, file, items, lines_read: 0 }
    }

    fn read(&mut self) -> Result<Vec<u8>> {
        let Self { file, items, lines_read, .. } = *self;
        let line = self.next_line()?.ok_or_else(|| {
            invalid(format!("{file} ends after line {lines_read}, but there are more {items}"))
        })?;
        self.lines_read += 1;
        Ok(line)
    }

    fn next_line(&mut self) -> Result<Option<Vec<u8>>> {
        if self.input.is_at_end()? {
            return Ok(None);
        }
        let mut line = Vec::new();
        while let Some(byte) = self.input.read_byte()? {
            match byte {
                b'\r' if self.input.peek_byte()? == Some(b'\n') => {}
                b'\r' | b'\n' => break,
                _ => line.push(byte),
            }
        }
        if self.lines_read == 0 && line.starts_with(BYTE_ORDER_MARK) {
            line.drain(..BYTE_ORDER_MARK.len());
        }
        Ok(Some(line))
    }

    /// Blank lines may follow the last item.
    fn expect_end(&mut self) -> Result<()> {
        while let Some(line) = self.next_line()? {
            if !line.trim_ascii().is_empty() {
                let Self { file, items, lines_read, .. } = *self;
                return Err(invalid(format!(
                    "{file} goes on after line {lines_read}, but there are no more {items}"
                )));
            }
        }
        Ok(())
    }
}

fn invalid(reason: String) -> Error {
    Error::InvalidForeignFile { format: "PISA collection", reason }
}
