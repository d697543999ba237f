//! Where stores are: in files, or at `s3://` URLs.

use std::collections::BTreeMap;
use std::path::PathBuf;

use postpack::{Store, object_store};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyMapping};

use crate::arguments::wrong_type;
use crate::errors::{exception, exception_in};

/// A `str` or an `os.PathLike`.
#[derive(FromPyObject)]
#[pyo3(transparent)]
pub struct Location(pub PathBuf);

impl Location {
    pub fn url(&self) -> Option<&str> {
        self.0.to_str().filter(|text| object_store::S3::is_url(text))
    }

    pub fn open(&self, s3: &object_store::S3) -> PyResult<Store> {
        let store = self.url().map_or_else(|| Store::open(&self.0), |url| s3.open(url));
        store.map_err(|error| self.blame(error))
    }

    pub fn blame(&self, error: postpack::Error) -> PyErr {
        exception_in(&self.0.to_string_lossy(), error)
    }
}

/// A client with the environment's settings, and these options over them. It makes no request yet.
pub fn connect(options: Option<&Bound<'_, PyMapping>>) -> PyResult<object_store::S3> {
    let mut s3 = object_store::S3::from_env();
    let Some(options) = options else { return Ok(s3) };
    let copy = PyDict::new(options.py());
    copy.update(options)?;
    for (key, value) in copy.extract::<BTreeMap<String, Bound<'_, PyAny>>>()? {
        let value: String =
            value.extract().map_err(|_| wrong_type(&format!("a str for {key:?}"), &value))?;
        s3 = s3.with_option(&key, &value).map_err(exception)?;
    }
    Ok(s3)
}

/// The small objects beside shards. Only `postpack.dask` uses it.
#[pyclass(module = "postpack._native", frozen)]
pub struct S3(Box<object_store::S3>);

#[pymethods]
impl S3 {
    #[new]
    fn new(options: Option<&Bound<'_, PyMapping>>) -> PyResult<Self> {
        connect(options).map(Box::new).map(Self)
    }

    #[staticmethod]
    fn is_url(location: Location) -> bool {
        location.url().is_some()
    }

    fn read(&self, py: Python<'_>, url: &str) -> PyResult<Vec<u8>> {
        py.detach(|| self.0.read(url)).map_err(exception)
    }

    fn write(&self, py: Python<'_>, url: &str, data: &[u8]) -> PyResult<()> {
        py.detach(|| self.0.write(url, data)).map_err(exception)
    }

    fn delete(&self, py: Python<'_>, url: &str) -> PyResult<()> {
        py.detach(|| self.0.delete(url)).map_err(exception)
    }

    fn list(&self, py: Python<'_>, url: &str) -> PyResult<Vec<String>> {
        py.detach(|| self.0.list(url)).map_err(exception)
    }
}
