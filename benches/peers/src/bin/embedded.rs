//! A tantivy index whose text postpack indexes, beside a plain one. Both go through tantivy's own
//! writer, `Searcher` and collectors.
//!
//! `write` builds the two under FOLDER from TEXT, which has a doc a line. `search` then times
//! QUERIES on them, each line a kind, a tab and a query.

use std::fs;
use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use postpack::tantivy::SegmentStores;
use postpack_peers::{ROUNDS, print_header};
use tantivy::collector::{Collector, Count, SegmentCollector, TopDocs};
use tantivy::indexer::NoMergePolicy;
use tantivy::query::{Query, QueryParser};
use tantivy::schema::{Field, Schema, TEXT, TextOptions};
use tantivy::{DocId, Index, Score, Searcher, SegmentReader, doc};

const USAGE: &str = "usage: embedded write FOLDER TEXT [ROUNDS]
       embedded search FOLDER QUERIES [ROUNDS [WORKLOAD]]";
const BODY: Field = Field::from_field_id(0);
const SIDES: [&str; 2] = ["postpack", "tantivy"];
const COMMITS: usize = 8;
const MEMORY: usize = 256 << 20;

fn main() -> Result<()> {
    let args = Vec::from_iter(std::env::args().skip(1));
    let [mode, folder, input, rest @ ..] = &args[..] else { bail!(USAGE) };
    let rounds = rest.first().map_or(Ok(ROUNDS), |rounds| rounds.parse()).context(USAGE)?;
    let (folder, input) = (Path::new(folder), fs::read_to_string(input)?);
    match &**mode {
        "write" => compare_writing(folder, &input, rounds),
        "search" => compare_searching(folder, &input, rounds, rest.get(1).map_or("", |only| only)),
        _ => bail!(USAGE),
    }
}

fn stores() -> SegmentStores {
    SegmentStores::indexing(TEXT.get_indexing_options().map(|options| (BODY, options.clone())))
}

fn compare_writing(folder: &Path, text: &str, rounds: usize) -> Result<()> {
    let lines = Vec::from_iter(text.lines());
    let mut best = [[f64::INFINITY; 4]; 2];
    for _ in 0..rounds {
        for (side, best) in SIDES.into_iter().zip(&mut best) {
            let path = folder.join(side);
            // Only an earlier run's index is replaced.
            if path.join("meta.json").exists() {
                fs::remove_dir_all(&path)?;
            }
            fs::create_dir_all(folder)?;
            fs::create_dir(&path)?;
            let [adding, merging] = write(&path, &lines, side == SIDES[0])?;
            let sizes = fs::read_dir(&path)?.map(|file| Ok(file?.metadata()?.len()));
            let figures =
                [adding, merging, adding + merging, sizes.sum::<Result<u64>>()? as f64 / 1e6];
            best.iter_mut().zip(figures).for_each(|(best, figure)| *best = best.min(figure));
        }
    }
    print_header(&["", SIDES[0], SIDES[1], "ratio"]);
    let names = ["adding and committing, s", "merging, s", "both, s", "the folder, MB"];
    for ((name, ours), theirs) in names.into_iter().zip(best[0]).zip(best[1]) {
        println!("| {name} | {ours:.2} | {theirs:.2} | {:.2}× |", theirs / ours);
    }
    Ok(())
}

/// The seconds to add and commit, and to merge into one segment.
fn write(path: &Path, lines: &[&str], is_ours: bool) -> Result<[f64; 2]> {
    let mut schema = Schema::builder();
    schema.add_text_field("body", if is_ours { TextOptions::default() } else { TEXT });
    let mut builder = Index::builder().schema(schema.build());
    if is_ours {
        builder = builder.register_plugin(stores().plugin());
    }
    let index = builder.create_in_dir(path)?;
    let start = Instant::now();
    let mut writer = index.writer_with_num_threads(1, MEMORY)?;
    writer.set_merge_policy(Box::new(NoMergePolicy));
    for lines in lines.chunks(lines.len().div_ceil(COMMITS).max(1)) {
        lines.iter().try_for_each(|&line| writer.add_document(doc!(BODY => line)).map(drop))?;
        writer.commit()?;
    }
    let adding = start.elapsed().as_secs_f64();
    writer.merge(&index.searchable_segment_ids()?).wait()?;
    writer.garbage_collect_files().wait()?;
    writer.wait_merging_threads()?;
    Ok([adding, start.elapsed().as_secs_f64() - adding])
}

