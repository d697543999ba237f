//! Posting lists, and cursors on them.

use postpack::{Difference, DocCursor, DocId, Intersection, OwnedBytes, PostingWriter, Union};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::exception;
use crate::ids::{self, Target, unless_terminated};

/// An immutable, compressed list of rising doc ids.
#[pyclass(module = "postpack", frozen, sequence)]
pub struct PostingList(postpack::PostingList<OwnedBytes>);

#[pymethods]
impl PostingList {
    /// Packs a NumPy array or any iterable of integers, which must rise strictly.
    #[staticmethod]
    fn from_ids(ids: &Bound<'_, PyAny>) -> PyResult<Self> {
        let docs = ids::from_python(ids)?;
        ids.py().detach(|| Self::pack(&docs))
    }

    /// Copies and checks the bytes of a list, from `to_bytes` or from Rust.
    #[staticmethod]
    fn from_bytes(py: Python<'_>, data: PyBuffer<u8>) -> PyResult<Self> {
        let bytes = OwnedBytes::new(data.to_vec(py)?);
        let open = || {
            let list = postpack::PostingList::open(bytes)?;
            list.validate().map(|()| Self(list))
        };
        py.detach(open).map_err(exception)
    }

    /// The compressed bytes, which are the same on every machine.
    fn to_bytes(&self) -> &[u8] {
        self.0.as_bytes()
    }

    /// The ids, as a new array of `uint32`.
    fn to_numpy<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let mut docs = Vec::new();
        py.detach(|| self.0.decode_into(&mut docs));
        ids::to_numpy(py, &docs)
    }

    /// The first id at or after `target`, or `None`. For many rising targets, use a cursor.
    fn seek(&self, target: Target) -> Option<DocId> {
        self.0.select(self.0.rank(target.0))
    }

    /// The number of ids below `doc`.
    fn rank(&self, doc: Target) -> usize {
        self.0.rank(doc.0)
    }

    /// A cursor that rests on the first id.
    fn cursor(&self) -> Cursor {
        Cursor(Box::new(self.0.clone().into_cursor()))
    }

    /// The ids that this list and all the others have.
    #[pyo3(signature = (*others))]
    fn intersection(&self, py: Python<'_>, others: Vec<Py<Self>>) -> PyResult<Self> {
        py.detach(|| Self::collect(Intersection::new(self.cursors(&others))))
    }

    /// The ids that this list or any of the others has.
    #[pyo3(signature = (*others))]
    fn union(&self, py: Python<'_>, others: Vec<Py<Self>>) -> PyResult<Self> {
        py.detach(|| Self::collect(Union::new(self.cursors(&others))))
    }

    fn __and__(&self, py: Python<'_>, other: Py<Self>) -> PyResult<Self> {
        self.intersection(py, vec![other])
    }

    fn __or__(&self, py: Python<'_>, other: Py<Self>) -> PyResult<Self> {
        self.union(py, vec![other])
    }

    fn __sub__(&self, py: Python<'_>, other: &Self) -> PyResult<Self> {
        py.detach(|| Self::collect(Difference::new(self.0.cursor(), other.0.cursor())))
    }

    fn __eq__(&self, py: Python<'_>, other: &Self) -> bool {
        py.detach(|| self.0.len() == other.0.len() && self.0.iter().eq(&other.0))
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn __contains__(&self, doc: &Bound<'_, PyAny>) -> bool {
        doc.extract().is_ok_and(|doc| self.0.contains(doc))
    }

    fn __getitem__(&self, index: isize) -> PyResult<DocId> {
        let len = self.0.len();
        let rank = usize::try_from(index).ok().or(len.checked_add_signed(index));
        rank.and_then(|rank| self.0.select(rank)).ok_or_else(|| {
            PyIndexError::new_err(format!("index {index} is out of range for length {len}"))
        })
    }

    fn __iter__(&self) -> Cursor {
        self.cursor()
    }

    fn __bytes__(&self) -> &[u8] {
        self.to_bytes()
    }

    #[pyo3(signature = (dtype=None, copy=None))]
    fn __array__<'py>(
        &self,
        py: Python<'py>,
        dtype: Option<Bound<'py, PyAny>>,
        copy: Option<bool>,
    ) -> PyResult<Bound<'py, PyAny>> {
        if copy == Some(false) {
            return Err(PyValueError::new_err("a compressed list has no array to share"));
        }
        py.import("numpy")?.call_method1("asarray", (self.to_numpy(py)?, dtype))
    }

    fn __reduce__<'py>(
        this: &Bound<'py, Self>,
    ) -> PyResult<(Bound<'py, PyAny>, (Bound<'py, PyBytes>,))> {
        let bytes = PyBytes::new(this.py(), this.get().to_bytes());
        Ok((this.getattr("from_bytes")?, (bytes,)))
    }

    fn __repr__(&self) -> String {
        format!("<PostingList of {} ids in {} bytes>", self.0.len(), self.to_bytes().len())
    }
}

impl PostingList {
    fn pack(docs: &[DocId]) -> PyResult<Self> {
        let mut writer = PostingWriter::new();
        writer.extend_from_slice(docs).map_err(exception)?;
        postpack::PostingList::open(OwnedBytes::new(writer.finish())).map(Self).map_err(exception)
    }

    fn collect(mut cursor: impl DocCursor) -> PyResult<Self> {
        let mut docs = Vec::new();
        cursor.append_to(&mut docs);
        Self::pack(&docs)
    }

    fn cursors<'a>(&'a self, others: &'a [Py<Self>]) -> Vec<postpack::Cursor<&'a [u8]>> {
        others.iter().map(Py::get).chain([self]).map(|list| list.0.cursor()).collect()
    }
}

/// A place in a list, which only moves forward. As an iterator, it starts with the current id.
// Boxed, since Python does not align objects as the cursor's buffer needs.
#[pyclass(module = "postpack")]
pub struct Cursor(Box<postpack::Cursor<OwnedBytes>>);

#[pymethods]
impl Cursor {
    /// The current id, or `None` at the end.
    #[getter]
    fn doc(&self) -> Option<DocId> {
        unless_terminated(self.0.doc())
    }

    /// Moves to the next id, and returns it.
    fn advance(&mut self) -> Option<DocId> {
        unless_terminated(self.0.advance())
    }

    /// Moves to the first id at or after `target`, and returns it. Never moves back.
    fn seek(&mut self, target: Target) -> Option<DocId> {
        unless_terminated(self.0.seek(target.0))
    }

    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&mut self) -> Option<DocId> {
        let doc = self.doc();
        self.0.advance();
        doc
    }
}
