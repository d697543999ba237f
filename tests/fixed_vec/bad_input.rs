//! Each refusal names its cause and changes nothing.

use std::ops::Bound;

use postpack::{ConstFixedVec, Error, FixedVec};

use crate::{Int, at_every_width, rng, sample};

#[test]
fn a_value_too_wide_is_refused_everywhere() {
    fn check<T: Int>(width: u32) {
        let Some(wide) = T::with_code(1 << width) else { return };
        let (values, mut vec) = sample::<T>(&mut rng(width), width, 9);
        let (before, run) = (vec.to_bytes(), [values[1], wide, values[0]]);
        let mut results = run.into_iter().cycle();
        let errors = [
            vec.push(wide),
            vec.set(4, wide),
            vec.replace(4, wide).map(drop),
            vec.insert(4, wide),
            vec.fill(wide),
            vec.resize(20, wide),
            vec.set_range(2, &run),
            vec.extend_from_slice(&run),
            vec.try_extend(run),
            vec.map_in_place(|_| results.next().unwrap()),
            FixedVec::from_slice_with_width(&run, width).map(drop),
            FixedVec::from(run).set_width(width),
            {
                let mut slot = vec.at_mut(4).unwrap();
                *slot = wide;
                slot.commit()
            },
        ];
        for error in errors {
            let expected = format!("value {wide:?} does not fit in {width} bits");
            assert_eq!(error.unwrap_err().to_string(), expected);
        }
        assert_eq!(vec.to_bytes(), before);
    }
    at_every_width!(check: i8, u64);
}

#[test]
fn a_failed_narrowing_keeps_the_vector() {
    let mut vec = FixedVec::<u32>::from([1, 1024, 2]);
    assert!(matches!(vec.set_width(10), Err(Error::ValueTooWide { value: 1024, width: 10 })));
    assert_eq!((vec.width(), vec.to_vec()), (11, vec![1, 1024, 2]));
}

#[test]
#[cfg(panic = "unwind")]
fn dropping_an_oversized_proxy_panics_once_and_writes_nothing() {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    let mut vec = FixedVec::<u32>::from([1, 1023, 2]);
    let panic = catch_unwind(AssertUnwindSafe(|| *vec.at_mut(1).unwrap() += 1)).unwrap_err();
    let expected = "cannot write back index 1: value 1024 does not fit in 10 bits";
    assert_eq!(panic.downcast_ref::<String>().unwrap(), expected);

    let panic = catch_unwind(AssertUnwindSafe(|| {
        let mut slot = vec.at_mut(1).unwrap();
        *slot += 1;
        panic!("another failure");
    }));
    assert_eq!(panic.unwrap_err().downcast_ref(), Some(&"another failure"));
    assert_eq!(vec, [1, 1023, 2]);
}

#[test]
fn a_width_too_large_is_refused() {
    let errors = [
        FixedVec::<i16>::with_width(17).map(drop),
        FixedVec::<u16>::from_slice_with_width(&[], 17).map(drop),
        FixedVec::<u16, _>::from_parts([0; 9], 17, 1).map(drop),
        FixedVec::<u16>::new().set_width(17),
    ];
    for error in errors {
        assert!(matches!(error, Err(Error::WidthTooLarge { width: 17, max: 16 })));
    }
    assert!(FixedVec::<u64>::with_width(u32::MAX).is_err());
    assert!(FixedVec::<u8>::from([7]).into_const::<4>().is_err());
    assert!(ConstFixedVec::<u8, 2>::try_from(&[7][..]).is_err());
}

#[test]
fn an_index_out_of_range_is_refused() {
    let mut vec = FixedVec::<u32>::from([1, 2, 3]);
    for index in [4, usize::MAX / 2 + 1, usize::MAX] {
        let mut found = vec![9];
        let errors = [
            vec.set(index, 0),
            vec.insert(index, 0),
            vec.swap(0, index),
            vec.swap(index, 0),
            vec.set_range(index, &[0]),
            vec.rotate_left(index),
            vec.rotate_right(index),
            vec.split_at_mut(index).map(drop),
            vec.unpack(index, &mut []),
            vec.get_many(&[0, index, 7], &mut found),
            vec.get_many(&[[index; 100], [0; 100]].concat(), &mut found),
        ];
        for error in errors {
            let expected = format!("index {index} is out of range for length 3");
            assert_eq!(error.unwrap_err().to_string(), expected);
        }
        vec.prefetch(index);
        assert_eq!([vec.get(index), vec.remove(index), vec.swap_remove(index)], [None; 3]);
        assert!(vec.at_mut(index).is_none() && vec.split_at(index).is_none());
        assert!(vec.slice(..=index).is_none());
        assert!(vec.slice((Bound::Excluded(index), Bound::Unbounded)).is_none());
        assert_eq!(found, [9]);
    }
    assert!(matches!(vec.unpack(1, &mut [0; 3]), Err(Error::IndexOutOfRange { index: 3, len: 3 })));
    assert!(vec.slice(1..2).unwrap().unpack(0, &mut [0; 2]).is_err());
    assert_eq!(vec, [1, 2, 3]);
}

#[test]
fn sizes_are_checked_without_overflow() {
    let short = FixedVec::<u32, _>::from_parts([0; 3], 5, 5);
    assert!(matches!(short, Err(Error::TooShort { needed: 4, found: 3, .. })));
    for len in [usize::MAX / 8 + 1, usize::MAX / 64 + 1, usize::MAX] {
        assert!(matches!(FixedVec::<u64, _>::from_parts([], 64, len), Err(Error::TooShort { .. })));
    }
    let grown = FixedVec::<u64>::new().resize(usize::MAX, 0);
    assert!(matches!(grown, Err(Error::LimitExceeded { .. })));
}

#[test]
fn width_zero_holds_any_number_of_zeros() {
    let mut vec = FixedVec::<u8>::with_width(0).unwrap();
    vec.resize(usize::MAX, 0).and_then(|()| vec.fill(0)).unwrap();
    assert_eq!((vec.last(), vec.binary_search(1)), (Some(0), Err(usize::MAX)));
    assert_eq!(FixedVec::<u8>::open(vec.to_bytes()).unwrap().len(), usize::MAX);
}

#[test]
fn mutable_parts_may_not_share_a_byte() {
    let mut vec = FixedVec::<u8>::from([7; 20]);
    assert!(matches!(vec.chunks_mut(0), Err(Error::InvalidArgument { .. })));
    assert!(matches!(vec.chunks_mut(4), Err(Error::InvalidArgument { .. })));
    assert!(matches!(vec.split_at_mut(19), Err(Error::InvalidArgument { .. })));
    assert_eq!(vec.split_at_mut(20).unwrap().0, [7; 20]);
}

#[test]
#[should_panic = "the chunk size must not be 0"]
fn chunks_of_nothing_panic() {
    let _ = FixedVec::<u8>::new().chunks(0);
}
