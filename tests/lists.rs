//! One list against a plain vector, on every back end.

#[path = "common/lists.rs"]
mod lists;

use std::io;

use lists::*;
use postpack::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

fn check_list(docs: &[DocId], favor: Favor, rng: &mut StdRng) {
    let bytes = encode(docs, favor);
    assert_eq!(bytes, Backend::Portable.scope(|| encode(docs, favor)).unwrap());
    let list = PostingList::open(&bytes[..]).unwrap();
    list.validate().unwrap();
    assert_eq!((list.len(), list.last()), (docs.len(), docs.last().copied()));
    assert_eq!(list.blocks().map(|block| block.len).sum::<usize>(), docs.len());

    let mut decoded = vec![1];
    list.decode_into(&mut decoded);
    assert_eq!(&decoded[1..], docs);
    assert_eq!(drain(list.cursor()), docs);
    assert!(list.iter().eq(docs.iter().copied()));
    assert!(list.iter().rev().eq(docs.iter().rev().copied()));
    for _ in 0..20 {
        let rank = rng.random_range(0..docs.len() + 2);
        assert_eq!(list.select(rank), docs.get(rank).copied());
        let id =
            docs.get(rank).unwrap_or(&TERMINATED).wrapping_add_signed(rng.random_range(-1..=1));
        assert_eq!(list.rank(id), docs.partition_point(|&doc| doc < id));
        assert_eq!(list.contains(id), docs.binary_search(&id).is_ok());
    }
    assert!(!list.contains(TERMINATED));
    (0..3).for_each(|_| check_cursor(list.cursor(), docs, rng));
}

#[test]
fn random_lists_read_back_by_every_method() {
    on_every_backend(|| {
        for seed in 0..200 {
            let rng = &mut StdRng::seed_from_u64(seed);
            let universe = random_universe(rng);
            let docs = random_docs(rng, universe, seed % 3 == 0);
            check_list(&docs, FAVORS[seed as usize / 3 % 3], rng);
        }
    });
}

#[test]
fn lists_of_runs_read_back_by_every_method() {
    on_every_backend(|| {
        let mut in_format_2 = 0;
        for seed in 0..36 {
            let rng = &mut StdRng::seed_from_u64(seed);
            let docs = random_runs(rng, seed % 4 == 0);
            check_list(&docs, FAVORS[seed as usize % 3], rng);
            in_format_2 += list(&docs).format_version() - 1;
        }
        assert!(in_format_2 > 12, "only {in_format_2} lists have blocks of runs");
    });
}

#[test]
fn a_run_costs_the_same_at_any_length() {
    for len in [1000, 3_000_000] {
        let list = list(&Vec::from_iter((5..len).chain(2 * len..3 * len)));
        assert!(list.as_bytes().len() < 40);
        assert_eq!(Vec::from_iter(list.blocks().map(|block| block.kind)), [BlockKind::Runs]);
        assert_eq!(list.cursor().runs(), (&[5, 2 * len][..], &[len, 3 * len][..]));
    }
}

#[test]
fn runs_may_be_far_apart_and_end_at_the_last_id() {
    let starts = (0..100).map(|run| run * run * 400_000).chain([TERMINATED - 300]);
    let docs: Vec<_> = starts.flat_map(|start| start..start + 300).collect();
    assert_eq!(list(&docs).format_version(), 2);
    on_every_backend(|| check_list(&docs, Favor::Size, &mut StdRng::seed_from_u64(0)));
}

#[test]
fn only_runs_of_bare_ids_need_format_2_and_a_writer_can_refuse_it() {
    let version = |bytes| PostingList::open(bytes).unwrap().format_version();
    let (runs, scattered) = (generators::runs(50_000, 2000, 1), generators::uniform(9000, 0.3, 1));
    assert_eq!([&runs, &scattered].map(|docs| version(encode(docs, Favor::Size))), [2, 1]);
    assert_eq!(version(encode_postings(&random_postings(1, &runs), Record::Freqs)), 1);

    let mut writer = PostingWriter::new().format_1_only(true);
    writer.extend_from_slice(&runs).unwrap();
    let list = PostingList::open(writer.finish()).unwrap();
    assert_eq!(list.format_version(), 1);
    (0..20).for_each(|seed| check_cursor(list.cursor(), &runs, &mut StdRng::seed_from_u64(seed)));
}

#[test]
fn every_width_with_every_kind_of_exception() {
    on_every_backend(|| {
        let rng = &mut StdRng::seed_from_u64(0);
        for (width, high) in (0..=24).flat_map(|width| [1, 5, 31 - width].map(|high| (width, high)))
        {
            for exceptions in [0, 1, 8, 9, 40] {
                let mut next = 0u64;
                let docs = (0..300).map(|index| {
                    let bits = if index * 37 % 128 < exceptions { width + high } else { width };
                    next += rng.random_range(0..1u64 << bits) + 1;
                    next - 1
                });
                let docs: Vec<_> =
                    docs.take_while(|&doc| doc < TERMINATED.into()).map(|doc| doc as u32).collect();
                check_list(&docs, Favor::Size, rng);
            }
        }
    });
}

#[test]
fn long_runs_of_bitmaps_and_far_seeks() {
    on_every_backend(|| {
        for density in [0.5, 0.02] {
            let docs = generators::uniform((100_000.0 / density) as u32, density, 1);
            let list = list(&docs);
            list.validate().unwrap();
            for stride in [100, 3000, 40_000] {
                let mut cursor = list.cursor();
                for (rank, &doc) in docs.iter().enumerate().step_by(stride) {
                    assert_eq!(cursor.seek(doc), doc);
                    assert_eq!(cursor.remaining(), Some((docs.len() - rank) as u32));
                }
            }
        }
    });
}

