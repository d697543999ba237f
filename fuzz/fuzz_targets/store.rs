//! Any bytes as a store: with checksums off, and then with them forged, so that `verify` runs too.
#![no_main]

use std::hint::black_box;

use postpack::{
    BitVector, DocCursor, Merger, OwnedBytes, Record, Store, StoreOptions, StoreWriter,
};
use postpack_fuzz::any_bytes::check_agreement;
use rand::RngExt;
use rand::rngs::StdRng;

/// A merge visits every doc, and a few bytes can claim four billion.
const MAX_MERGED_DOCS: u32 = 5000;
const PAGE_LEN: usize = 4096;

libfuzzer_sys::fuzz_target!(|input: &[u8]| postpack_fuzz::run(input, |bytes, rng| {
    let unchecked = StoreOptions::new().checksums(false);
    let Ok(store) = unchecked.open_bytes(OwnedBytes::new(bytes.to_vec())) else { return };
    read(&store, rng);
    if store.doc_count() <= MAX_MERGED_DOCS && rng.random_ratio(1, 4) {
        merge(&store, rng);
    }
    let forged = Store::from_bytes(with_valid_checksums(bytes, &store)).unwrap();
    if forged.verify().is_ok() {
        check_verified(&forged, rng);
    }
}));

fn read(store: &Store, rng: &mut StdRng) {
    assert!(store.iter().count() <= store.len() + 1);
    for (term, list) in store.iter().flatten().take(40) {
        black_box((list.cursor().count(), store.contains(&term).ok()));
        let record = [Record::Docs, Record::Freqs, Record::Positions][rng.random_range(0..3)];
        if let Ok(Some(list)) = store.get_with(&term, record) {
            assert!(list.record() <= record);
            black_box(list.last());
        }
        let prefix = &term[..rng.random_range(0..=term.len())];
        assert!(store.prefix(prefix).take(3).flatten().all(|(term, _)| term.starts_with(prefix)));
    }
    black_box((store.get([rng.random::<u8>()]).ok(), store.average_doc_len()));
    for doc in [0, rng.random_range(0..=store.doc_count()), store.doc_count().wrapping_sub(1)] {
        black_box(store.doc_name(doc).ok());
    }
    if let Ok(Some(lengths)) = store.doc_lengths() {
        assert_eq!(lengths.last().is_some(), store.doc_count() > 0);
    }
    for name in store.doc_column_names() {
        assert_eq!(store.doc_column(name).unwrap().unwrap().len(), store.doc_count() as usize);
    }
    assert!(store.section_names().all(|name| store.section(name).unwrap().is_some()));
}

/// Whatever goes into a merge, what comes out is sound.
fn merge(store: &Store, rng: &mut StdRng) {
    let live: BitVector = (0..store.doc_count()).map(|_| rng.random()).collect();
    let (mut merger, mut merged) = (Merger::new(), Vec::new());
    let added = merger.add_live(store, &live).and_then(|()| merger.add(store));
    if added.and_then(|()| merger.write_to(StoreWriter::new(&mut merged))).is_ok() {
        Store::from_bytes(merged).unwrap().verify().unwrap();
    }
}

fn check_verified(store: &Store, rng: &mut StdRng) {
    assert_eq!(store.iter().count(), store.len());
    for entry in store {
        let (term, list) = entry.unwrap();
        assert_eq!(store.get(&term).unwrap().unwrap().as_bytes(), list.as_bytes());
        assert!(store.get_with(&term, Record::Docs).unwrap().unwrap().iter().eq(&list));
        if rng.random_ratio(1, 8) {
            check_agreement(&list, rng);
        }
    }
    assert!((0..store.doc_count().min(50)).all(|doc| store.doc_name(doc).is_ok()));
}

/// Recomputes the checksums of the pages, of the five parts of the index, and of the footer.
fn with_valid_checksums(bytes: &[u8], store: &Store) -> Vec<u8> {
    /// Where in the footer the length and checksum of each part start.
    const SUMMARIES: usize = 37;

    let mut starts = vec![0];
    for part in store.parts() {
        starts.push(starts[starts.len() - 1] + part.bytes as usize);
    }
    assert_eq!(starts.pop(), Some(bytes.len()));
    let index: &[usize; 6] = starts.last_chunk().unwrap();
    let [pages_end, _, _, page_checksums, _, footer] = *index;

    let mut forged = bytes.to_vec();
    let mut seal = |at: usize, from: usize, to: usize| {
        let checksum = crc32fast::hash(&forged[from..to]);
        forged[at..at + 4].copy_from_slice(&checksum.to_le_bytes());
    };
    for (page, start) in (0..pages_end).step_by(PAGE_LEN).enumerate() {
        seal(page_checksums + 4 * page, start, pages_end.min(start + PAGE_LEN));
    }
    for (part, bounds) in index.windows(2).enumerate() {
        seal(footer + SUMMARIES + 12 * part + 8, bounds[0], bounds[1]);
    }
    seal(footer + SUMMARIES + 12 * 5, footer, footer + SUMMARIES + 12 * 5);
    forged
}
