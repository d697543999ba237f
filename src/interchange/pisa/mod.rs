//! PISA's uncompressed collections: sequences of little-endian `u32`s, each after its length.

mod reader;
mod writer;

pub use reader::PisaReader;
pub use writer::PisaWriter;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// One `T` for each file of a PISA collection. A field's name is its file's extension.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PisaFiles<T> {
    /// The number of documents, then each term's docs.
    pub docs: T,
    /// Each term's frequencies.
    pub freqs: T,
    /// The documents' lengths.
    pub sizes: T,
    /// The terms, one a line.
    pub terms: T,
    /// The documents' names, one a line.
    pub documents: T,
}
