//! Stores in tantivy-common's files: read by ranges, blocking or not.

use std::io;
use std::ops::Range;
use std::sync::Arc;

use ownedbytes::OwnedBytes;
use tantivy_common::{HasLen, TerminatingWrite, file_slice::FileSlice};

use super::index::Index;
use super::options::StoreOptions;
use super::reader::Store;
use super::source::{PendingRead, RangeReader, Source};
use super::writer::StoreWriter;
use crate::error::Result;

impl RangeReader for FileSlice {
    fn len(&self) -> usize {
        HasLen::len(self)
    }

    fn read(&self, range: Range<usize>) -> io::Result<OwnedBytes> {
        self.read_bytes_slice(range)
    }

    fn read_async(&self, range: Range<usize>) -> PendingRead<'_> {
        Box::pin(self.read_bytes_slice_async(range))
    }
}

impl<W: TerminatingWrite> StoreWriter<W> {
    /// Writes to a file of a tantivy `Directory`, which [`finish`](Self::finish) terminates.
    pub fn terminating(out: W) -> Self {
        Self::with_commit(out, W::terminate)
    }
}

impl StoreOptions {
    /// Like [`Store::from_file_slice`], with these options.
    pub fn open_file_slice(self, file: FileSlice) -> Result<Store> {
        self.open_source(Source::Ranges(Arc::new(file)))
    }

    /// Like [`Store::from_file_slice_async`], with these options.
    pub async fn open_file_slice_async(self, file: FileSlice) -> Result<Store> {
        let source = Source::Ranges(Arc::new(file));
        let index = Index::read_async(&source, self.checksums).await?;
        Ok(Store::assemble(source, index, self.checksums))
    }
}

/// Range reads.
impl Store {
    /// Opens a file that is read by ranges: two now, and then one for each list asked for.
    ///
    /// Nothing but the dictionary and its tables is kept, so each read is checked anew. For a slice
    /// that is mapped or in memory, passing `file.read_bytes()?` to [`StoreOptions::open_bytes`] is
    /// faster, as pages are then checked once.
    ///
    /// # Errors
    /// Those of [`from_bytes`](Self::from_bytes), and [`Io`](crate::Error::Io) if a read fails or
    /// returns the wrong number of bytes.
    pub fn from_file_slice(file: FileSlice) -> Result<Self> {
        StoreOptions::new().open_file_slice(file)
    }

    /// [`from_file_slice`](Self::from_file_slice), without blocking.
    ///
    /// This and the other async calls use `FileHandle::read_bytes_async`, which tantivy-common hides
    /// from its docs. Its default fails, so a handle of your own must implement it.
    pub async fn from_file_slice_async(file: FileSlice) -> Result<Self> {
        StoreOptions::new().open_file_slice_async(file).await
    }
}
