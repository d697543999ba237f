//! `IndexBuilder` writes what a plain map of lists would, whatever its budget and threads.
#![cfg(all(feature = "store", not(target_family = "wasm")))]

use std::collections::BTreeMap;

use postpack::invert::Tokens;
use postpack::{
    Error, IndexBuilder, MAX_POSITIONS_PER_DOC, MAX_TERM_LEN, Merger, PostingWriter, Record, Store,
    StoreWriter,
};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

fn bytes_of(builder: IndexBuilder) -> Vec<u8> {
    let mut bytes = Vec::new();
    builder.write_to(StoreWriter::new(&mut bytes)).unwrap();
    bytes
}

/// Mostly short docs of skewed words that share long prefixes, a few empty and a few very long.
fn texts() -> Vec<String> {
    let mut rng = StdRng::seed_from_u64(1);
    let text = |doc| {
        let len = if doc % 1500 == 7 { 30_000 } else { rng.random_range(0..20) };
        let words = (0..len).map(|_| {
            let bits = rng.random_range(0..16);
            let number = rng.random_range(0..1usize << bits);
            format!("{}{number}{}", "p".repeat(number % 7 * 13), "\0".repeat(number % 3))
        });
        words.collect::<Vec<_>>().join(" ")
    };
    (0..4000).map(text).collect()
}

fn name(doc: u32) -> String {
    if doc % 5 == 4 { String::new() } else { format!("a name that takes some room {doc}") }
}

fn expected(texts: &[String], record: Record) -> Vec<u8> {
    let mut lists = BTreeMap::<&str, BTreeMap<u32, Vec<u32>>>::new();
    let mut lengths = vec![0; texts.len()];
    for (doc, text) in (0..).zip(texts) {
        for (position, word) in (0..).zip(text.split_whitespace()) {
            lists.entry(word).or_default().entry(doc).or_default().push(position);
            lengths[doc as usize] += 1;
        }
    }
    let mut bytes = Vec::new();
    let (mut out, mut writer) = (StoreWriter::new(&mut bytes), PostingWriter::recording(record));
    for (term, docs) in lists {
        for (doc, positions) in docs {
            let len = lengths[doc as usize];
            match record {
                Record::Docs => writer.push(doc),
                Record::Freqs => writer.push_with_freq(doc, positions.len() as u32, len),
                _ => writer.push_with_positions(doc, &positions, len),
            }
            .unwrap();
        }
        out.add(term, &writer.finish()).unwrap();
    }
    out.set_doc_lengths(&lengths).unwrap();
    out.set_doc_names((0..texts.len() as u32).map(name)).unwrap();
    out.finish().unwrap();
    bytes
}

fn split(text: &str, tokens: &mut Tokens<'_>) {
    text.split_whitespace().for_each(|word| tokens.push(word));
}

#[test]
fn the_bytes_depend_on_neither_budget_nor_threads() {
    let texts = texts();
    for record in [Record::Docs, Record::Freqs, Record::Positions] {
        let expected = expected(&texts, record);
        for (memory, threads) in [(0, 1), (2 << 20, 3), (usize::MAX, 1), (usize::MAX, 2)] {
            let mut builder = IndexBuilder::new(record).with_memory(memory).with_threads(threads);
            let (first, rest) = texts.split_at(1000);
            for text in first {
                let doc = builder.add(text.split_whitespace()).unwrap();
                builder.set_name(doc, name(doc)).unwrap();
            }
            let added = builder.add_texts(split, |out| {
                rest.iter().try_for_each(|text| {
                    text.split(' ').try_for_each(|word| out.add_part(word, 0))?;
                    let doc = out.add("")?;
                    if name(doc).is_empty() { Ok(()) } else { out.set_name(doc, name(doc)) }
                })
            });
            added.unwrap();
            assert!(bytes_of(builder) == expected, "{record:?}, {memory} bytes, {threads} threads");
        }
    }
}

#[test]
fn positions_may_have_gaps_repeat_and_go_down() {
    let mut builder = IndexBuilder::new(Record::Positions);
    builder.add_at([(u32::MAX, "a"), (3, "a"), (3, "a"), (1, "")]).unwrap();
    let added = builder.add_texts(split, |texts| {
        texts.add_part("a a", 10)?;
        // A doc that is left open ends with the call.
        texts.add_part("a", 10)
    });
    added.unwrap();
    let store = Store::from_bytes(bytes_of(builder)).unwrap();
    let mut expected = PostingWriter::recording(Record::Positions);
    expected.push_with_positions(0, &[3, 3, u32::MAX], 4).unwrap();
    expected.push_with_positions(1, &[0, 1, 12], 3).unwrap();
    assert_eq!(store.get("a").unwrap().unwrap().as_bytes(), expected.finish());
    assert_eq!(store.get("").unwrap().unwrap().len(), 1);
}

