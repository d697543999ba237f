//! Many lists in one checksummed file, and merging.

#[cfg(any(feature = "tantivy-common", feature = "object-store"))]
mod async_reads;
mod dictionary;
#[cfg(feature = "tantivy-common")]
mod file_slice;
mod index;
mod layout;
mod lazy_section;
mod list_sizes;
mod list_table;
#[cfg(feature = "mmap")]
mod mapping;
mod merge;
mod options;
mod page_writer;
mod pages;
mod pending_file;
mod reader;
#[cfg(feature = "object-store")]
pub(crate) mod remote;
mod sections;
mod side_data;
pub(crate) mod source;
mod sparse_index;
mod terms;
mod verify;
mod writer;

pub(crate) use lazy_section::{NameSource, Sink};
pub use merge::Merger;
pub use options::StoreOptions;
pub use ownedbytes::OwnedBytes;
pub use pending_file::PendingFile;
pub use reader::{Store, StorePart};
#[cfg(feature = "tantivy-common")]
pub use tantivy_common::{TerminatingWrite, file_slice::FileSlice};
pub use terms::Terms;
pub use writer::StoreWriter;
pub(crate) use writer::{check_term_len, too_many_docs};

use crate::error::{Error, Result, quoted};

/// The most bytes in a term.
pub const MAX_TERM_LEN: usize = u16::MAX as usize;

/// Takes a term and the bytes of its list.
pub(crate) type ListSink<'a> = &'a mut dyn FnMut(&[u8], &[u8]) -> Result<()>;

/// Makes an error in a list's bytes say whose list it is.
#[cold]
fn in_list_of(term: &[u8], error: Error) -> Error {
    let reason = match error {
        Error::Io(_) | Error::NewerFormat { .. } => return error,
        Error::Damaged { reason, .. } => reason,
        other => other.to_string(),
    };
    Error::damaged(format!("the list of term {}", quoted(term)), reason)
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/stores.md")]
mod manual {}
