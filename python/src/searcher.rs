//! Queries in, hits out.

use std::collections::BTreeMap;

use postpack::DocId;
use postpack::object_store::RangeCache;
use postpack::rank::Similarity;
use postpack::search::{self, Statistics};
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyMapping, PyString};

use crate::arguments::{Count, items, name_from_bytes, text};
use crate::collection::{Collection, Queries};
use crate::errors::exception;
use crate::hit::Hit;
use crate::storage::{Location, connect};

/// Counts and ranks the matches of queries in some stores, as one collection. Threads may share it.
#[pyclass(module = "postpack", frozen)]
pub struct Searcher(Collection);

/// The doc count, the total length and the terms' doc frequencies, in a form that pickles.
type PlainStatistics = (u64, u64, BTreeMap<Vec<u8>, u64>);

#[pymethods]
impl Searcher {
    #[new]
    #[pyo3(signature = (stores, *, k1=None, b=None, storage_options=None, cache_size=None, preload=false))]
    fn new(
        stores: &Bound<'_, PyAny>,
        k1: Option<f32>,
        b: Option<f32>,
        storage_options: Option<&Bound<'_, PyMapping>>,
        cache_size: Option<Count>,
        preload: bool,
    ) -> PyResult<Self> {
        let locations: Vec<Location> = match stores.extract() {
            Ok(only) => vec![only],
            Err(_) => {
                let stores = items(stores, "a path, a URL or an iterable of them")?;
                stores.map(|store| store?.extract()).collect::<PyResult<_>>()?
            }
        };
        if locations.is_empty() {
            return Err(PyValueError::new_err("a searcher needs at least one store"));
        }
        let similarity = k1.or(b).map(|_| Similarity::bm25(k1.unwrap_or(1.2), b.unwrap_or(0.75)));
        let similarity = similarity.transpose().map_err(exception)?;
        let mut s3 = connect(storage_options)?.with_preload(preload);
        if let Some(Count(bytes)) = cache_size {
            s3 = s3.with_cache(RangeCache::new(bytes as u64));
        }
        stores.py().detach(|| Collection::open(locations, &s3, similarity)).map(Self)
    }

    /// The number of docs that match. With `plain`, the query has no syntax: it is any of its words.
    #[pyo3(signature = (query, *, plain=false))]
    fn count(&self, query: &Bound<'_, PyAny>, plain: bool) -> PyResult<u64> {
        let queries = one(query, plain)?;
        Ok(query.py().detach(|| self.counts(&queries))?[0])
    }

    /// The `k` best hits, best first. Among equal scores, the lower doc comes first.
    #[pyo3(signature = (query, k=Count(10), *, plain=false))]
    #[pyo3(text_signature = "($self, query, k=10, *, plain=False)")]
    fn top(&self, query: &Bound<'_, PyAny>, k: Count, plain: bool) -> PyResult<Vec<Hit>> {
        let queries = one(query, plain)?;
        Ok(query.py().detach(|| self.tops(&queries, k))?.remove(0))
    }

    /// `count` for each query, on up to `threads` threads.
    #[pyo3(signature = (queries, *, plain=false, threads=Count(1)))]
    #[pyo3(text_signature = "($self, queries, *, plain=False, threads=1)")]
    fn count_batch(
        &self,
        queries: &Bound<'_, PyAny>,
        plain: bool,
        threads: Count,
    ) -> PyResult<Vec<u64>> {
        let (py, queries) = (queries.py(), many(queries, plain, threads)?);
        py.detach(|| self.counts(&queries))
    }

    /// `top` for each query, on up to `threads` threads.
    #[pyo3(signature = (queries, k=Count(10), *, plain=false, threads=Count(1)))]
    #[pyo3(text_signature = "($self, queries, k=10, *, plain=False, threads=1)")]
    fn top_batch(
        &self,
        queries: &Bound<'_, PyAny>,
        k: Count,
        plain: bool,
        threads: Count,
    ) -> PyResult<Vec<Vec<Hit>>> {
        let (py, queries) = (queries.py(), many(queries, plain, threads)?);
        py.detach(|| self.tops(&queries, k))
    }

    /// The number of docs in all the stores.
    #[getter]
    fn doc_count(&self) -> u64 {
        self.0.doc_count()
    }

