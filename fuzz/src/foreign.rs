//! A whole collection, read from and written to CIFF and PISA.

use postpack::Result;
use postpack::interchange::{
    CiffHeader, CiffReader, CiffWriter, Document, Input, PisaFiles, PisaReader, PisaWriter,
    TermPostings,
};

/// The first byte of an input, for each format.
pub const CIFF: u8 = 0;
pub const PISA: u8 = 1;
/// What stands between PISA's files in an input.
pub const SEPARATOR: &[u8] = b"\xFE";

/// Wraps a file, with or without its length.
pub type Open = for<'a> fn(&'a [u8]) -> Input<&'a [u8]>;

#[derive(Debug, PartialEq)]
pub struct Collection {
    pub doc_count: u32,
    pub lists: Vec<TermPostings>,
    pub documents: Vec<Document>,
}

fn read_all<T>(mut read: impl FnMut() -> Result<Option<T>>) -> Result<Vec<T>> {
    std::iter::from_fn(|| read().transpose()).collect()
}

impl Collection {
    pub fn from_ciff(file: &[u8], open: Open) -> Result<Self> {
        let mut reader = CiffReader::new(open(file))?;
        Ok(Self {
            doc_count: reader.header().doc_count,
            lists: read_all(|| reader.read_list())?,
            documents: read_all(|| reader.read_document())?,
        })
    }

    /// Takes the first few of the files that [`to_pisa`](Self::to_pisa) gives.
    pub fn from_pisa(files: &[&[u8]], open: Open) -> Result<Self> {
        let mut reader = PisaReader::new(open(files[0]))?;
        for (place, file) in files.iter().enumerate().skip(1) {
            reader = match place {
                1 => reader.with_freqs(open(file)),
                2 => reader.with_sizes(open(file))?,
                3 => reader.with_terms(open(file)),
                _ => reader.with_documents(open(file)),
            };
        }
        Ok(Self {
            doc_count: reader.doc_count(),
            lists: read_all(|| reader.read_list())?,
            documents: read_all(|| reader.read_document())?,
        })
    }

    pub fn to_ciff(&self) -> Result<Vec<u8>> {
        let header = CiffHeader::new(self.lists.len() as u32, self.doc_count, 1);
        let mut writer = CiffWriter::new(Vec::new(), &header)?;
        self.lists.iter().try_for_each(|list| writer.write_list(list))?;
        self.documents.iter().try_for_each(|document| writer.write_document(document))?;
        writer.finish()
    }

    pub fn to_pisa(&self) -> Result<[Vec<u8>; 5]> {
        let [docs, freqs, sizes, terms, documents] = [const { Vec::new() }; 5];
        let files = PisaFiles { docs, freqs, sizes, terms, documents };
        let mut writer = PisaWriter::new(files, self.doc_count)?;
        self.lists.iter().try_for_each(|list| writer.write_list(list))?;
        self.documents.iter().try_for_each(|document| writer.write_document(document))?;
        let PisaFiles { docs, freqs, sizes, terms, documents } = writer.finish()?;
        Ok([docs, freqs, sizes, terms, documents])
    }
}
