//! The committed files of each format decode to known values, and are written again byte for byte.
//!
//! A missing file is written, and fails the test once. Never change or delete one that exists: users
//! hold such bytes.

#[path = "common/golden_inputs.rs"]
mod inputs;
mod plain_reader;

use std::collections::BTreeSet;
use std::fs;

use inputs::{Case, cases};
use postpack::{
    Backend, BitVector, CompressedBitVector, DocCursor, FixedVec, PostingList, RankSelect, Record,
    SparseBitVector, block,
};

/// The committed file of this name, which must equal `written`.
fn golden(name: &str, written: &[u8]) -> Vec<u8> {
    let path = format!("tests/golden/{name}");
    let Ok(committed) = fs::read(&path) else {
        fs::write(&path, written).unwrap();
        panic!("{path} was missing, and has been written");
    };
    assert!(committed == written, "{path} is not what {} writes", Backend::active());
    committed
}

fn golden_list(case: &Case) -> Vec<u8> {
    golden(&format!("{}.list", case.name), &case.encode())
}

fn widen(values: &[u32]) -> Vec<u64> {
    values.iter().copied().map(u64::from).collect()
}

fn check_list(list: &PostingList<impl AsRef<[u8]>>, case: &Case) {
    list.validate().unwrap();
    assert_eq!(list.format_version(), case.format, "{}", case.name);
    assert_eq!((list.record(), list.iter().collect()), (case.record, case.docs.clone()));
    let mut cursor = list.cursor();
    assert!(case.docs.iter().step_by(7).all(|&doc| cursor.seek(doc) == doc));
    if case.record == Record::Docs {
        return;
    }
    let (mut cursor, mut positions) = (list.term_cursor().unwrap(), Vec::new());
    for &doc in &case.docs {
        let expected = case.positions(doc);
        assert_eq!((cursor.seek(doc), cursor.freq() as usize), (doc, expected.len()));
        cursor.positions(&mut positions);
        assert!(case.record == Record::Freqs || positions == expected);
    }
}

#[test]
fn lists_on_every_backend() {
    for backend in Backend::available() {
        for case in cases() {
            backend
                .scope(|| check_list(&PostingList::open(golden_list(&case)).unwrap(), &case))
                .unwrap();
        }
    }
}

#[test]
fn the_plain_reader_decodes_the_lists() {
    for case in cases() {
        let list = plain_reader::list::read(&golden_list(&case));
        assert_eq!(list.docs, widen(&case.docs), "{}", case.name);
        for (index, &doc) in case.docs.iter().enumerate().filter(|_| case.record >= Record::Freqs) {
            let (positions, freq) = (widen(&case.positions(doc)), list.freqs[index]);
            assert_eq!(freq, positions.len() as u64);
            assert!(case.record == Record::Freqs || list.positions[index] == positions);
            for corners in [&list.corners[index / 128], &list.corners[list.corners.len() - 1]] {
                let doc_len = u64::from(case.doc_len(doc));
                assert!(corners.is_sorted());
                assert!(corners.iter().any(|corner| freq <= corner.0 && doc_len >= corner.1));
            }
        }
    }
}

#[test]
fn the_lists_cover_every_kind_and_width() {
    let headers = |case| plain_reader::list::read(&golden_list(case)).headers;
    let all: BTreeSet<_> = cases().iter().flat_map(headers).collect();
    for stream in ["only block", "docs", "freqs", "positions"] {
        let of_stream = all.iter().filter(|header| header.0 == stream);
        let kinds: BTreeSet<_> = of_stream.map(|header| header.1.map(|byte| byte / 64)).collect();
        let other_kinds_or_varints = (stream == "docs").then_some(3);
        assert_eq!(kinds, [Some(0), Some(1), Some(2), other_kinds_or_varints].into(), "{stream}");
    }
    // This writer finds a bitmap better than any narrower Elias–Fano block.
    for header in (0xC4..=0xD7).chain([0xFE, 0xFF]) {
        assert!(all.contains(&("docs", Some(header))), "no block has the header {header:X}");
    }
    for width in 0..=32 {
        assert!(all.iter().any(|header| header.1 == Some(width)), "no frame of width {width}");
    }
}

/// Blocks of ids of every kind, full and not, each followed by a block of values.
#[test]
fn blocks_on_their_own() {
    let case = cases().into_iter().find(|case| case.name == "mixed").unwrap();
    let chunks = || case.docs.chunks(128).chain([&[][..]]);
    let values_of = |ids: &[u32]| Vec::from_iter(ids.iter().map(|&id| case.doc_len(id)));
    let (mut written, mut bytes, mut previous) = (Vec::new(), [0; block::MAX_BYTES], None);
    for ids in chunks() {
        let len = block::encode_ids(previous, ids, case.favor, &mut bytes).unwrap();
        written.extend_from_slice(&bytes[..len]);
        let len = block::encode_values(&values_of(ids), &mut bytes).unwrap();
        written.extend_from_slice(&bytes[..len]);
        previous = ids.last().copied();
    }
    let committed = golden("mixed.blocks", &written);
    let (input, mut plain) =
        (&mut plain_reader::Input(&committed), plain_reader::list::List::default());
    for ids in chunks() {
        let previous = plain.docs.last().map(|&id| id as u32);
        let block = block::IdBlock::open(previous, input.0).unwrap();
        assert_eq!(block.decode(&mut [0; 128]).unwrap(), ids);
        plain.read_block_of_ids(input);
        assert_eq!(block::ValueBlock::open(input.0).unwrap().decode(&mut [0; 128]), values_of(ids));
        assert_eq!(plain_reader::list::block_of_values(input), widen(&values_of(ids)));
    }
    assert_eq!((plain.docs, input.0.len()), (widen(&case.docs), 0));
}

