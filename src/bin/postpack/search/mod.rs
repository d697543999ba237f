//! `postpack search`.

mod query;
mod rank;
mod scorer;
mod stretches;
mod syntax;

use std::io::Write;

use anyhow::{Context, Result, ensure};
use postpack::{DocId, Hit, Store};
use serde::Serialize;

use self::query::Query;
pub use self::query::terms_of;
use crate::args::SearchArgs;
use crate::input::{Decoding, Lines, Source};
use crate::labels::{Label, Labels};
use crate::terminal::{self, Results, counted, escape, excerpt};

pub fn run(args: &SearchArgs) -> Result<()> {
    let store = crate::open_store(&args.store)?;
    let labels = Labels::of(&store).with_context(|| args.store.display().to_string())?;
    let searcher = Searcher { args, store: &store, labels };
    let mut out = terminal::results();
    match &args.query {
        Some(query) => searcher.print(&searcher.answer(query)?, &mut out)?,
        None => searcher.answer_each_line(&mut out)?,
    }
    Ok(out.flush()?)
}

#[derive(Serialize)]
struct Answer<'a> {
    query: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    count: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    hits: Option<Vec<LabelledHit<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

#[derive(Serialize)]
struct LabelledHit<'a> {
    doc: DocId,
    score: f32,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u64>,
}

struct Searcher<'a> {
    args: &'a SearchArgs,
    store: &'a Store,
    labels: Labels<'a>,
}

impl Searcher<'_> {
    /// A query that fails still gets its place in the output, so that later answers line up.
    fn answer_each_line(&self, out: &mut Results) -> Result<()> {
        let mut lines = Lines::new(Source::interactive()?, Decoding::default())?;
        let mut failures = 0;
        while let Some(line) = lines.next()? {
            let answer = self.answer(line.text).unwrap_or_else(|error| {
                let message = format!("{error:#}");
                terminal::report(&error.context(line.place()));
                failures += 1;
                Answer { query: line.text, count: None, hits: None, error: Some(message) }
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
        let SearchArgs { count, top, json, .. } = *self.args;
        let bad_query = || format!("bad query {}", excerpt(text));
        let store_name = || self.args.store.display().to_string();
        let clauses = syntax::parse(text).with_context(bad_query)?;
        let query = Query::new(clauses, self.store).with_context(bad_query)?;
        let hits = || rank::best(&query, top)?.into_iter().map(|hit| self.label(hit)).collect();
        let hits: Option<Result<_>> = (!count).then(hits);
        Ok(Answer {
            query: text,
            count: (count || json).then(|| query.count()).transpose().with_context(store_name)?,
            hits: hits.transpose().with_context(store_name)?,
            error: None,
        })
    }

    fn label(&self, Hit { doc, score, .. }: Hit) -> Result<LabelledHit<'_>> {
        let (name, file, line) = match self.labels.get(doc)? {
            Label::Name(name) => (Some(String::from_utf8_lossy(&name).into()), None, None),
            Label::Line { file, line } => (None, Some(file), Some(line)),
            Label::None => (None, None, None),
        };
        Ok(LabelledHit { doc, score, name, file, line })
    }

    fn print(&self, answer: &Answer, out: &mut Results) -> Result<()> {
        if self.args.json {
            return Ok(terminal::write_json(out, answer)?);
        }
        if let Some(count) = answer.count {
            writeln!(out, "{count}")?;
        }
        for hit in answer.hits.iter().flatten() {
            let label = match (&hit.name, hit.file.zip(hit.line)) {
                (_, Some((file, line))) => format!("{file}:{line}"),
                (Some(name), _) if !name.is_empty() => name.clone(),
                _ => hit.doc.to_string(),
            };
            writeln!(out, "{}\t{:.4}", escape(&label), hit.score)?;
        }
        Ok(())
    }
}
