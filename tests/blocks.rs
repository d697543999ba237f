//! Blocks on their own against plain vectors, and on any bytes.

#[path = "common/any_block.rs"]
mod any_block;
#[path = "common/heap.rs"]
mod heap;
#[path = "common/lists.rs"]
mod lists;

use lists::{FAVORS, on_every_backend};
use postpack::block::{IdBlock, MAX_BYTES, ValueBlock, encode_ids, encode_values};
use postpack::{BLOCK_LEN, DocId, Error, Favor, TERMINATED};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

/// Up to 128 values of some width, with no outliers, a few or many.
fn random_values(rng: &mut StdRng, widest: u32) -> Vec<u32> {
    let len = if rng.random() { BLOCK_LEN } else { rng.random_range(0..BLOCK_LEN) };
    let width = rng.random_range(0..=widest) >> rng.random_range(0..3);
    let (wide, outliers) = (rng.random_range(width..=widest), [0, 3, 30][rng.random_range(0..3)]);
    let value = |_| {
        let width = if rng.random_ratio(outliers, 128) { wide } else { width };
        rng.random::<u32>().unbounded_shr(32 - width)
    };
    (0..len).map(value).collect()
}

/// The previous id, and ids after it.
fn random_ids(rng: &mut StdRng) -> (Option<DocId>, Vec<DocId>) {
    let previous =
        [None, Some(0), Some(rng.random()), Some(TERMINATED - 300)][rng.random_range(0..4)];
    let mut next = previous.map_or(0, |previous| previous.saturating_add(1));
    let ids = random_values(rng, 27).into_iter().map_while(|gap| {
        next = next.checked_add(gap + 1)?;
        Some(next - 1)
    });
    (previous, ids.collect())
}

#[test]
fn ids_decode_and_are_found_with_no_allocation() {
    on_every_backend(|| {
        let rng = &mut StdRng::seed_from_u64(1);
        for round in 0..900 {
            let ((previous, ids), mut page) = (random_ids(rng), [0xA5; MAX_BYTES + 64]);
            let ((), usage) = heap::measure(|| {
                let len = encode_ids(previous, &ids, FAVORS[round % 3], &mut page).unwrap();
                assert!(len <= MAX_BYTES && page[len..].iter().all(|&byte| byte == 0xA5));
                let bytes = if round % 2 == 0 { &page[..len] } else { &page };
                let block = IdBlock::open(previous, bytes).unwrap();
                assert_eq!((block.byte_len(), block.last()), (len, ids.last().copied()));
                assert_eq!(block.decode(&mut [0; BLOCK_LEN]).unwrap(), ids);
                let near = ids.iter().step_by(9).flat_map(|&id| [id.saturating_sub(1), id, id + 1]);
                for target in near.chain([0, TERMINATED]) {
                    let index = ids.partition_point(|&id| id < target);
                    assert_eq!(block.seek(target).unwrap(), ids.get(index).map(|&id| (index, id)));
                }
            });
            assert_eq!(usage.peak, 0);
        }
    });
}

#[test]
fn values_decode_and_are_read_singly_with_no_allocation() {
    on_every_backend(|| {
        let rng = &mut StdRng::seed_from_u64(2);
        for round in 0..900 {
            let (values, mut page) = (random_values(rng, 32), [0xA5; MAX_BYTES + 64]);
            let ((), usage) = heap::measure(|| {
                let len = encode_values(&values, &mut page[..MAX_BYTES]).unwrap();
                let block =
                    ValueBlock::open(if round % 2 == 0 { &page[..len] } else { &page }).unwrap();
                assert_eq!(block.byte_len(), len);
                assert_eq!(block.decode(&mut [0; BLOCK_LEN]), values);
                assert!(
                    (0..=BLOCK_LEN).all(|index| block.get(index) == values.get(index).copied())
                );
            });
            assert_eq!(usage.peak, 0);
        }
    });
}

#[test]
fn bad_input_is_named_and_writes_nothing() {
    let mut out = [7; 6];
    let mut encode = |previous, ids: &[DocId]| encode_ids(previous, ids, Favor::Size, &mut out);
    assert!(matches!(encode(Some(5), &[5]), Err(Error::DocOutOfOrder { last: 5, doc: 5 })));
    assert!(matches!(encode(None, &[3, 2]), Err(Error::DocOutOfOrder { last: 3, doc: 2 })));
    assert!(matches!(encode(None, &[TERMINATED]), Err(Error::ReservedDoc { .. })));
    assert!(matches!(encode(Some(TERMINATED), &[0]), Err(Error::DocOutOfOrder { .. })));
    assert!(matches!(encode(None, &[1 << 30]), Err(Error::TooShort { found: 6, .. })));
    let too_many = Vec::from_iter(0..129);
    assert!(matches!(encode(None, &too_many), Err(Error::LimitExceeded { found: 129, .. })));
    assert!(matches!(encode_values(&too_many, &mut out), Err(Error::LimitExceeded { .. })));
    assert!(matches!(encode_values(&too_many[1..], &mut out), Err(Error::TooShort { .. })));
    assert_eq!(out, [7; 6]);
}

#[test]
fn a_cut_block_is_refused_and_any_bytes_may_change() {
    on_every_backend(|| {
        let (rng, mut outcomes) = (&mut StdRng::seed_from_u64(3), [0; 2]);
        for round in 0..300 {
            let ((previous, ids), mut page) = (random_ids(rng), [0; MAX_BYTES]);
            let len = encode_ids(previous, &ids, FAVORS[round % 3], &mut page).unwrap();
            assert!((0..len).all(|cut| IdBlock::open(previous, &page[..cut]).is_err()));
            for _ in 0..12 {
                let (mut bytes, at) = (page, rng.random_range(0..len) >> rng.random_range(0..6));
                bytes[at] ^= rng.random::<u8>() >> rng.random_range(0..8);
                let bytes = &bytes[..rng.random_range(len..=MAX_BYTES.min(len + 80))];
                let previous =
                    if rng.random_ratio(1, 8) { Some(!0 << (at % 32)) } else { previous };
                outcomes[usize::from(any_block::read_every_way(previous, bytes, rng))] += 1;
            }
        }
        assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
    });
}
