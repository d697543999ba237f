//! No read strays past either end of the bytes: the pages on both sides of them are unreadable.
#![cfg(unix)]
#![allow(unsafe_code)]

#[path = "common/any_block.rs"]
mod any_block;
#[path = "common/any_bytes.rs"]
mod any_bytes;
#[path = "common/lists.rs"]
mod lists;
#[path = "common/samples.rs"]
mod samples;

use std::cell::Cell;
use std::{ptr, slice};

use lists::on_every_backend;
use postpack::{
    BitVector, BlockPacker, CompressedBitVector, DocCursor, Favor, FixedVec, PostingList,
    RankSelect, SparseBitVector, block,
};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

/// A multiple of every page size in use.
const SPAN: usize = 64 << 10;
/// The widest vector.
const ALIGNMENTS: usize = 64;

/// Bytes between two unreadable spans. They are never unmapped.
struct Fenced(&'static mut [u8]);

impl Fenced {
    fn new() -> Self {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: the mapping is new and private, and the slice covers only its readable part.
        unsafe {
            let start = libc::mmap(ptr::null_mut(), 3 * SPAN, libc::PROT_NONE, flags, -1, 0);
            assert_ne!(start, libc::MAP_FAILED);
            let middle = start.byte_add(SPAN);
            assert_eq!(libc::mprotect(middle, SPAN, libc::PROT_READ | libc::PROT_WRITE), 0);
            Self(slice::from_raw_parts_mut(middle.cast(), SPAN))
        }
    }

    /// A copy of `bytes` with garbage around it.
    fn place(&mut self, bytes: &[u8], at: usize) -> &mut [u8] {
        let around = at.saturating_sub(ALIGNMENTS)..SPAN.min(at + bytes.len() + ALIGNMENTS);
        self.0[around].fill(0xA5);
        let copy = &mut self.0[at..at + bytes.len()];
        copy.copy_from_slice(bytes);
        copy
    }

    fn at_end(&mut self, bytes: &[u8]) -> &mut [u8] {
        self.place(bytes, SPAN - bytes.len())
    }
}

#[test]
fn lists_of_every_kind_at_every_distance_from_either_fence() {
    let samples = samples::samples();
    on_every_backend(|| {
        let (mut fenced, rng) = (Fenced::new(), &mut StdRng::seed_from_u64(1));
        for (docs, bytes) in &samples {
            for gap in 0..ALIGNMENTS {
                for at in [gap, SPAN - bytes.len() - gap] {
                    let list = PostingList::open(&*fenced.place(bytes, at)).unwrap();
                    let mut decoded = Vec::new();
                    list.decode_into(&mut decoded);
                    assert_eq!(decoded, *docs);
                    if gap == 0 {
                        list.validate().unwrap();
                        any_bytes::check_agreement(&list, rng);
                        any_bytes::read_every_way(&list, &list, rng);
                    }
                }
            }
        }
    });
}

/// A list that touches the fence starts wherever its length puts it, so it takes many lengths.
#[test]
fn lists_that_end_at_the_fence_start_at_every_alignment() {
    on_every_backend(|| {
        let (mut fenced, rng) = (Fenced::new(), &mut StdRng::seed_from_u64(2));
        let mut alignments = 0u64;
        for len in 1..=400 {
            let most_gap = 1 << (len % 23);
            let mut docs: Vec<u32> = (0..len).map(|_| rng.random_range(1..=most_gap)).collect();
            (1..len).for_each(|index| docs[index] += docs[index - 1]);
            let bytes = &*fenced.at_end(&lists::encode(&docs, Favor::Size));
            alignments |= 1 << (bytes.as_ptr().addr() % ALIGNMENTS);
            let list = PostingList::open(bytes).unwrap();
            assert_eq!(list.cursor().seek(docs[len - 1]), docs[len - 1]);
            lists::check_cursor(list.cursor(), &docs, rng);
        }
        for len in (1..=8 * ALIGNMENTS as u32).step_by(4) {
            let docs: Vec<u32> = (0..200 + len).map(|index| index * 2).collect();
            let bytes = &*fenced.at_end(&lists::encode(&docs, Favor::Speed));
            alignments |= 1 << (bytes.as_ptr().addr() % ALIGNMENTS);
            lists::check_cursor(PostingList::open(bytes).unwrap().cursor(), &docs, rng);
        }
        assert_eq!(alignments, u64::MAX);
    });
}

#[test]
fn blocks_on_their_own_at_every_distance_from_the_fence() {
    let samples = samples::samples();
    on_every_backend(|| {
        let (mut fenced, rng) = (Fenced::new(), &mut StdRng::seed_from_u64(5));
        for (number, (docs, _)) in samples.iter().enumerate() {
            let (ids, mut bytes) = (&docs[..docs.len().min(128)], [0; block::MAX_BYTES + 80]);
            let len = block::encode_ids(None, ids, lists::FAVORS[number % 3], &mut bytes).unwrap();
            for after in 0..80 {
                assert!(any_block::read_every_way(None, fenced.at_end(&bytes[..len + after]), rng));
            }
        }
    });
}

/// Lends all of its bytes at first, and then some part of them that differs at each call.
struct Fickle<'a> {
    bytes: &'a [u8],
    calls: Cell<usize>,
    steady_calls: usize,
}

