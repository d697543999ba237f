//! The Common Index File Format: a header, lists and documents, each a length-prefixed protobuf.

mod messages;
mod reader;
mod writer;

pub use reader::CiffReader;
pub use writer::CiffWriter;

/// The only version of the format.
const VERSION: i32 = 1;

/// What a CIFF file says of itself and of the collection that it was taken from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CiffHeader {
    /// The lists in the file.
    pub list_count: u32,
    /// The documents in the file.
    pub doc_count: u32,
    /// The lists in the collection: more than `list_count` if only some terms were exported.
    pub total_lists: u32,
    /// The documents in the collection.
    pub total_docs: u32,
    /// The words in the collection.
    pub total_doc_len: u64,
    /// The mean length of a document, in words.
    pub average_doc_len: f64,
    /// Free text, often on how the collection was tokenised.
    pub description: String,
}

impl CiffHeader {
    /// The header of a file that holds a whole collection of `total_doc_len` words.
    pub fn new(list_count: u32, doc_count: u32, total_doc_len: u64) -> Self {
        Self {
            list_count,
            doc_count,
            total_lists: list_count,
            total_docs: doc_count,
            total_doc_len,
            average_doc_len: total_doc_len as f64 / f64::from(doc_count.max(1)),
            description: String::new(),
        }
    }
}
