//! Open stores with their locations, so that an error can name the store at fault.
//!
//! Everything here runs detached from the interpreter.

use std::{process, slice};

use postpack::object_store::S3;
use postpack::rank::Similarity;
use postpack::search::{Hit, Statistics};
use postpack::text::{Label, Labels, QueryParser};
use postpack::{DocId, Error, Query, Searcher, Store};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::batch;
use crate::errors::{QueryError, exception, is_query_fault};
use crate::storage::Location;

/// Opening a remote store is mostly waiting.
const OPENED_AT_ONCE: usize = 16;

pub struct Queries {
    pub texts: Vec<String>,
    pub plain: bool,
    pub threads: usize,
}

pub struct Collection {
    searcher: Searcher,
    parser: QueryParser,
    labels: Labels,
    locations: Vec<Location>,
    /// The number of each store's first doc, and then the number of all docs.
    starts: Vec<u64>,
    /// The process that owns the connections, if a store is remote.
    owner: Option<u32>,
}

impl Collection {
    pub fn open(locations: Vec<Location>, s3: &S3, bm25: Option<Similarity>) -> PyResult<Self> {
        let owner = locations.iter().any(|location| location.url().is_some()).then(process::id);
        let threads = if owner.is_some() { OPENED_AT_ONCE } else { 1 };
        let stores = batch::map(locations.len(), threads, |index| locations[index].open(s3))?;
        let parser = QueryParser::new(&stores).map_err(|error| {
            blame(&locations, error, |store| QueryParser::new(&stores[store..=store]).is_err())
        })?;
        let labels = Labels::of(&stores).map_err(|error| {
            blame(&locations, error, |store| Labels::of(&stores[store..=store]).is_err())
        })?;
        if bm25.is_some() && stores.iter().any(Store::holds_impacts) {
            return Err(PyValueError::new_err("`k1` and `b` are not for stores of impacts"));
        }
        let mut starts = vec![0];
        for store in &stores {
            starts.push(starts[starts.len() - 1] + u64::from(store.doc_count()));
        }
        let mut searcher = Searcher::new(stores).map_err(exception)?;
        if let Some(bm25) = bm25 {
            searcher = searcher.with_similarity(bm25);
        }
        Ok(Self { searcher, parser, labels, locations, starts, owner })
    }

    pub fn stores(&self) -> &[Store] {
        self.searcher.segments()
    }

    pub fn doc_count(&self) -> u64 {
        self.starts[self.locations.len()]
    }

    /// A hit's number among the docs of all stores.
    pub fn number(&self, hit: &Hit) -> u64 {
        self.starts[hit.store] + u64::from(hit.doc)
    }

    /// The inverse of [`number`](Self::number).
    pub fn locate(&self, number: u64) -> Option<(usize, DocId)> {
        let store = self.starts.partition_point(|&start| start <= number) - 1;
        (number < self.doc_count()).then(|| (store, (number - self.starts[store]) as DocId))
    }

    /// Parses each query, and gives it to `search`.
    pub fn run<T: Send>(
        &self,
        Queries { texts, plain, threads }: &Queries,
        search: impl Fn(&Searcher, &Query) -> postpack::Result<T> + Sync,
    ) -> PyResult<Vec<T>> {
        self.check_owner()?;
        let parse = if *plain { QueryParser::plain } else { QueryParser::parse };
        batch::map(texts.len(), *threads, |index| {
            let answer = |parser, searcher| search(searcher, &parse(parser, &texts[index])?);
            answer(&self.parser, &self.searcher).map_err(|error| match is_query_fault(&error) {
                true if texts.len() == 1 => QueryError::new_err(error.to_string()),
                true => QueryError::new_err(format!("queries[{index}]: {error}")),
                false => blame(&self.locations, error, |store| {
                    let alone = || {
                        let store = &self.stores()[store..=store];
                        let query = parse(&QueryParser::new(store)?, &texts[index])?;
                        search(&Searcher::new(store.to_vec())?, &query)
                    };
                    alone().is_err_and(|error| !is_query_fault(&error))
                }),
            })
        })
    }

    /// One call for all the queries lets object storage fetch their terms together.
    pub fn statistics(&self, queries: &Queries) -> PyResult<Statistics> {
        let parsed = self.run(queries, |_, query| Ok(query.clone()))?;
        self.searcher.statistics(&parsed).or_else(|error| {
            if is_query_fault(&error) {
                // Fails again, and says which query it was.
                self.run(queries, |all, query| all.statistics([query]))?;
            }
            Err(blame(&self.locations, error, |_| false))
        })
    }

    pub fn names(&self, hits: &[Hit]) -> PyResult<Vec<Option<Vec<u8>>>> {
        let names = |hits| self.labels.of_hits(&self.searcher, hits);
        let labels = names(hits).map_err(|error| {
            blame(&self.locations, error, |store| {
                hits.iter().any(|hit| hit.store == store && names(slice::from_ref(hit)).is_err())
            })
        })?;
        Ok(labels.iter().map(Label::to_name).collect())
    }

    pub fn verify(&self) -> PyResult<()> {
        self.check_owner()?;
        let verify = |index: usize| {
            self.stores()[index].verify().map_err(|error| self.locations[index].blame(error))
        };
        batch::map(self.locations.len(), 1, verify).map(drop)
    }

    /// A forked child has the parent's connections but not the threads that serve them, and would hang.
    fn check_owner(&self) -> PyResult<()> {
        match self.owner {
            Some(owner) if owner != process::id() => Err(PyRuntimeError::new_err(
                "this searcher reads S3, and was opened before a fork; open one in this process",
            )),
            _ => Ok(()),
        }
    }
}

/// The library does not say which of several stores is damaged, so find one that `fails_alone`.
/// A failed request already names its URL, and is too slow to repeat.
fn blame(locations: &[Location], error: Error, fails_alone: impl Fn(usize) -> bool) -> PyErr {
    let culprit = match error {
        _ if locations.len() == 1 => Some(0),
        Error::Io(_) => None,
        _ => (0..locations.len()).find(|&store| fails_alone(store)),
    };
    match culprit {
        Some(store) => locations[store].blame(error),
        None => exception(error),
    }
}
