//! A damaged store gives the right answer or an error that names the part.
#![cfg(feature = "store")]

mod store_support;

use std::ops::Range;

use postpack::{Error, Merger, OwnedBytes, Record, Result, Store, StoreOptions, StoreWriter};
use store_support::*;

/// A store of a few pages, with a list of several blocks and one of everything else.
fn sample() -> Vec<u8> {
    let bytes = Corpus::random(1, 420, 24).bytes(Record::Positions);
    assert!(bytes.len() > 2 * PAGE_LEN);
    bytes
}

/// Makes every kind of read, and gives for each the words by which an error must name its part.
fn read_all(store: &Store, terms: &[Vec<u8>]) -> Vec<(&'static str, Result<Option<Vec<u8>>>)> {
    let mut reads = Vec::new();
    for term in terms {
        let list = store.get(term).map(|list| list.map(|list| list.as_bytes().to_vec()));
        reads.push(("the list of term", list));
    }
    for doc in (0..420).step_by(29) {
        reads
            .push(("the doc name", store.doc_name(doc).map(|name| name.map(|name| name.to_vec()))));
    }
    let lengths = store.doc_lengths().map(|all| all.map(|all| all.as_bytes().to_vec()));
    let column = store.doc_column("sum").map(|all| all.map(|all| all.as_bytes().to_vec()));
    let section = store.section("settings").map(|bytes| bytes.map(|bytes| bytes.to_vec()));
    let totals = format!("{store:?} {}", store.total_doc_len()).into_bytes();
    reads.extend([
        ("the doc length table", lengths),
        ("the doc column \"sum\"", column),
        ("the section \"settings\"", section),
        ("", Ok(Some(totals))),
    ]);
    reads
}

fn terms_of(store: &Store) -> Vec<Vec<u8>> {
    store.iter().map(|entry| entry.unwrap().0).chain([b"absent".to_vec()]).collect()
}

fn ranges_of(store: &Store) -> Vec<(String, Range<usize>)> {
    let mut end = 0;
    let place = |part: postpack::StorePart| {
        end += part.bytes as usize;
        (part.name, end - part.bytes as usize..end)
    };
    store.parts().into_iter().map(place).collect()
}

fn damaged_part(error: Error) -> String {
    match error {
        Error::Damaged { part, .. } => part,
        other => panic!("not reported as damage: {other}"),
    }
}

fn open_unchecked(bytes: Vec<u8>) -> Result<Store> {
    StoreOptions::new().checksums(false).open_bytes(OwnedBytes::new(bytes))
}

#[test]
fn a_flipped_bit_in_any_byte_is_found_and_never_believed() {
    let bytes = sample();
    let intact = Store::from_bytes(bytes.clone()).unwrap();
    let (terms, parts) = (terms_of(&intact), ranges_of(&intact));
    let expected = read_all(&intact, &terms);
    for (name, range) in &parts {
        for at in range.clone() {
            let mut flipped = bytes.clone();
            flipped[at] ^= 1 << (at % 8);
            let store = match Store::from_bytes(flipped) {
                Ok(store) => store,
                Err(error) => {
                    let part = damaged_part(error);
                    let is_magic = at >= bytes.len() - 8;
                    assert_eq!(part, format!("the {}", if is_magic { "store" } else { name }));
                    continue;
                }
            };
            for ((words, read), (_, right)) in read_all(&store, &terms).into_iter().zip(&expected) {
                match read {
                    Ok(answer) => assert_eq!(&answer, right.as_ref().unwrap(), "byte {at}"),
                    Err(error) => assert!(damaged_part(error).starts_with(words), "byte {at}"),
                }
            }
            let part = damaged_part(store.verify().expect_err("verify missed a flip"));
            let page = at / PAGE_LEN * PAGE_LEN;
            let on_page = |(name, range): &(String, Range<usize>)| {
                range.start < page + PAGE_LEN
                    && range.end > page
                    && part.contains(name.trim_end_matches('s'))
            };
            assert!(parts.iter().any(on_page), "byte {at} is blamed on {part}");
        }
    }
}

#[test]
fn verify_finds_every_flip_in_an_empty_store_with_checksums_off() {
    let mut bytes = Vec::new();
    StoreWriter::new(&mut bytes).finish().unwrap();
    for bit in 0..bytes.len() * 8 {
        let mut flipped = bytes.clone();
        flipped[bit / 8] ^= 1 << (bit % 8);
        damaged_part(open_unchecked(flipped).and_then(|store| store.verify()).unwrap_err());
    }
}

#[test]
fn a_store_cut_at_any_length_says_so() {
    let bytes = OwnedBytes::new(sample());
    for checksums in [true, false] {
        let open = |range| StoreOptions::new().checksums(checksums).open_bytes(bytes.slice(range));
        assert_fails(open(0..0), "the store is damaged: it is empty");
        for len in 1..bytes.len() {
            assert_fails(open(0..len), "cut short");
        }
        assert_fails(open(1..bytes.len()), "the footer is damaged: it describes");
    }
}

#[test]
fn a_length_of_all_ones_is_refused_even_with_checksums_off() {
    let bytes = sample();
    let footer = ranges_of(&Store::from_bytes(bytes.clone()).unwrap()).pop().unwrap().1.start;
    let part_lengths = (0..5).map(|part| footer + 37 + part * 12);
    // The last entry of the section directory ends in a length too.
    for at in [footer - 8, footer, footer + 8, footer + 16].into_iter().chain(part_lengths) {
        let mut forged = bytes.clone();
        forged[at..at + 8].fill(0xff);
        damaged_part(open_unchecked(forged).unwrap_err());
    }
}

#[test]
fn the_rest_of_a_damaged_store_can_be_read() {
    let corpus = Corpus::random(2, 3000, 500);
    let mut bytes = corpus.bytes(Record::Positions);
    bytes[3 * PAGE_LEN] ^= 1;
    let (store, expected) = (Store::from_bytes(bytes).unwrap(), corpus.lists(Record::Positions));
    assert_eq!(store.iter().count(), expected.len());
    let saved: Vec<_> = store.iter().flatten().collect();
    assert!((expected.len() * 3 / 4..expected.len()).contains(&saved.len()));
    assert!(saved.iter().all(|(term, list)| postings(list) == expected[term]));
}

/// With checksums off, damage reaches the parsers just as a file forged with valid ones would.
#[test]
fn unchecked_damage_never_panics() {
    let bytes = Corpus::random(3, 150, 12).bytes(Record::Positions);
    let terms = terms_of(&Store::from_bytes(bytes.clone()).unwrap());
    let mut merged = 0;
    for at in 0..bytes.len() {
        let mut forged = bytes.clone();
        forged[at] ^= [0xff, 0x01, 0x80][at % 3];
        let Ok(store) = open_unchecked(forged) else { continue };
        read_all(&store, &terms);
        for term in &terms {
            store
                .get_with(term, Record::Docs)
                .into_iter()
                .flatten()
                .for_each(|list| drop(postings(&list)));
        }
        let mut merger = Merger::new();
        merger.add(&store).unwrap();
        let mut output = Vec::new();
        if merger.write_to(StoreWriter::new(&mut output)).is_ok() {
            Store::from_bytes(output).unwrap().verify().unwrap();
            merged += 1;
        }
        assert!(store.verify().is_err());
    }
    assert!(merged > 0);
}
