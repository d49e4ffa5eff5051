//! The stored format: a golden record of each event type, and the reference that describes them.

#![allow(clippy::unwrap_used, clippy::indexing_slicing, reason = "a test's helpers may panic")]

mod declarations;
mod golden;
mod levels;
mod reference;
mod samples;
