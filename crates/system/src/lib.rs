//! What every part needs from the operating system: time, randomness, files, and an error to report.
//!
//! This crate is a part of the `annal` binary. Its items have no stability, and may change in any release.

mod clock;
mod error;
pub mod pem;
pub mod priority;
pub mod private_file;
pub mod progress;
pub mod random;
pub mod terminal_escape;
pub mod text;
pub mod text_file;

pub use clock::Clock;
pub use error::{Error, ErrorKind};
