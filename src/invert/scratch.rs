//! Scratch files, and the varints in which postings wait to be packed.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};

/// How much to gather before a write.
pub(super) const BUFFER_LEN: usize = 64 << 10;

/// The varint of a value below 2²⁸, as a little-endian word, and its length.
#[inline(always)]
pub(super) fn short_varint(value: u32) -> (u64, u32) {
    let spread =
        value & 0x7f | value << 1 & 0x7f00 | value << 2 & 0x7f_0000 | value << 3 & 0x7f00_0000;
    let continued = (spread | 1).ilog2() / 8;
    ((spread | 0x80_8080 & ((1 << (8 * continued)) - 1)).into(), continued + 1)
}

#[inline(always)]
pub(super) fn write_varint(mut value: u64, mut put: impl FnMut(u8)) {
    while value >= 0x80 {
        put(value as u8 | 0x80);
        value >>= 7;
    }
    put(value as u8);
}

/// A file that is made at the first write. It has no name, so nothing is ever left behind.
#[derive(Default)]
pub(super) struct Scratch {
    file: Option<Mutex<File>>,
    len: u64,
}

impl Scratch {
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Appends `bytes`. If that fails, the file's length stays as it was.
    pub fn append(&mut self, bytes: &[u8], folder: &Option<PathBuf>) -> Result<()> {
        let folder = || folder.clone().unwrap_or_else(std::env::temp_dir);
        let mut write = || {
            let file = match &mut self.file {
                Some(file) => file,
                None => self.file.insert(Mutex::new(tempfile::tempfile_in(folder())?)),
            };
            let file = file.get_mut().unwrap_or_else(PoisonError::into_inner);
            file.seek(SeekFrom::Start(self.len))?;
            file.write_all(bytes)
        };
        write().map_err(|cause| {
            let message = format!("cannot write a scratch file in {}: {cause}", folder().display());
            Error::Io(io::Error::new(cause.kind(), message))
        })?;
        self.len += bytes.len() as u64;
        Ok(())
    }

    fn read_at(&self, start: u64, out: &mut [u8]) -> io::Result<()> {
        let file = self.file.as_ref().ok_or(io::ErrorKind::UnexpectedEof)?;
        let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(out)
    }
}

/// A range of a scratch file.
#[derive(Clone)]
pub(super) struct Extent<'a> {
    pub file: &'a Scratch,
    pub range: Range<u64>,
}

/// Reads bytes that are in memory or in a scratch file.
///
/// A failed read looks like the end, so that the hot loops have one case fewer. Callers
/// [`check`](Self::check) before they trust what they have read.
pub(super) struct Reader<'a> {
    buffer: Cow<'a, [u8]>,
    at: usize,
    /// What follows the buffer, and how much of it to read at a time.
    rest: Option<(Extent<'a>, usize)>,
    failure: Option<io::Error>,
}

impl<'a> Reader<'a> {
    pub fn of_bytes(bytes: &'a [u8]) -> Self {
        Self { buffer: bytes.into(), at: 0, rest: None, failure: None }
    }

    pub fn of_extent(extent: Extent<'a>, buffer_len: usize) -> Self {
        Self { rest: Some((extent, buffer_len)), ..Self::of_bytes(&[]) }
    }

    #[inline(always)]
    fn byte(&mut self) -> Option<u8> {
        let byte = match self.buffer.get(self.at) {
            Some(&byte) => byte,
            None if self.rest.is_none() => return None,
            None => self.refill()?,
        };
        self.at += 1;
        Some(byte)
    }

    /// Replaces the buffer, and returns its first byte.
    #[cold]
    fn refill(&mut self) -> Option<u8> {
        let (Extent { file, range }, most) = self.rest.as_mut()?;
        let buffer = self.buffer.to_mut();
        buffer.resize((range.end - range.start).min(*most as u64) as usize, 0);
        self.at = 0;
        match file.read_at(range.start, buffer) {
            Ok(()) => range.start += buffer.len() as u64,
            Err(error) => {
                buffer.clear();
                (self.failure, self.rest) = (Some(error), None);
            }
        }
        buffer.first().copied()
    }

    #[inline(always)]
    pub fn varint(&mut self) -> Option<u64> {
        let mut byte = self.byte()?;
        let (mut value, mut shift) = (u64::from(byte & 0x7f), 0);
        while byte >= 0x80 {
            (byte, shift) = (self.byte()?, shift + 7);
            value |= u64::from(byte & 0x7f).wrapping_shl(shift);
        }
        Some(value)
    }

    /// Appends the next `len` bytes to `out`.
    pub fn copy_to(&mut self, mut len: usize, out: &mut Vec<u8>) {
        loop {
            let ready = len.min(self.buffer.len() - self.at);
            out.extend_from_slice(&self.buffer[self.at..][..ready]);
            (self.at, len) = (self.at + ready, len - ready);
            if len == 0 || self.refill().is_none() {
                return;
            }
        }
    }

    /// Skips the next `len` bytes of a file, and says where they are.
    pub fn skip(&mut self, len: u64) -> Option<Extent<'a>> {
        let (Extent { file, range }, _) = self.rest.as_mut()?;
        let start = range.start - (self.buffer.len() - self.at) as u64;
        range.start = start + len;
        self.at = self.buffer.len();
        Some(Extent { file, range: start..start + len })
    }

    pub fn check(&mut self) -> Result<()> {
        let Some(cause) = self.failure.take() else { return Ok(()) };
        Err(io::Error::new(cause.kind(), format!("cannot read a scratch file back: {cause}"))
            .into())
    }
}
