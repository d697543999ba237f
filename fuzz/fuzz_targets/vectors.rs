//! Any bytes as a `FixedVec`, as each bit vector, and as a packed block.
#![no_main]

#[path = "../../tests/common/any_bits.rs"]
mod any_bits;

use postpack::{
    BitVector, BlockPacker, CompressedBitVector, FixedInt, FixedVec, RankSelect, SparseBitVector,
};
use rand::RngExt;
use rand::rngs::StdRng;

/// A few bytes can hold any number of zeros, or of ones, so scans stop here.
const MAX_SCAN: usize = 2000;

libfuzzer_sys::fuzz_target!(|input: &[u8]| postpack_fuzz::run(input, |bytes, rng| {
    if let Ok(bits) = BitVector::open(bytes) {
        query_bits(&bits, rng);
    } else if let Ok(bits) = CompressedBitVector::open(bytes) {
        query_bits(&bits, rng);
    } else if let Ok(bits) = SparseBitVector::open(bytes) {
        query_bits(&bits, rng);
        for index in indices(bits.len(), rng) {
            let found = [bits.successor(index), bits.predecessor(index)];
            assert!(found.into_iter().flatten().all(|one| one < bits.len()));
        }
    } else {
        match rng.random_range(0..7) {
            0 => read_values::<u8>(bytes, rng),
            1 => read_values::<u32>(bytes, rng),
            2 => read_values::<u64>(bytes, rng),
            3 => read_values::<i64>(bytes, rng),
            4 => repack::<32>(bytes, rng),
            5 => repack::<128>(bytes, rng),
            _ => repack::<256>(bytes, rng),
        }
    }
}));

fn indices(len: usize, rng: &mut StdRng) -> Vec<usize> {
    let inside = (0..20).map(|shift| rng.random_range(0..=len) >> (shift % 5 * 2));
    inside.chain([0, len.saturating_sub(1), len, usize::MAX]).collect()
}

fn query_bits(bits: &impl RankSelect, rng: &mut StdRng) {
    let queries = [indices(bits.len(), rng), indices(bits.count_ones(), rng)].concat();
    any_bits::assert_answers_in_range(bits, &queries, MAX_SCAN);
}

/// Opens the saved form, or else takes the bytes as bare values. All reads must agree.
fn read_values<T: FixedInt>(bytes: &[u8], rng: &mut StdRng) {
    let opened = FixedVec::<T, _>::open(bytes).or_else(|_| {
        let width = rng.random_range(0..=8 * size_of::<T>());
        let len = (8 * bytes.len() / width.max(1) + 1).saturating_sub(rng.random_range(0..10));
        FixedVec::from_parts(bytes, width as u32, len)
    });
    let Ok(values) = opened else { return };
    let start = values.len().saturating_sub(rng.random_range(0..MAX_SCAN));
    let tail: Vec<usize> = (start..values.len()).collect();
    let expected: Vec<T> = tail.iter().map(|&index| values.get(index).unwrap()).collect();
    assert_eq!(values.get(values.len()), None);

    let mut found = vec![T::default(); tail.len()];
    values.unpack(start, &mut found).unwrap();
    values.get_many(&tail, &mut found).unwrap();
    found.extend(values.slice(start..).unwrap());
    assert_eq!(found, expected.repeat(3));
    assert!(values.iter().rev().take(tail.len()).eq(expected.iter().rev().copied()));

    let mut copy = FixedVec::<T, _>::open(values.to_bytes()).unwrap();
    if let (Some(first), Some(last)) = (copy.first(), copy.last()) {
        copy.swap(0, copy.len() - 1).unwrap();
        assert_eq!((copy.first(), copy.last()), (Some(last), Some(first)));
    }
}

/// Every string of the right length is a block, so packing what it unpacks to gives it back.
fn repack<const N: usize>(bytes: &[u8], rng: &mut StdRng) {
    let (width, previous) = (rng.random_range(0..34), rng.random());
    let (mut values, mut packed) = ([0; N], vec![0; BlockPacker::<N>::MAX_PACKED_LEN]);
    let len = match rng.random_range(0..3) {
        0 => BlockPacker::unpack(bytes, width, &mut values)
            .map(|_| BlockPacker::pack(&values, width, &mut packed)),
        1 => BlockPacker::unpack_sorted(previous, bytes, width, &mut values)
            .map(|_| BlockPacker::pack_sorted(previous, &values, width, &mut packed)),
        _ => BlockPacker::unpack_strictly_sorted(None, bytes, width, &mut values)
            .map(|_| BlockPacker::pack_strictly_sorted(None, &values, width, &mut packed)),
    };
    match len {
        Ok(len) => assert!(bytes.starts_with(&packed[..len.unwrap()])),
        Err(_) => assert!(width > 32 || bytes.len() < BlockPacker::<N>::packed_len(width)),
    }
}
