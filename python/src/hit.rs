//! A result of a search.

use std::hash::{Hash, Hasher};

use pyo3::prelude::*;
use pyo3::types::{PyString, PyType};

use crate::arguments::{name_from_bytes, name_to_bytes};

/// A doc that matches a query.
#[pyclass(module = "postpack", frozen, eq, hash)]
#[derive(PartialEq)]
pub struct Hit {
    /// Its number, counting from 0 through all the stores in order, as if they were merged.
    #[pyo3(get)]
    pub doc: u64,
    /// It becomes a `str` only if it is asked for.
    pub name: Option<Vec<u8>>,
    /// Its score.
    #[pyo3(get)]
    pub score: f32,
}

type Fields<'py> = (u64, Option<Bound<'py, PyString>>, f32);

#[pymethods]
impl Hit {
    #[new]
    fn new(doc: u64, name: Option<&Bound<'_, PyAny>>, score: f32) -> PyResult<Self> {
        Ok(Self { doc, name: name.map(name_to_bytes).transpose()?, score })
    }

    /// Its name, or `FILE:LINE` for a line that the command indexed; or `None` if it has neither.
    #[getter]
    fn name<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyString>>> {
        self.name.as_ref().map(|name| name_from_bytes(py, name)).transpose()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyType>, Fields<'py>)> {
        Ok((py.get_type::<Self>(), (self.doc, self.name(py)?, self.score)))
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let name = self.name(py)?.into_pyobject(py)?.repr()?;
        Ok(format!("Hit(doc={}, name={name}, score={:?})", self.doc, self.score))
    }
}

impl Hash for Hit {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.doc.hash(state);
    }
}
