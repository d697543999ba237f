//! Sizes too large for CI: `cargo test --release --test scale -- --ignored --nocapture`.
#![cfg(all(feature = "mmap", target_pointer_width = "64"))]

#[path = "common/heap.rs"]
mod heap;
mod store_support;

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Instant;
use std::{env, fs, thread};

use postpack::{
    Bm25, DocCursor, DocId, Hit, Intersection, Phrase, PostingList, PostingWriter, Record, Store,
    StoreWriter, TERMINATED, TopK, Union,
};
use store_support::Corpus;

fn scratch_folder() -> tempfile::TempDir {
    // The system's folder may be in memory.
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap()
}

/// Rises with `rank`, by uneven steps of about `step`.
fn doc_at(rank: u32, step: u32) -> DocId {
    rank * step + (rank.wrapping_mul(0x9E37_79B9) >> 8) % step
}

fn list_of(len: u32, step: u32, offset: u32) -> Vec<u8> {
    let mut writer = PostingWriter::new();
    (0..len).try_for_each(|rank| writer.push(offset + doc_at(rank, step))).unwrap();
    writer.finish()
}

#[test]
#[ignore = "writes a file of 4.3 GB"]
fn a_store_above_4_gib_with_a_list_across_the_mark() {
    const MARK: u64 = 1 << 32;
    const LEN: u32 = 4_000_000;

    let folder = scratch_folder();
    let path = folder.path().join("large.postpack");
    let mut writer = StoreWriter::create(&path).unwrap();
    // Neighbours differ, so that a read at the wrong offset cannot give the right docs.
    let lists = [0, 1, 2].map(|offset| list_of(LEN, 1000, offset));
    let count = MARK as usize / lists[0].len() + 4;
    let term = |number: usize| format!("{number:05}");
    (0..count).try_for_each(|number| writer.add(term(number), &lists[number % 3])).unwrap();
    writer.add_section("last", b"past the mark").unwrap();
    writer.finish().unwrap();

    let store = Store::open(&path).unwrap();
    let (mut end, mut across) = (store.parts()[0].bytes, 0);
    for number in 0..count {
        let start = end;
        end += lists[number % 3].len() as u64;
        across += usize::from(start < MARK && MARK < end);
        if end > MARK {
            let docs = (0..LEN).map(|rank| (number % 3) as u32 + doc_at(rank, 1000));
            assert!(store.get(term(number)).unwrap().unwrap().iter().eq(docs));
        }
    }
    assert_eq!(across, 1);
    assert_eq!(store.section("last").unwrap().unwrap(), "past the mark");
    store.verify().unwrap();
    println!("{count} lists in {} bytes", store.size_in_bytes());
}

#[test]
#[ignore = "takes 1 GB of memory"]
fn a_list_of_a_billion_docs() {
    const LEN: u32 = 1_000_000_000;

    let list = PostingList::open(list_of(LEN, 4, 0)).unwrap();
    list.validate().unwrap();
    assert_eq!((list.len(), list.cursor().count()), (LEN as usize, LEN));
    let mut cursor = list.cursor();
    for rank in 0..LEN {
        assert_eq!(cursor.doc(), doc_at(rank, 4));
        cursor.advance();
    }
    assert_eq!(cursor.doc(), TERMINATED);

    let (mut cursor, mut few) = (list.cursor(), PostingWriter::new());
    for rank in (0..LEN).step_by(999_983).chain([LEN - 1]) {
        let doc = doc_at(rank, 4);
        assert_eq!((list.rank(doc), list.select(rank as usize)), (rank as usize, Some(doc)));
        assert_eq!(cursor.seek(doc), doc);
        // Each four ids hold one doc, so the neighbour is not in the list.
        few.extend_from_slice(&[doc & !1, doc | 1]).unwrap();
    }
    let few = PostingList::open(few.finish()).unwrap();
    let half = few.len() as u32 / 2;
    assert_eq!(Intersection::new(vec![list.cursor(), few.cursor()]).count(), half);
    assert_eq!(Union::new(vec![list.cursor(), few.cursor()]).count(), LEN + half);
    println!("{LEN} docs in {} bytes", list.as_bytes().len());
}

/// What each kind of query gives for a pair of words.
fn answers(store: &Store, pair: usize) -> (u32, u32, u32, Vec<Hit>) {
    let words = [1 + pair % 7, 1 + pair];
    let lists: Vec<_> = words.iter().flat_map(|at| store.get(format!("w{at}")).unwrap()).collect();
    let cursors = || lists.iter().map(PostingList::cursor).collect::<Vec<_>>();
    let terms = || lists.iter().map(|list| list.term_cursor().unwrap()).collect::<Vec<_>>();
    let lengths = store.doc_lengths().unwrap().unwrap();
    let bm25 = Bm25::new(store.doc_count().into(), store.average_doc_len());
    (
        Intersection::new(cursors()).count(),
        Union::new(cursors()).count(),
        Phrase::new(terms()).unwrap().count(),
        TopK::new(10, bm25, &lengths).union(terms()),
    )
}

