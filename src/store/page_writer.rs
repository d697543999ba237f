//! Buffers a store's bytes, and takes each page's checksum on the way out.

use std::io::{self, Write};

use super::layout::{PAGE_LEN, header};

const BUFFER_LEN: usize = 64 * PAGE_LEN;

pub(super) struct PageWriter<W> {
    out: W,
    /// Starts on a page boundary.
    buffer: Vec<u8>,
    written: u64,
    checksums: Vec<u8>,
    /// After a failed write, nobody knows how much of it arrived.
    failure: Option<io::ErrorKind>,
}

impl<W> PageWriter<W> {
    pub fn position(&self) -> u64 {
        self.written + self.buffer.len() as u64
    }
}

impl<W: Write> PageWriter<W> {
    pub fn new(out: W) -> Self {
        Self { out, buffer: header(), written: 0, checksums: Vec::new(), failure: None }
    }

    pub fn write(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        self.check_intact()?;
        while let Some(fitting) = bytes.split_off(..BUFFER_LEN - self.buffer.len()) {
            self.buffer.extend_from_slice(fitting);
            self.drain()?;
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    /// Ends the last page, and returns the destination and the checksum table.
    pub fn finish(mut self) -> io::Result<(W, Vec<u8>)> {
        self.check_intact()?;
        self.drain()?;
        Ok((self.out, self.checksums))
    }

    fn drain(&mut self) -> io::Result<()> {
        self.out.write_all(&self.buffer).inspect_err(|error| self.failure = Some(error.kind()))?;
        for page in self.buffer.chunks(PAGE_LEN) {
            self.checksums.extend(crc32fast::hash(page).to_le_bytes());
        }
        self.written = self.position();
        self.buffer.clear();
        Ok(())
    }

    fn check_intact(&self) -> io::Result<()> {
        let Some(kind) = self.failure else { return Ok(()) };
        Err(io::Error::new(kind, format!("an earlier write to this store failed: {kind}")))
    }
}
