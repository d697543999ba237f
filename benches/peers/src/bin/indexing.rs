//! `postpack index` beside tantivy, and how long one `postpack search` takes from start to exit.
//!
//! usage: indexing POSTPACK CORPUS [ROUNDS [THREADS]]
//!
//! POSTPACK is a release build of the command. CORPUS has a document a line, of lower-case words
//! between single spaces. Each engine runs as a process of its own, so that it has its own peak.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use postpack_peers::{ROUNDS, print_header};
use tantivy::collector::Count;
use tantivy::indexer::NoMergePolicy;
use tantivy::query::QueryParser;
use tantivy::schema::{IndexRecordOption, Schema, TextFieldIndexing, TextOptions};
use tantivy::{Index, doc};

const MEMORY: usize = 256 << 20;
const AS_TANTIVY: &str = "--as-tantivy";

fn main() -> Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    match &args[..] {
        [mode, corpus, folder, threads] if mode == AS_TANTIVY => {
            index_with_tantivy(corpus, folder, threads.parse()?)
        }
        [postpack, corpus, rest @ ..] if rest.len() <= 2 => {
            let number =
                |index, default| rest.get(index).map_or(Ok(default), |n: &String| n.parse());
            let cores = std::thread::available_parallelism()?.get();
            compare(postpack, corpus, number(0, ROUNDS)?, number(1, cores)?)
        }
        _ => bail!("usage: indexing POSTPACK CORPUS [ROUNDS [THREADS]]"),
    }
}

/// tantivy at its fastest: it only splits on spaces, stores nothing, and merges no segments.
fn index_with_tantivy(corpus: &str, folder: &str, threads: usize) -> Result<()> {
    let indexing = TextFieldIndexing::default()
        .set_tokenizer("whitespace")
        .set_index_option(IndexRecordOption::WithFreqsAndPositions);
    let mut schema = Schema::builder();
    let field =
        schema.add_text_field("text", TextOptions::default().set_indexing_options(indexing));
    let index = Index::create_in_dir(folder, schema.build())?;
    let mut writer = index.writer_with_num_threads(threads, MEMORY)?;
    writer.set_merge_policy(Box::new(NoMergePolicy));
    for line in BufReader::new(File::open(corpus)?).lines() {
        writer.add_document(doc!(field => line?))?;
    }
    writer.commit()?;
    Ok(writer.wait_merging_threads()?)
}

fn compare(postpack: &str, corpus: &str, rounds: usize, threads: usize) -> Result<()> {
    let text = fs::read_to_string(corpus)?;
    let scratch = tempfile::tempdir()?;
    let (store, folder) = (scratch.path().join("store"), scratch.path().join("tantivy"));
    let threads = threads.to_string();
    let mut ours = Command::new(postpack);
    ours.args(["index", corpus, "--threads", &threads, "--memory", &MEMORY.to_string(), "-o"]);
    ours.arg(&store).stderr(Stdio::null());
    let mut theirs = Command::new(std::env::current_exe()?);
    theirs.args([AS_TANTIVY, corpus]).arg(&folder).arg(&threads);

    let mut results = [(f64::INFINITY, 0.0f64); 2];
    for round in 0..rounds {
        if round > 0 {
            fs::remove_file(&store)?;
            fs::remove_dir_all(&folder)?;
        }
        fs::create_dir(&folder)?;
        for (command, (best, peak)) in [&mut ours, &mut theirs].into_iter().zip(&mut results) {
            let (seconds, mebibytes) = measure(command)?;
            (*best, *peak) = (best.min(seconds), peak.max(mebibytes));
        }
    }
    let [(our_time, our_peak), (their_time, their_peak)] = results;
    print_header(&[
        "threads",
        "postpack, s",
        "tantivy, s",
        "ratio",
        "postpack, MiB",
        "tantivy, MiB",
    ]);
    let ratio = their_time / our_time;
    println!(
        "| {threads} | {our_time:.2} | {their_time:.2} | {ratio:.2}× | {our_peak:.0} | {their_peak:.0} |"
    );
    time_searches(postpack, &store, &Index::open_in_dir(&folder)?, &text)
}

