//! Inputs that are documents: lines, files, tables and JSON.

use std::io::Write;
use std::iter::Peekable;

use anyhow::{Result, bail, ensure};
use postpack::invert::Tokens;
use postpack::text::Analyzer;
use postpack::{IndexBuilder, MAX_TERM_LEN, StoreWriter};

use super::documents::{Documents, Origin, Sources};
use super::walk::Item;
use super::{detect, json, table};
use crate::args::{IndexArgs, InputFormat};
use crate::checksums::Checksum;
use crate::input::{Lines, NotText, Source};
use crate::json::Objects;
use crate::stores;
use crate::terminal::{self, counted, excerpt};

/// An input that has been opened.
enum Input {
    Binary,
    Json(Objects),
    Lines(Box<Item>, Lines),
}

pub fn index<W: Write>(items: Vec<Item>, args: &IndexArgs, mut out: StoreWriter<W>) -> Result<()> {
    let mut inputs = items.into_iter().map(|item| open(item, args)).peekable();
    let (mut sources, mut binary_files) = (Sources::default(), 0);
    let builder = match vector_field(&mut inputs, args)? {
        Some(field) => {
            args.analyzer(Analyzer::basic())?.record_in(&mut out)?;
            args.require_freqs()?;
            terminal::note(format_args!("indexing the field {} as impacts", excerpt(field)));
            let mut builder = configure(IndexBuilder::of_impacts(), args);
            for input in inputs {
                match input? {
                    Input::Binary => binary_files += 1,
                    Input::Json(all) => {
                        json::read_impacts(all, field, args, &mut builder, &mut sources)?
                    }
                    Input::Lines(item, _) => {
                        bail!("{} is text, and cannot join impacts", item.name())
                    }
                }
            }
            builder
        }
        None => {
            ensure!(!args.impacts && args.scale.is_none(), "{ONLY_IMPACTS}");
            let analyzer = args.analyzer(Analyzer::new())?;
            analyzer.record_in(&mut out)?;
            let mut builder = configure(IndexBuilder::new(args.record.into()), args);
            let mut tokenizer = analyzer.tokenizer();
            let split = move |text: &str, tokens: &mut Tokens<'_>| {
                tokenizer.split(text, |term| tokens.push(term));
            };
            builder.add_texts(split, |texts| {
                let mut documents = Documents::new(texts, &mut sources);
                inputs.try_for_each(|input| {
                    binary_files += usize::from(!read(input?, args, &mut documents)?);
                    anyhow::Ok(())
                })
            })?;
            builder
        }
    };
    report_binary_files(binary_files);
    if builder.left_out() > 0 {
        let words = counted(builder.left_out(), "word");
        terminal::warn(format_args!("left out {words} of more than {MAX_TERM_LEN} bytes"));
    }
    sources.lines.record_in(&mut out)?;
    sources.checksums.write_to(builder.doc_count(), &mut out)?;
    terminal::start_stage("packing", Some(1));
    Ok(builder.write_with_progress(out, |done, total| {
        terminal::progress().set_length(total);
        terminal::progress().set_position(done);
    })?)
}

pub const ONLY_IMPACTS: &str =
    "--impacts is for CIFF, PISA and one JSON field of vectors, and --scale for such vectors";

fn configure(builder: IndexBuilder, args: &IndexArgs) -> IndexBuilder {
    builder
        .with_memory(args.memory)
        .with_threads(crate::args::threads_or_cores(args.threads))
        .with_scratch_folder(stores::scratch_folder(&args.output))
        .favoring(args.packing.favor())
        .format_1_only(args.packing.format_1)
}

/// The field of impacts, if the first document has them. Passes over empty JSON files.
fn vector_field<'a>(
    inputs: &mut Peekable<impl Iterator<Item = Result<Input>>>,
    args: &'a IndexArgs,
) -> Result<Option<&'a str>> {
    while let Some(Ok(Input::Json(objects))) = inputs.peek_mut() {
        if let Some(first) = objects.peek()? {
            return Ok(json::vector_field(&first, args));
        }
        inputs.next();
    }
    Ok(None)
}

pub fn report_binary_files(count: usize) {
    if count > 0 {
        terminal::note(format_args!("skipped {}", counted(count, "binary file")));
    }
}

fn open(mut item: Item, args: &IndexArgs) -> Result<Input> {
    Ok(match open_lines(&mut item, args)? {
        None => Input::Binary,
        Some(lines) if item.format == InputFormat::Jsonl => Input::Json(Objects::new(lines)),
        Some(lines) => Input::Lines(item.into(), lines),
    })
}

/// Gives `None` for a binary file that was found in a folder.
pub fn open_lines(item: &mut Item, args: &IndexArgs) -> Result<Option<Lines>> {
    let source = item.open()?;
    if item.is_found && source.is_binary() {
        return Ok(None);
    }
    if item.is_guess
        && let Some(advice) = detect::doubt_about_text(&item.path, &source.head_text())
    {
        terminal::warn(format_args!("{}: read as text; {advice}", source.name()));
    }
    Lines::new(source, args.decoding()).map(Some)
}

/// Returns whether the input was text.
fn read(input: Input, args: &IndexArgs, documents: &mut Documents) -> Result<bool> {
    let (item, mut lines) = match input {
        Input::Binary => return Ok(false),
        Input::Json(objects) => return json::read_texts(objects, args, documents).map(|()| true),
        Input::Lines(item, lines) => (item, lines),
    };
    let (first_doc, mut checksum) = (documents.count(), Checksum::default());
    match item.format {
        InputFormat::Tsv => return table::read(lines, args, documents).map(|()| true),
        InputFormat::Files => {
            if !read_whole(&item, lines, args, &mut checksum, documents)? {
                return Ok(false);
            }
        }
        _ => {
            while let Some(line) = lines.next()? {
                checksum.add(&line);
                documents.add(Origin::Line { file: line.file, line: line.number }, line.text)?;
            }
        }
    }
    // A pipe cannot be read again.
    if item.size.is_some() {
        let docs = first_doc..documents.count();
        documents.sources.checksums.push(docs, checksum);
    }
    Ok(true)
}

/// Reads a file as one document, in pieces so that it may be larger than the memory.
fn read_whole(
    item: &Item,
    mut lines: Lines,
    args: &IndexArgs,
    checksum: &mut Checksum,
    documents: &mut Documents,
) -> Result<bool> {
    const PIECE_LEN: usize = 1 << 20;

    let (mut text, mut can_skip) = (String::new(), item.is_found);
    loop {
        match lines.next() {
            Ok(Some(line)) => {
                checksum.add(&line);
                text.extend([line.text, "\n"]);
            }
            Ok(None) => return documents.add(Origin::Name(&item.name()), &text).map(|()| true),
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
    let outcome = Lines::new(Source::open(&item.path)?, args.decoding())?.quiet().check();
    terminal::progress().set_position(progress);
    match outcome {
        Err(error) if error.is::<NotText>() => Ok(true),
        outcome => outcome.map(|()| false),
    }
}
