//! The headerless body, as posting lists use it.

use rand::rngs::StdRng;
use rand::{Rng, RngExt, SeedableRng};

use super::{One, SparseBitVector, SparseShape};
use crate::simd::{Backend, Simd, dispatch};

/// Runs of small gaps, parted by the odd gap of up to `2^long_gap_bits`.
fn clustered(rng: &mut StdRng, ones: usize, long_gap_bits: u32) -> Vec<u64> {
    let run = 1 << rng.random_range(0..10);
    let short_gap = 1 << rng.random_range(0..8);
    let mut next = 0;
    let positions = (0..ones).map(|_| {
        let limit = if rng.random_ratio(1, run) { 1u64 << long_gap_bits } else { short_gap };
        next += 1 + rng.random_range(0..limit);
        next - 1
    });
    positions.collect()
}

fn check_body(simd: impl Simd, rng: &mut StdRng, len: u64, positions: &[u64]) {
    let shape = SparseShape::new(len, positions.len() as u64).unwrap();
    let mut bytes = vec![0xFF];
    shape.write(positions.iter().copied(), &mut bytes);
    assert_eq!(bytes.len() as u64, 1 + shape.byte_len());
    bytes.extend((0..rng.random_range(0..20)).map(|_| rng.random::<u8>()));
    let view = SparseBitVector::view(shape, &bytes[1..]);

    let ones: Vec<One> = (0..).map_while(|rank| view.one_at(simd, rank)).collect();
    assert!(ones.iter().map(|one| one.position).eq(positions.iter().copied()));
    let successor = |target| ones.get(positions.partition_point(|&at| at < target)).copied();
    assert_eq!(view.successor_of(simd, 0), ones.first().copied());
    for (rank, &one) in ones.iter().enumerate() {
        assert_eq!(one.rank, rank);
        assert_eq!(view.next_one(one), ones.get(rank + 1).copied());
        assert_eq!(view.previous_one(one), rank.checked_sub(1).map(|rank| ones[rank]));
        let reach = 1 << rng.random_range(0..10);
        let count = rng.random_range(0..reach);
        assert_eq!(view.one_after(simd, one, count), ones.get(rank + count).copied());

        let ahead = positions.get(rank + count + 1).copied().unwrap_or(len);
        for target in [one.position + 1, rng.random_range(one.position..ahead) + 1, ahead] {
            assert_eq!(view.successor_of(simd, target), successor(target));
            assert_eq!(view.successor_from(simd, one, target), successor(target));
        }
    }
}

#[test]
fn every_search_agrees_with_the_positions() {
    for backend in Backend::available() {
        let rng = &mut StdRng::seed_from_u64(1);
        for ones in [0, 1, 2, 3, 63, 64, 65, 128, 129, 700, 3000] {
            for long_gap_bits in [0, 3, 10, 20, 50] {
                let positions = clustered(rng, ones, long_gap_bits);
                let end = positions.last().map_or(0, |last| last + 1);
                for len in [end, end * 3 + 1, u64::MAX] {
                    backend
                        .scope(|| dispatch!(|simd| check_body(simd, rng, len, &positions)))
                        .unwrap();
                }
            }
        }
    }
}

fn check_garbage(simd: impl Simd, rng: &mut StdRng) {
    let len = (rng.random::<u64>() >> rng.random_range(0..64)).max(1);
    let ones = rng.random_range(1..=len.min(2000));
    let shape = SparseShape::new(len, ones).unwrap();
    let mut bytes = vec![0; rng.random_range(0..=2 * shape.byte_len() as usize)];
    for chunk in bytes.chunks_mut(rng.random_range(1..100)) {
        match rng.random_range(0..3) {
            0 => chunk.fill(0xFF),
            1 => rng.fill_bytes(chunk),
            _ => {}
        }
    }
    let view = SparseBitVector::view(shape, &bytes);
    for _ in 0..50 {
        let from = view.one_at(simd, rng.random_range(0..ones as usize)).unwrap();
        let target = rng.random_range(0..len);
        assert_eq!(view.previous_one(from).map(|one| one.rank), from.rank.checked_sub(1));
        assert!(view.successor_of(simd, target).is_none_or(|one| one.rank < ones as usize));
        let later = [
            view.next_one(from),
            view.one_after(simd, from, rng.random_range(1..100)),
            view.successor_from(simd, from, target),
        ];
        for one in later.into_iter().flatten() {
            assert!(from.rank < one.rank && one.rank < ones as usize);
        }
    }
}

#[test]
fn ranks_move_forward_on_any_bytes() {
    for backend in Backend::available() {
        let rng = &mut StdRng::seed_from_u64(2);
        for _ in 0..500 {
            backend.scope(|| dispatch!(|simd| check_garbage(simd, rng))).unwrap();
        }
    }
}

#[test]
fn a_small_body_has_no_overhead() {
    assert_eq!(SparseShape::new(0, 0).unwrap().byte_len(), 0);
    assert_eq!(SparseShape::new(250_000, 2).unwrap().byte_len(), 5);
    assert_eq!(SparseShape::new(1, 2), None);
    assert_eq!(SparseShape::new(u64::MAX, u64::MAX), None);
}
