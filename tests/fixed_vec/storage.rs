//! Vectors over other people's bytes, and the saved form.

use std::cell::Cell;

use postpack::{Error, FixedVec};

use crate::{Int, at_every_width, packed_by_hand, rng, sample};

/// `bytes` with every bit from `used_bits` on set, and `extra` more bytes of ones.
fn with_garbage(bytes: &[u8], used_bits: usize, extra: usize) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes.resize(bytes.len() + extra, 0);
    (used_bits..8 * bytes.len()).for_each(|bit| bytes[bit / 8] |= 1 << (bit % 8));
    bytes
}

#[test]
fn bytes_past_the_values_are_neither_read_nor_changed() {
    fn check<T: Int>(width: u32) {
        for (len, extra) in [(1, 0), (3, 1), (13, 0), (13, 5), (21, 40)] {
            let used_bits = len * width as usize;
            let (values, clean) = sample::<T>(&mut rng(width), width, len);
            let mut bytes = with_garbage(clean.as_bytes(), used_bits, extra);
            let mut vec = FixedVec::<T, _>::from_parts(&mut bytes[..], width, len).unwrap();
            assert_eq!(vec, values);
            assert_eq!(vec.to_vec(), values);
            assert_eq!(vec.to_bytes(), clean.to_bytes());
            assert_eq!(vec.to_owned_vec().as_bytes(), clean.as_bytes());

            vec.fill(T::default()).unwrap();
            vec.set_range(1, &values[1..]).unwrap();
            vec.set(0, values[0]).unwrap();
            vec.reverse();
            let reversed: Vec<T> = values.into_iter().rev().collect();
            assert_eq!(bytes, with_garbage(&packed_by_hand(&reversed, width), used_bits, extra));
        }
    }
    at_every_width!(check: u64);
}

#[test]
fn an_adopted_vec_grows_over_its_garbage() {
    for extra in [0, 3, 100] {
        let mut vec = FixedVec::<u8>::from_parts(with_garbage(&[5], 3, extra), 3, 1).unwrap();
        let mut extended = vec.clone();
        (0..4).for_each(|_| vec.push(0).unwrap());
        extended.resize(5, 0).unwrap();
        assert_eq!([vec.as_bytes(), extended.as_bytes()], [[5, 0]; 2]);
    }
}

#[test]
fn the_saved_form_opens_in_place() {
    fn check<T: Int>(width: u32) {
        for len in [0, 1, 50] {
            let (values, vec) = sample::<T>(&mut rng(width), width, len);
            let mut written = vec![0xAA];
            vec.write_to(&mut written).unwrap();
            let saved = &written[1..];
            assert_eq!((saved, saved.len()), (&vec.to_bytes()[..], vec.size_in_bytes()));

            let opened = FixedVec::<T, _>::open(saved).unwrap();
            assert_eq!((opened.width(), opened.as_bytes().as_ptr()), (width, saved.as_ptr()));
            assert_eq!(opened, values);
        }
    }
    at_every_width!(check: i16, u64);
}

#[test]
fn the_saved_form_does_not_change() {
    let saved = b"\x05\x00\x14\x03\0\0\0\0\0\0\0\x07\x01\x14\x01ppFV";
    assert_eq!(FixedVec::<i32>::from([-3, 0, 40]).to_bytes(), saved);
}

#[test]
fn any_cut_or_damaged_footer_is_an_error() {
    for values in [[0; 20], [77; 20]] {
        let saved = FixedVec::<u32>::from(values).to_bytes();
        for cut in 1..=saved.len() {
            assert!(FixedVec::<u32, _>::open(&saved[cut..]).is_err());
            assert!(FixedVec::<u32, _>::open(&saved[..cut - 1]).is_err());
        }
        for at in saved.len() - 16..saved.len() {
            for flip in 1..=255 {
                let mut damaged = saved.clone();
                damaged[at] ^= flip;
                assert!(FixedVec::<u32>::open(damaged).is_err());
            }
        }
    }
}

#[test]
fn open_names_the_cause() {
    let saved = FixedVec::<u32>::from([1000, 2]).to_bytes();
    let changed = |range, byte| {
        let mut bytes = saved.clone();
        bytes.get_mut::<std::ops::Range<usize>>(range).unwrap().fill(byte);
        FixedVec::<u32>::open(bytes)
    };
    assert!(matches!(FixedVec::<u32, _>::open([]), Err(Error::TooShort { found: 0, .. })));
    assert!(matches!(FixedVec::<u32, _>::open([7; 40]), Err(Error::InvalidArgument { .. })));
    assert!(matches!(changed(14..15, 2), Err(Error::NewerFormat { found: 2, supported: 1, .. })));
    assert!(matches!(changed(3..11, 0xFF), Err(Error::Damaged { .. })));
    assert!(matches!(FixedVec::<i32, _>::open(&saved), Err(Error::WrongRecord { .. })));
    assert!(matches!(FixedVec::<u8, _>::open(&saved), Err(Error::WidthTooLarge { width: 10, .. })));
}

#[test]
fn bytes_that_shrink_between_calls_read_as_zero() {
    struct Shrinking(Cell<&'static [u8]>);
    impl AsRef<[u8]> for Shrinking {
        fn as_ref(&self) -> &[u8] {
            self.0.replace(&[0xFF; 3])
        }
    }
    let vec = FixedVec::<u32, _>::from_parts(Shrinking(Cell::new(&[0; 300])), 24, 100).unwrap();
    let mut found = Vec::new();
    vec.get_many(&[99; 100], &mut found).unwrap();
    assert_eq!((vec.get(0), vec.get(99), found), (Some(0xFF_FFFF), Some(0), vec![0; 100]));
    assert!(vec.iter().eq(vec.to_vec()));
}

#[test]
#[cfg(unix)]
#[cfg_attr(miri, ignore = "Miri cannot map files")]
#[allow(unsafe_code)]
fn a_mapped_file_is_edited_in_place() {
    let file = tempfile::tempfile().unwrap();
    (0..5000).collect::<FixedVec<u32>>().write_to(&file).unwrap();

    // SAFETY: the file has no name, so nothing else can change it.
    let mut vec =
        FixedVec::<u32, _>::open(unsafe { memmap2::MmapMut::map_mut(&file) }.unwrap()).unwrap();
    vec.set(4999, 7).unwrap();
    vec.into_inner().flush().unwrap();

    // SAFETY: as above.
    let vec = FixedVec::<u32, _>::open(unsafe { memmap2::Mmap::map(&file) }.unwrap()).unwrap();
    assert!(vec.iter().eq((0..4999).chain([7])));
}
