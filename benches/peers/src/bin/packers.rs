//! The block packers beside the `bitpacking` crate, on data that stays in the first-level cache.
//!
//! Usage: `packers [--each-width] [BACKEND...]`. By default, the best back end and the portable one.

use std::cell::RefCell;
use std::hint::black_box;

use anyhow::{Context, Result};
use bitpacking::{BitPacker, BitPacker1x, BitPacker4x, BitPacker8x};
use postpack::{Backend, BlockPacker, FixedVec};
use postpack_peers::{geometric_mean, print_header, race};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const VALUES: usize = 2048;
/// Passes over the values in one timing.
const PASSES: usize = 200;

/// Starts on a cache line, so that no contender is luckier than another.
#[repr(align(64))]
struct Aligned<T>(T);

/// The values of a case, with the one before each block at hand.
struct Input {
    values: Box<Aligned<[u32; VALUES]>>,
    width: u32,
}

impl Input {
    /// `step` is the least gap between values, or `None` for unsorted values.
    fn new(width: u32, step: Option<u32>) -> Self {
        let mut rng = StdRng::seed_from_u64(width.into());
        let mut last = 0u32;
        let values = std::array::from_fn(|_| {
            let code = rng.random::<u32>() >> (32 - width);
            last = step.map_or(code, |step| last.wrapping_add(code).wrapping_add(step));
            last
        });
        Self { values: Box::new(Aligned(values)), width }
    }

    #[inline(never)]
    fn pack<const N: usize>(
        &self,
        bytes: &mut [u8],
        pack: impl Fn(u32, &[u32; N], u32, &mut [u8]) -> usize,
    ) {
        let (mut at, mut previous) = (0, 0);
        for block in self.values.0.as_chunks().0 {
            at += pack(previous, block, self.width, &mut bytes[at..]);
            previous = block[N - 1];
        }
    }

    #[inline(never)]
    fn unpack<const N: usize>(
        &self,
        bytes: &[u8],
        out: &mut [u32],
        unpack: impl Fn(u32, &[u8], u32, &mut [u32; N]) -> usize,
    ) {
        let (mut at, mut previous) = (0, 0);
        for (block, original) in
            out.as_chunks_mut().0.iter_mut().zip(self.values.0.as_chunks::<N>().0)
        {
            at += unpack(previous, &bytes[at..], self.width, block);
            previous = original[N - 1];
        }
    }
}

/// Something that fills a buffer, and what it must fill it with.
type Contender<'a, T> = (&'a dyn Fn(&mut [T]), &'a [T]);

