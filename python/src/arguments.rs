//! Conversions that several calls share.

use std::borrow::Cow;

use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyIterator, PyString};

/// A number that may not be negative. One past `usize` counts as its maximum.
#[derive(Clone, Copy)]
pub struct Count(pub usize);

impl FromPyObject<'_, '_> for Count {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match value.extract::<usize>() {
            Err(error) if error.is_instance_of::<PyOverflowError>(value.py()) => {
                if value.lt(0)? {
                    let value = &*value;
                    return Err(PyValueError::new_err(format!("expected 0 or more, not {value}")));
                }
                Ok(Self(usize::MAX))
            }
            count => count.map(Self),
        }
    }
}

pub fn wrong_type(expected: &str, found: &Bound<'_, PyAny>) -> PyErr {
    match found.get_type().name() {
        Ok(name) => PyTypeError::new_err(format!("expected {expected}, not {name}")),
        Err(error) => error,
    }
}

/// Refuses a lone string, whose characters would otherwise pass for the items.
pub fn items<'py>(items: &Bound<'py, PyAny>, expected: &str) -> PyResult<Bound<'py, PyIterator>> {
    if items.is_instance_of::<PyString>() || items.is_instance_of::<PyBytes>() {
        return Err(wrong_type(expected, items));
    }
    items.try_iter()
}

/// A lone surrogate, as in text that was cut within an emoji, becomes U+FFFD.
pub fn text<'a>(text: &'a Bound<'_, PyAny>, expected: &str) -> PyResult<Cow<'a, str>> {
    Ok(text.cast::<PyString>().map_err(|_| wrong_type(expected, text))?.to_string_lossy())
}

/// A name is any bytes. Those that are not UTF-8 travel as surrogate escapes, as file names do.
pub fn name_to_bytes(name: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
    let name = name.cast::<PyString>().map_err(|_| wrong_type("a str as a doc's name", name))?;
    match name.to_str() {
        Ok(name) => Ok(name.into()),
        Err(_) => name.call_method1("encode", ("utf-8", "surrogateescape"))?.extract(),
    }
}

pub fn name_from_bytes<'py>(py: Python<'py>, name: &[u8]) -> PyResult<Bound<'py, PyString>> {
    match str::from_utf8(name) {
        Ok(name) => Ok(PyString::new(py, name)),
        Err(_) => {
            let bytes = PyBytes::new(py, name);
            PyString::from_encoded_object(&bytes, Some(c"utf-8"), Some(c"surrogateescape"))
        }
    }
}
