//! Docs, copied out of Python's objects.

use pyo3::exceptions::{PyOverflowError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyList, PyMapping, PyString, PyTuple};

use crate::arguments::{items, name_to_bytes, text, wrong_type};
use crate::errors::exception;

/// About how many bytes of docs are copied out of Python at a time.
const CHUNK_LEN: usize = 256 << 10;

/// What all the docs of a store are made of.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Text,
    Terms,
    Impacts,
}

/// Attaches to the interpreter only to copy the next chunk of docs.
pub fn for_each_doc(
    docs: &Py<PyIterator>,
    content: Content,
    mut add: impl FnMut(Doc) -> postpack::Result<()>,
) -> PyResult<()> {
    let mut chunk = Vec::new();
    loop {
        let has_more: PyResult<bool> = Python::attach(|py| {
            py.check_signals()?;
            let mut len = 0;
            for item in docs.bind(py) {
                let doc = Doc::from_item(content, &item?)?;
                len += doc.memory();
                chunk.push(doc);
                if len >= CHUNK_LEN {
                    return Ok(true);
                }
            }
            Ok(false)
        });
        chunk.drain(..).try_for_each(&mut add).map_err(exception)?;
        if !has_more? {
            return Ok(());
        }
    }
}

/// A copy that can be read without the interpreter.
pub struct Doc {
    pub body: Body,
    pub name: Option<Vec<u8>>,
}

pub enum Body {
    Text(String),
    Terms(Vec<String>),
    Impacts(Vec<(String, u32)>),
}

impl Doc {
    fn from_item(content: Content, item: &Bound<'_, PyAny>) -> PyResult<Self> {
        if content == Content::Text && item.is_instance_of::<PyString>() {
            return Self::new(content, item, None);
        }
        let is_sequence = item.is_instance_of::<PyTuple>() || item.is_instance_of::<PyList>();
        if !is_sequence || item.len()? != 2 {
            return Err(wrong_type("a pair of a name and a doc", item));
        }
        let name = item.get_item(0)?;
        Self::new(content, &item.get_item(1)?, Some(&name).filter(|name| !name.is_none()))
    }

    pub fn new(
        content: Content,
        doc: &Bound<'_, PyAny>,
        name: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Self> {
        let body = match content {
            Content::Text => Body::Text(text(doc, "a str as a doc's text")?.into()),
            Content::Terms => {
                let terms = items(doc, "an iterable of terms")?.map(|item| term(&item?));
                Body::Terms(terms.collect::<PyResult<_>>()?)
            }
            Content::Impacts => {
                let expected = "a mapping of terms to impacts";
                let pairs = doc.cast::<PyMapping>().map_err(|_| wrong_type(expected, doc))?;
                Body::Impacts(pairs.items()?.iter().map(impact).collect::<PyResult<_>>()?)
            }
        };
        Ok(Self { body, name: name.map(name_to_bytes).transpose()? })
    }

    /// Roughly, and never 0.
    fn memory(&self) -> usize {
        const TYPICAL_TERM: usize = 48;

        let body = match &self.body {
            Body::Text(text) => text.len(),
            Body::Terms(terms) => terms.len() * TYPICAL_TERM,
            Body::Impacts(impacts) => impacts.len() * TYPICAL_TERM,
        };
        size_of::<Self>() + body + self.name.as_ref().map_or(0, Vec::len)
    }
}

fn term(term: &Bound<'_, PyAny>) -> PyResult<String> {
    text(term, "a str as a term").map(String::from)
}

fn impact(pair: Bound<'_, PyAny>) -> PyResult<(String, u32)> {
    let (term, impact) = (term(&pair.get_item(0)?)?, pair.get_item(1)?);
    match impact.extract::<u32>() {
        Ok(impact) => Ok((term, impact)),
        Err(error) if error.is_instance_of::<PyOverflowError>(pair.py()) => {
            let limit = u32::MAX;
            let reason = format!("the impact of {term:?} is {impact}, not between 0 and {limit}");
            Err(PyValueError::new_err(reason))
        }
        Err(_) => Err(wrong_type(&format!("an int as the impact of {term:?}"), &impact)),
    }
}
