//! Rank and select beside vers-vecs, sux and fid.
//!
//! `bits [plain] [compressed] [sparse] [1M] [100M] [BACKEND]`: naming types or sizes leaves out the
//! others.

use std::env;

use anyhow::{Result, bail};
use fid::FID;
use postpack::{Backend, BitVector, CompressedBitVector, RankSelect, SparseBitVector};
use postpack_peers::{print_header, race};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use sux::rank_sel::{Rank9, SelectAdapt, SelectSmall, SelectZeroAdapt, SelectZeroSmall};
use sux::traits::{Rank, Select, SelectZero};
use vers_vecs::{EliasFanoVec, RsVec};

const QUERIES: usize = 500_000;
/// The queries in one call of a batched method.
const BATCH: usize = 1024;
const TYPES: [&str; 3] = ["plain", "compressed", "sparse"];
const SIZES: [(&str, usize); 2] = [("1M", 1_000_000), ("100M", 100_000_000)];
const PERCENTS: [u32; 3] = [1, 50, 99];

fn main() -> Result<()> {
    let (mut types, mut sizes) = (Vec::new(), Vec::new());
    for word in env::args().skip(1) {
        if let Some(&name) = TYPES.iter().find(|&&name| name == word) {
            types.push(name);
        } else if let Some(&size) = SIZES.iter().find(|size| size.0 == word) {
            sizes.push(size);
        } else if let Some(backend) = Backend::available().find(|backend| backend.name() == word) {
            backend.force()?;
        } else {
            bail!("{word:?} is not a type {TYPES:?}, a size (1M, 100M) or an available back end");
        }
    }
    let types = if types.is_empty() { &TYPES[..] } else { &types };
    let sizes = if sizes.is_empty() { &SIZES[..] } else { &sizes };
    println!("Back end {}. Times in ns a query, sizes in bits a bit.", Backend::active());
    for &name in types {
        match name {
            "plain" => plain(sizes),
            "compressed" => compressed(sizes),
            _ => sparse(sizes)?,
        }
    }
    Ok(())
}

/// Random arguments, and the digest of their right answers.
struct Queries {
    arguments: Vec<usize>,
    expected: usize,
}

impl Queries {
    fn new(below: usize, answer: impl Fn(usize) -> usize) -> Self {
        let mut rng = SmallRng::seed_from_u64(7);
        let arguments: Vec<usize> = (0..QUERIES).map(|_| rng.random_range(0..below)).collect();
        let expected = arguments.iter().map(|&argument| answer(argument)).fold(0, digest);
        Self { arguments, expected }
    }

    fn singly(&self, answer: impl Fn(usize) -> usize) -> impl FnMut() -> usize {
        move || self.arguments.iter().map(|&argument| answer(argument)).fold(0, digest)
    }

    fn batched<T: Into<Option<usize>>>(
        &self,
        answer: impl Fn(&[usize], &mut Vec<T>),
    ) -> impl FnMut() -> usize {
        let mut out = Vec::new();
        move || {
            self.arguments.chunks(BATCH).fold(0, |sum, batch| {
                answer(batch, &mut out);
                out.drain(..).filter_map(T::into).fold(sum, digest)
            })
        }
    }

    /// Prints each contender's time, then how many times faster the first is than the last.
    fn race<const N: usize>(&self, label: &str, contenders: [&mut dyn FnMut() -> usize; N]) {
        let times = race(&self.expected, contenders).map(|seconds| seconds * 1e9 / QUERIES as f64);
        let cells = times.map(|time| format!("{time:.1}")).join(" | ");
        println!("| {label} | {cells} | {:.2}× |", times[N - 1] / times[0]);
    }
}

fn digest(sum: usize, answer: usize) -> usize {
    sum.rotate_left(1).wrapping_add(answer)
}

/// Some bits, and questions about them that were answered from plain vectors.
struct Case {
    label: String,
    bools: Vec<bool>,
    rank1: Queries,
    select1: Queries,
    select0: Queries,
}

impl Case {
    fn new(label: String, bools: Vec<bool>) -> Self {
        let mut positions = [Vec::new(), Vec::new()];
        for (&bit, index) in bools.iter().zip(0u32..) {
            positions[usize::from(bit)].push(index);
        }
        let [zeros, ones] = positions;
        Self {
            rank1: Queries::new(bools.len(), |at| ones.partition_point(|&one| (one as usize) < at)),
            select1: Queries::new(ones.len(), |rank| ones[rank] as usize),
            select0: Queries::new(zeros.len(), |rank| zeros[rank] as usize),
            label,
            bools,
        }
    }

    fn uniform((name, len): (&str, usize), percent: u32) -> Self {
        let mut rng = SmallRng::seed_from_u64(percent.into());
        let bools = (0..len).map(|_| rng.random_ratio(percent, 100)).collect();
        Self::new(format!("{name}, {percent} %"), bools)
    }

    /// About 1 % ones, in runs of 2,000.
    fn clustered((name, len): (&str, usize)) -> Self {
        let mut rng = SmallRng::seed_from_u64(0);
        let mut bools = vec![false; len];
        for _ in 0..len / 200_000 {
            bools[rng.random_range(0..len - 2000)..][..2000].fill(true);
        }
        Self::new(format!("{name}, runs"), bools)
    }

    fn bits(&self) -> impl Iterator<Item = bool> {
        self.bools.iter().copied()
    }

    fn row(&self, work: &str) -> String {
        format!("{} | {work}", self.label)
    }

    fn bits_per_bit(&self, bytes: usize) -> String {
        format!("{:.3}", bytes as f64 * 8.0 / self.bools.len() as f64)
    }
}

