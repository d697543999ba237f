//! Turns `object_store`'s errors into ours, keeping their cause.

use std::error::Error as StdError;
use std::io::{self, ErrorKind};
use std::{fmt, iter};

use crate::error::Error;

/// A request that failed. Its source is `object_store`'s error.
#[derive(Debug)]
struct Failure {
    /// What was being done, with a colon after it; or nothing.
    context: String,
    cause: object_store::Error,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.cause.to_string();
        write!(f, "{}{text}", self.context)?;
        // `object_store`'s message stops short of the system's, such as "Connection refused".
        let root = iter::successors(self.cause.source(), |&cause| cause.source()).last();
        match root.map(ToString::to_string).filter(|root| !text.contains(root)) {
            Some(root) => write!(f, ": {root}"),
            None => Ok(()),
        }
    }
}

impl StdError for Failure {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        Some(&self.cause)
    }
}

/// `context` starts the message.
pub(super) fn failure_while(context: String, cause: object_store::Error) -> io::Error {
    use object_store::Error::{NotFound, PermissionDenied, Unauthenticated};

    let kind = match cause {
        NotFound { .. } => ErrorKind::NotFound,
        PermissionDenied { .. } | Unauthenticated { .. } => ErrorKind::PermissionDenied,
        _ => ErrorKind::Other,
    };
    io::Error::new(kind, Failure { context, cause })
}

pub(super) fn failure(cause: object_store::Error) -> io::Error {
    failure_while(String::new(), cause)
}

/// The error for an object that could not be opened.
pub(super) fn unreadable(name: &str, cause: io::Error) -> Error {
    match cause.kind() {
        ErrorKind::NotFound => Error::NotFound { path: name.into() },
        _ => Error::Unreadable { path: name.into(), cause },
    }
}

pub(super) fn unwritable(name: &str, cause: io::Error) -> Error {
    Error::Unwritable { path: name.into(), cause }
}
