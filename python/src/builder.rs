//! Docs in, a store out.

use std::io::Write;
use std::path::PathBuf;

use postpack::invert::{self, Tokens};
use postpack::text::{Analyzer, Tokenizer};
use postpack::{DocId, Record, StoreWriter};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyMapping};

use crate::arguments::{Count, items};
use crate::docs::{Body, Content, Doc, for_each_doc};
use crate::errors::exception;
use crate::storage::{Location, connect};

/// Builds a store from docs, within a memory budget. Use it from one thread at a time.
#[pyclass(module = "postpack")]
pub struct IndexBuilder {
    /// `None` once the store is written.
    state: Option<Box<State>>,
    doc_count: u32,
}

struct State {
    builder: invert::IndexBuilder,
    content: Content,
    analyzer: Analyzer,
    tokenizer: Tokenizer,
    threads: usize,
}

#[pymethods]
impl IndexBuilder {
    #[new]
    #[pyo3(signature = (
        *, content="text", record=None, stem=None, memory=None, threads=Count(1), scratch=None
    ))]
    #[pyo3(
        text_signature = "(*, content='text', record=None, stem=None, memory=None, threads=1, scratch=None)"
    )]
    fn new(
        content: &str,
        record: Option<&str>,
        stem: Option<&str>,
        memory: Option<Count>,
        threads: Count,
        scratch: Option<PathBuf>,
    ) -> PyResult<Self> {
        use {Content::*, Record::*};

        let contents = [("text", Text), ("terms", Terms), ("impacts", Impacts)];
        let content = choose("content", content, contents)?;
        let records = [("docs", Docs), ("freqs", Freqs), ("positions", Positions)];
        let record = record.map(|record| choose("record", record, records)).transpose()?;
        let mut builder = match (content, record) {
            (Impacts, None) => invert::IndexBuilder::of_impacts(),
            (Impacts, _) => return Err(PyValueError::new_err("`record` is not for impacts")),
            _ => invert::IndexBuilder::new(record.unwrap_or(Positions)),
        };
        let analyzer = match (content, stem) {
            (Text, None) => Analyzer::new(),
            (Text, Some(language)) => Analyzer::new().stemming(language).map_err(exception)?,
            (_, None) => Analyzer::basic(),
            _ => return Err(PyValueError::new_err("`stem` is only for text")),
        };
        if let Some(Count(bytes)) = memory {
            builder = builder.with_memory(bytes);
        }
        if let Some(folder) = scratch {
            builder = builder.with_scratch_folder(folder);
        }
        let (tokenizer, Count(threads)) = (analyzer.tokenizer(), threads);
        let state =
            State { builder: builder.with_threads(threads), content, analyzer, tokenizer, threads };
        Ok(Self { state: Some(Box::new(state)), doc_count: 0 })
    }

    /// Adds a doc, and returns its number.
    #[pyo3(signature = (doc, name=None))]
    fn add(&mut self, doc: &Bound<'_, PyAny>, name: Option<&Bound<'_, PyAny>>) -> PyResult<DocId> {
        let (py, state) = (doc.py(), self.state.as_mut().ok_or_else(written)?);
        let doc = Doc::new(state.content, doc, name)?;
        let added = py.detach(|| state.add(doc));
        self.doc_count = state.builder.doc_count();
        added.map_err(exception)
    }

    /// Adds each `(name, doc)` of an iterable; a text may also come alone. If one fails, those before
    /// it stay.
    fn add_all(&mut self, docs: &Bound<'_, PyAny>) -> PyResult<()> {
        let (py, state) = (docs.py(), self.state.as_mut().ok_or_else(written)?);
        let docs = items(docs, "an iterable of docs")?.unbind();
        let added = py.detach(|| state.add_all(&docs));
        self.doc_count = state.builder.doc_count();
        added
    }

    /// Writes the store to a path or an `s3://` URL, whole or not at all. That uses up the builder,
    /// unless the store cannot even be started.
    #[pyo3(signature = (location, *, storage_options=None))]
    fn write(
        &mut self,
        py: Python<'_>,
        location: Location,
        storage_options: Option<&Bound<'_, PyMapping>>,
    ) -> PyResult<()> {
        self.state.as_ref().ok_or_else(written)?;
        let s3 = connect(storage_options)?;
        let write = || match location.url() {
            Some(url) => self.write_to(s3.create(url)?),
            None => self.write_to(StoreWriter::create(&location.0)?),
        };
        py.detach(write).map_err(|error| location.blame(error))
    }

    /// The number of docs added.
    #[getter]
    fn doc_count(&self) -> u32 {
        self.doc_count
    }
}

impl IndexBuilder {
    fn write_to<W: Write>(&mut self, mut out: StoreWriter<W>) -> postpack::Result<()> {
        let state = self.state.take().expect("`write` has checked that there is a state");
        state.analyzer.record_in(&mut out)?;
        state.builder.write_to(out)
    }
}

fn written() -> PyErr {
    PyValueError::new_err("this builder was used up by `write`")
}

fn choose<T: Copy>(argument: &str, name: &str, choices: [(&str, T); 3]) -> PyResult<T> {
    let chosen = choices.iter().find(|(known, _)| *known == name).map(|&(_, value)| value);
    chosen.ok_or_else(|| {
        let [a, b, c] = choices.map(|(name, _)| name);
        PyValueError::new_err(format!("{argument} is {a:?}, {b:?} or {c:?}, not {name:?}"))
    })
}

impl State {
    fn add(&mut self, Doc { body, name }: Doc) -> postpack::Result<DocId> {
        let Self { builder, tokenizer, .. } = self;
        let doc = match body {
            Body::Text(text) => builder.add_with(|tokens| split(tokenizer, &text, tokens)),
            Body::Terms(terms) => builder.add(terms),
            Body::Impacts(impacts) => builder.add_impacts(impacts),
        }?;
        name.map_or(Ok(()), |name| builder.set_name(doc, name)).map(|()| doc)
    }

    fn add_all(&mut self, docs: &Py<PyIterator>) -> PyResult<()> {
        let content = self.content;
        // `add_texts` reads on one thread and inverts on others, which would be two for one.
        if content != Content::Text || self.threads <= 1 {
            return for_each_doc(docs, content, |doc| self.add(doc).map(drop));
        }
        let mut tokenizer = self.tokenizer.clone();
        let split = move |text: &str, tokens: &mut Tokens<'_>| split(&mut tokenizer, text, tokens);
        let added = self.builder.add_texts(split, |texts| {
            Ok(for_each_doc(docs, content, |Doc { body, name }| {
                let Body::Text(text) = body else { unreachable!("the content is text") };
                let doc = texts.add(&text)?;
                name.map_or(Ok(()), |name| texts.set_name(doc, name))
            }))
        });
        added.map_err(exception)?
    }
}

fn split(tokenizer: &mut Tokenizer, text: &str, tokens: &mut Tokens<'_>) {
    tokenizer.split(text, |term| tokens.push(term));
}
