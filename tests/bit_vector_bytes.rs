//! The saved form of the bit vectors: its exact bytes, and what happens when they are wrong.

#[path = "common/any_bits.rs"]
mod any_bits;

use std::cell::Cell;

use postpack::{Backend, BitVector, CompressedBitVector, Error, RankSelect, SparseBitVector};
use rand::rngs::StdRng;
use rand::{Rng, RngExt, SeedableRng};

const FOOTER: usize = 24;

fn footer(len: u64, ones: u64, kind: u8) -> Vec<u8> {
    [&len.to_le_bytes()[..], &ones.to_le_bytes(), &[kind, 1], b"ppbits"].concat()
}

/// Twenty bits with ones at 1, 4 and 18, as each type saves them.
fn small_examples() -> [Vec<u8>; 3] {
    // The samples: the first zero, the length, the first one, the length, in five bits each.
    let samples = &(20u32 << 5 | 1 << 10 | 20 << 15).to_le_bytes()[..3];
    // One line, then one region.
    let plain = [&[0b1_0010, 0, 0b100][..], &[0; 61], &[0; 8], samples];
    // One record, one region, and the 16-bit code C(1, 1) + C(4, 2) + C(18, 3).
    let code = (1u16 + 6 + 816).to_le_bytes();
    let compressed = [&[3][..], &[0; 9], &[0; 16], samples, &code];
    // Five buckets of four positions, then the low bits 1, 0 and 2.
    let sparse = [0b0100_0101, 0b10_00_01];
    [
        [plain.concat(), footer(20, 3, 0)].concat(),
        [compressed.concat(), footer(20, 3, 1)].concat(),
        [sparse.to_vec(), footer(20, 3, 2)].concat(),
    ]
}

#[test]
fn the_format_is_fixed() {
    let [plain, compressed, sparse] = small_examples();
    assert_eq!(BitVector::from_positions(20, [1, 4, 18]).unwrap().as_bytes(), plain);
    assert_eq!(CompressedBitVector::from_positions(20, [1, 4, 18]).unwrap().as_bytes(), compressed);
    assert_eq!(SparseBitVector::from_positions(20, [1, 4, 18]).unwrap().as_bytes(), sparse);
}

fn assert_same_answers<V: RankSelect>(
    open: fn(Vec<u8>) -> postpack::Result<V>,
    both: [Vec<u8>; 2],
) {
    let [first, second] = both.map(|bytes| {
        let bits = open(bytes).unwrap();
        let at = |i| (bits.get(i), bits.rank0(i), bits.rank1(i), bits.select0(i), bits.select1(i));
        ((0..600).map(at).collect::<Vec<_>>(), bits.iter_ones().collect::<Vec<_>>())
    });
    assert_eq!(first, second);
}

#[test]
fn padding_bits_are_ignored() {
    let [plain, compressed, sparse] = small_examples();

    // The rest of the line, and the end of the samples' last byte.
    let mut dirty = plain.clone();
    dirty[2] |= 0xF0;
    dirty[3..62].fill(0xFF);
    dirty[74] |= 0xF0;
    assert_same_answers(BitVector::open, [dirty, plain]);

    let mut dirty = compressed.clone();
    dirty[28] |= 0xF0;
    assert_same_answers(CompressedBitVector::open, [dirty, compressed]);

    let mut dirty = sparse.clone();
    dirty[1] |= 0xC0;
    assert_same_answers(SparseBitVector::open, [dirty, sparse]);
}

fn assert_answers_in_range(bits: &impl RankSelect, rng: &mut StdRng) {
    let len = bits.len();
    let queries: Vec<usize> = (0..40).map(|at| rng.random_range(0..=len) >> (at % 8)).collect();
    any_bits::assert_answers_in_range(bits, &queries, usize::MAX);
}

/// Bytes that become other bytes once the vector is open.
struct Shifty<'a>(&'a Cell<&'a [u8]>);

impl AsRef<[u8]> for Shifty<'_> {
    fn as_ref(&self) -> &[u8] {
        self.0.get()
    }
}

fn damaged(bytes: &[u8], rng: &mut StdRng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    let rarity = rng.random_range(1..20);
    for chunk in bytes.chunks_mut(rng.random_range(1..40)) {
        match rng.random_range(0..3 * rarity) {
            0 => chunk.fill(0),
            1 => chunk.fill(0xFF),
            2 => rng.fill_bytes(chunk),
            _ => {}
        }
    }
    if rng.random_ratio(1, 4) {
        bytes.truncate(rng.random_range(0..bytes.len()));
    }
    bytes
}

macro_rules! suite {
    ($module:ident, $name:ident, $kind:literal) => {
        mod $module {
            use super::*;

            #[test]
            fn any_body_gives_answers_in_range() {
                let rng = &mut StdRng::seed_from_u64($kind);
                let backends: Vec<Backend> = Backend::available().collect();
                for backend in backends.iter().cycle().take(400) {
                    let len = rng.random_range(0..100_000) >> rng.random_range(0..10);
                    let density = [0.002, 0.05, 0.5, 0.97][rng.random_range(0..4)];
                    let sound: $name = (0..len).map(|_| rng.random_bool(density)).collect();
                    let damaged = damaged(sound.as_bytes(), rng);

                    let bytes = Cell::new(sound.as_bytes());
                    let bits = $name::open(Shifty(&bytes)).unwrap();
                    bytes.set(&damaged);
                    backend.scope(|| assert_answers_in_range(&bits, rng)).unwrap();
                }
            }

            #[test]
            fn any_footer_gives_an_error_or_answers_in_range() {
                let rng = &mut StdRng::seed_from_u64($kind);
                let sound = &small_examples()[$kind];
                let extremes = (0..64).flat_map(|shift| [1 << shift, u64::MAX >> shift]);
                let counts: Vec<u64> = extremes.chain([0, 20]).collect();
                let mut opened = 0;
                for &len in &counts {
                    for &ones in &counts {
                        let body = &sound[..sound.len() - FOOTER];
                        if let Ok(bits) = $name::open([body, &footer(len, ones, $kind)].concat()) {
                            assert!(ones <= len);
                            assert_answers_in_range(&bits, rng);
                            opened += 1;
                        }
                    }
                }
                assert!(opened > 0);
            }

            #[test]
            fn wrong_bytes_get_an_error_that_says_why() {
                let examples = small_examples();
                let sound = &examples[$kind];
                let error = |bytes: &[u8]| $name::open(bytes).unwrap_err();
                for cut in 0..sound.len() {
                    let message = error(&sound[..cut]).to_string();
                    assert!(message.contains("short"), "{message}");
                }
                let (body, footer) = sound.split_at(sound.len() - FOOTER);
                let shorter = [&body[..body.len() - 1], footer].concat();
                assert!(matches!(error(&shorter), Error::TooShort { .. }));
                assert!(matches!(error(&[body, &[0], footer].concat()), Error::Damaged { .. }));

                let message = error(&examples[($kind + 1) % 3]).to_string();
                assert!(message.ends_with(concat!("not a ", stringify!($name))), "{message}");

                let mut newer = sound.clone();
                newer[sound.len() - 7] = 2;
                assert!(matches!(error(&newer), Error::NewerFormat { found: 2, supported: 1, .. }));
            }
        }
    };
}

suite!(plain, BitVector, 0);
suite!(compressed, CompressedBitVector, 1);
suite!(sparse, SparseBitVector, 2);