#[test]
#[ignore = "slow"]
fn eight_threads_on_a_large_store_answer_as_one_does() {
    let (docs, pairs, rounds) = (500_000, 400, 3);
    let folder = scratch_folder();
    let path = folder.path().join("shared.postpack");
    let writer = StoreWriter::create(&path).unwrap();
    Corpus::random(1, docs, pairs as u32).write(Record::Positions, writer).unwrap();
    let alone = Store::open(&path).unwrap();
    let expected: Vec<_> = (0..pairs).map(|pair| answers(&alone, pair)).collect();
    assert!(expected.iter().any(|answers| answers.2 > 0));
    for _ in 0..rounds {
        // Opened anew, so that the threads race to check its pages.
        let (store, expected) = (&Store::open(&path).unwrap(), &expected);
        thread::scope(|scope| {
            for thread in 0..8 {
                scope.spawn(move || {
                    for pair in (0..pairs).map(|step| (step + thread / 2 * pairs / 4) % pairs) {
                        assert_eq!(answers(store, pair), expected[pair]);
                    }
                });
            }
        });
    }
}

/// Each word's docs, with how often it occurs in them.
type Index<'a> = BTreeMap<&'a str, Vec<(DocId, u32)>>;

fn invert<'a>(lines: &[&'a str]) -> Index<'a> {
    let mut index = std::collections::HashMap::<_, Vec<(DocId, u32)>>::new();
    for (doc, line) in (0..).zip(lines) {
        for word in line.split(' ') {
            let list = index.entry(word).or_default();
            match list.last_mut() {
                Some((last, freq)) if *last == doc => *freq += 1,
                _ => list.push((doc, 1)),
            }
        }
    }
    index.into_iter().collect()
}

fn report<R>(copies: u32, step: &str, work: impl FnOnce() -> R) -> R {
    let started = Instant::now();
    let (result, usage) = heap::measure(work);
    let (millis, megabytes) = (started.elapsed().as_secs_f64() * 1e3, usage.peak as f64 / 1e6);
    println!("{copies:>2}x  {step:<7} {millis:>9.1} ms {megabytes:>8.2} MB of heap");
    result
}

fn measure_copies(index: &Index<'_>, lengths: &[u32], copies: u32, path: &Path) {
    let docs = lengths.len() as u32;
    let all_lengths = lengths.repeat(copies as usize);
    report(copies, "write", || {
        let mut out = StoreWriter::create(path).unwrap();
        let mut writer = PostingWriter::recording(Record::Freqs);
        for (word, list) in index {
            for base in (0..copies).map(|copy| copy * docs) {
                for &(doc, freq) in list {
                    writer.push_with_freq(base + doc, freq, lengths[doc as usize]).unwrap();
                }
            }
            out.add(word, &writer.finish()).unwrap();
        }
        out.set_doc_lengths(&all_lengths).unwrap();
        out.finish().unwrap();
    });
    let store = report(copies, "open", || Store::open(path).unwrap());
    report(copies, "verify", || store.verify().unwrap());
    let postings = report(copies, "decode", || {
        let mut decoded = Vec::new();
        let decode = |word| {
            decoded.clear();
            store.get(word).unwrap().unwrap().decode_into(&mut decoded);
            decoded.len()
        };
        index.keys().map(decode).sum::<usize>()
    });
    assert_eq!(postings, index.values().map(Vec::len).sum::<usize>() * copies as usize);

    let frequent = index.iter().filter(|(_, list)| list.len() >= lengths.len() / 200);
    let lists: Vec<_> = frequent.map(|(word, _)| store.get(word).unwrap().unwrap()).collect();
    let hits = report(copies, "AND", || {
        let pairs = lists.iter().flat_map(|a| lists.iter().step_by(40).map(move |b| (a, b)));
        let count = |(a, b): (&PostingList<_>, &PostingList<_>)| {
            u64::from(Intersection::new(vec![a.cursor(), b.cursor()]).count())
        };
        pairs.map(count).sum::<u64>()
    });
    println!("{copies:>2}x  {postings} postings, {} bytes, {hits} hits", store.size_in_bytes());
}

#[test]
#[ignore = "a measurement, which needs CORPUS: a text with one doc on each line"]
fn growth_from_a_corpus_to_ten_times_its_postings() {
    let text = fs::read_to_string(env::var_os("CORPUS").expect("CORPUS names a file")).unwrap();
    let lines: Vec<&str> = text.lines().collect();
    let lengths: Vec<u32> = lines.iter().map(|line| line.split(' ').count() as u32).collect();
    let (index, folder) = (invert(&lines), scratch_folder());
    for copies in [1, 3, 10] {
        measure_copies(&index, &lengths, copies, &folder.path().join("copies.postpack"));
    }
}
