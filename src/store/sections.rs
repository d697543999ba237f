//! The directory of what a store keeps beside its lists.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

use super::layout::{Fields, Footer, packed_len};
use crate::error::{Error, Result, quoted};

/// The most bytes in the name of a section or a doc column.
const MAX_NAME_LEN: usize = u8::MAX as usize;

/// What a section holds. Sections are stored in this order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum SectionKey {
    DocLengths,
    /// Where each doc's name starts in `DocNames`, and where the last ends.
    NameOffsets,
    DocNames,
    Column(String),
    Opaque(String),
}

impl SectionKey {
    /// The section, empty, whose presence says that frequencies are impacts.
    pub fn impacts() -> Self {
        Self::Opaque("postpack.impacts".into())
    }

    fn code(&self) -> u8 {
        match self {
            Self::DocLengths => 0,
            Self::NameOffsets => 1,
            Self::DocNames => 2,
            Self::Column(_) => 3,
            Self::Opaque(_) => 4,
        }
    }

    fn from_code(code: u8, name: &str) -> Option<Self> {
        match code {
            0 => Some(Self::DocLengths),
            1 => Some(Self::NameOffsets),
            2 => Some(Self::DocNames),
            3 => Some(Self::Column(name.into())),
            4 => Some(Self::Opaque(name.into())),
            _ => None,
        }
    }

    fn name(&self) -> &str {
        match self {
            Self::Column(name) | Self::Opaque(name) => name,
            _ => "",
        }
    }

    pub fn check_name(&self) -> Result<()> {
        let (found, limit) = (self.name().len() as u64, MAX_NAME_LEN as u64);
        if found > limit {
            return Err(Error::LimitExceeded {
                what: "the length of a section's name",
                found,
                limit,
            });
        }
        Ok(())
    }

    /// How many numbers the section packs; `None` if it holds plain bytes.
    pub fn value_count(&self, doc_count: u32) -> Option<u64> {
        match self {
            Self::DocLengths | Self::Column(_) => Some(doc_count.into()),
            Self::NameOffsets => Some(u64::from(doc_count) + 1),
            Self::DocNames | Self::Opaque(_) => None,
        }
    }

    /// Makes damage to the pages under this section name it.
    pub fn blame(&self, error: Error) -> Error {
        match error {
            Error::Damaged { reason, .. } => Error::damaged(format!("the {self}"), reason),
            other => other,
        }
    }
}

impl fmt::Display for SectionKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::DocLengths => f.write_str("doc length table"),
            Self::NameOffsets => f.write_str("doc name table"),
            Self::DocNames => f.write_str("doc name text"),
            Self::Column(name) => write!(f, "doc column {}", quoted(name.as_bytes())),
            Self::Opaque(name) => write!(f, "section {}", quoted(name.as_bytes())),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Section {
    pub range: Range<usize>,
    /// The bits in each number, or 0 for plain bytes.
    pub width: u32,
}

pub(super) type Directory = BTreeMap<SectionKey, Section>;

pub(super) fn write_entry(key: &SectionKey, width: u32, len: u64, directory: &mut Vec<u8>) {
    directory.extend([key.code(), width as u8, key.name().len() as u8]);
    directory.extend(key.name().as_bytes());
    directory.extend(len.to_le_bytes());
}

/// Reads the entries, whose sections must fill the pages after the lists.
pub(super) fn parse_directory(bytes: &[u8], footer: &Footer) -> Result<Directory> {
    let damaged = |reason: String| Error::damaged("the section directory", reason);
    let mut directory = Directory::new();
    let mut fields = Fields(bytes);
    let mut start = footer.lists_end;
    while !fields.0.is_empty() {
        let (key, width, len) =
            read_entry(&mut fields).ok_or_else(|| damaged("an entry is malformed".into()))?;
        let max_width = if key == SectionKey::DocLengths { u32::BITS } else { u64::BITS };
        let values = key.value_count(footer.doc_count);
        if len > footer.pages_end - start
            || width > max_width
            || values.is_some_and(|count| packed_len(count, width) != Some(len))
        {
            return Err(damaged(format!("the {key} cannot be {len} bytes long")));
        }
        if directory.last_key_value().is_some_and(|(last, _)| *last >= key) {
            return Err(damaged(format!("the {key} is out of order")));
        }
        // Both are within the file, whose length is a `usize`.
        directory.insert(key, Section { range: start as usize..(start + len) as usize, width });
        start += len;
    }
    let has = |key| directory.contains_key(&key);
    if start != footer.pages_end || has(SectionKey::NameOffsets) != has(SectionKey::DocNames) {
        return Err(damaged("a section is missing".into()));
    }
    Ok(directory)
}

fn read_entry(fields: &mut Fields<'_>) -> Option<(SectionKey, u32, u64)> {
    let (code, width, name_len) = (fields.u8()?, fields.u8()?, fields.u8()?);
    let name = str::from_utf8(fields.bytes(name_len.into())?).ok()?;
    Some((SectionKey::from_code(code, name)?, width.into(), fields.u64()?))
}
