//! Merging stores.
#![cfg(feature = "store")]

mod store_support;

use postpack::{
    BitVector, Error, Favor, Merger, PostingWriter, Record, Result, Store, StoreWriter,
};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use store_support::*;

fn written(merger: &Merger<'_>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    merger.write_to(StoreWriter::new(&mut bytes))?;
    Ok(bytes)
}

fn merge(stores: &[&Store]) -> Result<Store> {
    let mut merger = Merger::new();
    stores.iter().try_for_each(|store| merger.add(store))?;
    Store::from_bytes(written(&merger)?)
}

#[test]
fn a_merge_gives_the_bytes_that_indexing_the_live_docs_does() {
    let mut rng = StdRng::seed_from_u64(1);
    let shapes = [(700, 1.0), (0, 1.0), (5000, 0.9), (50, 0.0), (1, 1.0), (900, 0.1), (300, 1.0)];
    for record in RECORDS {
        let corpora = shapes.map(|(docs, _)| Corpus::random(rng.random(), docs, 3000));
        let stores = corpora.each_ref().map(|corpus| corpus.store(record));
        let live: [Vec<bool>; 7] =
            shapes.map(|(docs, share)| (0..docs).map(|_| rng.random_bool(share)).collect());
        let bitmaps = live.each_ref().map(|live| BitVector::from_iter(live.iter().copied()));

        let (mut merger, mut expected) = (Merger::new(), Corpus::default());
        for place in 0..shapes.len() {
            merger.add_live(&stores[place], &bitmaps[place]).unwrap();
            for (doc, words) in corpora[place].0.iter().enumerate() {
                let new = live[place][doc].then_some(expected.0.len() as u32);
                assert_eq!(merger.new_doc(place, doc as u32), new);
                expected.0.extend(new.map(|_| words.clone()));
            }
            assert_eq!(merger.new_doc(place, stores[place].doc_count()), None);
        }
        assert_eq!(merger.doc_count() as usize, expected.0.len());
        assert!(written(&merger).unwrap() == expected.bytes(record), "{record:?}");
    }
}

#[test]
fn merging_nothing_or_only_deleted_docs_gives_an_empty_store() {
    assert!(merge(&[]).unwrap().is_empty());
    let store = Corpus::random(2, 40, 30).store(Record::Freqs);
    let none = BitVector::from_iter([false; 40]);
    let mut merger = Merger::new();
    merger.add_live(&store, &none).unwrap();
    assert_eq!(written(&merger).unwrap(), Corpus::default().bytes(Record::Freqs));
}

#[test]
fn a_merge_can_favor_speed() {
    let docs = Vec::from_iter((0..4000).map(|n| n * 12 + n % 5));
    let mut fast = PostingWriter::new().favoring(Favor::Speed);
    fast.extend_from_slice(&docs).unwrap();
    let (fast, small) = (fast.finish(), list_of(&docs));
    assert_ne!(fast, small);
    let store = build(|out| out.add("a", &small));
    let mut merger = Merger::new().favoring(Favor::Speed);
    merger.add(&store).unwrap();
    let merged = Store::from_bytes(written(&merger).unwrap()).unwrap();
    assert_eq!(merged.get("a").unwrap().unwrap().as_bytes(), fast);
}

#[test]
fn a_merge_can_turn_format_2_into_format_1_and_back() {
    let docs = Vec::from_iter((0..4000).chain(9000..9500));
    let mut store = build(|out| out.add("a", &list_of(&docs)));
    for (only, version) in [(true, 1), (false, 2)] {
        let mut merger = Merger::new().format_1_only(only);
        merger.add(&store).unwrap();
        store = Store::from_bytes(written(&merger).unwrap()).unwrap();
        let list = store.get("a").unwrap().unwrap();
        assert_eq!((list.format_version(), list.iter().collect()), (version, docs.clone()));
    }
}

#[test]
fn a_bitmap_of_the_wrong_length_is_refused() {
    let (store, live) = (build(|out| out.set_doc_count(3)), BitVector::from_iter([true; 2]));
    assert_fails(Merger::new().add_live(&store, &live), "it has 2 bits for 3 docs");
}

