//! The three bit vectors against a plain scan, on every back end.

use postpack::{
    Backend, BitVector, BitVectorBuilder, CompressedBitVector, Error, RankSelect, SparseBitVector,
};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

fn positions_of(bools: &[bool], bit: bool) -> Vec<usize> {
    (0..bools.len()).filter(|&index| bools[index] == bit).collect()
}

fn random_bools(len: usize, density: f64) -> Vec<bool> {
    let mut rng = StdRng::seed_from_u64(len as u64);
    (0..len).map(|_| rng.random_bool(density)).collect()
}

/// Asks every query at every `step`th argument, and just past the end.
fn assert_matches(bits: &dyn RankSelect, bools: &[bool], step: usize) {
    let (len, ones, zeros) = (bools.len(), positions_of(bools, true), positions_of(bools, false));
    assert_eq!((bits.len(), bits.is_empty()), (len, len == 0));
    assert_eq!((bits.count_ones(), bits.count_zeros()), (ones.len(), zeros.len()));

    let ends = [len, ones.len(), zeros.len()].map(|end| [end.wrapping_sub(1), end, end + 1]);
    let mut queries: Vec<usize> = (0..len).step_by(step).collect();
    queries.extend(ends.as_flattened().iter().chain(&[usize::MAX]));
    for &index in &queries {
        assert_eq!(bits.get(index), bools.get(index).copied(), "get({index})");
    }

    for (bit, positions) in [(true, &ones), (false, &zeros)] {
        // The batched calls append.
        let (mut ranks, mut places) = (vec![7], vec![Some(7)]);
        if bit {
            bits.rank1_many(&queries, &mut ranks);
            bits.select1_many(&queries, &mut places);
        } else {
            bits.rank0_many(&queries, &mut ranks);
            bits.select0_many(&queries, &mut places);
        }
        assert_eq!((ranks[0], places[0]), (7, Some(7)));
        assert_eq!((ranks.len(), places.len()), (queries.len() + 1, queries.len() + 1));
        for (at, &query) in queries.iter().enumerate() {
            let expected =
                (positions.partition_point(|&p| p < query), positions.get(query).copied());
            let single = match bit {
                true => (bits.rank1(query), bits.select1(query)),
                false => (bits.rank0(query), bits.select0(query)),
            };
            assert_eq!(single, expected, "rank and select of {bit} at {query}");
            assert_eq!((ranks[at + 1], places[at + 1]), expected, "batch of {bit} at {query}");
        }
    }
}

fn check_all_types(bools: &[bool], step: usize) {
    let ones = positions_of(bools, true);
    macro_rules! check {
        ($name:ident) => {{
            let built: $name = bools.iter().copied().collect();
            let from_positions = $name::from_positions(bools.len(), ones.clone()).unwrap();
            assert_eq!(from_positions.as_bytes(), built.as_bytes());

            let unaligned = [&[0xFF], built.as_bytes()].concat();
            let opened = $name::open(&unaligned[1..]).unwrap();
            assert_eq!(opened.as_bytes().as_ptr(), unaligned[1..].as_ptr());
            assert_eq!(opened, built);
            assert_eq!(opened.iter_ones().collect::<Vec<_>>(), ones);
            for backend in Backend::available() {
                backend.scope(|| assert_matches(&opened, bools, step)).unwrap();
            }
            built
        }};
    }
    check!(BitVector);
    check!(CompressedBitVector);
    let sparse = check!(SparseBitVector);
    for index in (0..bools.len() + 2).step_by(step).chain([usize::MAX]) {
        let after = ones.get(ones.partition_point(|&one| one < index));
        let before = ones[..ones.partition_point(|&one| one <= index)].last();
        assert_eq!(sparse.successor(index).as_ref(), after);
        assert_eq!(sparse.predecessor(index).as_ref(), before);
    }
}

#[test]
fn lengths_around_every_boundary() {
    for len in [0, 1, 62, 63, 64, 65, 495, 496, 497, 503, 504, 505, 511, 512, 513, 992, 1008] {
        check_all_types(&vec![false; len], 1);
        check_all_types(&vec![true; len], 1);
        check_all_types(&(1..=len).map(|at| at == len).collect::<Vec<_>>(), 1);
        check_all_types(&(1..=len).map(|at| at != len).collect::<Vec<_>>(), 1);
    }
}

#[test]
fn counters_restart_in_each_region() {
    for density in [0.0, 0.001, 0.1, 0.5, 0.99, 1.0] {
        check_all_types(&random_bools(140_000, density), 61);
    }
}

#[test]
fn blocks_of_every_class() {
    let blocks = (0..=63).flat_map(|ones| {
        let patterns = [1, 62, 11].into_iter();
        patterns.flat_map(move |stride| (1..=63).map(move |at| (at * stride + 62) % 63 < ones))
    });
    check_all_types(&blocks.collect::<Vec<_>>(), 1);
}

