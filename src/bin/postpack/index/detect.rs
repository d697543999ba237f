//! Telling an input's format from its name and its first bytes.

use std::path::Path;

use anyhow::{Result, bail};
use serde_json::Value;

use crate::args::{IndexArgs, InputFormat};
use crate::input::{Source, has_extension, uncompressed_name};

pub fn file_format(path: &Path, source: &Source, args: &IndexArgs) -> InputFormat {
    let is_named = |extension| has_extension(uncompressed_name(path), extension);
    if is_named("ciff") || starts_like_ciff(source.head()) {
        InputFormat::Ciff
    } else if is_named("docs") || source.head().starts_with(&1u32.to_le_bytes()) {
        InputFormat::Pisa
    } else if ["jsonl", "ndjson", "json"].into_iter().any(is_named)
        || args.names_fields()
        || starts_like_json_object(&source.head_text())
    {
        InputFormat::Jsonl
    } else {
        InputFormat::Text
    }
}

pub fn folder_format(folder: &Path, args: &IndexArgs) -> InputFormat {
    let meta = std::fs::read(folder.join("meta.json")).unwrap_or_default();
    let meta: Value = serde_json::from_slice(&meta).unwrap_or_default();
    if meta["segments"].is_array() && meta["schema"].is_array() {
        InputFormat::Tantivy
    } else if args.names_fields() {
        InputFormat::Jsonl
    } else {
        InputFormat::Files
    }
}

/// A short varint, then field 1 with the value 1: the header's length, and its version.
fn starts_like_ciff(head: &[u8]) -> bool {
    let last_of_len = head.iter().take(3).position(|&byte| byte < 0x80);
    last_of_len.is_some_and(|last| head[last + 1..].starts_with(b"\x08\x01"))
}

/// Looks no further than the first key, so that JSON with a fault in it is refused as JSON.
fn starts_like_json_object(text: &str) -> bool {
    let key =
        text.trim_start().strip_prefix('{').and_then(|rest| rest.trim_start().strip_prefix('"'));
    let after_key = key.and_then(|key| key.split_once('"'));
    after_key.is_some_and(|(_, rest)| rest.trim_start().starts_with(':'))
}

/// Says what to do with a kind of compression that we do not read.
pub fn refuse_archive(source: &Source) -> Result<()> {
    let kind = match source.head() {
        [0x28, 0xb5, 0x2f, 0xfd, ..] => "zstd",
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => "xz",
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&', ..] => "bzip2",
        [b'P', b'K', 3, 4, ..] => "zip",
        _ => return Ok(()),
    };
    bail!("{}: only gzip is read, not {kind}; unpack it, or pipe it to `-`", source.name())
}

/// What to tell the user about text that seems to be something else.
pub fn doubt_about_text(head: &str) -> Option<&'static str> {
    let is_number_or_gap = |c: char| c.is_ascii_digit() || c.is_whitespace() || ",;".contains(c);
    let after_title = head.split_once(['\n', '\r']).map_or("", |(_, rest)| rest);
    let is_ids = |text: &str| {
        text.contains(|c: char| c.is_ascii_digit()) && text.chars().all(is_number_or_gap)
    };
    let is_array = head.trim_start().strip_prefix('[').is_some_and(starts_like_json_object);
    if is_ids(head) || is_ids(after_title) {
        Some("for lists of ids, add --format ids")
    } else if is_array || [head, after_title].into_iter().any(starts_like_json_object) {
        Some("for JSON Lines, which has one object on each line, add --format jsonl")
    } else {
        None
    }
}
