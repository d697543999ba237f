//! One list: its blocks, skip index, writer and cursors.
//!
//! The files are listed in layers, from the lowest up.

mod record;

pub(crate) mod varint;

mod output;

mod frame;

mod buffer;

mod bitmap;

mod elias_fano;

mod runs;

mod body;

mod layout;

mod blocks;

mod maxima;

mod sieve;

mod doc_cursor;

mod walk;

mod cursor;

mod streams;

mod term_cursor;

mod iter;

mod list;

pub(crate) mod ranked;

mod inspect;

mod validate;

mod writer;

pub mod block;

pub use body::Favor;
pub(crate) use buffer::{DocBuffer, spread_word};
pub use cursor::Cursor;
pub use doc_cursor::{DocCursor, Keep};
pub(crate) use doc_cursor::{forward_doc_cursor, retain_by_seeking, window_end};
pub use inspect::{BlockInfo, BlockKind, StreamSizes};
pub use iter::Docs;
pub use list::PostingList;
pub use maxima::BlockMax;
pub(crate) use output::Output;
pub use record::Record;
pub(crate) use runs::{MAX_RUNS, Runs};
pub use term_cursor::TermCursor;
pub use writer::PostingWriter;

/// A document's number. Legal ids are `0..TERMINATED`.
pub type DocId = u32;

/// What an exhausted cursor rests on.
pub const TERMINATED: DocId = u32::MAX;

/// The docs in a block, and the most that [`DocCursor::read_block`] returns.
pub const BLOCK_LEN: usize = 128;

/// The most positions that one term may have in one doc.
pub const MAX_POSITIONS_PER_DOC: usize = 1 << 24;
