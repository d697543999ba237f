//! Writing a store and reading it back.
#![cfg(feature = "store")]

mod store_support;

use postpack::{Error, MAX_TERM_LEN, Record, Store, StoreWriter, TERMINATED, Terms};
use store_support::*;

#[test]
fn everything_written_is_read_back() {
    for record in RECORDS {
        for docs in [0, 1, 9, 3000] {
            let corpus = Corpus::random(docs as u64, docs, 2000);
            let store = corpus.store(record);
            corpus.assert_is_in(&store, record);
            store.verify().unwrap();
            assert_eq!(store.record(), if store.is_empty() { Record::Docs } else { record });
            assert_eq!(
                store.total_doc_len(),
                corpus.lengths().into_iter().map(u64::from).sum::<u64>()
            );
            assert_eq!(
                store.parts().iter().map(|part| part.bytes).sum::<u64>(),
                store.size_in_bytes()
            );
            assert!(store.doc_name(docs as u32).unwrap().is_none());
            assert!(store.doc_column_names().eq(["sum"]) && store.section_names().eq(["settings"]));
        }
    }
}

#[test]
fn a_store_of_nothing_has_nothing() {
    let store = build(|_| Ok(()));
    store.verify().unwrap();
    assert_eq!((store.len(), store.doc_count(), store.iter().count()), (0, 0, 0));
    assert!(store.get("").unwrap().is_none() && !store.contains("a").unwrap());
    assert!(store.doc_lengths().unwrap().is_none() && !store.has_doc_lengths());
    assert!(store.doc_name(0).unwrap().is_none() && !store.has_doc_names());
    assert!(store.section("a").unwrap().is_none() && store.doc_column("a").unwrap().is_none());
    assert_eq!(store.average_doc_len(), 0.0);
}

#[test]
fn prefixes_select_terms_of_any_bytes() {
    let terms: [&[u8]; 8] = [b"", b"\0", b"a", b"ab", b"a\xff", b"b", b"\xff", b"\xff\xff"];
    let store = build(|out| terms.iter().try_for_each(|term| out.add(term, &list_of(&[1]))));
    store.verify().unwrap();
    for prefix in terms.into_iter().chain([&b"abc"[..], b"c"]) {
        let found: Vec<_> = store.prefix(prefix).map(|entry| entry.unwrap().0).collect();
        let expected: Vec<_> = terms.into_iter().filter(|term| term.starts_with(prefix)).collect();
        assert_eq!(found, expected);
        assert_eq!(store.contains(prefix).unwrap(), terms.contains(&prefix));
    }
}

#[test]
fn a_list_can_be_had_with_less_than_it_records() {
    let corpus = Corpus::random(1, 20_000, 300);
    let store = corpus.store(Record::Positions);
    for record in RECORDS {
        for (term, expected) in corpus.lists(record) {
            let list = store.get_with(term, record).unwrap().unwrap();
            assert_eq!((list.record(), postings(&list)), (record, expected));
        }
    }
}

#[test]
fn lists_may_record_different_things() {
    let store = build(|out| {
        out.add("body:word", &list_with_freq(4, 2))?;
        out.add("id:7", &list_of(&[4]))
    });
    store.verify().unwrap();
    assert_eq!(store.record(), Record::Docs);
    assert_eq!(store.get("body:word").unwrap().unwrap().record(), Record::Freqs);
    assert_eq!(store.get_with("id:7", Record::Freqs).unwrap().unwrap().record(), Record::Docs);
}

#[test]
fn an_empty_list_is_kept_and_does_not_lower_the_record() {
    let store = build(|out| {
        out.add("none", &list_of(&[]))?;
        out.add("one", &list_with_freq(0, 1))
    });
    store.verify().unwrap();
    assert_eq!((docs_of(&store, "none"), store.record()), (vec![], Record::Freqs));
}