#[test]
fn lengths_around_a_block_end_where_they_should() {
    on_every_backend(|| {
        for (len, step) in [0, 1, 3, 4, 62, 63, 127, 128, 129, 256, 300, 4096]
            .into_iter()
            .flat_map(|len| [(len, 1), (len, 2), (len, 1000)])
        {
            let docs: Vec<_> = (0..len).map(|index| index * step).collect();
            check_list(&docs, Favor::Size, &mut StdRng::seed_from_u64(0));
            let mut cursor = list(&docs).into_cursor();
            if let Some(&last) = docs.last() {
                assert_eq!((cursor.seek(last), cursor.seek(last + 1)), (last, TERMINATED));
            }
            check_exhausted(cursor);
        }
    });
}

#[test]
fn a_seek_never_goes_back() {
    let mut cursor = list(&Vec::from_iter(0..128)).into_cursor();
    assert_eq!((cursor.seek(100), cursor.seek(5)), (100, 100));
}

#[test]
fn an_iterator_whose_ends_cross_is_empty() {
    let list = list(&Vec::from_iter(0..1000));
    let mut docs = list.iter();
    assert_eq!((docs.nth(500), docs.len()), (Some(500), 499));
    assert_eq!((docs.nth_back(899), docs.len(), docs.next()), (None, 0, None));
}

#[test]
fn a_gap_above_two_to_the_31_after_small_gaps() {
    let docs: Vec<_> = (0..200).chain((0..200).map(|doc| 3_000_000_000 + doc)).collect();
    on_every_backend(|| check_list(&docs, Favor::Size, &mut StdRng::seed_from_u64(0)));
}

#[test]
fn slices_and_single_pushes_write_the_same_bytes() {
    let rng = &mut StdRng::seed_from_u64(3);
    let mut writer = PostingWriter::new();
    for _ in 0..100 {
        let docs = random_docs(rng, 20_000, false);
        let mut rest = &docs[..];
        while !rest.is_empty() {
            let len = [0, 1, 127, 128, 129, 256, 300][rng.random_range(0..7)].min(rest.len());
            match rng.random() {
                true => writer.extend_from_slice(&rest[..len]).unwrap(),
                false => rest[..len].iter().for_each(|&doc| writer.push(doc).unwrap()),
            }
            rest = &rest[len..];
        }
        assert_eq!(writer.len(), docs.len());
        assert_eq!(writer.finish(), encode(&docs, Favor::Size));
    }
}

#[test]
fn an_id_out_of_order_names_both_and_changes_nothing() {
    for len in [6, 128, 129] {
        let (mut writer, last) = (PostingWriter::new(), len - 1);
        (0..len).for_each(|doc| writer.push(doc).unwrap());
        for bad in [last, last - 1, TERMINATED] {
            for error in [writer.push(bad), writer.extend_from_slice(&[bad])] {
                let message = error.unwrap_err().to_string();
                assert!(message.contains(&bad.to_string()) && message.contains(&last.to_string()));
            }
        }
        let error = writer.extend_from_slice(&[500, 600, 550]).unwrap_err();
        assert!(matches!(error, Error::DocOutOfOrder { last: 600, doc: 550 }));
        writer.push(len).unwrap();
        assert_eq!(writer.finish(), encode(&Vec::from_iter(0..=len), Favor::Size));
    }
}

#[test]
fn a_failed_write_keeps_the_list() {
    let docs = generators::uniform(2000, 0.5, 1);
    let postings = random_postings(1, &docs);
    let expected = encode_postings(&postings, Record::Positions);
    let mut writer = PostingWriter::recording(Record::Positions);
    for (index, posting) in postings.iter().enumerate() {
        writer.push_with_positions(posting.doc, &posting.positions, posting.doc_len).unwrap();
        let error = writer.finish_into(&mut vec![0; index / 4][..]).unwrap_err();
        assert!(matches!(error, Error::Io(error) if error.kind() == io::ErrorKind::WriteZero));
    }
    let mut bytes = Vec::new();
    assert_eq!(writer.finish_into(&mut bytes).unwrap(), expected.len());
    assert_eq!(bytes, expected);
}

#[test]
fn a_million_tiny_lists_cost_at_most_a_byte_more_than_their_varints() {
    let rng = &mut StdRng::seed_from_u64(4);
    let mut writer = PostingWriter::new();
    for _ in 0..1_000_000 {
        let (mut doc, mut varints) = (0, 0);
        for _ in 0..rng.random_range(1..=3) {
            let gap = (rng.random::<u32>() >> rng.random_range(2..32)).max(1);
            doc += gap;
            varints += gap.ilog2() as usize / 7 + 1;
            writer.push(doc).unwrap();
        }
        assert!(writer.finish_into(io::sink()).unwrap() <= varints + 1);
    }
}

#[test]
fn lists_and_cursors_cross_threads() {
    fn shared<T: Send + Sync + Clone>(value: T) -> T {
        value
    }
    let list = shared(list(&[1, 2]));
    assert_eq!(shared(Union::new(vec![shared(list.cursor())])).count(), 2);
}

#[test]
fn solid_blocks_join_bitmaps_only_in_short_runs() {
    let docs: Vec<DocId> = (0..128 * 100 + 1).filter(|&doc| doc != 5).collect();
    let mut writer = PostingWriter::new().format_1_only(true);
    writer.extend_from_slice(&docs).unwrap();
    let kinds: Vec<_> =
        PostingList::open(writer.finish()).unwrap().blocks().map(|block| block.kind).collect();
    assert_eq!(kinds[..9], [postpack::BlockKind::Bitmap; 9]);
    assert_eq!(kinds[9..], [postpack::BlockKind::Packed; 91]);
}
