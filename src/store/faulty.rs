//! A real store that fails or pauses on demand, for tests.

use std::sync::Arc;

use annal_events::LogId;
use async_trait::async_trait;
use parking_lot::Mutex;

use super::{Batch, Sqlite, Store, StoreError, WrappedKey};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Fault {
    #[default]
    None,
    FailedNotStored,
    FailedButStored,
    /// Stored, and then reads fail too.
    FailedUnknown,
}

pub struct Faulty {
    store: Sqlite,
    pub fault: Mutex<Fault>,
    /// Appends wait while this is held.
    pub gate: tokio::sync::Mutex<()>,
    /// The number of records in each append so far.
    pub batches: Mutex<Vec<usize>>,
    _folder: tempfile::TempDir,
}

impl Faulty {
    pub fn new() -> Arc<Self> {
        let folder = tempfile::tempdir().unwrap();
        let store = Sqlite::open(&folder.path().join("log"), crate::random::id(Default::default()))
            .unwrap();
        let (fault, gate, batches) = Default::default();
        Arc::new(Self { store, fault, gate, batches, _folder: folder })
    }

    fn fail_on(&self, faults: &[Fault]) -> Result<(), StoreError> {
        if faults.contains(&self.fault.lock()) {
            Err(StoreError::Failed("injected".into()))
        } else {
            Ok(())
        }
    }
}

#[async_trait]
impl Store for Faulty {
    fn log_id(&self) -> LogId {
        self.store.log_id()
    }

    async fn append(&self, batch: Arc<Batch>) -> Result<(), StoreError> {
        self.batches.lock().push(batch.records.len());
        let _open = self.gate.lock().await;
        self.fail_on(&[Fault::FailedNotStored])?;
        self.store.append(batch).await?;
        self.fail_on(&[Fault::FailedButStored, Fault::FailedUnknown])
    }

    async fn read(&self, from: u64, limit: usize) -> Result<Vec<String>, StoreError> {
        self.fail_on(&[Fault::FailedUnknown])?;
        self.store.read(from, limit).await
    }

    async fn keys(&self) -> Result<Vec<WrappedKey>, StoreError> {
        self.store.keys().await
    }

    async fn read_each(&self, indexes: Vec<u64>) -> Result<Vec<String>, StoreError> {
        self.store.read_each(indexes).await
    }

    async fn size(&self) -> Result<u64, StoreError> {
        self.store.size().await
    }

    async fn key(&self, name: String) -> Result<Option<Vec<u8>>, StoreError> {
        self.store.key(name).await
    }

    async fn scrub(&self) -> Result<(), StoreError> {
        self.store.scrub().await
    }

    async fn checkpoint(&self) -> Result<Option<String>, StoreError> {
        self.store.checkpoint().await
    }

    async fn save_checkpoint(&self, note: String) -> Result<(), StoreError> {
        self.store.save_checkpoint(note).await
    }

    async fn probe(&self) -> Result<(), StoreError> {
        self.fail_on(&[Fault::FailedNotStored, Fault::FailedUnknown])?;
        self.store.probe().await
    }
}
