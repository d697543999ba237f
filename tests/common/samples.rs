//! Small lists that between them have every kind of block and stream.

use postpack::{DocId, Record, TERMINATED};

use crate::lists::{FAVORS, encode, encode_postings, generators, random_postings};

/// Each list's docs and bytes.
pub fn samples() -> Vec<(Vec<DocId>, Vec<u8>)> {
    let dense = generators::uniform(2000, 0.4, 1);
    let bursts = (0..700).map(|index| index / 150 * 50_000 + index * 2 + index % 7 / 6);
    let short_runs = (0..150).flat_map(|run| (0..=run % 11).map(move |id| run * (run + 900) + id));
    let runs_and_scatter = (7..700).chain((600..900).map(|id| id * id / 99)).chain(9000..9700);
    let shapes: [Vec<DocId>; 15] = [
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
        short_runs.collect(),
        runs_and_scatter.collect(),
        (0..200).chain(TERMINATED - 600..TERMINATED).collect(),
    ];
    let mut samples = Vec::new();
    for (seed, docs) in (0..).zip(shapes) {
        samples.extend(FAVORS.map(|favor| (docs.clone(), encode(&docs, favor))));
        let docs = &docs[..docs.len().min(300)];
        let postings = random_postings(seed, docs);
        for record in [Record::Freqs, Record::Positions] {
            samples.push((docs.to_vec(), encode_postings(&postings, record)));
        }
    }
    samples.sort();
    samples.dedup();
    samples
}
