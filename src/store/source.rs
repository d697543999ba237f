//! Where a store's bytes come from.

use std::ops::Range;

use ownedbytes::OwnedBytes;

use crate::error::Result;

/// Callers keep their ranges within `len`.
#[derive(Clone)]
pub(super) enum Source {
    /// Bytes that stay where they are, so that a page needs checking only once.
    Memory(OwnedBytes),
    /// Bytes that are fetched anew by every read.
    #[cfg(feature = "tantivy-common")]
    Ranges(tantivy_common::file_slice::FileSlice),
}

impl Source {
    pub fn len(&self) -> usize {
        match self {
            Self::Memory(bytes) => bytes.len(),
            #[cfg(feature = "tantivy-common")]
            Self::Ranges(file) => tantivy_common::HasLen::len(file),
        }
    }

    #[inline]
    pub fn in_memory(&self) -> Option<&OwnedBytes> {
        match self {
            Self::Memory(bytes) => Some(bytes),
            #[cfg(feature = "tantivy-common")]
            Self::Ranges(_) => None,
        }
    }

    pub fn read(&self, range: Range<usize>) -> Result<OwnedBytes> {
        match self {
            Self::Memory(bytes) => Ok(bytes.slice(range)),
            #[cfg(feature = "tantivy-common")]
            Self::Ranges(_) if range.is_empty() => Ok(OwnedBytes::empty()),
            #[cfg(feature = "tantivy-common")]
            Self::Ranges(file) => exactly(&range, file.read_bytes_slice(range.clone())?),
        }
    }

    #[cfg(feature = "tantivy-common")]
    pub async fn read_async(&self, range: Range<usize>) -> Result<OwnedBytes> {
        match self {
            Self::Ranges(file) if !range.is_empty() => {
                exactly(&range, file.read_bytes_slice_async(range.clone()).await?)
            }
            _ => self.read(range),
        }
    }
}

/// A read of the wrong length is the transport's fault, not the file's: a retry may succeed.
#[cfg(feature = "tantivy-common")]
fn exactly(range: &Range<usize>, bytes: OwnedBytes) -> Result<OwnedBytes> {
    use std::io::{Error, ErrorKind};

    if bytes.len() == range.len() {
        return Ok(bytes);
    }
    let short = bytes.len() < range.len();
    let kind = if short { ErrorKind::UnexpectedEof } else { ErrorKind::InvalidData };
    let message = format!("a read of bytes {range:?} returned {} of {}", bytes.len(), range.len());
    Err(Error::new(kind, message).into())
}