#[test]
fn refused_lists_change_nothing() {
    let (list, longest) = (list_of(&[3]), "z".repeat(MAX_TERM_LEN));
    let store = build(|out| {
        out.add("né", &list)?;
        assert_fails(out.add("né", &list), r#"term "né" is not above the previous term, "né""#);
        assert!(matches!(out.add("a", &list), Err(Error::TermOutOfOrder { .. })));
        assert_fails(out.add("o", &[]), r#"invalid list: for term "o""#);
        assert_fails(out.add(longest.clone() + "z", &list), "65536, above the limit of 65535");
        out.add("o", &list)?;
        out.add(&longest, &list)
    });
    store.verify().unwrap();
    assert_eq!(
        (store.len(), docs_of(&store, "o"), docs_of(&store, &longest)),
        (3, vec![3], vec![3])
    );
}

#[test]
fn the_doc_count_follows_the_highest_id_unless_given() {
    assert_eq!(build(|out| out.add("a", &list_of(&[2, 8]))).doc_count(), 9);
    assert_eq!(build(|out| out.add("a", &list_of(&[TERMINATED - 1]))).doc_count(), u32::MAX);
    assert_eq!(build(|out| out.set_doc_count(20)).doc_count(), 20);
    assert_eq!(build(|out| out.set_doc_names(["", ""])).doc_count(), 2);
}

#[test]
fn counts_that_disagree_are_refused_at_once() {
    let store = build(|out| {
        out.add("a", &list_of(&[2]))?;
        assert_fails(out.set_doc_lengths(&[1, 1]), "given for 2 docs, but a list holds doc 2");
        out.set_doc_lengths(&[1, 1, 4])?;
        assert_fails(out.set_doc_names(["x"; 4]), "given for 4 docs, but the store has 3");
        assert_fails(out.add_doc_column("c", &[]), "given for 0 docs");
        assert_fails(out.set_doc_count(9), "given for 9 docs");
        assert_fails(out.add("b", &list_of(&[3])), "doc 3 is not below the doc count, 3");
        Ok(())
    });
    store.verify().unwrap();
    assert_eq!((store.len(), store.has_doc_names(), store.average_doc_len()), (1, false, 2.0));
}

#[test]
fn section_names_are_unique_and_bounded() {
    let longest = "n".repeat(255);
    let store = build(|out| {
        out.add_section("é", b"first")?;
        out.add_doc_column("é", &[u64::MAX, 0])?;
        assert_fails(out.add_section("é", b"second"), r#"section "é" is there already"#);
        assert_fails(out.add_section(&"n".repeat(256), b""), "above the limit of 255");
        out.add_section(&longest, b"")
    });
    assert_eq!(store.section("é").unwrap().unwrap(), "first");
    assert_eq!(store.section(&longest).unwrap().unwrap(), "");
    assert!(store.doc_column("é").unwrap().unwrap().iter().eq([u64::MAX, 0]));
}

#[test]
fn lists_may_end_anywhere_in_a_page() {
    let list = list_of(&[1]);
    let store = build(|out| (0..3 * PAGE_LEN).try_for_each(|n| out.add(format!("{n:05}"), &list)));
    store.verify().unwrap();
    assert_eq!(
        store.iter().filter(|entry| entry.as_ref().unwrap().1.iter().eq([1])).count(),
        3 * PAGE_LEN
    );
}

#[test]
fn stores_and_writers_can_cross_threads() {
    fn shareable<T: Send + Sync>() {}
    shareable::<(Store, Terms<'_>, StoreWriter, Error)>();
}

#[cfg(not(target_family = "wasm"))]
mod files {
    use std::collections::HashSet;
    use std::sync::Barrier;
    use std::{fs, mem, thread};

    use postpack::StoreOptions;

    use super::*;

    #[test]
    fn every_way_to_open_gives_the_same_answers() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("store");
        let corpus = Corpus::random(2, 2000, 500);
        corpus.write(Record::Positions, StoreWriter::create(&path).unwrap()).unwrap();
        assert_eq!(fs::read(&path).unwrap(), corpus.bytes(Record::Positions));
        for (checksums, in_memory) in [(true, false), (true, true), (false, false), (false, true)] {
            let options = StoreOptions::new().checksums(checksums).read_into_memory(in_memory);
            corpus.assert_is_in(&options.open(&path).unwrap(), Record::Positions);
        }
    }

    #[test]
    fn five_kinds_of_bad_file_give_five_errors() {
        let directory = tempfile::tempdir().unwrap();
        let open = |name: &str, bytes: &[u8]| {
            fs::write(directory.path().join(name), bytes).unwrap();
            Store::open(directory.path().join(name))
        };
        let good = Corpus::random(3, 10, 10).bytes(Record::Docs);
        let mut newer = good.clone();
        (newer[8], newer[good.len() - 12]) = (2, 2);

        let cases = [
            (Store::open(directory.path().join("absent")), "absent does not exist"),
            (Store::open(directory.path()), "cannot read"),
            (open("foreign", b"postpack is a crate, and this is a text"), "not a postpack store"),
            (open("newer", &newer), "in format 2, and this release reads up to format 1"),
            (open("cut", &good[..good.len() - 1]), "cut short"),
        ];
        let kinds: HashSet<_> = cases
            .iter()
            .map(|(result, _)| mem::discriminant(result.as_ref().unwrap_err()))
            .collect();
        assert_eq!(kinds.len(), 5);
        for (result, words) in cases {
            assert_fails(result, words);
        }
        assert_fails(open("empty", b""), "it is empty");
    }

    #[test]
    fn eight_threads_get_the_answers_that_one_does() {
        let corpus = Corpus::random(4, 8000, 3000);
        let bytes = corpus.bytes(Record::Positions);
        let expected = Vec::from_iter(corpus.lists(Record::Positions));
        // A fresh store each round, so that the threads race to check its pages.
        for _ in 0..3 {
            let (store, start) = (Store::from_bytes(bytes.clone()).unwrap(), Barrier::new(8));
            thread::scope(|scope| {
                for thread in 0..8 {
                    let (store, start, expected) = (&store, &start, &expected);
                    scope.spawn(move || {
                        start.wait();
                        let (late, early) = expected.split_at(thread / 2 * expected.len() / 4);
                        for (term, list) in early.iter().chain(late) {
                            assert_eq!(&postings(&store.get(term).unwrap().unwrap()), list);
                        }
                    });
                }
            });
        }
    }
}

#[test]
fn the_checksum_tells_apart_stores_of_one_shape() {
    let store = |name: &str| {
        let mut bytes = Vec::new();
        let mut out = StoreWriter::new(&mut bytes);
        out.set_doc_names([name]).unwrap();
        out.finish().unwrap();
        Store::from_bytes(bytes).unwrap()
    };
    assert_eq!(store("a").size_in_bytes(), store("b").size_in_bytes());
    assert_eq!(store("a").checksum(), store("a").checksum());
    assert_ne!(store("a").checksum(), store("b").checksum());
}
