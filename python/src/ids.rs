//! Doc ids to and from Python.

use std::fmt::Display;

use postpack::{DocId, TERMINATED};
use pyo3::buffer::{Element, PyBuffer, PyUntypedBuffer};
use pyo3::exceptions::{PyOverflowError, PyValueError};
use pyo3::prelude::*;

/// From any iterable of integers. An array of a usual type is copied whole.
pub fn from_python(ids: &Bound<'_, PyAny>) -> PyResult<Vec<DocId>> {
    let py = ids.py();
    if let Ok(buffer) = PyUntypedBuffer::get(ids) {
        if buffer.dimensions() != 1 {
            let found = buffer.dimensions();
            return Err(PyValueError::new_err(format!("ids have 1 dimension, not {found}")));
        }
        // A longer format names a byte order, and `as_typed` would take big-endian for native.
        // The buffer of a masked array would give the hidden values too.
        if buffer.format().count_bytes() == 1 && !ids.hasattr("mask")? {
            if let Ok(buffer) = buffer.as_typed::<u32>() {
                return buffer.to_vec(py);
            }
            let copied = (narrow::<i64>(py, &buffer))
                .or_else(|| narrow::<i32>(py, &buffer))
                .or_else(|| narrow::<u64>(py, &buffer));
            if let Some(ids) = copied {
                return ids;
            }
        }
    }
    let convert = |id: Bound<'_, PyAny>| match id.extract::<DocId>() {
        Err(error) if error.is_instance_of::<PyOverflowError>(py) => Err(out_of_range(id)),
        id => id,
    };
    ids.try_iter()?.map(|id| convert(id?)).collect()
}

/// `None` if the buffer holds another type.
fn narrow<T: Element + Display + Send + TryInto<DocId>>(
    py: Python<'_>,
    buffer: &PyUntypedBuffer,
) -> Option<PyResult<Vec<DocId>>> {
    let narrow = |id: T| id.try_into().map_err(|_| out_of_range(id));
    let wide = buffer.as_typed::<T>().ok()?.to_vec(py);
    Some(wide.and_then(|wide| py.detach(|| wide.into_iter().map(narrow).collect())))
}

fn out_of_range(id: impl Display) -> PyErr {
    PyValueError::new_err(format!("doc id {id} is not between 0 and {}", TERMINATED - 1))
}

pub fn to_numpy<'py>(py: Python<'py>, ids: &[DocId]) -> PyResult<Bound<'py, PyAny>> {
    let array = py.import("numpy")?.call_method1("empty", (ids.len(), "uint32"))?;
    PyBuffer::get(&array)?.copy_from_slice(py, ids)?;
    Ok(array)
}

/// Any integer, as the least id that is not below it.
pub struct Target(pub DocId);

impl FromPyObject<'_, '_> for Target {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match value.extract::<DocId>() {
            Err(error) if error.is_instance_of::<PyOverflowError>(value.py()) => {
                Ok(Self(if value.lt(0)? { 0 } else { TERMINATED }))
            }
            id => id.map(Self),
        }
    }
}

/// Python has `None` where a cursor has `TERMINATED`.
pub fn unless_terminated(doc: DocId) -> Option<DocId> {
    (doc != TERMINATED).then_some(doc)
}
