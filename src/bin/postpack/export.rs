//! `postpack export`.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use flate2::Compression;
use flate2::write::GzEncoder;
use postpack::interchange::{
    CiffHeader, CiffWriter, Document, PisaFiles, PisaWriter, TermPostings,
};
use postpack::text::Labels;
use postpack::{DocCursor, OwnedBytes, PostingList, Record, Store, TERMINATED};

use crate::args::{ExportArgs, ExportFormat};
use crate::input::{has_extension, is_standard_stream};
use crate::output::{self, Guard, OutputFile, with_suffix};
use crate::strings::Strings;
use crate::terminal::{self, counted, excerpt};
use crate::{id_list, provenance, remote, stores};

pub fn run(args: &ExportArgs) -> Result<()> {
    remote::ensure_local(&args.output)?;
    let (store, out) = (stores::open(&args.store)?, &*args.output);
    if is_standard_stream(out) {
        ensure!(args.format == ExportFormat::Ciff, "this format is many files, so it needs a path");
        ensure!(!io::stdout().is_terminal(), "CIFF is binary; send it to a file or a pipe");
    }
    let exported = match args.format {
        ExportFormat::Ciff => export_ciff(&store, args),
        ExportFormat::Pisa => export_pisa(&store, args),
        ExportFormat::Ids => export_ids(&store, out),
    };
    exported.with_context(|| format!("cannot export {}", args.store.display()))?;
    terminal::end_progress();
    let (docs, terms) = (counted(store.doc_count(), "doc"), counted(store.len(), "term"));
    terminal::note(format_args!("exported {docs} and {terms}"));
    Ok(())
}

fn create(path: &Path, args: &ExportArgs) -> Result<OutputFile> {
    Guard::new(path).check(&args.store)?;
    OutputFile::create(path)
}

fn export_ciff(store: &Store, args: &ExportArgs) -> Result<()> {
    let mut file = create(&args.output, args)?;
    if has_extension(&args.output, "gz") {
        let mut gzip = GzEncoder::new(&mut file, Compression::default());
        write_ciff(store, &mut gzip)?;
        gzip.finish()?;
    } else {
        write_ciff(store, &mut file)?;
    }
    OutputFile::commit([file])
}

fn write_ciff(store: &Store, out: &mut dyn Write) -> Result<()> {
    let (list_count, doc_count) = (u32::try_from(store.len())?, store.doc_count());
    // The writer refuses this too, but only after the lengths have been worked out.
    ensure!(i32::try_from(doc_count).is_ok(), "CIFF holds at most {} docs", i32::MAX);
    let lengths = doc_lengths(store)?;
    let mut header = provenance::ciff_header(store)?.unwrap_or_else(|| {
        CiffHeader::new(list_count, doc_count, lengths.iter().copied().map(u64::from).sum())
    });
    (header.list_count, header.doc_count) = (list_count, doc_count);
    let mut writer = CiffWriter::new(out, &header)?;
    for_each_list(store, provenance::term_order(store)?, |list| Ok(writer.write_list(list)?))?;
    for_each_document(store, &lengths, |document| writer.write_document(document))?;
    writer.finish()?;
    Ok(())
}

fn export_pisa(store: &Store, args: &ExportArgs) -> Result<()> {
    let create = |suffix| create(&with_suffix(&args.output, suffix), args);
    let files = PisaFiles {
        docs: create(".docs")?,
        freqs: create(".freqs")?,
        sizes: create(".sizes")?,
        terms: create(".terms")?,
        documents: create(".documents")?,
    };
    let lengths = doc_lengths(store)?;
    let mut writer = PisaWriter::new(files, store.doc_count())?;
    // PISA binary-searches its terms, and refuses an empty list.
    let mut empty_lists = 0;
    for_each_list(store, numeric_order(store)?, |list| {
        match list.docs.is_empty() {
            true => empty_lists += 1,
            false => writer.write_list(list)?,
        }
        Ok(())
    })?;
    if empty_lists > 0 {
        let lists = counted(empty_lists, "empty list");
        terminal::note(format_args!("left out {lists}, which PISA would refuse"));
    }
    for_each_document(store, &lengths, |document| writer.write_document(document))?;
    let PisaFiles { docs, freqs, sizes, terms, documents } = writer.finish()?;
    OutputFile::commit([docs, freqs, sizes, terms, documents])
}

