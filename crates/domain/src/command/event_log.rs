//! What commands need of the log. The journal provides it, and so does a log in memory.

use annal_events::{AboveLevel, Record, StreamId};
use annal_projections::State;
use annal_system::Error;
use async_trait::async_trait;
use parking_lot::RwLock;

/// What commands run against: the folded state, and a way to add to it.
#[async_trait]
pub trait EventLog: Send + Sync {
    /// Hold the lock briefly, never twice, and never across an `await`.
    fn state(&self) -> &RwLock<State>;

    /// Appends records of one stream. On success they are durable and folded. Once begun, the
    /// append runs to its end even if the caller goes away.
    async fn append(&self, records: Vec<Record>) -> Result<(), AppendError>;

    /// Every record of a stream, by a scan of the whole log.
    async fn stream(&self, stream: &StreamId) -> Result<Vec<Record>, Error>;

    fn record_count(&self) -> Option<u64> {
        None
    }

    /// The index from which it has every record.
    fn whole_from(&self) -> u64 {
        0
    }

    /// Whether an append would be turned away now, so that deciding one is wasted work.
    fn is_overloaded(&self) -> bool {
        false
    }

    /// Whether appends are only being tried out, so that costly secrets need not be made.
    fn is_sandbox(&self) -> bool {
        false
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AppendError {
    /// The state moved on since the command was decided. Nothing was written.
    Conflict,
    /// The log cannot be written just now. Nothing may be acknowledged.
    Unavailable,
    /// An older node could not read a record. Nothing was written.
    AboveLevel(AboveLevel),
    /// What is left of the disk is kept for revocations. Nothing was written.
    DiskFull,
    /// A record would not read back as it was given, which is a fault in Annal. Nothing was written.
    Unencodable,
}
