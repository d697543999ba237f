//! Frequencies, positions and block maxima.

#[path = "common/lists.rs"]
mod lists;

use lists::*;
use postpack::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

fn check_streams(postings: &[Posting], record: Record, rng: &mut StdRng) {
    let bytes = encode_postings(postings, record);
    assert_eq!(bytes, Backend::Portable.scope(|| encode_postings(postings, record)).unwrap());
    let list = PostingList::open(&bytes[..]).unwrap();
    list.validate().unwrap();
    let StreamSizes { header, skip, docs, freqs, maxima, positions, .. } = list.stream_sizes();
    assert_eq!(header + skip + docs + freqs + maxima + positions, bytes.len());

    let docs: Vec<_> = postings.iter().map(|posting| posting.doc).collect();
    check_cursor(list.cursor(), &docs, rng);
    check_cursor(list.term_cursor().unwrap(), &docs, rng);
    let mut positions = vec![1];
    for stride in [1, 7, 300] {
        let mut cursor = list.term_cursor().unwrap();
        for posting in postings.iter().step_by(stride) {
            cursor.seek(posting.doc);
            for _ in 0..rng.random_range(1..=2) {
                cursor.positions(&mut positions);
                let expected =
                    if record == Record::Positions { &posting.positions[..] } else { &[] };
                assert_eq!(positions, expected);
            }
            assert_eq!(cursor.freq() as usize, posting.positions.len());
        }
        cursor.seek(TERMINATED);
        cursor.positions(&mut positions);
        assert_eq!((cursor.freq(), positions.len()), (0, 0));
    }

    for block in postings.chunks(BLOCK_LEN) {
        let max = list.block_max(block[0].doc).unwrap();
        let pairs = block.iter().map(|posting| (posting.positions.len() as u32, posting.doc_len));
        assert_eq!(Some(max.max_freq()), pairs.clone().map(|pair| pair.0).max());
        assert_eq!(Some(max.min_doc_len()), pairs.clone().map(|pair| pair.1).min());
        for (freq, len) in pairs {
            assert!(max.corners().any(|corner| corner.0 >= freq && corner.1 <= len));
        }
    }
}

#[test]
fn random_streams_read_back() {
    on_every_backend(|| {
        for seed in 0..60 {
            let rng = &mut StdRng::seed_from_u64(seed);
            let universe = random_universe(rng);
            let postings = random_postings(seed, &random_docs(rng, universe, false));
            check_streams(&postings, [Record::Freqs, Record::Positions][seed as usize % 2], rng);
        }
    });
}

#[test]
fn lengths_around_a_block() {
    for len in [0, 1, 3, 4, 127, 128, 129, 131, 256] {
        let postings = random_postings(len.into(), &Vec::from_iter(0..len));
        for record in [Record::Freqs, Record::Positions] {
            check_streams(&postings, record, &mut StdRng::seed_from_u64(0));
        }
    }
}

#[test]
fn huge_frequencies_and_positions() {
    let mut postings = random_postings(0, &Vec::from_iter(0..200));
    postings[5].positions = (0..100_000).map(|index| index * 3).collect();
    postings[150].positions = vec![0, u32::MAX, u32::MAX];
    on_every_backend(|| check_streams(&postings, Record::Positions, &mut StdRng::seed_from_u64(0)));

    let mut writer = PostingWriter::recording(Record::Freqs);
    (0..200).for_each(|doc| writer.push_with_freq(doc, u32::MAX - doc, u32::MAX).unwrap());
    let list = PostingList::open(writer.finish()).unwrap();
    list.validate().unwrap();
    let mut cursor = list.term_cursor().unwrap();
    (0..200).for_each(|doc| assert_eq!((cursor.seek(doc), cursor.freq()), (doc, u32::MAX - doc)));
}

#[test]
fn positions_after_a_seek_do_not_depend_on_earlier_blocks() {
    let postings = random_postings(0, &Vec::from_iter(0..1000));
    let mut bytes = encode_postings(&postings, Record::Positions);
    let stream = PostingList::open(&bytes).unwrap().stream_sizes().positions;
    let start = bytes.len() - stream;
    bytes[start + 32..start + stream / 2].fill(0xFF);

    let mut cursor = PostingList::open(&bytes).unwrap().into_term_cursor().unwrap();
    let mut positions = Vec::new();
    cursor.seek(990);
    cursor.positions(&mut positions);
    assert_eq!(positions, postings[990].positions);
}

#[test]
fn bad_input_is_named_and_changes_nothing() {
    let mut writer = PostingWriter::recording(Record::Freqs);
    writer.push_with_freq(1, 1, 9).unwrap();
    assert!(matches!(writer.push_with_freq(2, 0, 9), Err(Error::ZeroFrequency { doc: 2 })));
    assert!(matches!(writer.push(2), Err(Error::WrongRecord { .. })));
    assert!(matches!(writer.push_with_positions(2, &[1], 9), Err(Error::WrongRecord { .. })));
    writer.push_with_freq(2, 1, 9).unwrap();
    assert_eq!(drain(PostingList::open(writer.finish()).unwrap().cursor()), [1, 2]);

    let mut writer = PostingWriter::recording(Record::Positions);
    let error = writer.push_with_positions(3, &[1, 8, 7], 9).unwrap_err();
    assert!(matches!(error, Error::PositionOutOfOrder { doc: 3, last: 8, position: 7 }));
    assert!(matches!(writer.push_with_positions(3, &[], 9), Err(Error::ZeroFrequency { doc: 3 })));
    let too_many = vec![0; MAX_POSITIONS_PER_DOC + 1];
    assert!(matches!(
        writer.push_with_positions(3, &too_many, 9),
        Err(Error::LimitExceeded { .. })
    ));
    assert!(writer.is_empty());

    assert!(list(&[1]).term_cursor().unwrap_err().to_string().contains("frequencies"));
    assert_eq!(list(&[1]).block_max(1), None);
}
