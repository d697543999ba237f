//! `FixedVec` beside compressed-intvec, sux and plain vectors.
//!
//! Usage: `vectors [get|scan] [WIDTH...]`. Every contender uses its checked calls.

use std::hint::black_box;

use anyhow::{Result, bail};
use compressed_intvec::fixed::LEFixedVec;
use postpack::FixedVec;
use postpack_peers::{geometric_mean, print_header, race};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use sux::bits::BitFieldVec;
use sux::traits::bit_field_slice::{SliceByValue, SliceByValueMut};

const GET_LEN: usize = 10_000_000;
const SCAN_LEN: usize = 100_000_000;
const RANDOM_ACCESSES: usize = 1_000_000;
/// The indices given to one `get_many`.
const BATCH: usize = 4096;

/// Sums the values at some indices.
type SumAt = Box<dyn Fn(&[usize]) -> u64>;

/// The same values in each crate's vector.
struct Vectors {
    ours: FixedVec<u64>,
    intvec: LEFixedVec,
    sux: BitFieldVec<Box<[u64]>>,
}

impl Vectors {
    fn new(width: u32, len: usize, value_at: impl Fn(usize) -> u64) -> Result<Self> {
        let mut ours = FixedVec::with_width(width)?;
        ours.resize(len, 0)?;
        let mut intvec = LEFixedVec::with_capacity(width as usize, len)?;
        let mut sux = BitFieldVec::new_padded(width as usize, len);
        // A pass each, so that no vector's pages lie scattered among another's.
        (0..len).try_for_each(|index| ours.set(index, value_at(index)))?;
        (0..len).for_each(|index| intvec.push(value_at(index)));
        (0..len).for_each(|index| sux.set_value(index, value_at(index)));
        Ok(Self { ours, intvec, sux })
    }

    fn assert_hold(&self, expected: impl Iterator<Item = (usize, u64)>) {
        for (index, value) in expected {
            let found = [self.ours.get(index), self.intvec.get(index), self.sux.get_value(index)];
            assert_eq!(found, [Some(value); 3], "at index {index}");
        }
    }
}

/// A value of `width` bits that looks random, and costs little beside a `set`.
fn hashed(index: usize, salt: u64, width: u32) -> u64 {
    (index as u64 + salt).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - width)
}

fn random_indices(len: usize) -> Vec<usize> {
    let mut rng = StdRng::seed_from_u64(1);
    (0..RANDOM_ACCESSES).map(|_| rng.random_range(0..len)).collect()
}

fn sum(values: impl Iterator<Item = u64>) -> u64 {
    values.fold(0, u64::wrapping_add)
}

#[inline(never)]
fn sum_at(indices: impl Iterator<Item = usize>, get: impl Fn(usize) -> u64) -> u64 {
    sum(indices.map(get))
}

/// Sums values at the indices given, from the smallest plain vector that holds the width.
fn plain_vector(width: u32) -> SumAt {
    macro_rules! of {
        ($int:ty) => {{
            let plain: Vec<_> = (0..GET_LEN).map(|index| hashed(index, 0, width) as $int).collect();
            Box::new(move |indices| sum_at(indices.iter().copied(), |index| plain[index].into()))
        }};
    }
    match width {
        ..=8 => of!(u8),
        9..=16 => of!(u16),
        17..=32 => of!(u32),
        _ => of!(u64),
    }
}

fn random_get(widths: &[u32]) -> Result<()> {
    print_header(&[
        "width",
        "get, ns",
        "get_many",
        "compressed-intvec",
        "sux",
        "Vec",
        "get",
        "get_many",
    ]);
    let indices = random_indices(GET_LEN);
    let each = || indices.iter().copied();
    let (mut get_ratios, mut many_ratios, mut batch) = (Vec::new(), Vec::new(), Vec::new());
    for &width in widths {
        let Vectors { ours, intvec, sux } =
            Vectors::new(width, GET_LEN, |index| hashed(index, 0, width))?;
        let plain = plain_vector(width);
        let sux_reads_unaligned = matches!(width, 0..=58 | 60 | 64);
        let times = race(
            &sum(each().map(|index| hashed(index, 0, width))),
            [
                &mut || sum_at(each(), |index| ours.get(index).unwrap()),
                &mut || sum_at(each(), |index| intvec.get(index).unwrap()),
                &mut || sum_at(each(), |index| sux.index_value(index)),
                &mut || plain(&indices),
                // This order has no vector read twice in a row, when the cache would still hold it.
                &mut || {
                    sum(indices.chunks(BATCH).map(|indices| {
                        batch.clear();
                        ours.get_many(indices, &mut batch).unwrap();
                        sum(batch.iter().copied())
                    }))
                },
                &mut || sum_at(each(), |index| intvec.get_unaligned(index).unwrap()),
                &mut || match sux_reads_unaligned {
                    true => sum_at(each(), |index| sux.get_unaligned(index)),
                    false => sum_at(each(), |index| sux.index_value(index)),
                },
                &mut || plain(&indices),
            ],
        );
        let [get, intvec, sux, plain, many, intvec_unaligned, sux_unaligned, _] =
            times.map(|time| time * 1e9 / RANDOM_ACCESSES as f64);
        let (intvec, sux) = (intvec.min(intvec_unaligned), sux.min(sux_unaligned));
        let [get_ratio, many_ratio] = [get, many].map(|time| intvec.min(sux) / time);
        println!(
            "| {width} | {get:.2} | {many:.2} | {intvec:.2} | {sux:.2} | {plain:.2} \
             | {get_ratio:.2}× | {many_ratio:.2}× |"
        );
        get_ratios.push(get_ratio);
        many_ratios.push(many_ratio);
    }
    let [get, many] = [get_ratios, many_ratios].map(|ratios| geometric_mean(&ratios));
    println!("| geometric mean | | | | | | {get:.2}× | {many:.2}× |");
    Ok(())
}

