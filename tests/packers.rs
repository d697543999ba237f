//! The block packers against the documented layout and the `bitpacking` crate, on every back end.

use std::array::from_fn;

use bitpacking::{BitPacker, BitPacker1x, BitPacker4x, BitPacker8x};
use postpack::{Backend, BlockPacker, Error, Result};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

/// One of the three families of calls, with the value before the block.
#[derive(Clone, Copy, Debug)]
enum Order {
    Any,
    Sorted(u32),
    Strict(Option<u32>),
}

impl Order {
    fn all(previous: u32) -> [Self; 4] {
        [Self::Any, Self::Sorted(previous), Self::Strict(Some(previous)), Self::Strict(None)]
    }

    /// The values for which `codes` are stored.
    fn values<const N: usize>(self, codes: [u32; N]) -> [u32; N] {
        let (mut least, step) = match self {
            Self::Any => return codes,
            Self::Sorted(previous) => (previous, 0),
            Self::Strict(previous) => (previous.map_or(0, |previous| previous.wrapping_add(1)), 1),
        };
        codes.map(|code| {
            let value = least.wrapping_add(code);
            least = value.wrapping_add(step);
            value
        })
    }

    fn width<const N: usize>(self, values: &[u32; N]) -> u32 {
        match self {
            Self::Any => BlockPacker::width(values),
            Self::Sorted(previous) => BlockPacker::width_sorted(previous, values),
            Self::Strict(previous) => BlockPacker::width_strictly_sorted(previous, values),
        }
    }

    fn pack<const N: usize>(self, values: &[u32; N], width: u32, out: &mut [u8]) -> Result<usize> {
        match self {
            Self::Any => BlockPacker::pack(values, width, out),
            Self::Sorted(previous) => BlockPacker::pack_sorted(previous, values, width, out),
            Self::Strict(previous) => {
                BlockPacker::pack_strictly_sorted(previous, values, width, out)
            }
        }
    }

    fn unpack<const N: usize>(self, bytes: &[u8], width: u32, out: &mut [u32; N]) -> Result<usize> {
        match self {
            Self::Any => BlockPacker::unpack(bytes, width, out),
            Self::Sorted(previous) => BlockPacker::unpack_sorted(previous, bytes, width, out),
            Self::Strict(previous) => {
                BlockPacker::unpack_strictly_sorted(previous, bytes, width, out)
            }
        }
    }

    fn packed_by_peer(self, peer: impl BitPacker, values: &[u32], width: u8) -> Vec<u8> {
        let mut out = vec![0; 4 * values.len()];
        let len = match self {
            Self::Any => peer.compress(values, &mut out, width),
            Self::Sorted(previous) => peer.compress_sorted(previous, values, &mut out, width),
            Self::Strict(previous) => {
                peer.compress_strictly_sorted(previous, values, &mut out, width)
            }
        };
        out[..len].to_vec()
    }
}

/// The documented layout, one bit at a time.
fn packed_by_hand(codes: &[u32], width: usize) -> Vec<u8> {
    let lanes = codes.len() / 32;
    let mut bytes = vec![0; 4 * lanes * width];
    for (index, code) in codes.iter().enumerate() {
        for bit in 0..width {
            let in_lane = index / lanes * width + bit;
            let word = in_lane / 32 * lanes + index % lanes;
            bytes[4 * word + in_lane % 32 / 8] |= ((code >> bit) as u8 & 1) << (in_lane % 8);
        }
    }
    bytes
}

fn on_every_back_end(mut check: impl FnMut(Backend)) {
    Backend::available().for_each(|backend| backend.scope(|| check(backend)).unwrap());
}

fn round_trips<const N: usize>(peer: impl BitPacker) {
    let mut rng = StdRng::seed_from_u64(N as u64);
    for (width, round) in (0..=32).flat_map(|width| (0..6).map(move |round| (width, round))) {
        let mask = !u32::MAX.unbounded_shl(width);
        let codes: [u32; N] = from_fn(|_| match round {
            0 => 0,
            1 => mask,
            _ => mask & rng.random::<u32>(),
        });
        let least_width = 32 - codes.iter().max().unwrap().leading_zeros();
        let expected = packed_by_hand(&codes, width as usize);
        for order in Order::all([0, u32::MAX, rng.random()][round % 3]) {
            let values = order.values(codes);
            // The peer's words are native-endian.
            if cfg!(target_endian = "little") {
                assert_eq!(order.packed_by_peer(peer, &values, width as u8), expected);
            }
            on_every_back_end(|backend| {
                let case = format!("{order:?} at width {width} on {backend}");
                assert_eq!(order.width(&values), least_width, "{case}");

                // The odd offset leaves the block unaligned.
                let mut bytes = vec![0xA5; 1 + expected.len() + 70];
                assert_eq!(order.pack(&values, width, &mut bytes[1..]).unwrap(), expected.len());
                assert_eq!(bytes, [&[0xA5], &expected[..], &[0xA5; 70]].concat(), "{case}");

                for bytes in [&expected, &bytes[1..]] {
                    let mut out = [7; N];
                    assert_eq!(order.unpack(bytes, width, &mut out).unwrap(), expected.len());
                    assert_eq!(out, values, "{case}");
                }
            });
        }
    }
}

