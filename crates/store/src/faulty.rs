//! A real store that fails or pauses on demand, for tests.

#![allow(clippy::unwrap_used, reason = "a helper fails its test by panicking")]

use std::{collections::HashMap, sync::Arc};

use annal_events::LogId;
use async_trait::async_trait;
use parking_lot::Mutex;

use crate::{Batch, ClusterStore, Slot, Sqlite, Store, StoreError, WrappedKey};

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
    /// Where each read so far began.
    pub reads: Mutex<Vec<u64>>,
    /// With these, it passes for a store of several nodes.
    slots: Option<Mutex<HashMap<&'static str, (u64, String)>>>,
    _folder: tempfile::TempDir,
}

impl Faulty {
    pub fn new() -> Arc<Self> {
        Self::with(false)
    }

    pub fn for_several_nodes() -> Arc<Self> {
        Self::with(true)
    }

    fn with(is_shared: bool) -> Arc<Self> {
        let folder = tempfile::tempdir().unwrap();
        let store =
            Sqlite::open(&folder.path().join("log"), annal_system::random::id(Default::default()))
                .unwrap();
        let (fault, gate, batches, reads) = Default::default();
        Arc::new(Self {
            store,
            fault,
            gate,
            batches,
            reads,
            slots: is_shared.then(Mutex::default),
            _folder: folder,
        })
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

    fn shared(&self) -> Option<&dyn ClusterStore> {
        self.slots.as_ref().map(|_| self as _)
    }

    async fn append(&self, batch: Arc<Batch>) -> Result<(), StoreError> {
        self.batches.lock().push(batch.records.len());
        let _open = self.gate.lock().await;
        self.fail_on(&[Fault::FailedNotStored])?;
        self.store.append(batch).await?;
        self.fail_on(&[Fault::FailedButStored, Fault::FailedUnknown])
    }

    async fn read(&self, from: u64, limit: usize) -> Result<Vec<String>, StoreError> {
        self.reads.lock().push(from);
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

    async fn destroy(&self, names: Vec<String>) -> Result<(), StoreError> {
        self.store.destroy(names).await
    }

    async fn rewrap(&self, keys: Vec<(WrappedKey, Vec<u8>)>) -> Result<(), StoreError> {
        self.store.rewrap(keys).await
    }

    async fn scrub(&self) -> Result<(), StoreError> {
        self.store.scrub().await
    }

    async fn checkpoint(&self) -> Result<Option<String>, StoreError> {
        self.store.checkpoint().await
    }

    async fn value(&self, name: &'static str) -> Result<Slot, StoreError> {
        self.store.value(name).await
    }

    async fn swap_value(
        &self,
        name: &'static str,
        revision: u64,
        value: String,
    ) -> Result<bool, StoreError> {
        self.store.swap_value(name, revision, value).await
    }

    async fn save_checkpoint(&self, note: String) -> Result<(), StoreError> {
        self.store.save_checkpoint(note).await
    }

    async fn probe(&self) -> Result<(), StoreError> {
        self.fail_on(&[Fault::FailedNotStored, Fault::FailedUnknown])?;
        self.store.probe().await
    }
}

#[async_trait]
impl ClusterStore for Faulty {
    fn announcements(&self) -> tokio::sync::watch::Receiver<u64> {
        tokio::sync::watch::channel(0).1
    }

    async fn take_turn(&self) -> Result<(), StoreError> {
        Ok(())
    }

    async fn end_turn(&self) {}

    async fn slot(&self, name: &'static str) -> Result<Slot, StoreError> {
        let (revision, value) =
            self.slots.as_ref().unwrap().lock().get(name).cloned().unwrap_or_default();
        Ok(Slot { revision, value })
    }

    async fn swap(
        &self,
        name: &'static str,
        revision: u64,
        value: String,
    ) -> Result<bool, StoreError> {
        let mut slots = self.slots.as_ref().unwrap().lock();
        let slot = Some(slots.entry(name).or_default()).filter(|slot| slot.0 == revision);
        Ok(slot.map(|slot| *slot = (revision + 1, value)).is_some())
    }
}
