//! Everything that only reads.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use postpack::{Backend, ConstFixedVec, FixedVec};
use rand::RngExt;

use crate::{Int, at_every_width, packed_by_hand, rng, sample};

#[test]
fn every_type_has_the_documented_layout() {
    fn check<T: Int>(width: u32) {
        for len in [0, 1, 2, 7, 8, 9, 65] {
            let (values, vec) = sample::<T>(&mut rng(width), width, len);
            let bytes = packed_by_hand(&values, width);
            assert_eq!(vec.as_bytes(), bytes, "width {width}");

            let exact = FixedVec::<T, _>::from_parts(&bytes[..], width, len).unwrap();
            for index in 0..=len {
                assert_eq!(exact.get(index), values.get(index).copied(), "width {width}");
            }
        }
    }
    at_every_width!(check: u8, u16, u32, u64, i8, i16, i32, i64);
}

#[test]
fn widths_are_least_or_rounded_as_asked() {
    assert_eq!(FixedVec::<u64>::from_slice(&[]).width(), 0);
    assert_eq!(FixedVec::<u64>::from_slice(&[0, 0]).width(), 0);
    assert_eq!(FixedVec::<usize>::from_slice(&[3, 1023]).width(), 10);
    assert_eq!(FixedVec::<u64>::from_slice(&[3, 1024]).width(), 11);
    assert_eq!(FixedVec::<isize>::from_slice(&[-4, 3]).width(), 3);
    assert_eq!(FixedVec::<i8>::from_slice(&[4]).width(), 4);
    assert_eq!(FixedVec::<i64>::from_slice(&[i64::MIN, i64::MAX]), [i64::MIN, i64::MAX]);
    for (value, width) in [(0, 1), (1, 1), (4, 4), (255, 8), (256, 16), (1 << 32, 64)] {
        assert_eq!(FixedVec::<u64>::from_slice_power_of_two(&[value]).width(), width);
    }
    assert_eq!(FixedVec::<u16>::new().width(), 16);
    assert_eq!(ConstFixedVec::<u16, 5>::default().width(), 5);
}

#[test]
fn bulk_reads_agree_on_every_back_end() {
    fn check<T: Int>(width: u32) {
        let mut rng = rng(width);
        let (values, padded) = sample::<T>(&mut rng, width, 700);
        let vec = FixedVec::<T, _>::from_parts(padded.as_bytes(), width, 700).unwrap();
        assert_eq!(vec.to_vec(), values);
        for _ in 0..20 {
            let start = rng.random_range(0..=700);
            let mut out = vec![T::default(); rng.random_range(0..=700 - start)];
            vec.unpack(start, &mut out).unwrap();
            assert_eq!(out, values[start..][..out.len()], "width {width} from {start}");

            out.fill(T::default());
            vec.slice(start / 2..).unwrap().unpack(start - start / 2, &mut out).unwrap();
            assert_eq!(out, values[start..][..out.len()], "width {width} from {start}");
        }
        for count in [0, 1, 31, 32, 33, 64, 65, 1000] {
            let indices: Vec<usize> = (0..count).map(|_| rng.random_range(0..700)).collect();
            let mut found = vec![values[0]];
            vec.get_many(&indices, &mut found).unwrap();
            let expected: Vec<T> = [0].iter().chain(&indices).map(|&at| values[at]).collect();
            assert_eq!(found, expected, "width {width}");
        }
    }
    for backend in Backend::available() {
        backend
            .scope(|| {
                at_every_width!(check: u8, u32, i32, u64);
            })
            .unwrap();
    }
}

