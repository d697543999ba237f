//! Telling an input's format from its name and its first bytes.

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Result, bail};
use serde_json::Value;

use super::walk::Item;
use crate::args::{IndexArgs, InputFormat};
use crate::input::{Lines, Source, has_extension, uncompressed_name};
use crate::json::{Objects, starts_like_json};
use crate::tsv::{NAME_FIELDS, TEXT_FIELDS};

pub fn file_format(path: &Path, source: &Source, args: &IndexArgs) -> InputFormat {
    let is_named = |extension| has_extension(uncompressed_name(path), extension);
    if is_named("ciff") || starts_like_ciff(source.head()) {
        InputFormat::Ciff
    } else if is_named("docs") || source.head().starts_with(&1u32.to_le_bytes()) {
        InputFormat::Pisa
    } else if is_named_json(path) || starts_like_json(&source.head_text()) {
        InputFormat::Jsonl
    } else if (is_named("tsv") || args.names_fields()) && source.head().contains(&b'\t') {
        InputFormat::Tsv
    } else if args.names_fields() {
        InputFormat::Jsonl
    } else {
        InputFormat::Text
    }
}

fn is_named_json(path: &Path) -> bool {
    ["jsonl", "ndjson", "json"].iter().any(|kind| has_extension(uncompressed_name(path), kind))
}

/// Whether a folder's files are a collection as Pyserini takes one: all are JSON, and the first
/// document has the usual fields for a name and for text or impacts.
pub fn is_json_collection(files: &[Item], args: &IndexArgs) -> bool {
    let starts_with_document = |first: &Item| {
        let lines = Lines::new(Source::open(&first.path).ok()?, args.decoding()).ok()?;
        let mut objects = Objects::new(lines.quiet());
        let object = objects.peek().ok()??;
        let has = |fields: &[&str]| fields.iter().any(|field| object.get(field).is_some());
        Some(has(&NAME_FIELDS) && (has(&TEXT_FIELDS) || has(&["vector"])))
    };
    files.iter().all(|file| is_named_json(&file.path))
        && files.first().and_then(starts_with_document) == Some(true)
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

/// Says what to do with a kind of compression that we do not read.
pub fn refuse_archive(source: &Source) -> Result<()> {
    let kind = match source.head() {
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => "xz",
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&', ..] => "bzip2",
        [b'P', b'K', 3, 4, ..] => "zip",
        _ => return Ok(()),
    };
    bail!(
        "{}: only gzip and zstd are read, not {kind}; unpack it, or pipe it to `-`",
        source.name()
    )
}

/// What to tell the user about text that seems to be something else.
pub fn doubt_about_text(path: &Path, head: &str) -> Option<&'static str> {
    let is_number_or_gap = |c: char| c.is_ascii_digit() || c.is_whitespace() || ",;".contains(c);
    let after_title = head.split_once(['\n', '\r']).map_or("", |(_, rest)| rest);
    let is_ids = |text: &str| {
        text.contains(|c: char| c.is_ascii_digit()) && text.chars().all(is_number_or_gap)
    };
    if is_ids(head) || is_ids(after_title) {
        Some("for lists of ids, add --format ids")
    } else if [head, after_title].into_iter().any(starts_like_json) {
        Some("for a document in each JSON object, add --format jsonl")
    } else if looks_like_ids_and_texts(head) {
        Some("for rows of id<tab>text, add --format tsv")
    } else if has_extension(uncompressed_name(path), "tsv") && !head.trim().is_empty() {
        Some("a table needs tabs between its cells")
    } else {
        None
    }
}

/// Whether each line starts with a word of its own and a tab. A log's lines may too, so it is a hint.
fn looks_like_ids_and_texts(head: &str) -> bool {
    let mut lines: Vec<_> = head.split(['\n', '\r']).filter(|line| !line.is_empty()).collect();
    // The head may end inside a line.
    if lines.len() > 1 && !head.ends_with(['\n', '\r']) {
        lines.pop();
    }
    let mut ids = HashSet::new();
    let mut is_new_id = |id| !str::is_empty(id) && !id.contains(' ') && ids.insert(id);
    !lines.is_empty()
        && lines.into_iter().all(|line| line.split_once('\t').is_some_and(|(id, _)| is_new_id(id)))
}