#[test]
fn fixed_vectors() {
    let values = [0, -1, 1, 77, -4096, 4095];
    let bytes = golden("signed.vec", &FixedVec::<i16>::from_slice(&values).to_bytes());
    assert!(FixedVec::<i16, _>::open(&bytes[..]).unwrap().iter().eq(values));
    assert_eq!(plain_reader::vectors::fixed_vec(&bytes), values.map(i128::from));

    let values: [u64; 9] = std::array::from_fn(|index| inputs::noise(index as u64) >> 3);
    let bytes = golden("unsigned.vec", &FixedVec::<u64>::from_slice(&values).to_bytes());
    assert!(FixedVec::<u64, _>::open(&bytes[..]).unwrap().iter().eq(values));
    assert_eq!(plain_reader::vectors::fixed_vec(&bytes), values.map(i128::from));
}

#[test]
fn bit_vectors() {
    let bits = inputs::bits();
    let ones: Vec<usize> = (0..bits.len()).filter(|&index| bits[index]).collect();
    let expected = (bits.len() as u64, ones.iter().map(|&one| one as u64).collect());
    macro_rules! check {
        ($name:literal, $kind:ident) => {
            let built: $kind = bits.iter().copied().collect();
            let bytes = golden($name, built.as_bytes());
            let opened = $kind::open(&bytes[..]).unwrap();
            for (rank, &one) in ones.iter().enumerate() {
                assert_eq!((opened.rank1(one), opened.select1(rank)), (rank, Some(one)));
            }
            assert_eq!(plain_reader::vectors::bit_vector(&bytes), expected);
        };
    }
    check!("plain.bits", BitVector);
    check!("compressed.bits", CompressedBitVector);
    check!("sparse.bits", SparseBitVector);
}

/// The small cases, under terms that give the dictionary every kind of node.
fn stored_cases() -> Vec<(Vec<u8>, Case)> {
    let small = |case: &Case| case.docs.last().is_none_or(|&last| last < 4096);
    let named =
        cases().into_iter().filter(small).map(|case| (case.name.clone().into_bytes(), case));
    let one_doc = |doc| Case { docs: vec![doc], ..cases().swap_remove(0) };
    let bytes = (0..70).map(|byte| (vec![0xC3, 0x80 + byte], one_doc(byte.into())));
    let mut all: Vec<_> = named.chain(bytes).chain([(Vec::new(), one_doc(1))]).collect();
    all.sort_by(|a, b| a.0.cmp(&b.0));
    all
}

fn stored_contents() -> plain_reader::store::Store {
    let stored = stored_cases();
    let docs = stored.iter().filter_map(|(_, case)| case.docs.last()).max().unwrap() + 1;
    let name = |doc| if doc % 500 == 0 { format!("doc {doc}").into_bytes() } else { Vec::new() };
    plain_reader::store::Store {
        lists: stored.iter().map(|(term, case)| (term.clone(), case.encode())).collect(),
        doc_lengths: (0..docs).map(|doc| stored[0].1.doc_len(doc).into()).collect(),
        doc_names: (0..docs).map(name).collect(),
        columns: vec![("shard".into(), (0..docs).map(|doc| u64::from(doc % 3)).collect())],
        sections: vec![("é".into(), b"any bytes".to_vec())],
    }
}

#[test]
fn the_plain_reader_decodes_the_store() {
    let file = fs::read("tests/golden/store.postpack").unwrap();
    assert!(plain_reader::store::read(&file) == stored_contents());
}

#[cfg(feature = "store")]
#[test]
fn a_store() {
    let contents = stored_contents();
    let ([(column, values)], [(section, bytes)]) = (&contents.columns[..], &contents.sections[..])
    else {
        unreachable!()
    };
    let lengths: Vec<u32> = contents.doc_lengths.iter().map(|&len| len as u32).collect();
    let mut file = Vec::new();
    let mut writer = postpack::StoreWriter::new(&mut file);
    contents.lists.iter().for_each(|(term, list)| writer.add(term, list).unwrap());
    writer.set_doc_lengths(&lengths).unwrap();
    writer.set_doc_names(&contents.doc_names).unwrap();
    writer.add_doc_column(column, values).unwrap();
    writer.add_section(section, bytes).unwrap();
    writer.finish().unwrap();

    let store = postpack::Store::from_bytes(golden("store.postpack", &file)).unwrap();
    store.verify().unwrap();
    assert_eq!(store.len(), contents.lists.len());
    for (term, case) in stored_cases() {
        check_list(&store.get(term).unwrap().unwrap(), &case);
    }
    assert!(store.doc_lengths().unwrap().unwrap().iter().eq(lengths));
    assert!(store.doc_column(column).unwrap().unwrap().iter().eq(values.iter().copied()));
    assert_eq!(store.doc_name(500).unwrap().unwrap().as_slice(), b"doc 500");
    assert_eq!(store.section(section).unwrap().unwrap().as_slice(), bytes);
}