#[test]
fn clusters_far_apart() {
    for bit in [true, false] {
        let in_cluster = |at: usize| at < 700 || at == 200_000 || (450_000..451_500).contains(&at);
        let bools: Vec<bool> = (0..500_000).map(|at| in_cluster(at) == bit).collect();
        check_all_types(&bools, 97);
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 64,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn stretches_of_any_density(
        stretches in prop::collection::vec(
            (0..3000usize, prop_oneof![Just(0.0), Just(1.0), 0.0..0.05, 0.0..1.0]),
            0..8,
        ),
    ) {
        let bools = stretches.into_iter().flat_map(|(len, density)| random_bools(len, density));
        check_all_types(&bools.collect::<Vec<_>>(), 7);
    }
}

#[test]
fn a_sparse_vector_may_span_every_index() {
    let ones: Vec<usize> = (0..100_000).chain(usize::MAX - 100_000..usize::MAX).collect();
    let bits = SparseBitVector::from_positions(usize::MAX, ones.iter().copied()).unwrap();
    for (rank, &one) in ones.iter().enumerate() {
        assert_eq!((bits.rank1(one), bits.select1(rank)), (rank, Some(one)));
    }
    assert_eq!(bits.successor(100_000), Some(usize::MAX - 100_000));
    assert_eq!(bits.predecessor(usize::MAX / 2), Some(99_999));
    assert_eq!(bits.predecessor(usize::MAX), Some(usize::MAX - 1));
    assert_eq!(bits.select0(bits.count_zeros() - 1), Some(usize::MAX - 100_001));
}

#[test]
fn sizes_are_as_documented() {
    for len in [0, 1, 497, 5_000, 63_489, 1_000_000] {
        for density in [0.0, 0.01, 0.25, 0.5, 0.99] {
            let builder: BitVectorBuilder = random_bools(len, density).into_iter().collect();
            let share = |bits: &dyn RankSelect| {
                bits.size_in_bytes().saturating_sub(128) as f64 * 8.0 / len.max(1) as f64
            };
            assert!(share(&BitVector::from(builder.clone())) <= 1.05, "{len} bits at {density}");
            let limit = if (0.02..0.98).contains(&density) { 1.18 } else { 0.25 };
            assert!(share(&CompressedBitVector::from(builder)) <= limit, "{len} bits at {density}");
        }
    }
    let sparse = SparseBitVector::from_positions(10_240_000, (0..10_000).map(|at| at * 1024));
    assert!(sparse.unwrap().size_in_bytes() * 8 <= 10_000 * (3 + 10));
}

#[test]
fn positions_must_rise_and_be_in_range() {
    macro_rules! check {
        ($($name:ident),*) => {$(
            let build = |positions: [usize; 2]| $name::from_positions(10, positions).unwrap_err();
            assert!(matches!(build([5, 5]), Error::NotSorted { last: 5, value: 5 }));
            assert!(matches!(build([5, 4]), Error::NotSorted { last: 5, value: 4 }));
            assert!(matches!(build([5, 10]), Error::IndexOutOfRange { index: 10, len: 10 }));
            assert!($name::default().is_empty());
        )*};
    }
    check!(BitVector, CompressedBitVector, SparseBitVector);
}

#[test]
fn a_builder_ignores_what_follows_its_length() {
    let mut builder = BitVectorBuilder::from_words(vec![1, u64::MAX, u64::MAX], 66).unwrap();
    builder.push(false);
    builder.push(true);
    assert_eq!(builder.len(), 68);
    assert!(builder.finish::<BitVector>().iter_ones().eq([0, 64, 65, 67]));

    let error = BitVectorBuilder::from_words(vec![0], 65).unwrap_err();
    assert!(matches!(error, Error::TooShort { needed: 16, found: 8, .. }));
}

#[test]
fn clones_stay_on_a_cache_line() {
    let bits: BitVector = random_bools(1000, 0.5).into_iter().collect();
    for clone in vec![bits; 20] {
        assert_eq!(clone.as_bytes().as_ptr().addr() % 64, 0);
    }
}

#[test]
fn equality_needs_the_same_length_and_ones() {
    let bits = |len, one| BitVector::from_positions(len, [one]).unwrap();
    assert_eq!(bits(9, 3), bits(9, 3));
    assert_ne!(bits(9, 3), bits(10, 3));
    assert_ne!(bits(9, 3), bits(9, 4));
}

#[test]
#[cfg(target_pointer_width = "64")]
#[ignore = "needs over a gigabyte of memory"]
fn counts_past_32_bits() {
    let len = (1 << 32) + 100_000_000;
    let all_but_each_64th = || BitVectorBuilder::from_words(vec![!1; len / 64 + 1], len).unwrap();
    let check = |bits: &dyn RankSelect| {
        for zero in (0..len).step_by(64 * 1009).chain([1 << 32]) {
            let ones = zero / 64 * 63;
            assert_eq!((bits.rank1(zero), bits.rank0(zero + 1)), (ones, zero / 64 + 1));
            assert_eq!((bits.select1(ones), bits.select0(zero / 64)), (Some(zero + 1), Some(zero)));
        }
    };
    check(&BitVector::from(all_but_each_64th()));
    check(&CompressedBitVector::from(all_but_each_64th()));
}
