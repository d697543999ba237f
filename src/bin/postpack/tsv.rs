//! Rows of tab-separated cells, as collections and topics have them.
//!
//! Quotes never join cells or lines, since passages in MS MARCO may start with a stray one.

use std::borrow::Cow;

/// The usual names for a column or a field of docs' ids, the best first.
pub const NAME_FIELDS: [&str; 5] = ["id", "_id", "docid", "doc_id", "docno"];
/// The usual names for the text of docs.
pub const TEXT_FIELDS: [&str; 4] = ["text", "contents", "content", "body"];

/// A cell without the spaces and the quotes that a spreadsheet may put around it.
pub fn unquote(cell: &str) -> Cow<'_, str> {
    let cell = cell.trim();
    match cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) => inner.replace("\"\"", "\"").into(),
        None => cell.into(),
    }
}

/// The column of the first of `names` that a header has, in any case.
pub fn find_column(header: &str, names: &[impl AsRef<str>]) -> Option<usize> {
    names.iter().find_map(|name| {
        header.split('\t').position(|cell| unquote(cell).eq_ignore_ascii_case(name.as_ref()))
    })
}
