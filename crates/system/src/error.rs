//! Why a command of the program failed.

use std::{fmt, io, path::Path};

/// A failure to start, run or stop, as a plain message for the operator.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
    kind: ErrorKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    Failure,
    /// The call was wrong, whatever the state of the data.
    Usage,
    /// What the call named does not exist.
    NotFound,
    /// The call is about a time whose records have been pruned.
    Pruned,
    /// It could be done at a quieter time.
    Busy,
    /// The command has printed what it found, and that is not good news.
    Finding,
    /// The reader of the output, such as `head`, has all that it wants.
    OutputClosed,
}

impl Error {
    pub fn new(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), kind: ErrorKind::Failure }
    }

    pub fn usage(message: impl fmt::Display) -> Self {
        Self { kind: ErrorKind::Usage, ..Self::new(message) }
    }

    pub fn not_found(message: impl fmt::Display) -> Self {
        Self { kind: ErrorKind::NotFound, ..Self::new(message) }
    }

    pub fn pruned(message: impl fmt::Display) -> Self {
        Self { kind: ErrorKind::Pruned, ..Self::new(message) }
    }

    pub fn busy(message: impl fmt::Display) -> Self {
        Self { kind: ErrorKind::Busy, ..Self::new(message) }
    }

    pub fn finding() -> Self {
        Self { kind: ErrorKind::Finding, ..Self::new("") }
    }

    /// For `map_err`: "cannot `action` `path`: cause".
    pub fn file<'a>(action: &'a str, path: &'a Path) -> impl Fn(io::Error) -> Self + 'a {
        move |cause| Self::new(format!("cannot {action} {}: {cause}", path.display()))
    }

    /// Standard output failed.
    pub fn output(cause: io::Error) -> Self {
        let kind = if cause.kind() == io::ErrorKind::BrokenPipe {
            ErrorKind::OutputClosed
        } else {
            ErrorKind::Failure
        };
        Self { kind, ..Self::new(format!("cannot write the output: {cause}")) }
    }

    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}
