//! Why a command of the program failed.

use std::{fmt, io, path::Path};

/// A failure to start, run or stop, as a plain message for the operator.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
    exit_code: u8,
}

impl Error {
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), exit_code: 1 }
    }

    /// The call was wrong, whatever the state of the data.
    pub(crate) fn usage(message: impl fmt::Display) -> Self {
        Self { exit_code: 2, ..Self::new(message) }
    }

    /// For `map_err`: "cannot `action` `path`: cause".
    pub(crate) fn file<'a>(action: &'a str, path: &'a Path) -> impl Fn(io::Error) -> Self + 'a {
        move |cause| Self::new(format!("cannot {action} {}: {cause}", path.display()))
    }

    /// Standard output failed. If its reader, such as `head`, has all that it wants, that is no failure.
    pub(crate) fn output(cause: io::Error) -> Self {
        let exit_code = u8::from(cause.kind() != io::ErrorKind::BrokenPipe);
        Self { exit_code, ..Self::new(format!("cannot write the output: {cause}")) }
    }

    pub(crate) fn exit_code(&self) -> u8 {
        self.exit_code
    }
}
