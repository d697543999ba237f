//! Roaring bitmaps against sorted vectors.

#![cfg(feature = "roaring")]

use postpack::roaring::{RoaringCursor, extend_writer, to_bitmap, to_list};
use postpack::{
    BLOCK_LEN, Difference, DocCursor, Error, Intersection, Keep, PostingList, PostingWriter,
    TERMINATED, Union,
};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use roaring::RoaringBitmap;

/// Runs, dense ids and sparse ones, from the first id on or up to the last.
fn random_ids(seed: u64) -> Vec<u32> {
    let mut rng = StdRng::seed_from_u64(seed);
    let (mut ids, mut next) = (Vec::new(), 0);
    for _ in 0..rng.random_range(0..8) {
        let (pieces, longest_run, widest_gap) =
            [(2, 70_000, 9), (200, 90, 900), (6_000, 2, 3), (300, 1, 2_000)]
                [rng.random_range(0..4)];
        for _ in 0..pieces {
            let end = next + rng.random_range(1..=longest_run);
            ids.extend(next..end);
            next = end + rng.random_range(1..=widest_gap);
        }
    }
    if seed.is_multiple_of(2) {
        ids
    } else {
        ids.iter().rev().map(|id| TERMINATED - 1 - id).collect()
    }
}

fn bitmap_of(ids: &[u32], with_runs: bool) -> RoaringBitmap {
    let mut bitmap = RoaringBitmap::from_iter(ids);
    if with_runs {
        bitmap.optimize();
    }
    bitmap
}

#[test]
fn conversions_keep_every_id_in_the_smallest_containers() {
    let around_array_limit = (4095..=4097).map(|len| (0..len).map(|id| id * 3).collect());
    for (ids, case) in (0..24).map(random_ids).chain(around_array_limit).zip(0..) {
        let mut writer = PostingWriter::new();
        writer.extend_from_slice(&ids).unwrap();
        let bytes = writer.finish();
        assert!(to_list(&bitmap_of(&ids, case % 3 == 0)).unwrap() == bytes);

        let (bitmap, mut saved) =
            (to_bitmap(PostingList::open(bytes).unwrap().cursor()), Vec::new());
        bitmap.serialize_into(&mut saved).unwrap();
        assert!(
            RoaringBitmap::deserialize_from(&saved[..]).unwrap().iter().eq(ids.iter().copied())
        );
        assert!(saved.len() <= bitmap_of(&ids, true).serialized_size());
    }
}

#[test]
fn a_cursor_follows_any_sequence_of_calls() {
    for seed in 0..24 {
        let (ids, mut rng) = (random_ids(seed), StdRng::seed_from_u64(seed));
        let mut bitmap = bitmap_of(&ids, seed % 4 < 2);
        bitmap.extend(seed.is_multiple_of(3).then_some(TERMINATED));
        let (mut cursor, mut left) = (RoaringCursor::new(&bitmap), &ids[..]);
        let below = |ids: &[u32], end: u64| ids.partition_point(|&id| u64::from(id) < end);
        let mut calls_after_end = 0;
        while calls_after_end < 10 {
            let doc = left.first().copied().unwrap_or(TERMINATED);
            assert_eq!(cursor.doc(), doc);
            if left.len().is_multiple_of(50) {
                assert_eq!(cursor.remaining(), Some(left.len() as u32));
            }
            calls_after_end += usize::from(left.is_empty());
            let reach = 1 << rng.random_range(0..14);
            let target = doc.saturating_add_signed(rng.random_range(-2..reach));
            let passed = match rng.random_range(0..5) {
                0 => {
                    assert_eq!(cursor.advance(), left.get(1).copied().unwrap_or(TERMINATED));
                    left.len().min(1)
                }
                1 => {
                    assert_eq!(cursor.seek(target), cursor.doc());
                    below(left, target.into())
                }
                2 => {
                    let mut block = [0; BLOCK_LEN];
                    let len = cursor.read_block(&mut block);
                    assert_eq!((&block[..len], len == 0), (&left[..len], left.is_empty()));
                    len
                }
                3 => {
                    let target = target.min(TERMINATED - 1);
                    let kept = cursor.retain(&mut [target], Keep::Present);
                    assert_eq!(kept == 1, left.binary_search(&target).is_ok());
                    below(left, target.into())
                }
                _ => {
                    let (start, len) = (target / 64 * 64, rng.random_range(1..20));
                    let (mut words, mut expected) = (vec![4; len], vec![4; len]);
                    cursor.fill_bits(start, &mut words);
                    let passed = below(left, u64::from(start) + 64 * len as u64);
                    for id in &left[below(left, start.into())..passed] {
                        expected[(id - start) as usize / 64] |= 1 << (id % 64);
                    }
                    assert_eq!(words, expected);
                    passed
                }
            };
            left = &left[passed..];
        }
        assert_eq!(cursor.size_hint() as usize, ids.len());
    }
}

#[test]
fn a_bitmap_filters_a_list() {
    for seed in 0..12 {
        let [a, b] = [seed, seed + 100].map(|seed| bitmap_of(&random_ids(seed), true));
        let list = PostingList::open(to_list(&a).unwrap()).unwrap();
        let both = || -> Vec<Box<dyn DocCursor>> {
            vec![Box::new(list.cursor()), Box::new(RoaringCursor::new(&b))]
        };
        assert_eq!(u64::from(Intersection::new(both()).count()), a.intersection_len(&b));
        assert_eq!(u64::from(Union::new(both()).count()), a.union_len(&b));
        assert!(to_bitmap(Union::new(both())).iter().eq(&a | &b));
        assert!(to_bitmap(Intersection::new(both())).iter().eq(&a & &b));
        assert!(
            to_bitmap(Difference::new(list.cursor(), RoaringCursor::new(&b))).iter().eq(&a - &b)
        );
        assert!(
            to_bitmap(Difference::new(RoaringCursor::new(&b), list.cursor())).iter().eq(&b - &a)
        );
    }
}

#[test]
fn a_full_bitmap_counts_every_doc_id() {
    assert_eq!(RoaringCursor::new(&RoaringBitmap::full()).count(), u32::MAX);
}

#[test]
fn a_refused_bitmap_adds_nothing() {
    let mut writer = PostingWriter::new();
    writer.push(5).unwrap();
    let reserved = extend_writer(&mut writer, &(6..500).chain([TERMINATED]).collect());
    assert!(matches!(reserved, Err(Error::ReservedDoc { last: Some(499) })));
    let early = extend_writer(&mut writer, &(5..500).collect());
    assert!(matches!(early, Err(Error::DocOutOfOrder { last: 5, doc: 5 })));
    assert_eq!(writer.len(), 1);
}
