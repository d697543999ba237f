//! Where a store's bytes come from.

use std::io::{self, ErrorKind};
use std::ops::{Range, RangeInclusive};
use std::pin::Pin;
use std::sync::Arc;

use ownedbytes::OwnedBytes;

use super::layout::PAGE_LEN;
use crate::error::Result;

/// A read that is under way.
pub(crate) type PendingRead<'a> = Pin<Box<dyn Future<Output = io::Result<OwnedBytes>> + Send + 'a>>;

/// A file that is read by ranges. They are never empty, and lie within `len`.
pub(crate) trait RangeReader: Send + Sync {
    fn len(&self) -> usize;

    fn read(&self, range: Range<usize>) -> io::Result<OwnedBytes>;

    #[cfg_attr(not(any(feature = "tantivy-common", feature = "object-store")), expect(dead_code))]
    fn read_async(&self, range: Range<usize>) -> PendingRead<'_>;

    /// How far a scan reads beyond what it needs: at first, and at most.
    fn read_ahead(&self) -> RangeInclusive<usize> {
        PAGE_LEN..=1 << 20
    }
}

/// Callers keep their ranges within `len`.
#[derive(Clone)]
pub(super) enum Source {
    /// Bytes that stay where they are, so that a page needs checking only once.
    Memory(OwnedBytes),
    /// Bytes that are fetched anew by every read.
    #[cfg_attr(not(any(feature = "tantivy-common", feature = "object-store")), expect(dead_code))]
    Ranges(Arc<dyn RangeReader>),
}

impl Source {
    pub fn len(&self) -> usize {
        match self {
            Self::Memory(bytes) => bytes.len(),
            Self::Ranges(file) => file.len(),
        }
    }

    #[inline]
    pub fn in_memory(&self) -> Option<&OwnedBytes> {
        match self {
            Self::Memory(bytes) => Some(bytes),
            Self::Ranges(_) => None,
        }
    }

    pub fn read(&self, range: Range<usize>) -> Result<OwnedBytes> {
        match self {
            Self::Memory(bytes) => Ok(bytes.slice(range)),
            Self::Ranges(_) if range.is_empty() => Ok(OwnedBytes::empty()),
            Self::Ranges(file) => exactly(&range, file.read(range.clone())?),
        }
    }

    #[cfg(any(feature = "tantivy-common", feature = "object-store"))]
    pub async fn read_async(&self, range: Range<usize>) -> Result<OwnedBytes> {
        match self {
            Self::Ranges(file) if !range.is_empty() => {
                exactly(&range, file.read_async(range.clone()).await?)
            }
            _ => self.read(range),
        }
    }
}

/// A read of the wrong length is the transport's fault, not the file's: a retry may succeed.
fn exactly(range: &Range<usize>, bytes: OwnedBytes) -> Result<OwnedBytes> {
    if bytes.len() == range.len() {
        return Ok(bytes);
    }
    let short = bytes.len() < range.len();
    let kind = if short { ErrorKind::UnexpectedEof } else { ErrorKind::InvalidData };
    let message = format!("a read of bytes {range:?} returned {} of {}", bytes.len(), range.len());
    Err(io::Error::new(kind, message).into())
}
