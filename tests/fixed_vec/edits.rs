//! Random edits, made to a `FixedVec` and a `Vec` alike.

use postpack::{ConstFixedVec, FixedVec, FixedWidth};
use rand::RngExt;

use crate::{Int, at_every_width, packed_by_hand, rng, sample};

fn edit_at_random<T: Int, W: FixedWidth>(mut vec: FixedVec<T, Vec<u8>, W>) {
    let width = vec.width();
    let mut rng = rng(width);
    let mut plain: Vec<T> = vec.iter().collect();
    for step in 0..400 {
        let value = T::random(&mut rng, width);
        let (run, _) = sample::<T>(&mut rng, width, step % 23);
        // One past the end is among the indices, so refusals are compared too.
        let [at, other] = [(); 2].map(|()| rng.random_range(0..=plain.len()));
        let in_range = at < plain.len();
        let edit = rng.random_range(0..20);
        match edit {
            0 | 1 => {
                vec.push(value).unwrap();
                plain.push(value);
            }
            2 => assert_eq!(vec.pop(), plain.pop()),
            3 => assert_eq!(vec.set(at, value).ok(), in_range.then(|| plain[at] = value)),
            4 => assert_eq!(
                vec.replace(at, value).ok(),
                in_range.then(|| std::mem::replace(&mut plain[at], value))
            ),
            5 => {
                vec.insert(at, value).unwrap();
                plain.insert(at, value);
            }
            6 => assert_eq!(vec.remove(at), in_range.then(|| plain.remove(at))),
            7 => assert_eq!(vec.swap_remove(at), in_range.then(|| plain.swap_remove(at))),
            8 => assert_eq!(
                vec.swap(at, other).ok(),
                (in_range && other < plain.len()).then(|| plain.swap(at, other))
            ),
            9 => {
                vec.extend_from_slice(&run).unwrap();
                plain.extend_from_slice(&run);
            }
            10 => {
                vec.try_extend(run.iter().copied()).unwrap();
                plain.extend_from_slice(&run);
            }
            11 => {
                vec.resize(at + other, value).unwrap();
                plain.resize(at + other, value);
            }
            12 => assert_eq!(
                vec.set_range(at, &run).ok(),
                plain.get_mut(at..at + run.len()).map(|range| range.copy_from_slice(&run))
            ),
            13 => assert_eq!(
                vec.at_mut(at).map(|mut slot| *slot = value),
                plain.get_mut(at).map(|slot| *slot = value)
            ),
            14 => {
                vec.retain(|kept| kept != value);
                plain.retain(|&kept| kept != value);
            }
            15 => {
                vec.rotate_left(at).and_then(|()| vec.rotate_right(other)).unwrap();
                plain.rotate_left(at);
                plain.rotate_right(other);
            }
            16 => {
                vec.map_in_place(|old| old.min(value)).unwrap();
                plain.iter_mut().for_each(|old| *old = value.min(*old));
            }
            17 if step % 4 == 0 => {
                vec.fill(value).unwrap();
                plain.fill(value);
            }
            18 if step % 8 == 0 => {
                vec.clear();
                plain.clear();
            }
            _ => vec.shrink_to_fit(),
        }
        assert_eq!(vec, plain, "width {width}, step {step}, edit {edit}");
        assert_eq!(vec.as_bytes(), packed_by_hand(&plain, width), "width {width}, edit {edit}");
        assert!(vec.capacity() >= vec.len());
    }
}

#[test]
fn edits_match_a_vec() {
    fn check<T: Int>(width: u32) {
        edit_at_random(FixedVec::<T>::with_width(width).unwrap());
    }
    at_every_width!(check: i8, u32, u64);
}

#[test]
fn edits_match_a_vec_at_constant_widths() {
    edit_at_random(ConstFixedVec::<u16, 11>::new());
    edit_at_random(ConstFixedVec::<i64, 61>::new());
}

#[test]
fn changing_the_width_keeps_the_values() {
    fn check<T: Int>(width: u32) {
        let (values, mut vec) = sample::<T>(&mut rng(width), width, 50);
        for new_width in [T::BITS, width.midpoint(T::BITS), width, T::BITS] {
            vec.set_width(new_width).unwrap();
            assert_eq!(vec.as_bytes(), packed_by_hand(&values, new_width));
        }
        vec.shrink_width();
        assert_eq!(vec.width(), width);
        assert_eq!(vec, values);
    }
    at_every_width!(check: u16, i64);
}

#[test]
fn extend_and_collect_widen_as_needed() {
    let powers: Vec<u64> = (0..64).map(|shift| 1 << shift).collect();
    let mut vec: FixedVec<u64> = powers[..10].iter().copied().collect();
    assert_eq!(vec.width(), 10);
    vec.extend(&powers[10..]);
    assert_eq!(vec.width(), 64);
    assert_eq!(vec, powers);
}

#[test]
fn reserved_room_is_used_without_moving() {
    for width in [1, 7, 33, 64] {
        let mut vec = FixedVec::<u64>::with_width(width).unwrap();
        vec.reserve(1000);
        let (capacity, address) = (vec.capacity(), vec.as_bytes().as_ptr());
        assert!(capacity >= 1000);
        (0..capacity).for_each(|_| vec.push(1).unwrap());
        assert_eq!((vec.capacity(), vec.as_bytes().as_ptr()), (capacity, address));

        vec.truncate(8);
        vec.shrink_to_fit();
        assert!(vec.into_inner().capacity() <= width as usize + 16);
    }
}

#[test]
fn mutable_parts_cover_the_vector_once() {
    for width in 4..=16 {
        let mut vec = FixedVec::<u16>::from_slice_with_width(&[0; 100], width).unwrap();
        let chunks = vec.chunks_mut(8).unwrap();
        assert_eq!(chunks.len(), 13);
        for (mut chunk, number) in chunks.zip(0..) {
            chunk.fill(number).unwrap();
        }
        assert!(vec.iter().eq((0..100).map(|index| index / 8)));

        let (mut before, mut after) = vec.split_at_mut(24).unwrap();
        after.fill(1).and_then(|()| before.fill(15)).unwrap();
        assert!(vec.iter().eq((0..100).map(|index| if index < 24 { 15 } else { 1 })));
    }
}

#[test]
#[allow(unsafe_code)]
fn unchecked_calls_match_the_checked() {
    let (values, source) = sample::<i64>(&mut rng(0), 59, 40);
    let mut copy = FixedVec::from_slice_with_width(&[-1; 40], 59).unwrap();
    for index in 0..40 {
        // SAFETY: both vectors have 40 values of the same width.
        unsafe { copy.set_unchecked(index, source.get_unchecked(index)) };
    }
    assert_eq!(copy, values);
}
