//! Indexes a text file, a document a line, and prints the lines that hold every word.
//!
//! `cargo run --release --example search -- README.md posting lists`
//!
//! It takes UTF-8 as it comes. The `postpack` command also reads other encodings, and normalises words.

use std::collections::BTreeMap;
use std::error::Error;
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

use postpack::{DocCursor, DocId, Intersection, PostingWriter, Store, StoreWriter};

fn words(text: &str) -> impl Iterator<Item = String> {
    text.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
}

/// Writes a store with a list for each word. A line's doc id is its index.
fn index(lines: &[&str], path: &Path) -> postpack::Result<()> {
    let mut lists = BTreeMap::<String, Vec<DocId>>::new();
    for (doc, line) in (0..).zip(lines) {
        for word in words(line).filter(|word| word.len() <= postpack::MAX_TERM_LEN) {
            let docs = lists.entry(word).or_default();
            if docs.last() != Some(&doc) {
                docs.push(doc);
            }
        }
    }
    // A store takes its terms in ascending order, and one writer serves all the lists.
    let (mut store, mut writer) = (StoreWriter::create(path)?, PostingWriter::new());
    for (word, docs) in &lists {
        writer.extend_from_slice(docs)?;
        store.add(word, &writer.finish())?;
    }
    store.finish()
}

/// The docs that hold every word of the query.
fn search(path: &Path, query: &str) -> postpack::Result<Vec<DocId>> {
    let store = Store::open(path)?;
    let (mut cursors, mut hits) = (Vec::new(), Vec::new());
    for word in words(query) {
        let Some(list) = store.get(word)? else { return Ok(hits) };
        cursors.push(list.into_cursor());
    }
    Intersection::new(cursors).append_to(&mut hits);
    Ok(hits)
}

fn run() -> Result<(), Box<dyn Error>> {
    let mut args = std::env::args_os().skip(1);
    let file = args.next().filter(|_| args.len() > 0).ok_or("usage: search FILE WORD...")?;
    let query: String = args.map(|word| format!("{} ", word.display())).collect();
    let bytes = std::fs::read(&file).map_err(|error| format!("{}: {error}", file.display()))?;
    if bytes.starts_with(b"\xFF\xFE") || bytes.starts_with(b"\xFE\xFF") {
        return Err(format!("{} is UTF-16; this example reads UTF-8", file.display()).into());
    }
    if let Err(error) = str::from_utf8(&bytes) {
        eprintln!("search: {}: {error}; such bytes count as spaces", file.display());
    }
    let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n");
    let line_end = if text.contains('\n') { '\n' } else { '\r' };
    let lines: Vec<&str> = text.trim_start_matches('\u{FEFF}').split_terminator(line_end).collect();

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("index.postpack");
    index(&lines, &path)?;
    let hits = search(&path, &query)?;

    let mut out = io::stdout().lock();
    for &doc in &hits {
        // A control character in the text could otherwise command the terminal.
        let line = lines[doc as usize].replace(|c: char| c.is_control() && c != '\t', "\u{FFFD}");
        writeln!(out, "{}: {line}", doc + 1)?;
    }
    Ok(writeln!(out, "{} matches", hits.len())?)
}

fn main() -> ExitCode {
    let is_closed_pipe = |error: &io::Error| error.kind() == ErrorKind::BrokenPipe;
    match run() {
        Err(error) if !error.downcast_ref().is_some_and(is_closed_pipe) => {
            eprintln!("search: {error}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}
