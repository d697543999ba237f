//! CIFF files and PISA collections.

use std::fs::File;
use std::io::{BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use postpack::interchange::{CiffReader, Input, PisaReader, TermPostings};
use postpack::{DocCursor, PostingList, PostingWriter, Record, StoreWriter, TERMINATED};

use super::walk::Item;
use crate::args::IndexArgs;
use crate::input::{COMPRESSED_EXTENSIONS, Source, has_extension, uncompressed_name};
use crate::names::Names;
use crate::output::{Guard, with_suffix};
use crate::provenance;
use crate::stores::scratch_folder;
use crate::strings::Strings;
use crate::terminal::{self, counted, excerpt};

pub fn index_ciff(
    mut item: Item,
    args: &IndexArgs,
    out: &mut StoreWriter<impl Write>,
) -> Result<()> {
    let source = item.open()?;
    let mut lists = Lists::new(Record::Freqs, args)?;
    let import = || {
        let mut reader = CiffReader::new(input(source))?.allowing_missing_documents();
        let mut docs_in_lists = 0;
        while let Some(list) = reader.read_list()? {
            docs_in_lists = docs_in_lists.max(list.docs.last().map_or(0, |last| last + 1));
            lists.add(&list)?;
        }
        let (names, lengths) = read_ciff_documents(&mut reader, docs_in_lists, args)?;
        out.set_doc_lengths(&lengths)?;
        provenance::keep_ciff_header(reader.header(), out)?;
        lists.write_to(&lengths, out)?;
        names.write_to(out)
    };
    import().with_context(|| item.name())
}

/// The names and lengths of at least `least` docs. One with no record is named by its id, and is as
/// long as the collection's mean.
fn read_ciff_documents(
    reader: &mut CiffReader<Source>,
    least: u32,
    args: &IndexArgs,
) -> Result<(Names, Vec<u32>)> {
    /// Each costs memory, though the file spends no byte on it.
    const MAX_MISSING: u32 = 60_000_000;

    let (mut names, mut lengths) = (Names::new(&scratch_folder(&args.output)), Vec::new());
    let (mean_len, mut missing) = (reader.header().average_doc_len.round() as u32, 0);
    loop {
        let record = reader.read_document_with_id()?;
        let gap = lengths.len() as u32..record.as_ref().map_or(least, |&(doc, _)| doc);
        missing += gap.len() as u32;
        ensure!(
            missing <= MAX_MISSING,
            "{missing} documents have no record, above the limit of {MAX_MISSING}"
        );
        for doc in gap {
            names.push(doc.to_string().as_bytes())?;
            lengths.push(mean_len);
        }
        let Some((_, document)) = record else { break };
        names.push(&document.name)?;
        lengths.push(document.len);
    }
    if missing > 0 {
        let docs = counted(missing, "doc");
        terminal::warn(format_args!("no record for {docs}; each gets its id and the mean length"));
    }
    Ok((names, lengths))
}

pub fn index_pisa(
    mut item: Item,
    args: &IndexArgs,
    guard: &Guard,
    out: &mut StoreWriter<impl Write>,
) -> Result<()> {
    let paths = ["freqs", "sizes", "terms", "documents"].map(|kind| companion(&item.path, kind));
    paths.iter().flatten().try_for_each(|path| guard.check(path))?;
    let sizes = paths.iter().flatten().map(|path| path.metadata().map_or(0, |file| file.len()));
    terminal::start_stage("reading", item.size.map(|docs| docs + sizes.sum::<u64>()));
    let [freqs, sizes, terms, documents] = paths;
    ensure!(freqs.is_some() || !args.impacts, "{}: --impacts needs a .freqs file", item.name());
    let (has_sizes, has_names) = (sizes.is_some(), documents.is_some());
    let mut lists = Lists::new(if freqs.is_some() { Record::Freqs } else { Record::Docs }, args)?;

    let source = item.open()?;
    let import = || {
        let mut reader = PisaReader::new(input(source))?;
        if let Some(path) = freqs {
            reader = reader.with_freqs(input(Source::open(&path)?));
        }
        if let Some(path) = sizes {
            reader = reader.with_sizes(input(Source::open(&path)?))?;
        }
        if let Some(path) = &terms {
            reader = reader.with_terms(input(Source::open(path)?.transcoded(args.decoding())?));
        }
        if let Some(path) = &documents {
            reader = reader.with_documents(input(Source::open(path)?.transcoded(args.decoding())?));
        }
        while let Some(list) = reader.read_list()? {
            lists.add(&list)?;
        }
        let mut check = LineCheck::new(terms.as_deref());
        lists.terms.iter().for_each(|term| check.line(term));
        let mut check = LineCheck::new(documents.as_deref());
        let (mut names, mut lengths) = (Names::new(&scratch_folder(&args.output)), Vec::new());
        while let Some(document) = reader.read_document()? {
            check.line(&document.name);
            names.push(&document.name)?;
            lengths.push(document.len);
        }
        out.set_doc_count(reader.doc_count())?;
        if has_sizes {
            out.set_doc_lengths(&lengths)?;
        }
        lists.write_to(&lengths, out)?;
        if has_names { names.write_to(out) } else { Ok(()) }
    };
    import().with_context(|| item.name())
}

/// Terms and names are kept as they are, so that they can be exported again. An editor's traces
/// would then keep a search from finding them.
struct LineCheck<'a> {
    /// The file, until it has had its one warning.
    path: Option<&'a Path>,
    number: u64,
}

