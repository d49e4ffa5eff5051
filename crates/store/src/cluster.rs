//! What a store adds when several nodes use it at once.

use std::time::Duration;

use annal_events::Checkpoint;
use async_trait::async_trait;
use tokio::{runtime::Handle, sync::watch};

use crate::{StoreError, WrappedKey};

/// How long one request to a store's server may take.
pub(super) const TIMEOUT: Duration = Duration::from_secs(5);
/// The same, for reading the whole vault.
pub(super) const LONG_TIMEOUT: Duration = Duration::from_secs(600);

pub(super) const CURSORS: &str = "cursors";

#[async_trait]
pub trait ClusterStore: Send + Sync {
    /// The size of the log, as the store announces it. An announcement may be lost.
    fn announcements(&self) -> watch::Receiver<u64>;

    /// Waits until other nodes will hold back for this one's next append, so that a busy node
    /// starves no other. Only the append's position makes it correct.
    async fn take_turn(&self) -> Result<(), StoreError>;

    /// Gives up a turn that no append has used.
    async fn end_turn(&self);

    async fn slot(&self, name: &'static str) -> Result<Slot, StoreError>;

    /// Sets a slot, if it is still at this revision. Returns whether it was.
    async fn swap(
        &self,
        name: &'static str,
        revision: u64,
        value: String,
    ) -> Result<bool, StoreError>;

    /// For a store that cannot commit keys and records together. It stores the keys now, and
    /// returns what it holds under their names, which an earlier writer may have put there.
    async fn keep_keys(&self, _keys: &[WrappedKey]) -> Result<Option<Vec<WrappedKey>>, StoreError> {
        Ok(None)
    }

    /// A step of the store's own maintenance, for one node at a time. Returns whether more is left.
    async fn maintain(&self) -> Result<bool, StoreError> {
        Ok(false)
    }
}

/// A small value beside the log. One that was never set is empty, at revision 0.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Slot {
    pub revision: u64,
    pub value: String,
}

pub(super) async fn checkpoint(store: &dyn ClusterStore) -> Result<Option<String>, StoreError> {
    Ok(Some(store.slot("checkpoint").await?.value).filter(|note| !note.is_empty()))
}

/// A node that is behind does not replace a later checkpoint.
pub(super) async fn save_checkpoint(
    store: &dyn ClusterStore,
    note: String,
) -> Result<(), StoreError> {
    let size = |note: &str| Checkpoint::unverified(note).ok().map(|checkpoint| checkpoint.size);
    loop {
        let Slot { revision, value } = store.slot("checkpoint").await?;
        if size(&value) >= size(&note) || store.swap("checkpoint", revision, note.clone()).await? {
            return Ok(());
        }
    }
}

pub(super) async fn probe(store: &dyn ClusterStore) -> Result<(), StoreError> {
    store.swap("probe", store.slot("probe").await?.revision, String::new()).await.map(drop)
}

/// Runs `work` on the runtime that the store was opened on, where its connections must live, and
/// to its end even if the caller goes away.
pub(super) async fn spawn_on_store_runtime<T: Send + 'static>(
    home: &Handle,
    work: impl Future<Output = Result<T, StoreError>> + Send + 'static,
) -> Result<T, StoreError> {
    home.spawn(work).await.map_err(|_| StoreError::Failed("its client broke off".into()))?
}

pub(super) fn too_slow(limit: Duration) -> StoreError {
    StoreError::Failed(format!("it did not answer within {} s", limit.as_secs()))
}
