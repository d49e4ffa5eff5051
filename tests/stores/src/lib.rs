//! The servers that tests keep a log in. Each listens on loopback, and stops when it is dropped.

#![forbid(unsafe_code)]

pub mod kurrent;
mod pgbouncer;
mod postgres;
mod relay;

pub use pgbouncer::PgBouncer;
pub use postgres::Postgres;
pub use relay::{Cut, Relay};

/// Turns a hang into a failure. No test that passes comes near it.
const HUNG: std::time::Duration = std::time::Duration::from_secs(120);
