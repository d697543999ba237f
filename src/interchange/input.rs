//! A stream of bytes whose length fields are not to be trusted.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use crate::{Error, Result};

/// A file for a reader to read, and its size where that is known. It does its own buffering.
///
/// With a size, a length that the file cannot hold is refused at once. Without one, it is refused
/// when the bytes run out. Either way, memory is only allocated for bytes that have arrived.
#[derive(Debug)]
pub struct Input<R> {
    reader: BufReader<R>,
    remaining: Option<u64>,
}

impl<R: Read> Input<R> {
    /// An input of unknown size, such as a pipe or a decompressor.
    pub fn stream(reader: R) -> Self {
        Self { reader: BufReader::new(reader), remaining: None }
    }

    /// An input that holds `size` bytes.
    pub fn sized(reader: R, size: u64) -> Self {
        Self { reader: BufReader::new(reader), remaining: Some(size) }
    }

    /// How many bytes are left, if that is known to be fewer than `needed`.
    pub(super) fn short_of(&self, needed: u64) -> Option<u64> {
        self.remaining.filter(|&remaining| remaining < needed)
    }

    /// Replaces `out` with the next `len` bytes, or says how many there are if they are too few.
    pub(super) fn read_exactly(&mut self, len: u64, out: &mut Vec<u8>) -> Result<Result<(), u64>> {
        if let Some(remaining) = self.short_of(len) {
            return Ok(Err(remaining));
        }
        out.clear();
        let found = self.reader.by_ref().take(len).read_to_end(out)? as u64;
        self.remaining = self.remaining.map(|remaining| remaining - found);
        Ok(if found == len { Ok(()) } else { Err(found) })
    }

    pub(super) fn peek_byte(&mut self) -> Result<Option<u8>> {
        loop {
            match self.reader.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                buffer => return Ok(buffer?.first().copied()),
            }
        }
    }

    pub(super) fn read_byte(&mut self) -> Result<Option<u8>> {
        let byte = self.peek_byte()?;
        if byte.is_some() {
            self.reader.consume(1);
            self.remaining = self.remaining.map(|remaining| remaining.saturating_sub(1));
        }
        Ok(byte)
    }

    pub(super) fn is_at_end(&mut self) -> Result<bool> {
        Ok(self.peek_byte()?.is_none())
    }
}

impl<'a> Input<&'a [u8]> {
    /// A file that is in memory.
    pub fn from_bytes(bytes: &'a [u8]) -> Self {
        Self::sized(bytes, bytes.len() as u64)
    }
}

impl Input<File> {
    /// Opens a file that is not compressed.
    ///
    /// # Errors
    /// [`Error::NotFound`] or [`Error::Unreadable`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = File::open(path).map_err(|cause| match cause.kind() {
            io::ErrorKind::NotFound => Error::NotFound { path: path.into() },
            _ => Error::Unreadable { path: path.into(), cause },
        })?;
        let metadata = file.metadata()?;
        Ok(if metadata.is_file() { Self::sized(file, metadata.len()) } else { Self::stream(file) })
    }
}
