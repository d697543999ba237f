//! The one error type.

use std::io;
use std::path::PathBuf;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Everything that can go wrong. A call that fails on bad input changes nothing.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A doc id was not above the one before it.
    #[error("doc id {doc} is not above the previous id, {last}")]
    DocOutOfOrder {
        /// The last id accepted.
        last: u32,
        /// The id refused.
        doc: u32,
    },
    /// [`TERMINATED`](crate::TERMINATED) was given as a doc id.
    #[error("doc id {} is reserved for the end of a list{}", u32::MAX, previous_id(*.last))]
    ReservedDoc {
        /// The last id accepted, if any.
        last: Option<u32>,
    },
    /// A doc was said to hold its term zero times.
    #[error("doc {doc} has a frequency of 0; a doc in a list holds the term at least once")]
    ZeroFrequency {
        /// The doc refused.
        doc: u32,
    },
    /// A doc's positions went down.
    #[error("positions of doc {doc} are out of order: {position} comes after {last}")]
    PositionOutOfOrder {
        /// The doc refused.
        doc: u32,
        /// The position before the one at fault.
        last: u32,
        /// The position at fault.
        position: u32,
    },
    /// A call needed something other than what a list, a writer or a store records.
    #[error("expected {expected}, but found {found}")]
    WrongRecord {
        /// What the call needs, in words.
        expected: &'static str,
        /// What there is, in words.
        found: &'static str,
    },
    /// A value needs more bits than its slot has.
    #[error("value {value} does not fit in {width} bits")]
    ValueTooWide {
        /// The value refused.
        value: i128,
        /// The bits available.
        width: u32,
    },
    /// A width is larger than its integer type.
    #[error("width {width} is above the maximum, {max}")]
    WidthTooLarge {
        /// The width asked for.
        width: u32,
        /// The largest width allowed.
        max: u32,
    },
    /// An index is past the end.
    #[error("index {index} is out of range for length {len}")]
    IndexOutOfRange {
        /// The index asked for.
        index: usize,
        /// The number of items.
        len: usize,
    },
    /// Values that must be sorted are not.
    #[error("values are out of order: {value} comes after {last}")]
    NotSorted {
        /// The value before the one at fault.
        last: u64,
        /// The value at fault.
        value: u64,
    },
    /// A buffer is shorter than what it must hold.
    #[error("{what} is too short: {needed} bytes are needed, and there are {found}")]
    TooShort {
        /// What was being read or written.
        what: &'static str,
        /// The bytes needed.
        needed: u64,
        /// The bytes there are.
        found: u64,
    },
    /// Something is past a limit of the format or of this target.
    #[error("{what} is {found}, above the limit of {limit}")]
    LimitExceeded {
        /// The quantity at fault.
        what: &'static str,
        /// Its value.
        found: u64,
        /// The most it may be.
        limit: u64,
    },
    /// An argument makes no sense.
    #[error("invalid {what}: {reason}")]
    InvalidArgument {
        /// The argument at fault.
        what: &'static str,
        /// What is wrong with it.
        reason: String,
    },
    /// The text of a query breaks the syntax, or asks for what a store cannot answer.
    #[error("column {column}: {reason}")]
    InvalidQuery {
        /// Where the fault is, in characters from 1.
        column: usize,
        /// What is wrong there.
        reason: String,
    },
    /// A term was not above the one before it, in byte order.
    #[error("term {} is not above the previous term, {}", quoted(.term), quoted(.last))]
    TermOutOfOrder {
        /// The last term accepted.
        last: Vec<u8>,
        /// The term refused.
        term: Vec<u8>,
    },
    /// Stores disagree on something that a merge must keep.
    #[error("cannot merge these stores: {reason}")]
    CannotMerge {
        /// What they disagree on.
        reason: String,
    },
    /// There is no file at a path.
    #[error("{} does not exist", .path.display())]
    NotFound {
        /// The path given.
        path: PathBuf,
    },
    /// A file exists, but cannot be read.
    #[error("cannot read {}: {cause}", .path.display())]
    Unreadable {
        /// The path given.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A file cannot be created.
    #[error("cannot create {}: {cause}", .path.display())]
    Unwritable {
        /// The path given.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The bytes neither start nor end as a store does.
    #[error("not a postpack store: the magic number is missing from both ends")]
    NotAStore,
    /// Stored bytes contradict the format or their checksum.
    #[error("{part} is damaged: {reason}")]
    Damaged {
        /// The part at fault.
        part: String,
        /// What is wrong with it.
        reason: String,
    },
    /// The bytes were written in a format that came after this release.
    #[error("{what} is in format {found}, and this release reads up to format {supported}")]
    NewerFormat {
        /// What was being opened.
        what: &'static str,
        /// The format it declares.
        found: u32,
        /// The newest format this release reads.
        supported: u32,
    },
    /// Another program's file breaks the rules of its format.
    #[error("invalid {format}: {reason}")]
    InvalidForeignFile {
        /// The format's name.
        format: &'static str,
        /// What is wrong, and where.
        reason: String,
    },
    /// This CPU or this build lacks a back end.
    #[error("the {name} back end is not available on this machine")]
    BackendUnavailable {
        /// The back end's name.
        name: &'static str,
    },
    /// Reading or writing failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl Error {
    #[cold]
    pub(crate) fn damaged(part: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::Damaged { part: part.into(), reason: reason.into() }
    }
}

fn previous_id(last: Option<u32>) -> String {
    last.map(|last| format!(" (the previous id is {last})")).unwrap_or_default()
}

/// A term or a name for a message: text stays as it is, and other bytes are escaped.
pub(crate) fn quoted(bytes: &[u8]) -> String {
    let mut text = String::from('"');
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            if character.is_control() || matches!(character, '"' | '\\') {
                text.extend(character.escape_default());
            } else {
                text.push(character);
            }
        }
        text.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    text + "\""
}

#[cfg(test)]
mod tests {
    use super::quoted;

    #[test]
    fn quoting_keeps_text_and_escapes_the_rest() {
        assert_eq!(quoted("naïve हिन्दी".as_bytes()), "\"naïve हिन्दी\"");
        assert_eq!(quoted(b"a\"\n\x1b\xff"), r#""a\"\n\u{1b}\xff""#);
    }
}
