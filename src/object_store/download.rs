//! Reads an object from start to end.

use std::fmt;
use std::io::{self, Read};

use ownedbytes::OwnedBytes;

use super::object::{Location, MAX_REQUEST_LEN, Object};
use crate::store::remote::{TAIL_LEN, block_on, spawn};
use crate::store::source::{PendingRead, RangeReader};

/// One version of an object as a stream, from [`S3::download`](super::S3::download). It holds at
/// most 16 MiB, and a reader that stops within the first 64 KiB fetches no more.
pub struct Download {
    object: Object,
    /// What is left of the chunk that ends at `fetched`.
    chunk: OwnedBytes,
    fetched: usize,
    /// The request for the chunk that starts at `fetched`.
    ahead: Option<PendingRead<'static>>,
}

impl Download {
    pub(super) fn start(location: Location) -> io::Result<Self> {
        let (object, tail) = block_on(spawn(location.open()))?;
        let chunk = if tail.len() == object.len() { tail } else { object.read(0..TAIL_LEN)? };
        Ok(Self { object, fetched: chunk.len(), chunk, ahead: None })
    }

    /// The size of the whole object.
    pub fn size_in_bytes(&self) -> u64 {
        self.object.len() as u64
    }

    fn request_next(&self) -> PendingRead<'static> {
        let len = MAX_REQUEST_LEN.min(self.object.len() - self.fetched);
        self.object.start_read(self.fetched..self.fetched + len)
    }
}

impl Read for Download {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.chunk.is_empty() && self.fetched < self.object.len() {
            self.chunk = block_on(self.ahead.take().unwrap_or_else(|| self.request_next()))?;
            self.fetched += self.chunk.len();
            self.ahead = (self.fetched < self.object.len()).then(|| self.request_next());
        }
        self.chunk.read(out)
    }
}

impl fmt::Debug for Download {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Download").field("size", &self.size_in_bytes()).finish_non_exhaustive()
    }
}
