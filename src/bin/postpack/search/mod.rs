//! `postpack search`.

mod engine;
mod preview;
mod run;
mod topics;

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Serialize;

use self::engine::{Engine, LabelledHit};
use crate::args::SearchArgs;
use crate::input::{Lines, Source, has_extension};
use crate::remote::is_url;
use crate::stores::{self, Collection};
use crate::terminal::{self, Results, counted, escape, excerpt};

pub fn run(args: &SearchArgs) -> Result<()> {
    let (paths, query) = split_arguments(args)?;
    let collection = Collection::open(&paths)?;
    let engine = Engine::new(&collection, args)?;
    let mut out = terminal::results();
    let shows_lines = !args.json && io::stdout().is_terminal();
    let session = Session { args, engine: &engine, shows_lines };
    match (&args.topics, query) {
        (Some(topics), _) => run::print(&engine, topics, args, &mut out)?,
        (None, Some(query)) => session.print(&session.answer(&query)?, &mut out)?,
        (None, None) => session.answer_each_line(&mut out)?,
    }
    Ok(out.flush()?)
}

/// The first argument is a store, and so is each next one that names a store. The rest are the query.
fn split_arguments(args: &SearchArgs) -> Result<(Vec<PathBuf>, Option<String>)> {
    let is_store = |(at, argument): &(usize, &PathBuf)| {
        // A mistyped store must not become a word, unless nothing else could be the query.
        let is_last = at + 1 == args.rest.len();
        let is_named_so = has_extension(argument, "postpack") && !is_last;
        // A local store may be searched for a URL.
        let is_remote = is_url(argument) && (!is_last || is_url(&args.store));
        args.topics.is_some() || is_named_so || is_remote || stores::exists(argument)
    };
    let mut store_count = args.rest.iter().enumerate().take_while(is_store).count();
    // In `search linux linux`, a store and one plain word, the word is the query whatever it names.
    if let ([word], None) = (&args.rest[..], &args.topics)
        && let Some(word) = word.to_str().filter(|word| !word.contains(['.', '/', '\\']))
        && store_count == 1
    {
        store_count = 0;
        if args.store != Path::new(word) {
            terminal::warn(format_args!("{word} is read as the query; ./{word} is the store"));
        }
    }
    let (others, words) = args.rest.split_at(store_count);
    if let Some(word) = words.iter().find(|word| has_extension(word, "postpack")) {
        terminal::warn(format_args!(
            "{} is read as part of the query, not as a store",
            word.display()
        ));
    }
    let words = words.iter().map(|word| Path::to_str(word).context("the query is not UTF-8"));
    let words = words.collect::<Result<Vec<_>>>()?;
    let paths = [&args.store].into_iter().chain(others).cloned().collect();
    Ok((paths, (!words.is_empty()).then(|| words.join(" "))))
}

#[derive(Serialize)]
struct Answer<'a> {
    query: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    count: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    hits: Option<Vec<LabelledHit<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    /// For each hit, on a terminal, its line with the query's words marked.
    #[serde(skip)]
    previews: Vec<Option<String>>,
}

struct Session<'a> {
    args: &'a SearchArgs,
    engine: &'a Engine<'a>,
    shows_lines: bool,
}

impl Session<'_> {
    /// A query that fails still gets its place in the output, so that later answers line up.
    fn answer_each_line(&self, out: &mut Results) -> Result<()> {
        let mut lines = Lines::new(Source::interactive()?, self.args.decoding())?;
        let mut failures = 0;
        while let Some(line) = lines.next()? {
            let answer = self.answer(line.text).unwrap_or_else(|error| {
                let message = Some(format!("{error:#}"));
                terminal::report(&error.context(line.place()));
                failures += 1;
                Answer {
                    query: line.text,
                    count: None,
                    hits: None,
                    error: message,
                    previews: vec![],
                }
            });
            self.print(&answer, out)?;
            if !self.args.json && answer.count.is_none() {
                writeln!(out)?;
            }
            out.flush()?;
        }
        ensure!(failures == 0, "{} got no answer", counted(failures, "line"));
        Ok(())
    }

    fn answer<'a>(&'a self, text: &'a str) -> Result<Answer<'a>> {
        let Self { engine, args, .. } = *self;
        let explain = |error| engine.explain(error, || format!("bad query {}", excerpt(text)));
        let query = if args.plain { engine.parser.plain(text) } else { engine.parser.parse(text) };
        let query = query.map_err(explain)?;
        let (search, top) = (engine.searcher.search(&query), args.top.unwrap_or(10));
        let found = match (args.count, args.json) {
            (true, _) => search.count().map(|count| (Some(count), None)),
            (_, true) => search.count_and_top(top).map(|(count, hits)| (Some(count), Some(hits))),
            _ => search.top(top).map(|hits| (None, Some(hits))),
        };
        let (count, hits) = found.map_err(explain)?;
        let hits = hits.map(|hits| engine.label(&hits)).transpose()?;
        let previews = match &hits {
            Some(hits) if self.shows_lines => preview::lines(engine, &query, hits)?,
            _ => Vec::new(),
        };
        Ok(Answer { query: text, count, hits, error: None, previews })
    }

    fn print(&self, answer: &Answer, out: &mut Results) -> Result<()> {
        if self.args.json {
            return Ok(terminal::write_json(out, answer)?);
        }
        if let Some(count) = answer.count {
            writeln!(out, "{count}")?;
        }
        for (index, hit) in answer.hits.iter().flatten().enumerate() {
            write!(out, "{}\t{:.4}", escape(&hit.label()), hit.score)?;
            match answer.previews.get(index) {
                Some(Some(preview)) => writeln!(out, "\t{preview}")?,
                _ => writeln!(out)?,
            }
        }
        Ok(())
    }
}
