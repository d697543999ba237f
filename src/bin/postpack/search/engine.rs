//! The library's searcher and parser, set up from the arguments, and the labels of their hits.

use std::borrow::Cow;

use anyhow::{Context, Result, anyhow, ensure};
use postpack::rank::Similarity;
use postpack::search::Hit;
use postpack::text::{Analyzer, Label, Labels, QueryParser};
use postpack::{Error, Searcher, Store};
use serde::Serialize;

use crate::args::SearchArgs;
use crate::stores::Collection;

pub struct Engine<'a> {
    pub collection: &'a Collection,
    pub analyzer: Analyzer,
    pub parser: QueryParser,
    pub searcher: Searcher,
    labels: Labels,
    /// For each store, the number of docs in those before it.
    first_docs: Vec<u64>,
}

#[derive(Serialize)]
pub struct LabelledHit<'a> {
    /// Docs are numbered through all the stores, as a merge would number them.
    doc: u64,
    pub score: f32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    /// Only where there are several.
    #[serde(skip_serializing_if = "Option::is_none")]
    store: Option<&'a str>,
    #[serde(skip)]
    pub found: Hit,
}

impl LabelledHit<'_> {
    pub fn label(&self) -> Cow<'_, str> {
        match (&self.name, self.file.zip(self.line)) {
            (_, Some((file, line))) => format!("{file}:{line}").into(),
            (Some(name), _) if !name.is_empty() => name.into(),
            _ => self.doc.to_string().into(),
        }
    }
}

impl<'a> Engine<'a> {
    pub fn new(collection: &'a Collection, args: &SearchArgs) -> Result<Self> {
        let Collection { names, stores } = collection;
        let analyzer = collection.analyzer()?;
        let parser = QueryParser::new(stores)?.with_max_clauses(args.max_clauses);
        let searcher = Searcher::new(stores.iter().cloned()).with_context(|| names.join(", "))?;
        let mut searcher = searcher.with_max_clauses(args.max_clauses);
        if args.k1.is_some() || args.b.is_some() {
            let has_impacts = stores.iter().any(Store::holds_impacts);
            ensure!(!has_impacts, "--k1 and --b set BM25, and this store ranks by its impacts");
            let (k1, b) = (args.k1.unwrap_or(1.2), args.b.unwrap_or(0.75));
            searcher = searcher.with_similarity(Similarity::bm25(k1, b)?);
        }
        let labels = Labels::of(stores).map_err(|error| collection.blame(error))?;
        let first_docs = stores.iter().scan(0, |docs, store| {
            Some(std::mem::replace(docs, *docs + u64::from(store.doc_count())))
        });
        Ok(Self {
            collection,
            analyzer,
            parser,
            searcher,
            labels,
            first_docs: first_docs.collect(),
        })
    }

    pub fn label(&self, hits: &[Hit]) -> Result<Vec<LabelledHit<'_>>> {
        let labels = self
            .labels
            .of_hits(&self.searcher, hits)
            .map_err(|error| self.collection.blame(error))?;
        let names = &self.collection.names;
        let labelled = hits.iter().zip(labels).map(|(&found, label)| {
            let (name, file, line) = match label {
                Label::Name(name) => (Some(String::from_utf8_lossy(&name).into()), None, None),
                Label::Line { file, line } => (None, Some(file), Some(line)),
                Label::None => (None, None, None),
            };
            let doc = self.first_docs[found.store] + u64::from(found.doc);
            let store = (names.len() > 1).then_some(&*names[found.store]);
            LabelledHit { doc, score: found.score, name, file, line, store, found }
        });
        Ok(labelled.collect())
    }

    /// Blames the query, which `name` describes, or else a store.
    pub fn explain(&self, error: Error, name: impl FnOnce() -> String) -> anyhow::Error {
        match error {
            Error::LimitExceeded { what, .. } if what.contains("clauses") => {
                anyhow!("{error}; --max-clauses raises it").context(name())
            }
            Error::InvalidQuery { .. }
            | Error::LimitExceeded { .. }
            | Error::InvalidArgument { .. } => anyhow!(error).context(name()),
            _ => self.collection.blame(error),
        }
    }
}