#[test]
fn ids_reach_the_limit_and_no_further() {
    let half = build(|out| out.add("a", &list_of(&[0, u32::MAX / 2 - 1])));
    let one = build(|out| out.add("a", &list_of(&[0])));
    let mut merger = Merger::new();
    [&half, &half, &one].into_iter().try_for_each(|store| merger.add(store)).unwrap();
    assert_fails(merger.add(&one), "docs is 4294967296, above the limit of 4294967295");
    let merged = Store::from_bytes(written(&merger).unwrap()).unwrap();
    assert_eq!(docs_of(&merged, "a"), [0, 2147483646, 2147483647, 4294967293, 4294967294]);
}

#[test]
fn stores_that_record_different_things_are_refused() {
    let docs = build(|out| out.add("a", &list_of(&[0])));
    let freqs = build(|out| out.add("b", &list_with_freq(0, 2)));
    assert_fails(merge(&[&docs, &freqs]), "they record different things");

    let mixed = |freqs: &str, docs: &str| {
        let mut lists = [(freqs, list_with_freq(0, 2)), (docs, list_of(&[0]))];
        lists.sort();
        build(|out| lists.iter().try_for_each(|(term, list)| out.add(term, list)))
    };
    let merged = merge(&[&mixed("b", "a"), &docs, &mixed("b", "c")]).unwrap();
    assert_eq!(docs_of(&merged, "a"), [0, 1]);
    assert_eq!(postings(&merged.get("b").unwrap().unwrap()), [(0, 2, vec![]), (2, 2, vec![])]);
    assert_fails(merge(&[&mixed("a", "b"), &docs]), r#"lists of term "a" record different"#);
}

#[test]
fn what_is_kept_for_each_doc_must_be_kept_by_every_store_with_docs() {
    let (bare, empty) = (build(|out| out.set_doc_count(1)), build(|_| Ok(())));
    for (store, part) in [
        (build(|out| out.set_doc_lengths(&[1])), "doc length table"),
        (build(|out| out.set_doc_names(["x"])), "doc name table"),
        (build(|out| out.add_doc_column("year", &[1])), r#"doc column "year""#),
    ] {
        assert_fails(
            merge(&[&bare, &store]),
            &format!("store 2 has a {part}, and store 1 has none"),
        );
        assert_eq!(merge(&[&empty, &store]).unwrap().parts(), store.parts());
    }
}

#[test]
fn sections_are_carried_once_and_the_writer_settles_disputes() {
    let with = |name, bytes: &[u8]| build(|out| out.add_section(name, bytes));
    let (first, second, other) = (with("a", b"1"), with("a", b"2"), with("b", b"3"));
    let merged = merge(&[&first, &other, &first]).unwrap();
    assert_eq!(merged.section("a").unwrap().unwrap(), "1");
    assert_eq!(merged.section("b").unwrap().unwrap(), "3");

    let mut merger = Merger::new();
    [&first, &other, &second].into_iter().try_for_each(|store| merger.add(store)).unwrap();
    assert_fails(written(&merger), r#"stores 1 and 3 differ in the section "a""#);
    let mut bytes = Vec::new();
    let mut out = StoreWriter::new(&mut bytes);
    out.add_section("a", b"both").unwrap();
    merger.write_to(out).unwrap();
    assert_eq!(Store::from_bytes(bytes).unwrap().section("a").unwrap().unwrap(), "both");
}

#[test]
fn a_writer_in_use_is_refused() {
    let mut out = StoreWriter::new(Vec::new());
    out.add("a", &list_of(&[])).unwrap();
    assert_fails(Merger::new().write_to(out), "no lists and no doc lengths");
}

#[test]
fn damage_is_not_copied() {
    let mut bytes = Corpus::random(3, 3000, 100).bytes(Record::Positions);
    bytes[2 * PAGE_LEN] ^= 1;
    let result = merge(&[&Store::from_bytes(bytes).unwrap()]);
    assert!(matches!(result, Err(Error::Damaged { part, .. }) if part.contains("list of term")));
}

#[cfg(unix)]
#[test]
fn the_output_may_replace_an_input() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("store");
    let corpus = Corpus::random(4, 500, 100);
    corpus.write(Record::Freqs, StoreWriter::create(&path).unwrap()).unwrap();
    let store = Store::open(&path).unwrap();
    let mut merger = Merger::new();
    merger.add(&store).unwrap();
    merger.add(&store).unwrap();
    merger.write_to(StoreWriter::create(&path).unwrap()).unwrap();
    Corpus([&corpus.0[..], &corpus.0].concat())
        .assert_is_in(&Store::open(&path).unwrap(), Record::Freqs);
}