#[test]
fn a_refused_doc_leaves_no_trace() {
    let long = "x".repeat(MAX_TERM_LEN + 1);
    let build = |refuse: bool| {
        let mut builder = IndexBuilder::new(Record::Positions).with_memory(0);
        for doc in 0..3 {
            if refuse {
                let error = builder.add(["a", "only here", &long]).unwrap_err();
                assert!(matches!(error, Error::LimitExceeded { .. }), "{error}");
            }
            assert_eq!(builder.add(["b", "a", &long[1..]]).unwrap(), doc);
        }
        assert_eq!(builder.add_texts(split, |texts| texts.add(&format!("{long} a"))).unwrap(), 3);
        assert_eq!(builder.left_out(), 1);
        bytes_of(builder)
    };
    assert!(build(true) == build(false));
}

#[test]
fn names_go_to_docs_that_exist_and_in_order() {
    let mut builder = IndexBuilder::new(Record::Docs);
    assert!(matches!(builder.set_name(0, "x"), Err(Error::IndexOutOfRange { .. })));
    (0..3).for_each(|_| drop(builder.add(["a"])));
    builder.set_name(1, "one").unwrap();
    assert!(matches!(builder.set_name(1, "x"), Err(Error::DocOutOfOrder { .. })));
    let store = Store::from_bytes(bytes_of(builder)).unwrap();
    let names = [0, 1, 2].map(|doc| store.doc_name(doc).unwrap().unwrap().to_vec());
    assert_eq!(names, [&b""[..], b"one", b""]);
}

#[test]
fn impacts_are_summed_and_survive_merges_with_their_like_only() {
    let mut builder = IndexBuilder::of_impacts();
    builder.add_impacts([("cat", 20), ("none", 0), ("cat", 5)]).unwrap();
    builder.add_impacts([("cat", u32::MAX), ("cat", 1)]).unwrap();
    let impacts = Store::from_bytes(bytes_of(builder)).unwrap();
    let mut expected = PostingWriter::recording(Record::Freqs);
    expected.push_with_freq(0, 25, 2).unwrap();
    expected.push_with_freq(1, u32::MAX, 2).unwrap();
    assert_eq!(impacts.get("cat").unwrap().unwrap().as_bytes(), expected.finish());
    assert!(impacts.get("none").unwrap().is_none());

    let mut builder = IndexBuilder::new(Record::Freqs);
    assert!(matches!(builder.add_impacts([("cat", 1)]), Err(Error::WrongRecord { .. })));
    builder.add(["cat"]).unwrap();
    let counts = Store::from_bytes(bytes_of(builder)).unwrap();
    let merge = |stores: [&Store; 2]| {
        let (mut merger, mut bytes) = (Merger::new(), Vec::new());
        stores.into_iter().try_for_each(|store| merger.add(store))?;
        merger.write_to(StoreWriter::new(&mut bytes))?;
        Store::from_bytes(bytes)
    };
    assert!(merge([&impacts, &impacts]).unwrap().holds_impacts());
    assert!(!merge([&counts, &counts]).unwrap().holds_impacts());
    let error = merge([&counts, &impacts]).unwrap_err().to_string();
    assert!(error.ends_with("store 2 has impacts, and store 1 has none"), "{error}");
}

#[test]
fn a_scratch_folder_that_is_missing_is_named_and_fails_the_store() {
    let folder = tempfile::tempdir().unwrap();
    let missing = folder.path().join("missing");
    let words = Vec::from_iter((0..100_000).map(|number| number.to_string()));
    for threads in [None, Some(2)] {
        let builder = IndexBuilder::new(Record::Docs).with_scratch_folder(&missing);
        let mut builder = builder.with_memory(1 << 20).with_threads(threads.unwrap_or(1));
        let error = match threads {
            None => builder.add(&words).map(drop),
            _ => builder.add_texts(split, |out| words.iter().try_for_each(|w| out.add_part(w, 0))),
        };
        assert!(error.unwrap_err().to_string().contains(missing.to_str().unwrap()));
        assert!(builder.write_to(StoreWriter::new(Vec::new())).is_err());
    }
}

#[test]
fn too_many_positions_are_refused_with_the_doc_and_the_term() {
    let mut builder = IndexBuilder::new(Record::Positions).with_memory(8 << 20);
    builder.add(["fine"]).unwrap();
    builder.add(std::iter::repeat_n("a", MAX_POSITIONS_PER_DOC + 1)).unwrap();
    let error = builder.write_to(StoreWriter::new(Vec::new())).unwrap_err().to_string();
    assert!(error.contains(r#"doc 1 holds "a" at more positions than the limit"#), "{error}");
}