/// The imported order, if each term is only the number of its place in it. Such a collection has no
/// lexicon, and its queries know a term by that place.
fn numeric_order(store: &Store) -> Result<Option<Vec<usize>>> {
    let Some(ranks) = provenance::term_order(store)? else { return Ok(None) };
    let mut numbers = Vec::new();
    for number in (0..ranks.len()).map(|place| place.to_string()) {
        if !store.contains(&number)? {
            return Ok(None);
        }
        numbers.push(number);
    }
    numbers.sort_unstable();
    let is_in_place = |(place, &rank): (usize, &usize)| numbers[rank] == place.to_string();
    Ok(ranks.iter().enumerate().all(is_in_place).then_some(ranks))
}

fn export_ids(store: &Store, folder: &Path) -> Result<()> {
    let name = folder.display();
    let is_empty = fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none());
    ensure!(is_empty || !folder.exists(), "{name} exists, and is not an empty folder");
    let pending = output::temporary_names().tempdir_in(output::folder_of(folder));
    let pending = pending.with_context(|| format!("cannot create {name}"))?;
    for_each_list(store, None, |list| {
        ensure!(!list.term.is_empty(), "the empty term cannot be a file's name");
        let write = || {
            let path = pending.path().join(id_list::file_name_of(&list.term));
            let mut file = BufWriter::new(File::create_new(path)?);
            list.docs.iter().try_for_each(|doc| writeln!(file, "{doc}"))?;
            file.flush()
        };
        let term = || excerpt(&String::from_utf8_lossy(&list.term));
        write().with_context(|| format!("cannot write a file for the term {}", term()))
    })?;
    if is_empty {
        fs::remove_dir(folder).with_context(|| format!("cannot replace {name}"))?;
    }
    fs::rename(pending.path(), folder).with_context(|| format!("cannot create {name}"))
}

/// Visits the lists in the order of their terms, or else those at the sorted places `ranks`.
fn for_each_list(
    store: &Store,
    ranks: Option<Vec<usize>>,
    mut visit: impl FnMut(&TermPostings) -> Result<()>,
) -> Result<()> {
    terminal::start_stage("exporting", Some(store.len() as u64));
    let mut visit = |term: &[u8], list| {
        terminal::progress().inc(1);
        visit(&decode(term, list)?)
    };
    let Some(ranks) = ranks else {
        return store.iter().try_for_each(|entry| {
            let (term, list) = entry?;
            visit(&term, list)
        });
    };
    let mut terms = Strings::default();
    store.iter().try_for_each(|entry| entry.map(|(term, _)| terms.push(&term)))?;
    ensure!(terms.len() == ranks.len(), "the dictionary is damaged");
    ranks.into_iter().map(|rank| terms.get(rank)).try_for_each(|term| {
        visit(term, store.get_with(term, Record::Freqs)?.context("the dictionary is damaged")?)
    })
}

fn decode(term: &[u8], list: PostingList<OwnedBytes>) -> Result<TermPostings> {
    let (mut docs, mut freqs) = (Vec::new(), Vec::new());
    if list.record() == Record::Docs {
        list.decode_into(&mut docs);
    } else {
        let mut cursor = list.term_cursor()?;
        while cursor.doc() != TERMINATED {
            docs.push(cursor.doc());
            freqs.push(cursor.freq());
            cursor.advance();
        }
    }
    Ok(TermPostings::new(term, docs, freqs))
}

/// The store's lengths, or else how many words of each doc its lists hold.
fn doc_lengths(store: &Store) -> Result<Vec<u32>> {
    let (mut lengths, doc_count) = (Vec::new(), store.doc_count() as usize);
    let reserved = lengths.try_reserve_exact(doc_count);
    reserved.with_context(|| format!("no memory for the lengths of {doc_count} docs"))?;
    if let Some(stored) = store.doc_lengths()? {
        lengths.extend(stored.iter());
        return Ok(lengths);
    }
    lengths.resize(doc_count, 0);
    for_each_list(store, None, |list| {
        list.iter().try_for_each(|(doc, freq)| {
            let len = lengths.get_mut(doc as usize).context("a list goes past the last doc")?;
            *len = len.saturating_add(freq);
            Ok(())
        })
    })?;
    Ok(lengths)
}

fn for_each_document(
    store: &Store,
    lengths: &[u32],
    mut visit: impl FnMut(&Document) -> postpack::Result<()>,
) -> Result<()> {
    let labels = Labels::of([store])?;
    lengths.iter().zip(0..).try_for_each(|(&len, doc)| {
        let name = labels.get(0, doc)?.to_name().unwrap_or_else(|| doc.to_string().into());
        Ok(visit(&Document::new(name, len))?)
    })
}