/// Gives a number that both sides must agree on, and the sum of the scores seen.
type Search = fn(&Searcher, &dyn Query) -> (usize, f64);

const SEARCHES: [(&str, Search); 4] = [
    ("top 10", top::<10>),
    ("top 100", top::<100>),
    ("count", |searcher, query| (searcher.search(query, &Count).unwrap(), 0.0)),
    ("score all", |searcher, query| searcher.search(query, &ScoreAll::default()).unwrap()),
];

fn top<const K: usize>(searcher: &Searcher, query: &dyn Query) -> (usize, f64) {
    let hits = searcher.search(query, &TopDocs::with_limit(K).order_by_score()).unwrap();
    (hits.len(), hits.iter().map(|hit| f64::from(hit.0)).sum())
}

fn compare_searching(folder: &Path, queries: &str, rounds: usize, only: &str) -> Result<()> {
    let open = |side| Index::open_in_dir(folder.join(side));
    let (ours, theirs) = (open(SIDES[0])?, open(SIDES[1])?);
    let searchers = [ours.reader()?.searcher(), theirs.reader()?.searcher()];
    let our_parser = stores().query_parser(&ours, vec![BODY]);
    let their_parser = QueryParser::for_index(&theirs, vec![BODY]);
    let lines = Vec::from_iter(queries.lines().filter_map(|line| line.split_once('\t')));
    print_header(&["µs a query", SIDES[0], SIDES[1], "ratio"]);
    for (name, search) in SEARCHES {
        for lines in lines.chunk_by(|a, b| a.0 == b.0) {
            let title = format!("{name} `{}`", lines[0].0);
            if !title.contains(only) {
                continue;
            }
            let mut queries = Vec::new();
            for (_, text) in lines {
                let pair = [our_parser.parse_query(text)?, their_parser.parse_query(text)?];
                let [found, expected] = [0, 1].map(|side| search(&searchers[side], &pair[side]));
                // tantivy rounds a length down by up to a ninth, which raises a score by less.
                let is_close = (found.1 - expected.1).abs() <= expected.1 / 9.0;
                ensure!(found.0 == expected.0 && is_close, "{text}: {found:?}, not {expected:?}");
                queries.push(pair);
            }
            let mut best = [f64::INFINITY; 2];
            for side in (0..rounds).flat_map(|_| [0, 1]) {
                let start = Instant::now();
                for pair in &queries {
                    black_box(search(&searchers[side], &pair[side]));
                }
                best[side] = best[side].min(start.elapsed().as_secs_f64());
            }
            let [ours, theirs] = best.map(|seconds| seconds * 1e6 / queries.len() as f64);
            println!("| {title} | {ours:.1} | {theirs:.1} | {:.2}× |", theirs / ours);
        }
    }
    Ok(())
}

/// Counts the matches and sums their scores.
#[derive(Default)]
struct ScoreAll(usize, f64);

impl Collector for ScoreAll {
    type Fruit = (usize, f64);
    type Child = Self;

    fn for_segment(&self, _: u32, _: &SegmentReader) -> tantivy::Result<Self> {
        Ok(Self::default())
    }

    fn requires_scoring(&self) -> bool {
        true
    }

    fn merge_fruits(&self, fruits: Vec<Self::Fruit>) -> tantivy::Result<Self::Fruit> {
        Ok(fruits.into_iter().fold((0, 0.0), |sum, fruit| (sum.0 + fruit.0, sum.1 + fruit.1)))
    }
}

impl SegmentCollector for ScoreAll {
    type Fruit = (usize, f64);

    fn collect(&mut self, _: DocId, score: Score) {
        (self.0, self.1) = (self.0 + 1, self.1 + f64::from(score));
    }

    fn harvest(self) -> Self::Fruit {
        (self.0, self.1)
    }
}
