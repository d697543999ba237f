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
        || starts_like_json_lines(&source.head_text())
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

fn starts_like_json_lines(head: &str) -> bool {
    let head = head.trim_start();
    let (line, is_whole) = head.split_once(['\n', '\r']).map_or((head, false), |cut| (cut.0, true));
    match serde_json::from_str::<Value>(line) {
        Ok(value) => value.is_object(),
        Err(error) => error.is_eof() && !is_whole && line.starts_with('{') && line.contains("\":"),
    }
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

/// Whether text is nothing but numbers, and so more likely a list of ids.
pub fn looks_like_ids(head: &str) -> bool {
    let is_number_or_gap = |c: char| c.is_ascii_digit() || c.is_whitespace() || ",;".contains(c);
    head.contains(|c: char| c.is_ascii_digit()) && head.chars().all(is_number_or_gap)
}