#[test]
fn iterators_move_from_both_ends() {
    fn check<T: Int>(width: u32) {
        let mut rng = rng(width);
        let (values, vec) = sample::<T>(&mut rng, width, 120);
        let (mut ours, mut plain) = (vec.iter(), values.iter().copied());
        for _ in 0..100 {
            let n = rng.random_range(0..5);
            match rng.random_range(0..4) {
                0 => assert_eq!(ours.next(), plain.next()),
                1 => assert_eq!(ours.next_back(), plain.next_back()),
                2 => assert_eq!(ours.nth(n), plain.nth(n)),
                _ => assert_eq!(ours.nth_back(n), plain.nth_back(n)),
            }
            assert_eq!((ours.len(), ours.clone().last()), (plain.len(), plain.clone().next_back()));
            let mut folded = Vec::new();
            ours.clone().for_each(|value| folded.push(value));
            assert!(plain.clone().eq(folded));
        }
        assert!(vec.into_iter().rev().eq(values.into_iter().rev()));
    }
    at_every_width!(check: i16, u64);
}

#[test]
fn an_iterator_whose_ends_cross_is_empty() {
    let vec: FixedVec<u32> = (0..1000).collect();
    let mut iter = vec.iter();
    assert_eq!(iter.nth(500), Some(500));
    assert_eq!(iter.nth_back(899), None);
    assert_eq!((iter.len(), iter.next(), iter.next_back()), (0, None, None));
    assert_eq!(vec.iter().nth(usize::MAX), None);
}

#[test]
fn slices_chunks_and_windows_match_those_of_a_slice() {
    let (values, vec) = sample::<i32>(&mut rng(1), 13, 30);
    for start in 0..=32 {
        for end in 0..=32 {
            let (ours, plain) = (vec.slice(start..end), values.get(start..end));
            assert_eq!(ours.map(|slice| slice.to_vec()).as_deref(), plain);
            let (Some(ours), Some(plain)) = (ours, plain) else { continue };
            assert_eq!(
                (ours.first(), ours.last()),
                (plain.first().copied(), plain.last().copied())
            );
            assert_eq!(ours.get(3), plain.get(3).copied());
            assert_eq!(ours.contains(values[9]), plain.contains(&values[9]));
            assert_eq!(ours.slice(1..=2).map(|slice| slice.to_vec()).as_deref(), plain.get(1..=2));
            assert_eq!(FixedVec::from(ours).as_bytes(), packed_by_hand(plain, 13));
            for size in [1, 4, 30, usize::MAX] {
                assert_eq!(ours.chunks(size).len(), plain.chunks(size).len());
                assert!(ours.chunks(size).eq(plain.chunks(size)));
                assert!(ours.chunks(size).rev().eq(plain.chunks(size).rev()));
                assert!(ours.windows(size).eq(plain.windows(size)));
            }
        }
    }
}

#[test]
fn binary_search_finds_the_first_match() {
    for len in 0..40 {
        let (mut values, _) = sample::<i8>(&mut rng(len), 4, len as usize);
        values.sort_unstable();
        let vec = FixedVec::from_slice(&values);
        for target in -10..10 {
            let index = values.partition_point(|&value| value < target);
            let expected = if values.contains(&target) { Ok(index) } else { Err(index) };
            assert_eq!(vec.binary_search(target), expected);
            assert_eq!(vec.binary_search_by_key(&(target * 2), |value| value * 2), expected);
            assert_eq!(vec.partition_point(|value| value < target), index);
        }
    }
}

#[test]
fn traits_see_values_and_not_widths() {
    let narrow = FixedVec::<i32>::from([-1, 2]);
    let wide = FixedVec::from_slice_with_width(&[-1, 2], 30).unwrap();
    let hasher = RandomState::new();
    assert_eq!(narrow, wide);
    assert_eq!(narrow, ConstFixedVec::<i32, 7>::try_from(&[-1, 2][..]).unwrap());
    assert_eq!(hasher.hash_one(&narrow), hasher.hash_one(&wide));
    assert_ne!(narrow, [-1, 2, 0]);
    let (above, below) = (FixedVec::from([0]), FixedVec::from([-1]));
    assert!(narrow < above && narrow > below);
    assert_eq!(format!("{narrow:?} {:?}", narrow.slice(1..).unwrap()), "[-1, 2] [2]");
    assert_eq!(HashSet::from([narrow, wide, FixedVec::new()]).len(), 2);
}
