//! What a store costs: its parts, its range reads, and the time to a first answer.
//!
//! `store FILE...`

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::{io, mem};

use anyhow::{Context, Result, ensure};
use postpack::tantivy::write_index;
use postpack::{Bm25, FileSlice, OwnedBytes, Record, Store, StoreOptions, StoreWriter, TopK};
use postpack_peers::corpus::{Class, Corpus};
use postpack_peers::options::Options;
use postpack_peers::tantivy_index::TantivyIndex;
use postpack_peers::{print_header, race};
use tantivy::directory::FileHandle;
use tantivy::schema::IndexRecordOption;
use tantivy::{HasLen, Term};

/// The name of each class of terms, and its terms.
type Classes<'a> = [(String, Vec<&'a str>); 3];

fn main() -> Result<()> {
    Options::from_args()?.files.iter().try_for_each(|file| report(&Corpus::read(file)?))
}

fn report(corpus: &Corpus) -> Result<()> {
    let classes: Classes = [Class::High, Class::Med, Class::Low].map(|class| {
        let terms = corpus.class(class).iter().map(|&term| corpus.terms[term].as_str());
        (format!("{class:?}").to_lowercase(), terms.collect())
    });
    ensure!(classes.iter().all(|(_, terms)| !terms.is_empty()), "the corpus is too small");

    let index = TantivyIndex::of(corpus, IndexRecordOption::WithFreqsAndPositions)?;
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("store");
    let mut out = StoreWriter::create(&path)?;
    write_index(&index.searcher, index.field, &mut out)?;
    out.set_doc_names((1..=corpus.docs.len()).map(|line| format!("line {line}")))?;
    out.finish()?;

    let store = Store::open(&path)?;
    println!("\n{}: {} docs, {} terms", corpus.name, store.doc_count(), store.len());
    print_header(&["part", "bytes"]);
    store.parts().iter().for_each(|part| println!("| {} | {} |", part.name, part.bytes));
    report_reads(&path, &classes)?;

    eprintln!("timing {}", corpus.name);
    report_first_answer(&path, [classes[0].1[0], classes[1].1[0]])?;
    report_look_ups(&store, &index, &classes);
    Ok(())
}

#[derive(Debug)]
struct CountedFile {
    file: FileSlice,
    /// Reads and bytes.
    counts: Mutex<(usize, usize)>,
}

impl HasLen for CountedFile {
    fn len(&self) -> usize {
        self.file.len()
    }
}

impl FileHandle for CountedFile {
    fn read_bytes(&self, range: Range<usize>) -> io::Result<OwnedBytes> {
        let mut counts = self.counts.lock().unwrap();
        *counts = (counts.0 + 1, counts.1 + range.len());
        self.file.read_bytes_slice(range)
    }
}

fn report_reads(path: &Path, classes: &Classes) -> Result<()> {
    let file = Arc::new(CountedFile { file: FileSlice::open(path)?, counts: Mutex::default() });
    let report = |title: &str, calls: usize| {
        let (reads, bytes) = mem::take(&mut *file.counts.lock().unwrap());
        println!("| {title} | {} | {} |", reads as f64 / calls as f64, bytes / calls);
    };
    print_header(&["call", "reads", "mean bytes"]);
    let store = Store::from_file_slice(FileSlice::new(file.clone()))?;
    report("opening", 1);
    for (class, terms) in classes {
        for record in [Record::Docs, Record::Freqs, Record::Positions] {
            terms.iter().try_for_each(|term| store.get_with(term, record).map(drop))?;
            report(&format!("a {class} term, {record:?}"), terms.len());
        }
    }
    store.get("no such term")?;
    report("an absent term", 1);
    store.doc_lengths()?;
    report("doc lengths", 1);
    store.doc_name(store.doc_count() / 2)?;
    report("a doc's name", 1);
    store.iter().try_for_each(|entry| entry.map(drop))?;
    report("every list", 1);
    Ok(())
}

fn report_first_answer(path: &Path, terms: [&str; 2]) -> Result<()> {
    let answer = |options: StoreOptions| -> Result<Vec<Vec<u8>>> {
        let store = options.open(path)?;
        let lengths = store.doc_lengths()?.context("no lengths")?;
        let mut cursors = Vec::new();
        for term in terms {
            cursors
                .push(store.get_with(term, Record::Freqs)?.context("no list")?.into_term_cursor()?);
        }
        let bm25 = Bm25::new(store.doc_count().into(), store.average_doc_len());
        let hits = TopK::new(10, bm25, &lengths).union(cursors);
        hits.iter().map(|hit| Ok(store.doc_name(hit.doc)?.context("no name")?.to_vec())).collect()
    };
    let (checked, unchecked) = (StoreOptions::new(), StoreOptions::new().checksums(false));
    let opening =
        race(&true, [&mut || checked.open(path).is_ok(), &mut || unchecked.open(path).is_ok()]);
    let first = race(
        &answer(checked)?,
        [&mut || answer(checked).unwrap(), &mut || answer(unchecked).unwrap()],
    );
    print_header(&["ms", "checksums on", "off"]);
    for (title, [on, off]) in
        [("open".into(), opening), (format!("open, top 10 of {terms:?}, names"), first)]
    {
        println!("| {title} | {:.2} | {:.2} |", on * 1e3, off * 1e3);
    }
    Ok(())
}

/// `Store::get` opens the list too; tantivy's side stops at its dictionary.
fn report_look_ups(store: &Store, index: &TantivyIndex, classes: &Classes) {
    let words = classes.iter().flat_map(|(_, terms)| terms);
    let terms = Vec::from_iter(words.map(|word| index.term(word)));
    let our_len = |term: &Term| store.get(term.serialized_value_bytes()).unwrap().unwrap().len();
    let their_len = |term: &Term| index.inverted.doc_freq(term).unwrap() as usize;
    let total = |len: &dyn Fn(&Term) -> usize| terms.iter().map(len).sum::<usize>();
    let times = race(&total(&their_len), [&mut || total(&our_len), &mut || total(&their_len)]);
    let [ours, theirs] = times.map(|seconds| seconds / terms.len() as f64 * 1e9);
    print_header(&["ns", "`Store::get`", "tantivy's `doc_freq`"]);
    println!("| a term of 128 docs or more | {ours:.0} | {theirs:.0} |");
}
