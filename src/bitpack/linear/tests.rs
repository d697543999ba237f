use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::simd::Backend;

#[test]
fn every_width_and_count_matches_a_bit_by_bit_packer() {
    let mut rng = StdRng::seed_from_u64(2);
    for (width, count) in (0..=32).flat_map(|w| [0, 1, 7, 8, 33, 127, 128].map(|n| (w, n))) {
        let mut values = [0u32; 128];
        values[..count].fill_with(|| rng.random());
        let mut expected = vec![0; packed_len(count, width)];
        for bit in 0..count * width as usize {
            let value = values[bit / width as usize] >> (bit % width as usize) & 1;
            expected[bit / 8] |= (value as u8) << (bit % 8);
        }
        let mut bytes = vec![0xFF; expected.len() + PACK_SLACK];
        pack(&values, count, width, &mut bytes);
        assert_eq!(bytes[..expected.len()], expected, "{count} values of {width} bits");

        let low_bits = values.map(|value| (u64::from(value) % (1 << width)) as u32);
        for backend in Backend::available() {
            let mut out = vec![7; count];
            backend.scope(|| unpack_slice(&expected, width, &mut out)).unwrap();
            assert_eq!(out, low_bits[..count], "{count} values of {width} bits on {backend}");
        }
    }
}