/// Wall time in seconds, and peak resident memory in MiB where the system has `/proc`.
fn measure(command: &mut Command) -> Result<(f64, f64)> {
    let start = Instant::now();
    let mut child = command.spawn()?;
    let mut peak = f64::NAN;
    loop {
        if let Some(status) = child.try_wait()? {
            ensure!(status.success(), "{command:?} failed");
            return Ok((start.elapsed().as_secs_f64(), peak));
        }
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let high_water = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        if let Some(kibibytes) = high_water.and_then(|rest| rest.split_whitespace().next()) {
            peak = kibibytes.parse::<f64>()? / 1024.0;
        }
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Says whether a line matches.
type Oracle<'a> = Box<dyn Fn(&str) -> bool + 'a>;

fn time_searches(postpack: &str, store: &Path, index: &Index, text: &str) -> Result<()> {
    let parser = QueryParser::for_index(index, vec![index.schema().get_field("text")?]);
    let searcher = index.reader()?.searcher();
    print_header(&["query", "matches", "top 10, ms", "--count, ms"]);
    for (query, matches) in queries(text)? {
        let expected = text.lines().filter(|line| matches(line)).count();
        let theirs = searcher.search(&parser.parse_query(&query)?, &Count)?;
        ensure!(theirs == expected, "tantivy miscounts {query}");
        let search = |options: &[&str]| -> Result<(f64, String)> {
            let mut command = Command::new(postpack);
            command.arg("search").arg(store).arg(&query).args(options);
            let (mut best, mut printed) = (f64::INFINITY, Vec::new());
            for _ in 0..ROUNDS {
                let start = Instant::now();
                printed = command.output()?.stdout;
                best = best.min(start.elapsed().as_secs_f64());
            }
            Ok((best * 1e3, String::from_utf8(printed)?))
        };
        let ((top_time, hits), (count_time, count)) = (search(&[])?, search(&["--count"])?);
        ensure!(count.trim() == expected.to_string(), "postpack miscounts {query}");
        ensure!(hits.lines().count() == expected.min(10), "postpack lacks hits for {query}");
        println!("| `{query}` | {expected} | {top_time:.1} | {count_time:.1} |");
    }
    Ok(())
}

/// Queries of each shape, from the commonest words and pairs of words and from less common ones.
fn queries<'a>(text: &'a str) -> Result<Vec<(String, Oracle<'a>)>> {
    let sample = || text.lines().step_by(50).map(|line| line.split(' '));
    let words = by_frequency(sample().flatten());
    let pairs = by_frequency(sample().flat_map(|words| words.clone().zip(words.skip(1))));
    let has = |line: &str, word: &str| line.contains(word) && line.split(' ').any(|w| w == word);
    let mut queries: Vec<(String, Oracle)> = Vec::new();
    for rank in [0, 100] {
        let &[a, b, c] = words[rank..].first_chunk().context("the corpus is too small")?;
        let (first, second) = *pairs.get(rank).context("the corpus is too small")?;
        let has_pair = move |line: &str| {
            line.contains(first)
                && line.split(' ').zip(line.split(' ').skip(1)).any(|p| p == (first, second))
        };
        queries.extend::<[(String, Oracle); 5]>([
            (a.into(), Box::new(move |line| has(line, a))),
            (format!("+{a} +{b}"), Box::new(move |line| has(line, a) && has(line, b))),
            (format!("{a} {b} {c}"), Box::new(move |line| [a, b, c].iter().any(|w| has(line, w)))),
            (format!("+{a} {b} -{c}"), Box::new(move |line| has(line, a) && !has(line, c))),
            (format!("\"{first} {second}\""), Box::new(has_pair)),
        ]);
    }
    Ok(queries)
}

fn by_frequency<T: Copy + Ord + std::hash::Hash>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut counts = HashMap::<T, usize>::new();
    items.for_each(|item| *counts.entry(item).or_default() += 1);
    let mut items: Vec<T> = counts.keys().copied().collect();
    items.sort_by_cached_key(|item| (std::cmp::Reverse(counts[item]), *item));
    items
}
