//! What a builder keeps about its docs: their ids, lengths and names.

use std::path::PathBuf;

use super::scratch::{BUFFER_LEN, Extent, Reader, Scratch, write_varint};
use crate::error::{Error, Result};
use crate::postings::DocId;
use crate::store::{NameSource, Sink, too_many_docs};

/// Postings cannot be taken back, so a doc that is refused half-way keeps its *serial*: the number
/// that its postings carry. Packing drops them, and ids count only the docs that were accepted.
#[derive(Default)]
pub(super) struct Docs {
    /// By id.
    pub lengths: Vec<u32>,
    /// Serials, in ascending order.
    pub refused: Vec<DocId>,
}

impl Docs {
    /// The serial of the doc that will have this id, if none is refused before it.
    #[inline]
    pub fn serial_of(id: usize, refused: usize) -> Result<DocId> {
        let serial = id as u64 + refused as u64;
        if serial < DocId::MAX.into() {
            Ok(serial as DocId)
        } else {
            Err(too_many_docs(serial + 1))
        }
    }

    /// `None` if the doc was refused.
    #[inline]
    pub fn id_of(&self, serial: DocId) -> Option<DocId> {
        self.refused.binary_search(&serial).err().map(|before| serial - before as DocId)
    }
}

/// Each name after its length. All but the last few wait in a scratch file.
#[derive(Default)]
pub(super) struct Names {
    file: Scratch,
    buffer: Vec<u8>,
    count: u32,
    total_len: u64,
}

impl Names {
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Names `doc`, one of `doc_count`, and gives those that were passed over empty names.
    pub fn set(
        &mut self,
        doc: DocId,
        name: &[u8],
        doc_count: u32,
        folder: &Option<PathBuf>,
    ) -> Result<()> {
        if doc >= doc_count {
            return Err(Error::IndexOutOfRange { index: doc as usize, len: doc_count as usize });
        }
        if doc < self.count {
            return Err(Error::DocOutOfOrder { last: self.count - 1, doc });
        }
        if self.buffer.len() >= BUFFER_LEN {
            self.file.append(&self.buffer, folder)?;
            self.buffer.clear();
        }
        self.pad_to(doc);
        write_varint(name.len() as u64, |byte| self.buffer.push(byte));
        self.buffer.extend_from_slice(name);
        (self.count, self.total_len) = (doc + 1, self.total_len + name.len() as u64);
        Ok(())
    }

    /// Adds empty names until there are `count`.
    pub fn pad_to(&mut self, count: u32) {
        self.buffer.resize(self.buffer.len() + (count - self.count) as usize, 0);
        self.count = count;
    }
}

impl NameSource for Names {
    fn total_len(&self) -> u64 {
        self.total_len
    }

    fn for_each(&self, visit: Sink<'_>) -> Result<()> {
        let spilled = Extent { file: &self.file, range: 0..self.file.len() };
        let spilled = (self.file.len() > 0).then(|| Reader::of_extent(spilled, BUFFER_LEN));
        let mut name = Vec::new();
        for mut reader in spilled.into_iter().chain([Reader::of_bytes(&self.buffer)]) {
            while let Some(len) = reader.varint() {
                name.clear();
                reader.copy_to(len as usize, &mut name);
                visit(&name)?;
            }
            reader.check()?;
        }
        Ok(())
    }
}