fn uniform_cases(sizes: &[(&str, usize)]) -> impl Iterator<Item = Case> {
    sizes.iter().flat_map(|&size| PERCENTS.iter().map(move |&percent| Case::uniform(size, percent)))
}

fn plain(sizes: &[(&str, usize)]) {
    let peers = ["sux `Rank9`", "sux `RankSmall`", "vers-vecs", "over vers-vecs"];
    print_header(&[&["bits", "work", "`BitVector`", "batched"], &peers[..]].concat());
    for case in uniform_cases(sizes) {
        let ours: BitVector = case.bits().collect();
        let vers = RsVec::from_bit_vec(vers_vecs::BitVec::from_bools(&case.bools));
        let words: sux::bits::BitVec = case.bits().collect();
        let large = SelectZeroAdapt::new(SelectAdapt::new(Rank9::new(words.clone())));
        let small = SelectZeroSmall::new(SelectSmall::new(sux::rank_small![words]));

        let Case { rank1, select1, select0, .. } = &case;
        rank1.race(
            &case.row("rank1"),
            [
                &mut rank1.singly(|index| ours.rank1(index)),
                &mut rank1.batched(|indices, out| ours.rank1_many(indices, out)),
                &mut rank1.singly(|index| large.rank(index)),
                &mut rank1.singly(|index| small.rank(index)),
                &mut rank1.singly(|index| vers.rank1(index)),
            ],
        );
        select1.race(
            &case.row("select1"),
            [
                &mut select1.singly(|rank| ours.select1(rank).unwrap()),
                &mut select1.batched(|ranks, out| ours.select1_many(ranks, out)),
                &mut select1.singly(|rank| large.select(rank).unwrap()),
                &mut select1.singly(|rank| small.select(rank).unwrap()),
                &mut select1.singly(|rank| vers.select1(rank)),
            ],
        );
        select0.race(
            &case.row("select0"),
            [
                &mut select0.singly(|rank| ours.select0(rank).unwrap()),
                &mut select0.batched(|ranks, out| ours.select0_many(ranks, out)),
                &mut select0.singly(|rank| large.select_zero(rank).unwrap()),
                &mut select0.singly(|rank| small.select_zero(rank).unwrap()),
                &mut select0.singly(|rank| vers.select0(rank)),
            ],
        );
        let [ours, vers] = [ours.size_in_bytes(), vers.heap_size()].map(|n| case.bits_per_bit(n));
        println!("| {} | {ours} | | | | {vers} | |", case.row("size"));
    }
}

fn compressed(sizes: &[(&str, usize)]) {
    print_header(&["bits", "work", "`CompressedBitVector`", "batched", "fid", "over fid"]);
    for case in uniform_cases(sizes) {
        let ours: CompressedBitVector = case.bits().collect();
        let mut fid = fid::BitVector::new();
        case.bits().for_each(|bit| fid.push(bit));

        let Case { rank1, select1, select0, .. } = &case;
        rank1.race(
            &case.row("rank1"),
            [
                &mut rank1.singly(|index| ours.rank1(index)),
                &mut rank1.batched(|indices, out| ours.rank1_many(indices, out)),
                &mut rank1.singly(|index| fid.rank1(index as u64) as usize),
            ],
        );
        select1.race(
            &case.row("select1"),
            [
                &mut select1.singly(|rank| ours.select1(rank).unwrap()),
                &mut select1.batched(|ranks, out| ours.select1_many(ranks, out)),
                &mut select1.singly(|rank| fid.select1(rank as u64) as usize),
            ],
        );
        select0.race(
            &case.row("select0"),
            [
                &mut select0.singly(|rank| ours.select0(rank).unwrap()),
                &mut select0.batched(|ranks, out| ours.select0_many(ranks, out)),
                &mut select0.singly(|rank| fid.select0(rank as u64) as usize),
            ],
        );
        let [ours, fid] = [ours.size_in_bytes(), fid.size()].map(|n| case.bits_per_bit(n));
        println!("| {} | {ours} | | {fid} | |", case.row("size"));
    }
}

fn sparse(sizes: &[(&str, usize)]) -> Result<()> {
    print_header(&["bits", "work", "`SparseBitVector`", "vers-vecs", "over vers-vecs"]);
    for case in sizes.iter().flat_map(|&size| [Case::uniform(size, 1), Case::clustered(size)]) {
        let ones: Vec<u64> =
            case.bits().zip(0..).filter_map(|(bit, at)| bit.then_some(at)).collect();
        let positions = ones.iter().map(|&one| one as usize);
        let ours = SparseBitVector::from_positions(case.bools.len(), positions)?;
        let vers = EliasFanoVec::from_slice(&ones);

        let Case { rank1, select1, .. } = &case;
        let successor = Queries::new(ones[ones.len() - 1] as usize, |index| {
            ones[ones.partition_point(|&one| one < index as u64)] as usize
        });
        rank1.race(
            &case.row("rank1"),
            [
                &mut rank1.singly(|index| ours.rank1(index)),
                &mut rank1.singly(|index| vers.rank(index as u64) as usize),
            ],
        );
        select1.race(
            &case.row("select1"),
            [
                &mut select1.singly(|rank| ours.select1(rank).unwrap()),
                &mut select1.singly(|rank| vers.get(rank).unwrap() as usize),
            ],
        );
        successor.race(
            &case.row("successor"),
            [
                &mut successor.singly(|index| ours.successor(index).unwrap()),
                &mut successor.singly(|index| vers.successor(index as u64).unwrap() as usize),
            ],
        );
        let [ours, vers] = [ours.size_in_bytes(), vers.heap_size()].map(|n| case.bits_per_bit(n));
        println!("| {} | {ours} | {vers} | |", case.row("size"));
    }
    Ok(())
}