#[test]
fn blocks_of_32_match_bitpacker_1x() {
    round_trips::<32>(BitPacker1x::new());
}

#[test]
fn blocks_of_128_match_bitpacker_4x() {
    round_trips::<128>(BitPacker4x::new());
}

#[test]
fn blocks_of_256_match_bitpacker_8x() {
    round_trips::<256>(BitPacker8x::new());
}

#[test]
fn one_code_too_wide_is_found_anywhere_and_nothing_is_written() {
    fn check<const N: usize>(backend: Backend) {
        for (width, at) in (0..32).flat_map(|width| (0..N).map(move |at| (width, at))) {
            let codes: [u32; N] = from_fn(|index| u32::from(index == at) << width);
            for order in Order::all(9) {
                let (values, mut out) = (order.values(codes), [0xA5; 1024]);
                assert_eq!(order.width(&values), width + 1, "{order:?} at {at} on {backend}");
                let error = order.pack(&values, width, &mut out).unwrap_err();
                assert!(matches!(error, Error::ValueTooWide { value, .. } if value == 1 << width));
                assert!(out == [0xA5; 1024], "{order:?} at width {width} on {backend}");
            }
        }
    }
    on_every_back_end(check::<32>);
    on_every_back_end(check::<128>);
    on_every_back_end(check::<256>);
}

#[test]
fn disorder_is_named_or_comes_back_exactly() {
    let mut values: [u32; 128] = from_fn(|index| 10 + index as u32);
    values[5] = 14;
    let (mut bytes, mut out) = ([0; 512], [0; 128]);
    on_every_back_end(|_| {
        let repeat = Order::Strict(None).pack(&values, 31, &mut bytes);
        assert!(matches!(repeat, Err(Error::NotSorted { last: 14, value: 14 })));
        let fall = Order::Sorted(11).pack(&values, 31, &mut bytes);
        assert!(matches!(fall, Err(Error::NotSorted { last: 11, value: 10 })));

        for order in [Order::Strict(None), Order::Sorted(11)] {
            assert_eq!(order.width(&values), 32);
            order.pack(&values, 32, &mut bytes).unwrap();
            order.unpack(&bytes, 32, &mut out).unwrap();
            assert_eq!(out, values);
        }
    });
}

#[test]
fn short_buffers_and_large_widths_are_refused() {
    fn check<const N: usize>() {
        let (mut bytes, mut block) = ([0xA5; 2048], [7; N]);
        for order in Order::all(0) {
            for width in [33, 256, u32::MAX] {
                let packed = order.pack(&block, width, &mut bytes);
                for result in [packed, order.unpack(&bytes, width, &mut block)] {
                    assert!(matches!(result, Err(Error::WidthTooLarge { max: 32, .. })));
                }
            }
            for width in 1..=32 {
                let len = BlockPacker::<N>::packed_len(width);
                for short in [0, 1, len - 1] {
                    let packed = order.pack(&block, width, &mut bytes[..short]);
                    for result in [packed, order.unpack(&bytes[..short], width, &mut block)] {
                        let Err(Error::TooShort { needed, found, .. }) = result else {
                            panic!("{result:?} for {short} bytes at width {width}");
                        };
                        assert_eq!((needed, found), (len as u64, short as u64));
                    }
                }
            }
        }
        assert_eq!((bytes, block), ([0xA5; 2048], [7; N]));
    }
    check::<32>();
    check::<128>();
    check::<256>();
}

#[test]
fn masked_packing_keeps_the_low_bits() {
    fn check<const N: usize>() {
        let values: [u32; N] = std::array::from_fn(|at| (at as u32 + 1).wrapping_mul(0x9E37_79B9));
        for width in 0..=32 {
            let lows = values.map(|value| value & !u32::MAX.unbounded_shl(width));
            let [mut masked, mut checked] = [[0xA5; 1024]; 2];
            let len = BlockPacker::pack_masked(&values, width, &mut masked).unwrap();
            assert_eq!(BlockPacker::pack(&lows, width, &mut checked).unwrap(), len);
            assert_eq!(masked, checked, "width {width}");
        }
    }
    for backend in Backend::available() {
        backend.scope(|| [check::<32>(), check::<128>(), check::<256>()]).unwrap();
    }
}
