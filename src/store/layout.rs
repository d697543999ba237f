//! The two ends of a store, which say where everything else is.
//!
//! ```text
//! | header | lists | sections | dictionary | offsets | page streams | checksums | directory | footer |
//! '-- pages, read on demand --'------------------ the index, read on opening --------------'
//! ```

use crate::error::{Error, Result};
use crate::postings::Record;

const MAGIC: [u8; 8] = *b"\x89PPSTORE";
pub(super) const VERSION: u32 = 1;

pub(super) const HEADER_LEN: usize = MAGIC.len() + 4;
pub(super) const FOOTER_LEN: usize = FIELDS_LEN + 4 + HEADER_LEN;
/// The bytes of the footer that its checksum covers.
const FIELDS_LEN: usize = 4 * 8 + 4 + 1 + INDEX_PARTS.len() * (8 + 4);

/// The bytes under one checksum.
pub(super) const PAGE_LEN: usize = 4096;
/// The bits that say which stream of a list a page starts in.
pub(super) const STREAM_WIDTH: u32 = 2;

/// The parts of the index, in the order of the file.
pub(super) const INDEX_PARTS: [&str; 5] =
    ["term dictionary", "offset table", "page stream table", "checksum table", "section directory"];

/// The records, in the order of their streams in a list; an index here is a record's code.
pub(super) const RECORDS: [Record; 3] = [Record::Docs, Record::Freqs, Record::Positions];

pub(super) fn record_code(record: Record) -> u8 {
    match record {
        Record::Docs => 0,
        Record::Freqs => 1,
        Record::Positions => 2,
    }
}

/// The records found among a store's lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct RecordSet(u8);

impl RecordSet {
    pub fn insert(&mut self, record: Record) {
        self.0 |= 1 << record_code(record);
    }

    pub fn contains(self, record: Record) -> bool {
        self.0 & (1 << record_code(record)) != 0
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn least(self) -> Option<Record> {
        RECORDS.into_iter().find(|&record| self.contains(record))
    }
}

/// The least width that holds `max`.
pub(super) fn width_for(max: u64) -> u32 {
    u64::BITS - max.leading_zeros()
}

/// The bytes that `count` values of `width` bits take, if that is a `u64`.
pub(super) fn packed_len(count: u64, width: u32) -> Option<u64> {
    Some(count.checked_mul(width.into())?.div_ceil(8))
}

pub(super) fn header() -> Vec<u8> {
    [&MAGIC[..], &VERSION.to_le_bytes()].concat()
}

/// The size and checksum of a part of the index.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PartSummary {
    pub len: u64,
    pub checksum: u32,
}

impl PartSummary {
    pub fn of(bytes: &[u8]) -> Self {
        Self { len: bytes.len() as u64, checksum: crc32fast::hash(bytes) }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Footer {
    pub lists_end: u64,
    pub pages_end: u64,
    pub term_count: u64,
    pub total_doc_len: u64,
    pub doc_count: u32,
    pub records: RecordSet,
    pub parts: [PartSummary; INDEX_PARTS.len()],
}

impl Footer {
    pub fn to_bytes(self) -> Vec<u8> {
        [&self.fields()[..], &self.checksum().to_le_bytes(), &VERSION.to_le_bytes(), &MAGIC[..]]
            .concat()
    }

    /// It covers the index's checksums, and through them every page.
    pub fn checksum(self) -> u32 {
        crc32fast::hash(&self.fields())
    }

    fn fields(self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(FOOTER_LEN);
        for field in [self.lists_end, self.pages_end, self.term_count, self.total_doc_len] {
            bytes.extend(field.to_le_bytes());
        }
        bytes.extend(self.doc_count.to_le_bytes());
        bytes.push(self.records.0);
        for part in self.parts {
            bytes.extend(part.len.to_le_bytes());
            bytes.extend(part.checksum.to_le_bytes());
        }
        bytes
    }

    /// Reads the last bytes of a file of `file_len` bytes. `None` means that they are not a footer
    /// of this format, and [`explain_missing_footer`] says why.
    pub fn parse(tail: &[u8], file_len: usize, checksums: bool) -> Result<Option<Self>> {
        if tail.len() != FOOTER_LEN || version_at_end(tail) != Some(VERSION) {
            return Ok(None);
        }
        let damaged = |reason: String| Error::damaged("the footer", reason);
        let mut fields = Fields(tail);
        let (Some(footer), Some(checksum)) = (Self::read(&mut fields), fields.u32()) else {
            return Ok(None);
        };
        if checksums && checksum != crc32fast::hash(&tail[..FIELDS_LEN]) {
            return Err(damaged("it does not match its checksum".into()));
        }
        let index_len: u128 = footer.parts.iter().map(|part| u128::from(part.len)).sum();
        let stated = u128::from(footer.pages_end) + index_len + FOOTER_LEN as u128;
        if stated != file_len as u128 {
            return Err(damaged(format!("it describes {stated} bytes, and there are {file_len}")));
        }
        if !(HEADER_LEN as u64..=footer.pages_end).contains(&footer.lists_end) {
            return Err(damaged("the lists end outside the pages".into()));
        }
        Ok(Some(footer))
    }

    fn read(fields: &mut Fields<'_>) -> Option<Self> {
        let mut footer = Self {
            lists_end: fields.u64()?,
            pages_end: fields.u64()?,
            term_count: fields.u64()?,
            total_doc_len: fields.u64()?,
            doc_count: fields.u32()?,
            records: RecordSet(fields.u8()?),
            parts: Default::default(),
        };
        for part in &mut footer.parts {
            *part = PartSummary { len: fields.u64()?, checksum: fields.u32()? };
        }
        Some(footer)
    }
}

/// Tells a foreign, a newer and a damaged file apart by their first and last bytes.
pub(super) fn explain_missing_footer(head: &[u8], tail: &[u8]) -> Error {
    let at_start = head.strip_prefix(&MAGIC).and_then(|rest| Fields(rest).u32());
    let reason = match (at_start, version_at_end(tail)) {
        (Some(found), at_end) if found > VERSION && at_end.is_none_or(|other| other == found) => {
            return Error::NewerFormat { what: "the store", found, supported: VERSION };
        }
        (_, Some(found)) if found != VERSION => {
            let reason = format!("it claims format {found}, which is not the header's");
            return Error::damaged("the footer", reason);
        }
        _ if head.is_empty() => "it is empty",
        _ if head.iter().zip(&MAGIC).all(|(byte, magic)| byte == magic) => {
            "it does not end in a footer, as if cut short"
        }
        (_, Some(_)) => "its start is missing",
        (_, None) => return Error::NotAStore,
    };
    Error::damaged("the store", reason)
}

fn version_at_end(tail: &[u8]) -> Option<u32> {
    tail.strip_suffix(&MAGIC)?.last_chunk().copied().map(u32::from_le_bytes)
}

/// Reads little-endian fields off the front of some bytes.
pub(super) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn bytes(&mut self, len: usize) -> Option<&'a [u8]> {
        self.0.split_off(..len)
    }

    pub fn u8(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.bytes(4)?.try_into().ok().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Option<u64> {
        self.bytes(8)?.try_into().ok().map(u64::from_le_bytes)
    }
}
