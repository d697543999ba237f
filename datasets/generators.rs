//! Seeded posting lists for tests and benchmarks. The same arguments give the same ids.
//!
//! It is included by path, and not every includer uses all of it.
#![allow(dead_code)]

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

/// Each id below `universe`, with probability `density`.
pub fn uniform(universe: u32, density: f64, seed: u64) -> Vec<u32> {
    let mut rng = StdRng::seed_from_u64(seed);
    let mut docs = Vec::new();
    scatter(&mut rng, 0..universe, density, &mut docs);
    docs
}

/// Stretches of widely varying length and density, about `density` overall, as in real text:
/// solid runs, dense and sparse bursts, and long silences.
pub fn clustered(universe: u32, density: f64, seed: u64) -> Vec<u32> {
    let mut rng = StdRng::seed_from_u64(seed);
    let (mut docs, mut start) = (Vec::new(), 0);
    while start < universe {
        let expected_docs = 2f64.powf(rng.random_range(1.0..10.0));
        let local = (density * 2f64.powf(rng.random_range(-2.0..6.0))).min(1.0);
        let end = start.saturating_add((expected_docs / local) as u32).min(universe);
        scatter(&mut rng, start..end, local, &mut docs);
        let silence = expected_docs / density - expected_docs / local;
        start = end.saturating_add((silence * rng.random_range(0.0..2.0)) as u32);
    }
    docs
}

/// Runs of consecutive ids, as in a sorted index, with gaps between them and now and then a group
/// of scattered ids. Runs and gaps are up to `longest` ids long, and most are far shorter.
pub fn runs(universe: u32, longest: u32, seed: u64) -> Vec<u32> {
    let mut rng = StdRng::seed_from_u64(seed);
    let length = |rng: &mut StdRng| f64::from(longest).powf(rng.random_range(0.0..=1.0)) as u32;
    let (mut docs, mut start) = (Vec::new(), length(&mut rng) - 1);
    while start < universe {
        let is_scattered = rng.random_ratio(1, 40);
        let len = if is_scattered { rng.random_range(1..4000) } else { length(&mut rng) };
        let end = start.saturating_add(len).min(universe);
        if is_scattered {
            let density = rng.random_range(0.02..0.4);
            scatter(&mut rng, start..end, density, &mut docs);
        } else {
            docs.extend(start..end);
        }
        start = end.saturating_add(length(&mut rng));
    }
    docs
}

/// The lists of a vocabulary that follows Zipf's law: term `r` is in about one doc in `2r`.
pub fn zipf(universe: u32, terms: u32, seed: u64) -> Vec<Vec<u32>> {
    (1..=terms)
        .map(|rank| uniform(universe, 0.5 / f64::from(rank), seed ^ u64::from(rank) << 32))
        .collect()
}

fn scatter(rng: &mut StdRng, range: std::ops::Range<u32>, density: f64, docs: &mut Vec<u32>) {
    let mut next = u64::from(range.start);
    loop {
        // Gaps between independent ids are geometric.
        let gap = (1.0 - rng.random::<f64>()).ln() / (-density).ln_1p();
        next = next.saturating_add(gap as u64);
        if next >= u64::from(range.end) {
            return;
        }
        docs.push(next as u32);
        next += 1;
    }
}
