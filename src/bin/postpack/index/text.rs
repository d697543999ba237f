//! Inputs that are documents: lines, files and JSON Lines.

use std::num::NonZeroUsize;
use std::thread::available_parallelism;

use anyhow::Result;
use postpack::StoreWriter;

use super::walk::Item;
use super::{detect, json};
use crate::args::{IndexArgs, InputFormat};
use crate::input::{Lines, NotText, Source};
use crate::invert::{Documents, Settings, invert};
use crate::output::folder_of;
use crate::terminal::{self, counted};

pub fn index(items: Vec<Item>, args: &IndexArgs, out: &mut StoreWriter) -> Result<()> {
    let threads = args.threads.or_else(|| available_parallelism().ok());
    let settings = Settings {
        record: args.record.into(),
        memory: args.memory,
        threads: threads.map_or(1, NonZeroUsize::get),
        folder: folder_of(&args.output),
    };
    invert(settings, out, |documents| {
        let mut binary_files = 0;
        for mut item in items {
            binary_files += usize::from(!read(&mut item, args, documents)?);
        }
        report_binary_files(binary_files);
        Ok(())
    })
}

pub fn report_binary_files(count: usize) {
    if count > 0 {
        terminal::note(format_args!("skipped {}", counted(count, "binary file")));
    }
}

/// Gives `None` for a binary file that was found in a folder.
pub fn open_lines(item: &mut Item, args: &IndexArgs) -> Result<Option<Lines>> {
    let source = item.open()?;
    if item.is_found && source.is_binary() {
        return Ok(None);
    }
    if item.is_guess
        && let Some(advice) = detect::doubt_about_text(&source.head_text())
    {
        terminal::warn(format_args!("{}: read as text; {advice}", source.name()));
    }
    Lines::new(source, args.decoding()).map(Some)
}

/// Returns whether the item was text.
fn read(item: &mut Item, args: &IndexArgs, documents: &mut Documents) -> Result<bool> {
    let Some(mut lines) = open_lines(item, args)? else { return Ok(false) };
    match item.format {
        InputFormat::Jsonl => json::read(lines, args, documents)?,
        InputFormat::Files => return read_whole(item, lines, args, documents),
        _ => {
            while let Some(line) = lines.next()? {
                documents.add_line(line.file, line.number, line.text)?;
            }
        }
    }
    Ok(true)
}

/// Reads a file as one document, in pieces so that it may be larger than the memory.
fn read_whole(
    item: &Item,
    mut lines: Lines,
    args: &IndexArgs,
    documents: &mut Documents,
) -> Result<bool> {
    const PIECE_LEN: usize = 1 << 20;

    let (mut text, mut can_skip) = (String::new(), item.is_found);
    loop {
        match lines.next() {
            Ok(Some(line)) => text.extend([line.text, "\n"]),
            Ok(None) => return documents.add_named(item.name().as_bytes(), &text).map(|()| true),
            Err(error) if can_skip && error.is::<NotText>() => return Ok(false),
            Err(error) => return Err(error),
        }
        if text.len() >= PIECE_LEN {
            // A piece cannot be taken back, so this is the last chance to find the file binary.
            if std::mem::take(&mut can_skip) && turns_binary(item, args)? {
                return Ok(false);
            }
            documents.add_piece(&text)?;
            text.clear();
        }
    }
}

/// Reads the file through, and leaves the progress bar where it was.
fn turns_binary(item: &Item, args: &IndexArgs) -> Result<bool> {
    let progress = terminal::progress().position();
    let outcome = Lines::new(Source::open(&item.path)?, args.decoding())?.check();
    terminal::progress().set_position(progress);
    match outcome {
        Err(error) if error.is::<NotText>() => Ok(true),
        outcome => outcome.map(|()| false),
    }
}
