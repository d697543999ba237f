//! Parts on disk, and reading them back together in the order of their terms.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use super::part::Part;
use crate::field;

/// One thread's parts, end to end in a file that has no name, so that nothing is ever left behind.
pub struct Spill {
    file: File,
    parts: Vec<Range<u64>>,
}

impl Spill {
    pub fn create(folder: &Path) -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile_in(folder)?, parts: Vec::new() })
    }

    pub fn len(&self) -> u64 {
        self.parts.last().map_or(0, |part| part.end)
    }

    /// Empties `part` into the file.
    pub fn write(&mut self, part: &mut Part) -> io::Result<()> {
        if part.is_empty() {
            return Ok(());
        }
        let mut out = BufWriter::with_capacity(64 << 10, &self.file);
        part.drain(|term, stream| {
            [term, stream].iter().try_for_each(|bytes| field::write(&mut out, bytes))
        })?;
        self.parts.push(self.len()..out.stream_position()?);
        Ok(())
    }
}

/// A term, and its stream from each part that has it.
pub struct TermStreams {
    pub term: Vec<u8>,
    pub streams: Vec<Vec<u8>>,
}

impl TermStreams {
    /// The bytes that this took on disk.
    pub fn spilled_len(&self) -> usize {
        self.streams.iter().map(|stream| 8 + self.term.len() + stream.len()).sum()
    }
}

pub struct MergedParts<'a> {
    parts: Vec<BufReader<Window<'a>>>,
    /// The next term of each part that has one.
    heads: BinaryHeap<Reverse<(Vec<u8>, usize)>>,
}

impl<'a> MergedParts<'a> {
    /// Shares `memory` among the parts' buffers.
    pub fn new(spills: &'a [Spill], memory: usize) -> io::Result<Self> {
        let count: usize = spills.iter().map(|spill| spill.parts.len()).sum();
        let capacity = (memory / count.max(1)).clamp(1 << 10, 128 << 10);
        let windows = spills.iter().flat_map(|Spill { file, parts }| {
            parts.iter().map(move |range| Window { file, range: range.clone() })
        });
        let parts = windows.map(|window| BufReader::with_capacity(capacity, window)).collect();
        let mut merged = Self { parts, heads: BinaryHeap::new() };
        (0..count).try_for_each(|part| merged.read_head(part))?;
        Ok(merged)
    }

    pub fn next(&mut self) -> io::Result<Option<TermStreams>> {
        let Some(Reverse((term, first))) = self.heads.pop() else { return Ok(None) };
        let mut streams = vec![self.read_stream(first)?];
        while let Some(&Reverse((ref next, part))) = self.heads.peek()
            && *next == term
        {
            self.heads.pop();
            streams.push(self.read_stream(part)?);
        }
        Ok(Some(TermStreams { term, streams }))
    }

    fn read_stream(&mut self, part: usize) -> io::Result<Vec<u8>> {
        let stream = field::read(&mut self.parts[part])?;
        self.read_head(part)?;
        Ok(stream)
    }

    fn read_head(&mut self, part: usize) -> io::Result<()> {
        let reader = &mut self.parts[part];
        if !reader.fill_buf()?.is_empty() {
            self.heads.push(Reverse((field::read(reader)?, part)));
        }
        Ok(())
    }
}

/// A range of a file that other windows read too.
struct Window<'a> {
    file: &'a File,
    range: Range<u64>,
}

impl Read for Window<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.file.seek(SeekFrom::Start(self.range.start))?;
        let len = self.file.take(self.range.end - self.range.start).read(out)?;
        self.range.start += len as u64;
        Ok(len)
    }
}
