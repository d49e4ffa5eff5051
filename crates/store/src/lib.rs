//! Durable storage. A store knows lines and wrapped keys, and nothing of what they mean.
//!
//! This crate is a part of the `annal` binary. Its items have no stability, and may change in any release.

pub mod archive;
pub mod baseline;
mod cluster;
#[cfg(test)]
mod contract;
#[cfg(any(test, feature = "testing"))]
pub mod faulty;
mod kurrent;
mod location;
mod postgres;
mod retry;
pub mod segment;
mod sqlite;

use std::{ops::Range, sync::Arc};

use annal_events::LogId;
use async_trait::async_trait;
pub use cluster::{ClusterStore, Slot};
pub use location::Location;
pub use retry::append_with_retries;
pub use segment::Segmented;
pub use sqlite::Sqlite;

/// How many records a reader asks for at a time.
pub const PAGE: usize = 1024;
/// The most that one batch should weigh. Older KurrentDB servers take a mebibyte.
pub const MAX_BATCH: usize = 900_000;

/// A record's size, with what a store adds to it.
pub fn encoded_size(line: &str) -> usize {
    line.len() + 100
}

#[async_trait]
pub trait Store: Send + Sync {
    fn log_id(&self) -> LogId;

    /// What several nodes need, if they may use this store together.
    fn shared(&self) -> Option<&dyn ClusterStore> {
        None
    }

    /// What `annal log archive` needs, if this store has it.
    fn segmented(&self) -> Option<&dyn Segmented> {
        None
    }

    /// How many records a reader of the whole log asks for at a time.
    fn page(&self) -> usize {
        PAGE
    }

    /// Stores all of the batch's records durably, or none of them. After an error other than
    /// [`StoreError::Conflict`], only a read can tell which, and the batch may be sent again.
    async fn append(&self, batch: Arc<Batch>) -> Result<(), StoreError>;

    /// Up to `limit` consecutive records, from the index `from`.
    async fn read(&self, from: u64, limit: usize) -> Result<Vec<String>, StoreError>;

    /// The whole vault.
    async fn keys(&self) -> Result<Vec<WrappedKey>, StoreError>;

    /// The records at these indexes, in the same order.
    async fn read_each(&self, indexes: Vec<u64>) -> Result<Vec<String>, StoreError>;

    /// The number of records.
    async fn size(&self) -> Result<u64, StoreError>;

    async fn key(&self, name: String) -> Result<Option<Vec<u8>>, StoreError>;

    /// The keys with these names, in the same order.
    async fn each_key(&self, names: Vec<String>) -> Result<Vec<Option<Vec<u8>>>, StoreError> {
        let mut keys = Vec::new();
        for name in names {
            keys.push(self.key(name).await?);
        }
        Ok(keys)
    }

    /// Destroys those of these keys that are still there.
    async fn destroy(&self, names: Vec<String>) -> Result<(), StoreError>;

    /// Replaces each key that is still as it was read with a new wrapping of it.
    async fn rewrap(&self, keys: Vec<(WrappedKey, Vec<u8>)>) -> Result<(), StoreError>;

    /// Removes the copies of old keys that the store's own workings have left behind, if it can.
    async fn scrub(&self) -> Result<(), StoreError> {
        Ok(())
    }

    /// The latest signed checkpoint.
    async fn checkpoint(&self) -> Result<Option<String>, StoreError>;

    async fn save_checkpoint(&self, note: String) -> Result<(), StoreError>;

    /// A value that is kept beside the log.
    async fn value(&self, name: &'static str) -> Result<Slot, StoreError>;

    /// Sets one, if it is still at this revision. Returns whether it was.
    async fn swap_value(
        &self,
        name: &'static str,
        revision: u64,
        value: String,
    ) -> Result<bool, StoreError>;

    /// How far webhooks and rules have got in the log.
    async fn cursors(&self) -> Result<Slot, StoreError> {
        self.value(cluster::CURSORS).await
    }

    async fn swap_cursors(&self, revision: u64, value: String) -> Result<bool, StoreError> {
        self.swap_value(cluster::CURSORS, revision, value).await
    }

    /// Makes a durable write that adds no record, to learn whether writing works.
    async fn probe(&self) -> Result<(), StoreError>;
}

/// Up to `most` lines from the start of `range`, which must not be empty. There is at least one.
pub async fn page_of(
    store: &dyn Store,
    range: Range<u64>,
    most: usize,
) -> Result<Vec<String>, StoreError> {
    let most = most.min((range.end - range.start) as usize);
    let lines = store.read(range.start, most).await?;
    if lines.is_empty() { Err(StoreError::Gap(range.start)) } else { Ok(lines) }
}

/// Records to append, and the changes to the vault that go with them.
#[derive(Debug, Default)]
pub struct Batch {
    /// The index of the first record, which must be the size of the log.
    pub at: u64,
    pub records: Vec<String>,
    pub keys: Vec<WrappedKey>,
    /// The names of the keys to destroy.
    pub destroyed: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WrappedKey {
    pub name: String,
    pub wrapped: Vec<u8>,
}

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("the log does not end where the writer thought")]
    Conflict,
    #[error("the log is damaged: record {0} is missing or out of place")]
    Gap(u64),
    #[error("it is in format {0}, which is newer than this version of Annal reads; upgrade Annal")]
    Newer(u32),
    #[error("it is not an Annal log")]
    Foreign,
    #[error("there is no log in it")]
    Absent,
    #[error("it is a backup, and serving it would fork the history; use `annal restore`")]
    Backup,
    #[error("record {0} and those near it are in an archive, which cannot be read: {1}")]
    Archive(u64, String),
    #[error("the store failed: {0}")]
    Failed(String),
}

impl From<StoreError> for annal_system::Error {
    fn from(error: StoreError) -> Self {
        Self::new(error)
    }
}
