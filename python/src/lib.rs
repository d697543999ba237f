//! The native half of the Python package. `package/postpack/_native.pyi` has its types.
//!
//! A call copies what it needs out of Python's objects, works detached from the interpreter, and only
//! then makes its results.

mod arguments;
mod batch;
mod builder;
mod collection;
mod docs;
mod errors;
mod hit;
mod ids;
mod list;
mod searcher;
mod storage;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        builder::IndexBuilder,
        errors::{FormatError, QueryError},
        hit::Hit,
        list::{Cursor, PostingList},
        searcher::Searcher,
        storage::S3,
    };

    #[pymodule_export]
    #[expect(non_upper_case_globals, reason = "Python fixes the name")]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