impl AsRef<[u8]> for Fickle<'_> {
    fn as_ref(&self) -> &[u8] {
        let call = self.calls.replace(self.calls.get() + 1);
        let is_steady = call < self.steady_calls || call.is_multiple_of(3);
        let cut = if is_steady { 0 } else { call.wrapping_mul(7919) % (self.bytes.len() + 1) };
        &self.bytes[cut..]
    }
}

/// Each part ends at the fence, so a length remembered from an earlier call would reach past it.
#[test]
fn bytes_that_change_between_calls_are_not_overrun() {
    let samples = samples::samples();
    on_every_backend(|| {
        let mut fenced = Fenced::new();
        for (docs, bytes) in &samples {
            let bytes = &*fenced.at_end(bytes);
            for steady_calls in 1..6 {
                let fickle = || Fickle { bytes, calls: Cell::new(0), steady_calls };
                let open = || PostingList::open(fickle()).unwrap();
                let (list, mut cursor) = (open(), open().into_cursor());
                let (mut term, mut positions) = (open().into_term_cursor(), Vec::new());
                for &doc in docs.iter().step_by(37) {
                    assert!(list.rank(doc) <= docs.len() && cursor.seek(doc) >= doc);
                    cursor.fill_bits(doc & !63, &mut [0; 2]);
                    if let Ok(term) = &mut term {
                        term.seek(doc);
                        term.positions(&mut positions);
                    }
                }
                lists::drain(cursor);

                let len = bytes.len() * 8 / 27;
                let values = FixedVec::<u32, _>::from_parts(fickle(), 27, len).unwrap();
                assert!((0..len).all(|index| values.get(index) < Some(1 << 27)));
                assert_eq!(values.to_vec().len(), len);
            }
        }
    });
}

#[test]
fn fixed_vectors_of_every_width() {
    on_every_backend(|| {
        let (mut fenced, rng) = (Fenced::new(), &mut StdRng::seed_from_u64(3));
        for (width, len) in (1..=64).flat_map(|width| [1, 9, 70, 131].map(|len| (width, len))) {
            let values: Vec<u64> = (0..len).map(|_| rng.random::<u64>() >> (64 - width)).collect();
            let packed = FixedVec::from_slice_with_width(&values, width).unwrap();
            // Reads take a faster path once eight bytes follow the values.
            for padding in [0, 7, 8] {
                let bytes = fenced.at_end(&[packed.as_bytes(), &[0; 8][..padding]].concat());
                if let Ok(narrow) = FixedVec::<u32, _>::from_parts(&*bytes, width, len) {
                    assert!(narrow.to_vec().into_iter().map(u64::from).eq(values.iter().copied()));
                }
                let mut wide = FixedVec::<u64, _>::from_parts(bytes, width, len).unwrap();
                assert_eq!(wide.to_vec(), values);
                assert_eq!(wide.replace(len - 1, 1).unwrap(), values[len - 1]);
            }
        }
    });
}

fn check_blocks<const N: usize>(fenced: &mut Fenced, rng: &mut StdRng) {
    for width in 0..=32 {
        let values: [u32; N] = [0; N].map(|_| rng.random::<u32>().unbounded_shr(32 - width));
        let bytes = fenced.at_end(&vec![0; BlockPacker::<N>::packed_len(width)]);
        BlockPacker::pack(&values, width, bytes).unwrap();
        let mut unpacked = [0; N];
        BlockPacker::unpack(bytes, width, &mut unpacked).unwrap();
        assert_eq!(unpacked, values);
    }
}

#[test]
fn packed_blocks_of_every_width() {
    on_every_backend(|| {
        let (mut fenced, rng) = (Fenced::new(), &mut StdRng::seed_from_u64(4));
        check_blocks::<32>(&mut fenced, rng);
        check_blocks::<128>(&mut fenced, rng);
        check_blocks::<256>(&mut fenced, rng);
    });
}

fn check_bits(bits: impl RankSelect, ones: &[usize]) {
    assert!(bits.iter_ones().eq(ones.iter().copied()));
    for (rank, &one) in ones.iter().enumerate() {
        assert_eq!((bits.rank1(one), bits.select1(rank)), (rank, Some(one)));
    }
}

#[test]
fn bit_vectors() {
    on_every_backend(|| {
        let mut fenced = Fenced::new();
        for len in [0, 1, 65, 513, 3000] {
            let ones: Vec<usize> = (0..len).step_by(3).collect();
            let plain = BitVector::from_positions(len, ones.clone()).unwrap();
            let compressed = CompressedBitVector::from_positions(len, ones.clone()).unwrap();
            let sparse = SparseBitVector::from_positions(len, ones.clone()).unwrap();
            for place in [0, 1] {
                let at = |bytes: &[u8]| place * (SPAN - bytes.len());
                let bytes = plain.as_bytes();
                check_bits(BitVector::open(fenced.place(bytes, at(bytes))).unwrap(), &ones);
                let bytes = compressed.as_bytes();
                let opened = CompressedBitVector::open(fenced.place(bytes, at(bytes)));
                check_bits(opened.unwrap(), &ones);
                let bytes = sparse.as_bytes();
                check_bits(SparseBitVector::open(fenced.place(bytes, at(bytes))).unwrap(), &ones);
            }
        }
    });
}
