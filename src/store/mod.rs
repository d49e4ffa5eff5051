//! Durable storage. A store knows lines and wrapped keys, and nothing of what they mean.

#[cfg(test)]
mod contract;
#[cfg(test)]
pub mod faulty;
mod sqlite;

use std::sync::Arc;

use annal_events::LogId;
use async_trait::async_trait;
pub use sqlite::Sqlite;

/// How many records a reader asks for at a time.
pub const PAGE: usize = 1024;

#[async_trait]
pub trait Store: Send + Sync {
    fn log_id(&self) -> LogId;

    /// Stores the whole batch durably, or none of it. After an error other than
    /// [`StoreError::Conflict`], only a read can tell which.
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

    /// Removes the copies of destroyed keys that the store's own workings have left behind.
    async fn scrub(&self) -> Result<(), StoreError>;

    /// The latest signed checkpoint.
    async fn checkpoint(&self) -> Result<Option<String>, StoreError>;

    async fn save_checkpoint(&self, note: String) -> Result<(), StoreError>;

    /// Makes a durable write that adds no record, to learn whether writing works.
    async fn probe(&self) -> Result<(), StoreError>;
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
    #[error("the store failed: {0}")]
    Failed(String),
}

impl From<StoreError> for crate::Error {
    fn from(error: StoreError) -> Self {
        Self::new(error)
    }
}