impl<'a> LineCheck<'a> {
    fn new(path: Option<&'a Path>) -> Self {
        Self { path, number: 0 }
    }

    fn line(&mut self, line: &[u8]) {
        self.number += 1;
        let oddity = match str::from_utf8(line) {
            Err(_) => "bytes that are not UTF-8 are kept as they are; --encoding converts them",
            Ok(text) if text.trim() != text => "spaces around a line are kept as part of it",
            Ok(_) => return,
        };
        if let Some(path) = self.path.take() {
            terminal::warn(format_args!("{}:{}: {oddity}", path.display(), self.number));
        }
    }
}

/// The file beside `NAME.docs` or `NAME.docs.gz` with another extension, compressed or not.
fn companion(docs: &Path, extension: &str) -> Option<PathBuf> {
    let docs = docs.with_file_name(uncompressed_name(docs));
    let plain = has_extension(&docs, "docs").then(|| docs.with_extension(extension))?;
    let compressed = COMPRESSED_EXTENSIONS.map(|kind| with_suffix(&plain, &format!(".{kind}")));
    [plain].into_iter().chain(compressed).find(|path| path.exists())
}

fn input(source: Source) -> Input<Source> {
    match source.size() {
        Some(size) => Input::sized(source, size),
        None => Input::stream(source),
    }
}

/// Lists that wait on disk: a store needs them sorted by term, and their block maxima need the
/// documents' lengths, which come last.
struct Lists {
    record: Record,
    writer: PostingWriter,
    file: BufWriter<File>,
    terms: Strings,
    /// Where each list starts in the file, and where the last one ends.
    offsets: Vec<u64>,
}

impl Lists {
    fn new(available: Record, args: &IndexArgs) -> Result<Self> {
        let (record, folder) = (available.min(args.record.into()), &scratch_folder(&args.output));
        let file = tempfile::tempfile_in(folder);
        let file = file.with_context(|| format!("cannot write in {}", folder.display()))?;
        let (writer, file) = (args.packing.writer(record), BufWriter::new(file));
        Ok(Self { record, writer, file, terms: Strings::default(), offsets: vec![0] })
    }

    fn add(&mut self, list: &TermPostings) -> Result<()> {
        match self.record {
            Record::Docs => self.writer.extend_from_slice(&list.docs)?,
            _ => {
                list.iter().try_for_each(|(doc, freq)| self.writer.push_with_freq(doc, freq, 0))?
            }
        }
        let len = self.writer.finish_into(&mut self.file)?;
        self.offsets.push(self.offsets[self.terms.len()] + len as u64);
        self.terms.push(&list.term);
        Ok(())
    }

    fn write_to(mut self, lengths: &[u32], out: &mut StoreWriter<impl Write>) -> Result<()> {
        self.file.flush()?;
        let count = u32::try_from(self.terms.len()).context("there are too many terms")?;
        let term_at = |place: u32| self.terms.get(place as usize);
        let mut places: Vec<u32> = (0..count).collect();
        places.sort_by_key(|&place| term_at(place));
        if let Some(pair) = places.windows(2).find(|pair| term_at(pair[0]) == term_at(pair[1])) {
            let term = excerpt(&String::from_utf8_lossy(term_at(pair[0])));
            bail!("lists {} and {} both have the term {term}", pair[0] + 1, pair[1] + 1);
        }
        provenance::keep_term_order(&places, out)?;

        terminal::start_stage("packing", Some(count.into()));
        let mut bytes = Vec::new();
        for place in places {
            let [start, end] = [0, 1].map(|next| self.offsets[place as usize + next]);
            bytes.resize((end - start) as usize, 0);
            self.file.get_mut().seek(SeekFrom::Start(start))?;
            self.file.get_mut().read_exact(&mut bytes)?;
            if self.record > Record::Docs && !lengths.is_empty() {
                bytes = repack(&bytes, lengths, &mut self.writer)?;
            }
            out.add(term_at(place), &bytes)?;
            terminal::progress().inc(1);
        }
        Ok(())
    }
}

fn repack(list: &[u8], lengths: &[u32], writer: &mut PostingWriter) -> Result<Vec<u8>> {
    let mut cursor = PostingList::open(list)?.into_term_cursor()?;
    while cursor.doc() != TERMINATED {
        writer.push_with_freq(cursor.doc(), cursor.freq(), lengths[cursor.doc() as usize])?;
        cursor.advance();
    }
    Ok(writer.finish())
}
