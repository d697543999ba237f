//! Small lists that between them have every kind of block and stream.

use postpack::{DocId, Favor, Record, TERMINATED};

use crate::lists::{encode, encode_postings, generators, random_postings};

/// Each list's docs and bytes.
pub fn samples() -> Vec<(Vec<DocId>, Vec<u8>)> {
    let dense = generators::uniform(2000, 0.4, 1);
    let bursts = (0..700).map(|index| index / 150 * 50_000 + index * 2 + index % 7 / 6);
    let shapes: [Vec<DocId>; 12] = [
        vec![],
        vec![5],
        vec![0, 300, TERMINATED - 1],
        generators::uniform(1000, 0.02, 2),
        (0..128).map(|index| index * index).collect(),
        (0..129).collect(),
        generators::uniform(TERMINATED, 7e-8, 3),
        generators::uniform(40_000, 0.01, 4),
        generators::clustered(30_000, 0.02, 5),
        bursts.collect(),
        dense.iter().map(|doc| doc + (TERMINATED - 2000)).collect(),
        dense,
    ];
    let mut samples = Vec::new();
    for (seed, docs) in (0..).zip(shapes) {
        samples.push((docs.clone(), encode(&docs, Favor::Size)));
        samples.push((docs.clone(), encode(&docs, Favor::Speed)));
        let docs = &docs[..docs.len().min(300)];
        let postings = random_postings(seed, docs);
        for record in [Record::Freqs, Record::Positions] {
            samples.push((docs.to_vec(), encode_postings(&postings, record)));
        }
    }
    samples.dedup();
    samples
}