/// Seconds for all the passes of each of two writers, which share one buffer that starts cleared
/// and must end as `expected` says.
fn race_into<T: Copy + Default + PartialEq, const LEN: usize>(
    contenders: [Contender<'_, T>; 2],
) -> [f64; 2] {
    let buffer = RefCell::new(Box::new(Aligned([T::default(); LEN])));
    let [mut ours, mut theirs] = contenders.map(|(write, expected)| {
        let buffer = &buffer;
        move || {
            let buffer = &mut buffer.borrow_mut().0;
            buffer.fill(T::default());
            (0..PASSES).for_each(|_| write(black_box(buffer)));
            buffer.starts_with(expected)
        }
    });
    race(&true, [&mut ours, &mut theirs])
}

/// Our time and the peer's, in seconds, at each width from 1 to 32.
type Times = Vec<[f64; 2]>;

/// Times packing and unpacking by blocks of `$n` values beside `$peer`. `$same` is the peer with
/// our layout, which supplies the bytes to expect.
macro_rules! compare {
    ($n:literal, $same:ident, $peer:ident) => {
        [
            compare!(@ $n, $same, $peer, "plain", None, pack, unpack, compress, decompress, _previous => ()),
            compare!(@ $n, $same, $peer, "masked", None, pack_masked, unpack, compress, decompress, _previous => ()),
            compare!(@ $n, $same, $peer, "sorted", Some(0), pack_sorted, unpack_sorted,
                compress_sorted, decompress_sorted, previous => (previous,)),
            compare!(@ $n, $same, $peer, "strictly sorted", Some(1), pack_strictly_sorted, unpack_strictly_sorted,
                compress_strictly_sorted, decompress_strictly_sorted, previous => (Some(previous),)),
        ]
    };
    (@ $n:literal, $same:ident, $peer:ident, $name:literal, $step:expr, $pack:ident, $unpack:ident,
        $compress:ident, $decompress:ident, $previous:ident => ($($first:tt)*)) => {{
        let (same, peer) = ($same::new(), $peer::new());
        let (mut packing, mut unpacking) = (Times::new(), Times::new());
        for width in 1..=32 {
            let input = Input::new(width, $step);
            let our_pack = |bytes: &mut [u8]| input.pack::<$n>(bytes, |$previous, block, width, out| {
                BlockPacker::$pack($($first)* block, width, out).unwrap()
            });
            let peer_pack = |bytes: &mut [u8]| input.pack::<{ $peer::BLOCK_LEN }>(bytes, |$previous, block, width, out| {
                peer.$compress($($first)* block, out, width as u8)
            });
            let [mut ours, mut theirs] = [(); 2].map(|()| Box::new(Aligned([0; 4 * VALUES])));
            input.pack::<$n>(&mut ours.0, |$previous, block, width, out| {
                same.$compress($($first)* block, out, width as u8)
            });
            peer_pack(&mut theirs.0);
            packing.push(race_into::<u8, { 4 * VALUES }>([(&our_pack, &ours.0), (&peer_pack, &theirs.0)]));

            let our_unpack = |out: &mut [u32]| input.unpack::<$n>(&ours.0, out, |$previous, bytes, width, block| {
                BlockPacker::$unpack($($first)* bytes, width, block).unwrap()
            });
            let peer_unpack = |out: &mut [u32]| input.unpack::<{ $peer::BLOCK_LEN }>(&theirs.0, out, |$previous, bytes, width, block| {
                peer.$decompress($($first)* bytes, block, width as u8)
            });
            let values = &input.values.0;
            unpacking.push(race_into::<u32, VALUES>([(&our_unpack, values), (&peer_unpack, values)]));
        }
        [(concat!($n, " | ", stringify!($peer), " | pack ", $name), packing),
         (concat!($n, " | ", stringify!($peer), " | unpack ", $name), unpacking)]
    }};
}

fn report(backend: Backend, case: &str, times: &Times, each_width: bool) {
    let ratios: Vec<f64> = times.iter().map(|[ours, theirs]| theirs / ours).collect();
    let [ours, theirs] = [0, 1].map(|side| {
        let speeds: Vec<f64> =
            times.iter().map(|pair| (VALUES * PASSES) as f64 / pair[side] / 1e9).collect();
        geometric_mean(&speeds)
    });
    let (mean, least) = (geometric_mean(&ratios), ratios.iter().copied().fold(f64::MAX, f64::min));
    let all = if each_width { format!(" {ratios:.2?}") } else { String::new() };
    println!("| {backend} | {case} | {ours:.1} | {theirs:.1} | {mean:.2}× | {least:.2}×{all} |");
}

/// Unpacks blocks of 128 whose widths change unpredictably, as those of a posting list do.
fn mixed_widths(backend: Backend) -> Result<()> {
    // Too many for a branch predictor to learn.
    const BLOCKS: usize = 100_000;
    let mut rng = StdRng::seed_from_u64(2);
    let widths: Vec<u32> = (0..BLOCKS).map(|_| rng.random_range(2..=12)).collect();
    let (mut four_lanes, mut one_lane, mut expected) = (Vec::new(), Vec::new(), 0u32);
    for (index, &width) in widths.iter().enumerate() {
        let block: [u32; 128] = std::array::from_fn(|_| rng.random::<u32>() >> (32 - width));
        let mut bytes = [0; 512];
        let len = BlockPacker::pack(&block, width, &mut bytes)?;
        four_lanes.extend_from_slice(&bytes[..len]);
        one_lane.extend_from_slice(FixedVec::from_slice_with_width(&block, width)?.as_bytes());
        expected = expected.wrapping_add(block[index % 128]);
    }

    #[inline(never)]
    fn sample_sum(
        widths: &[u32],
        mut bytes: &[u8],
        unpack: impl Fn(&[u8], u32, &mut [u32; 128]),
    ) -> u32 {
        let (mut block, mut sum) = (Aligned([0; 128]), 0u32);
        for (index, &width) in widths.iter().enumerate() {
            unpack(bytes, width, &mut block.0);
            bytes = &bytes[16 * width as usize..];
            sum = sum.wrapping_add(black_box(&block.0)[index % 128]);
        }
        sum
    }
    let peer = BitPacker4x::new();
    let [ours, theirs, linear] = race(
        &expected,
        [
            &mut || {
                sample_sum(&widths, &four_lanes, |bytes, width, out| {
                    BlockPacker::unpack(bytes, width, out).unwrap();
                })
            },
            &mut || {
                sample_sum(&widths, &four_lanes, |bytes, width, out| {
                    peer.decompress(bytes, out, width as u8);
                })
            },
            &mut || {
                sample_sum(&widths, &one_lane, |bytes, width, out| {
                    FixedVec::from_parts(bytes, width, 128).unwrap().unpack(0, out).unwrap();
                })
            },
        ],
    )
    .map(|time| time * 1e9 / BLOCKS as f64);
    println!("| {backend} | {ours:.1} | {theirs:.1} | {linear:.1} | {:.2}× |", theirs / linear);
    Ok(())
}

fn main() -> Result<()> {
    let (flags, names): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|arg| arg == "--each-width");
    let named = |name: &String| {
        let found = Backend::available().find(|backend| backend.name() == name);
        found.with_context(|| format!("no back end called {name:?} runs here"))
    };
    let mut backends = names.iter().map(named).collect::<Result<Vec<_>>>()?;
    if backends.is_empty() {
        backends = vec![Backend::active(), Backend::Portable];
    }

    print_header(&[
        "back end",
        "block",
        "peer",
        "work",
        "G values/s",
        "peer's",
        "mean ratio",
        "at the worst width",
    ]);
    let mut cases = Vec::new();
    for &backend in &backends {
        backend.force()?;
        cases.push((backend, compare!(32, BitPacker1x, BitPacker1x)));
        if backend == Backend::Portable {
            cases.push((backend, compare!(128, BitPacker4x, BitPacker1x)));
            cases.push((backend, compare!(256, BitPacker8x, BitPacker1x)));
        } else {
            cases.push((backend, compare!(128, BitPacker4x, BitPacker4x)));
            cases.push((backend, compare!(256, BitPacker8x, BitPacker8x)));
        }
    }
    for (backend, results) in cases {
        for (case, times) in results.as_flattened() {
            report(backend, case, times, !flags.is_empty());
        }
    }

    print_header(&[
        "mixed widths, 2 to 12",
        "four lanes, ns a block",
        "BitPacker4x",
        "one lane",
        "one lane against BitPacker4x",
    ]);
    backends.into_iter().try_for_each(|backend| {
        backend.force()?;
        mixed_widths(backend)
    })
}
