//! The library's errors as Python's exceptions.

use std::io;

use postpack::Error;
use pyo3::exceptions::{PyFileNotFoundError, PyValueError};
use pyo3::{PyErr, create_exception};

create_exception!(
    postpack,
    QueryError,
    PyValueError,
    "A query breaks the syntax or a limit, or needs what a store does not record."
);
create_exception!(
    postpack,
    FormatError,
    PyValueError,
    "Stored bytes are damaged, are not postpack's, or come from a later release."
);

pub fn exception(error: Error) -> PyErr {
    with_message(&error, error.to_string())
}

/// For an error of the store at `location`, which the message then names once.
pub fn exception_in(location: &str, error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::NotFound { .. } | Error::Unreadable { .. } | Error::Unwritable { .. } => {
            with_message(&error, message)
        }
        Error::Io(_) if message.contains(location) => with_message(&error, message),
        _ => with_message(&error, format!("{location}: {message}")),
    }
}

/// Whether an error of a search is the query's fault, and not a store's.
pub fn is_query_fault(error: &Error) -> bool {
    use Error::{InvalidArgument, InvalidQuery, LimitExceeded, WrongRecord};

    matches!(
        error,
        InvalidQuery { .. } | LimitExceeded { .. } | InvalidArgument { .. } | WrongRecord { .. }
    )
}

fn with_message(error: &Error, message: String) -> PyErr {
    match error {
        Error::NotFound { .. } => PyFileNotFoundError::new_err(message),
        // The kind picks the subclass of `OSError`.
        Error::Unreadable { cause, .. } | Error::Unwritable { cause, .. } | Error::Io(cause) => {
            io::Error::new(cause.kind(), message).into()
        }
        Error::NotAStore
        | Error::Damaged { .. }
        | Error::TooShort { .. }
        | Error::NewerFormat { .. } => FormatError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}