/// Races the three vectors at setting each of `indices`, and checks what they then hold.
fn race_set(
    vectors: &mut Vectors,
    indices: impl Iterator<Item = usize> + Clone,
    salt: u64,
) -> [f64; 3] {
    #[inline(never)]
    fn set_all<V>(
        vec: &mut V,
        writes: impl Iterator<Item = (usize, u64)>,
        set: impl Fn(&mut V, usize, u64),
    ) {
        writes.for_each(|(index, value)| set(vec, index, value));
    }
    let Vectors { ours, intvec, sux } = vectors;
    let width = ours.width();
    let writes = || indices.clone().map(move |index| (index, hashed(index, salt, width)));
    let times = race(
        &(),
        [
            &mut || set_all(ours, writes(), |vec, index, value| vec.set(index, value).unwrap()),
            &mut || set_all(intvec, writes(), |vec, index, value| vec.set(index, value)),
            &mut || set_all(sux, writes(), |vec, index, value| vec.set_value(index, value)),
        ],
    );
    vectors.assert_hold(writes());
    times
}

fn scan(widths: &[u32]) -> Result<()> {
    print_header(&["width", "work", "postpack, ns", "compressed-intvec", "sux", "ratio"]);
    let indices = random_indices(SCAN_LEN);
    for &width in widths {
        let report = |work: &str, count: usize, times: [f64; 3]| {
            let [ours, intvec, sux] = times.map(|time| time * 1e9 / count as f64);
            let ratio = intvec.min(sux) / ours;
            println!("| {width} | {work} | {ours:.2} | {intvec:.2} | {sux:.2} | {ratio:.2}× |");
        };
        let mut vectors = Vectors::new(width, SCAN_LEN, |index| hashed(index, 0, width))?;
        let all = || 0..black_box(SCAN_LEN);

        let Vectors { ours, intvec, sux } = &vectors;
        let sux_reads_unaligned = matches!(width, 0..=58 | 60 | 64);
        let [
            get,
            intvec_get,
            sux_get,
            intvec_unaligned,
            sux_unaligned,
            iter,
            intvec_iter,
            sux_iter,
        ] = race(
            &sum(all().map(|index| hashed(index, 0, width))),
            [
                &mut || sum_at(all(), |index| ours.get(index).unwrap()),
                &mut || sum_at(all(), |index| intvec.get(index).unwrap()),
                &mut || sum_at(all(), |index| sux.index_value(index)),
                &mut || sum_at(all(), |index| intvec.get_unaligned(index).unwrap()),
                &mut || match sux_reads_unaligned {
                    true => sum_at(all(), |index| sux.get_unaligned(index)),
                    false => sum_at(all(), |index| sux.index_value(index)),
                },
                &mut || sum(ours.iter()),
                &mut || sum(intvec.iter()),
                &mut || sum(sux.iter()),
            ],
        );
        let gets = [get, intvec_get.min(intvec_unaligned), sux_get.min(sux_unaligned)];
        report("sequential get", SCAN_LEN, gets);
        report("iteration", SCAN_LEN, [iter, intvec_iter, sux_iter]);
        report("sequential set", SCAN_LEN, race_set(&mut vectors, all(), 1));
        report("random set", RANDOM_ACCESSES, race_set(&mut vectors, indices.iter().copied(), 2));
    }
    Ok(())
}

fn main() -> Result<()> {
    let mut args = std::env::args().skip(1);
    let work = args.next();
    let widths: Vec<u32> = args.map(|width| width.parse()).collect::<Result<_, _>>()?;
    if widths.iter().any(|width| !(1..=64).contains(width)) {
        bail!("widths go from 1 to 64");
    }
    let widths_or = |default: Vec<u32>| if widths.is_empty() { default } else { widths.clone() };
    let (get_widths, scan_widths) = (widths_or((1..=64).collect()), widths_or(vec![7, 21, 47]));
    match work.as_deref() {
        Some("get") => random_get(&get_widths),
        Some("scan") => scan(&scan_widths),
        None => random_get(&get_widths).and_then(|()| scan(&scan_widths)),
        Some(_) => bail!("usage: vectors [get|scan] [WIDTH...]"),
    }
}
