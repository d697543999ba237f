//! Answering topics on every core, as a TREC run: `topic Q0 name rank score tag`.

use std::borrow::Cow;
use std::collections::HashSet;
use std::fmt::Write as _;
use std::io::Write as _;
use std::path::Path;
use std::sync::Mutex;
use std::thread;

use anyhow::{Result, ensure};
use postpack::{Query, Store};

use super::engine::Engine;
use super::topics::{self, Need, Topic};
use crate::args::{SearchArgs, threads_or_cores};
use crate::terminal::{self, Results, counted, excerpt};

/// The depth to which TREC runs go.
const DEFAULT_TOP: usize = 1000;
/// About how many hits a thread holds before they are printed.
const HITS_PER_ROUND: usize = 128_000;

pub fn print(engine: &Engine, path: &Path, args: &SearchArgs, out: &mut Results) -> Result<()> {
    let has_impacts = engine.collection.stores.iter().any(Store::holds_impacts);
    let topics = topics::read(path, args.decoding(), has_impacts)?;
    let (top, threads) = (args.top.unwrap_or(DEFAULT_TOP), threads_or_cores(args.threads));
    let (mut failures, mut empty, mut repeats) = (0, Vec::new(), 0);
    terminal::start_stage("searching", Some(topics.len() as u64));
    for round in topics.chunks(threads.saturating_mul((HITS_PER_ROUND / top.max(1)).max(1))) {
        let rankings = map_in_parallel(round, threads, |topic| {
            let ranking = rank(engine, topic, top, &args.tag);
            terminal::progress().inc(1);
            ranking
        })?;
        for (topic, ranking) in round.iter().zip(rankings) {
            match ranking {
                Ok(Ranking { lines, .. }) if lines.is_empty() => empty.push(topic),
                Ok(ranking) => {
                    repeats += ranking.repeats;
                    terminal::progress().suspend(|| out.write_all(ranking.lines.as_bytes()))?;
                }
                Err(error) => {
                    terminal::report(&error.context(topic.place.clone()));
                    failures += 1;
                }
            }
        }
    }
    terminal::end_progress();
    if let Some(Topic { id, place, .. }) = empty.first() {
        let all = counted(empty.len(), "topic");
        terminal::warn(format_args!(
            "{place}: no hits for the topic {} ({all} in all)",
            excerpt(id)
        ));
    }
    if repeats > 0 {
        let hits = counted(repeats, "hit");
        terminal::warn(format_args!("left out {hits} with the same name as a better one"));
    }
    ensure!(failures == 0, "{} got no answer", counted(failures, "topic"));
    Ok(())
}

struct Ranking {
    lines: String,
    /// The hits that were left out, since trec_eval refuses a name that comes twice for a topic.
    repeats: usize,
}

fn rank(engine: &Engine, topic: &Topic, top: usize, tag: &str) -> Result<Ranking> {
    let query = match &topic.need {
        Need::Text(text) => engine.parser.plain(text),
        Need::Vector(weights) => {
            Ok(Query::any(weights.iter().map(|(term, weight)| Query::term(term).boosted(*weight))))
        }
    };
    let hits = query.and_then(|query| engine.searcher.top(&query, top));
    let hits =
        hits.map_err(|error| engine.explain(error, || format!("topic {}", excerpt(&topic.id))))?;
    let hits = engine.label(&hits)?;
    let (id, tag) = (as_column(&topic.id), as_column(tag));
    let (mut lines, mut names) = (String::new(), HashSet::with_capacity(hits.len()));
    for hit in &hits {
        let name = as_column(&hit.label()).into_owned();
        if !names.contains(&name) {
            // Evaluators sort by score, so it keeps every digit that tells two scores apart.
            writeln!(lines, "{id} Q0 {name} {} {} {tag}", names.len() + 1, hit.score)?;
            names.insert(name);
        }
    }
    Ok(Ranking { lines, repeats: hits.len() - names.len() })
}

/// Writes spaces and control characters as `%XX`, since a run's columns have no quoting.
fn as_column(text: &str) -> Cow<'_, str> {
    let is_unsafe = |c: char| c.is_whitespace() || terminal::is_control(c);
    if !text.contains(is_unsafe) {
        return text.into();
    }
    let spell = |c: char| match is_unsafe(c) {
        true => c.to_string().bytes().map(|byte| format!("%{byte:02X}")).collect(),
        false => c.to_string(),
    };
    text.chars().map(spell).collect()
}

/// Each thread takes the next item when it is free, since items differ widely in cost.
fn map_in_parallel<T: Sync, R: Send>(
    items: &[T],
    threads: usize,
    map: impl Fn(&T) -> R + Sync,
) -> Result<Vec<R>> {
    let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
    let pending = Mutex::new(items.iter().zip(&mut results));
    let next = || pending.lock().ok()?.next();
    let work = || {
        while let Some((item, result)) = next() {
            *result = Some(map(item));
        }
    };
    thread::scope(|scope| {
        for _ in 1..threads.min(items.len()) {
            thread::Builder::new().spawn_scoped(scope, work)?;
        }
        work();
        anyhow::Ok(())
    })?;
    Ok(results.into_iter().flatten().collect())
}