    /// The index of the store that holds a doc, and the doc's id there.
    fn locate(&self, doc: i128) -> PyResult<(usize, DocId)> {
        u64::try_from(doc).ok().and_then(|doc| self.0.locate(doc)).ok_or_else(|| {
            PyIndexError::new_err(format!("doc {doc} is not among the {} docs", self.doc_count()))
        })
    }

    /// Reads and checks every byte of the stores.
    fn verify(&self, py: Python<'_>) -> PyResult<()> {
        py.detach(|| self.0.verify())
    }

    fn __repr__(&self) -> String {
        format!("<Searcher of {} docs in {} stores>", self.doc_count(), self.0.stores().len())
    }

    // The rest is the steps of a search over shards, for `postpack.dask`.

    /// The doc count, size and checksum of each store.
    fn _describe(&self) -> Vec<(u32, u64, u32)> {
        let stores = self.0.stores().iter();
        stores.map(|store| (store.doc_count(), store.size_in_bytes(), store.checksum())).collect()
    }

    fn _statistics(
        &self,
        queries: &Bound<'_, PyAny>,
        plain: bool,
        threads: Count,
    ) -> PyResult<PlainStatistics> {
        let (py, queries) = (queries.py(), many(queries, plain, threads)?);
        let Statistics { doc_count, total_doc_len, doc_freqs, .. } =
            py.detach(|| self.0.statistics(&queries))?;
        Ok((doc_count, total_doc_len, doc_freqs))
    }

    /// The docs and scores of each query's best hits, by the statistics of all shards.
    fn _rank(
        &self,
        queries: &Bound<'_, PyAny>,
        plain: bool,
        threads: Count,
        k: Count,
        statistics: PlainStatistics,
    ) -> PyResult<Vec<Vec<(u64, f32)>>> {
        let (py, queries) = (queries.py(), many(queries, plain, threads)?);
        let mut given = Statistics::default();
        (given.doc_count, given.total_doc_len, given.doc_freqs) = statistics;
        py.detach(|| {
            self.0.run(&queries, |all, query| {
                let hits = all.search(query).with_statistics(&given).top(k.0)?;
                Ok(hits.iter().map(|hit| (self.0.number(hit), hit.score)).collect())
            })
        })
    }

    fn _names<'py>(
        &self,
        py: Python<'py>,
        docs: Vec<i128>,
    ) -> PyResult<Vec<Option<Bound<'py, PyString>>>> {
        let hit = |(store, doc)| search::Hit { store, doc, score: 0.0 };
        let hits = docs.into_iter().map(|doc| self.locate(doc).map(hit));
        let hits = hits.collect::<PyResult<Vec<_>>>()?;
        let names = py.detach(|| self.0.names(&hits))?.into_iter();
        names.map(|name| name.map(|name| name_from_bytes(py, &name)).transpose()).collect()
    }
}

impl Searcher {
    fn counts(&self, queries: &Queries) -> PyResult<Vec<u64>> {
        self.0.run(queries, |all, query| all.count(query))
    }

    fn tops(&self, queries: &Queries, Count(k): Count) -> PyResult<Vec<Vec<Hit>>> {
        let tops = self.0.run(queries, |all, query| all.top(query, k))?;
        // One request for all the names lets object storage fetch them at once.
        let mut names = self.0.names(&tops.concat())?.into_iter();
        let mut named = |hit: &search::Hit| Hit {
            doc: self.0.number(hit),
            name: names.next().flatten(),
            score: hit.score,
        };
        Ok(tops.iter().map(|hits| hits.iter().map(&mut named).collect()).collect())
    }
}

fn one(query: &Bound<'_, PyAny>, plain: bool) -> PyResult<Queries> {
    Ok(Queries { texts: vec![text(query, "a str as a query")?.into()], plain, threads: 1 })
}

fn many(queries: &Bound<'_, PyAny>, plain: bool, Count(threads): Count) -> PyResult<Queries> {
    let texts = items(queries, "an iterable of queries")?;
    let texts = texts.map(|query| Ok(text(&query?, "a str as a query")?.into()));
    Ok(Queries { texts: texts.collect::<PyResult<_>>()?, plain, threads })
}
