//! What every part needs from the operating system: time, randomness, files, and an error to report.

pub mod clock;
pub mod error;
pub mod pem;
pub mod priority;
pub mod private_file;
pub mod progress;
pub mod random;
pub mod terminal_escape;
pub mod text_file;
