//! One thread's postings: a part in memory, and the runs that it has spilled.

use std::io;
use std::ops::Range;
use std::path::PathBuf;

use super::Settings;
use super::part::{self, Part};
use super::scratch::{BUFFER_LEN, Extent, Scratch, write_varint};
use crate::error::{Error, Result};
use crate::postings::{DocId, Record};

/// A part this small is left to grow by doubling, so that a small index reserves little.
const SMALL_PART: usize = 1 << 20;

pub(super) struct Inverter {
    pub record: Record,
    pub holds_impacts: bool,
    pub part: Part,
    /// The most that the part may hold.
    pub limit: usize,
    /// The size at which the part's room is next reserved; `usize::MAX` once it has been.
    reserve_at: usize,
    /// Tokens that were too long to be terms.
    pub left_out: u64,
    pub folder: Option<PathBuf>,
    file: Scratch,
    /// A run is terms in order, each as its length, its bytes, its stream's length and its stream.
    runs: Vec<Range<u64>>,
    /// A failed spill loses postings, so it fails all that follows.
    failure: Option<(io::ErrorKind, String)>,
}

impl Inverter {
    pub fn new(settings: &Settings) -> Self {
        Self {
            record: settings.record,
            holds_impacts: settings.holds_impacts,
            part: Part::new(settings.record),
            limit: 0,
            reserve_at: SMALL_PART,
            left_out: 0,
            folder: settings.folder.clone(),
            file: Scratch::default(),
            runs: Vec::new(),
            failure: None,
        }
    }

    /// As [`Part::add`].
    #[inline(always)]
    pub fn add(&mut self, term: &[u8], doc: DocId, value: u32) {
        if self.part.add(term, doc, value) && self.part.memory() > self.limit.min(self.reserve_at) {
            self.make_room();
        }
    }

    #[cold]
    fn make_room(&mut self) {
        if self.part.memory() > self.limit {
            self.spill();
        }
        if self.limit < part::MAX_BYTES {
            self.part.reserve(self.limit);
        }
        self.reserve_at = usize::MAX;
    }

    /// Empties the part into a run.
    pub fn spill(&mut self) {
        if self.failure.is_none() && !self.part.is_empty() {
            self.failure = self.write_run().err().map(|error| match error {
                Error::Io(error) => (error.kind(), error.to_string()),
                other => (io::ErrorKind::Other, other.to_string()),
            });
        }
        self.part.clear();
        // A table that was sized under a higher limit would force a spill at every token.
        if self.part.memory() > self.limit / 2 {
            self.part = Part::new(self.record);
        }
    }

    /// Spills the part, and gives its memory back.
    pub fn release(&mut self) {
        self.spill();
        (self.part, self.reserve_at) = (Part::new(self.record), SMALL_PART);
    }

    /// As [`release`](Self::release), unless the part is too small to matter.
    pub fn release_if_large(&mut self) {
        if self.part.memory() > SMALL_PART {
            self.release();
        }
    }

    fn write_run(&mut self) -> Result<()> {
        self.part.sort();
        let (start, mut buffer) = (self.file.len(), Vec::new());
        for (term, pieces) in (0..).map_while(|rank| self.part.sorted(rank)) {
            write_varint(term.len() as u64, |byte| buffer.push(byte));
            buffer.extend_from_slice(term);
            let len: usize = pieces.clone().map(<[u8]>::len).sum();
            write_varint(len as u64, |byte| buffer.push(byte));
            for piece in pieces {
                buffer.extend_from_slice(piece);
                if buffer.len() >= BUFFER_LEN {
                    self.file.append(&buffer, &self.folder)?;
                    buffer.clear();
                }
            }
        }
        self.file.append(&buffer, &self.folder)?;
        self.runs.push(start..self.file.len());
        Ok(())
    }

    pub fn runs(&self) -> impl Iterator<Item = Extent<'_>> {
        self.runs.iter().map(|range| Extent { file: &self.file, range: range.clone() })
    }

    /// Fails if a spill ever has.
    #[inline]
    pub fn check(&self) -> Result<()> {
        match &self.failure {
            None => Ok(()),
            Some((kind, message)) => Err(io::Error::new(*kind, message.clone()).into()),
        }
    }
}
