//! The log in KurrentDB or EventStoreDB, for any number of nodes.
//!
//! ```text
//! keys --> annal.key-NAME                               first; a crash leaves an unused key
//! records --> annal-log, at an exact revision           the commit
//!                '--> annal.grant-ID, annal.user-ID...  afterwards, by one node
//! ```

mod aggregates;
mod client;
mod connection;
mod key_index;
mod settings;
mod subscription;
#[cfg(test)]
mod tests;
mod vault;

use std::sync::{
    Arc, Once,
    atomic::{AtomicBool, Ordering},
};

use annal_events::{FORMAT, LogId};
use annal_system::random;
use async_trait::async_trait;
use connection::{AT_ONCE, Connection, event, record, text};
use eventstore::Position;
use futures_util::{StreamExt, TryStreamExt, stream};
use parking_lot::Mutex;
pub use settings::Settings;
use subscription::{NodeId, Notifications, Writer};
use tokio::{
    sync::{OnceCell, watch},
    time::Instant,
};

use crate::{Batch, ClusterStore, Slot, Store, StoreError, WrappedKey, cluster};

const LOG: &str = "-log";
const TURNS: &str = "-turns";

pub struct Kurrent {
    log: LogId,
    /// Where the log's first event, its id, is in `$all`.
    origin: Position,
    may_write: bool,
    /// When this node last brought the key index up to date.
    indexed: Mutex<Option<Instant>>,
    connection: Connection,
    node: NodeId,
    notifications: Arc<Notifications>,
    subscribed: Once,
    has_turn: AtomicBool,
    turns_trimmed: OnceCell<()>,
}

/// Works on several at once, and keeps their order.
async fn for_each<T, R, F: Future<Output = Result<R, StoreError>>>(
    items: impl IntoIterator<Item = T>,
    work: impl FnMut(T) -> F,
) -> Result<Vec<R>, StoreError> {
    stream::iter(items.into_iter().map(work).collect::<Vec<F>>())
        .buffered(AT_ONCE)
        .try_collect()
        .await
}

impl Kurrent {
    pub async fn open(settings: &Settings, new_log: Option<LogId>) -> Result<Self, StoreError> {
        let connection = Connection::new(settings);
        let identity = connection.name(".slot-log");
        if let Some(log) = new_log
            && connection.last(identity.clone()).await?.is_none()
        {
            let claim = vec![event("AnnalSlot", format!("{FORMAT} {log}"))];
            connection.create(identity.clone(), claim).await?;
        }
        let identity = connection.last(identity).await?.ok_or(StoreError::Absent)?;
        let (origin, identity) = (identity.position, text(&identity));
        let (format, log) = identity.split_once(' ').unwrap_or((&identity, ""));
        let log = match format.parse().map_err(|_| StoreError::Foreign)? {
            format if format > FORMAT => return Err(StoreError::Newer(format)),
            _ => log.parse().map_err(|_| StoreError::Foreign)?,
        };
        Ok(Self {
            log,
            origin,
            may_write: new_log.is_some(),
            indexed: Mutex::default(),
            connection,
            node: random::name(),
            notifications: Arc::default(),
            subscribed: Once::new(),
            has_turn: AtomicBool::default(),
            turns_trimmed: OnceCell::new(),
        })
    }
}

#[async_trait]
impl Store for Kurrent {
    fn log_id(&self) -> LogId {
        self.log
    }

    fn shared(&self) -> Option<&dyn ClusterStore> {
        Some(self)
    }

    async fn append(&self, batch: Arc<Batch>) -> Result<(), StoreError> {
        let has_turn = self.has_turn.swap(false, Ordering::Relaxed);
        if !has_turn
            && self.notifications.queue.borrow().first().is_some_and(|first| *first != self.node)
        {
            return Err(StoreError::Conflict);
        }
        let needs_check = batch.records.is_empty() || !batch.keys.is_empty();
        if needs_check && self.size().await? != batch.at {
            return Err(StoreError::Conflict);
        }
        if self.keep_keys(&batch.keys).await?.is_some_and(|kept| kept != batch.keys) {
            return Err(StoreError::Conflict);
        }
        let stream = self.connection.name(LOG);
        let mut events: Vec<_> =
            batch.records.iter().map(|line| record(&stream, "AnnalRecord", line)).collect();
        if let Some(last) = events.pop() {
            let last = last.metadata_as_json(&Writer { node: self.node.clone() });
            events.push(last.map_err(|cause| StoreError::Failed(cause.to_string()))?);
            let is_stored = match batch.at {
                0 => self.connection.create(stream, events).await?,
                at => self.connection.append(stream, Some(at), events).await?.is_stored(),
            };
            if !is_stored {
                return Err(StoreError::Conflict);
            }
        }
        // A crash here leaves keys whose destruction is recorded. Any node that reads that finishes it.
        self.destroy(batch.destroyed.clone()).await
    }

    async fn read(&self, from: u64, limit: usize) -> Result<Vec<String>, StoreError> {
        let events = self.connection.read(self.connection.name(LOG), from, limit).await?;
        let in_place = |(index, event): (u64, _)| {
            Some(&event)
                .filter(|event: &&eventstore::RecordedEvent| event.revision == index)
                .map(text)
                .ok_or(StoreError::Gap(index))
        };
        (from..).zip(events).map(in_place).collect()
    }

    async fn read_each(&self, indexes: Vec<u64>) -> Result<Vec<String>, StoreError> {
        let runs: Vec<(u64, usize)> = indexes
            .chunk_by(|one, next| one + 1 == *next)
            .filter_map(|run| Some((*run.first()?, run.len())))
            .collect();
        let read = |(from, count): (u64, usize)| async move {
            match self.read(from, count).await? {
                lines if lines.len() < count => Err(StoreError::Gap(from + lines.len() as u64)),
                lines => Ok(lines),
            }
        };
        Ok(for_each(runs, read).await?.concat())
    }

    async fn size(&self) -> Result<u64, StoreError> {
        Ok(self
            .connection
            .last(self.connection.name(LOG))
            .await?
            .map_or(0, |last| last.revision + 1))
    }

    async fn keys(&self) -> Result<Vec<WrappedKey>, StoreError> {
        self.all_keys().await
    }

    async fn key(&self, name: String) -> Result<Option<Vec<u8>>, StoreError> {
        self.connection.key(&name).await
    }

    async fn each_key(&self, names: Vec<String>) -> Result<Vec<Option<Vec<u8>>>, StoreError> {
        for_each(names, |name| async move { self.connection.key(&name).await }).await
    }

    async fn destroy(&self, names: Vec<String>) -> Result<(), StoreError> {
        for_each(names, |name| self.connection.destroy_key(name)).await.map(drop)
    }

    async fn rewrap(&self, keys: Vec<(WrappedKey, Vec<u8>)>) -> Result<(), StoreError> {
        for_each(keys, |key| self.connection.rewrap_key(key)).await.map(drop)
    }

    async fn checkpoint(&self) -> Result<Option<String>, StoreError> {
        cluster::checkpoint(self).await
    }

    async fn value(&self, name: &'static str) -> Result<Slot, StoreError> {
        self.slot(name).await
    }

    async fn swap_value(
        &self,
        name: &'static str,
        revision: u64,
        value: String,
    ) -> Result<bool, StoreError> {
        self.swap(name, revision, value).await
    }

    async fn save_checkpoint(&self, note: String) -> Result<(), StoreError> {
        cluster::save_checkpoint(self, note).await
    }

    async fn probe(&self) -> Result<(), StoreError> {
        cluster::probe(self).await
    }
}

#[async_trait]
impl ClusterStore for Kurrent {
    fn announcements(&self) -> watch::Receiver<u64> {
        let sizes = self.notifications.size.subscribe();
        self.subscribed.call_once(|| {
            self.connection
                .home
                .spawn(subscription::run(self.connection.clone(), self.notifications.clone()));
        });
        sizes
    }

    async fn take_turn(&self) -> Result<(), StoreError> {
        let stream = self.connection.name(TURNS);
        self.turns_trimmed.get_or_try_init(|| self.connection.keep_only_last(&stream)).await?;
        self.notifications.leave(&self.node);
        self.connection.append(stream, None, vec![event("AnnalTurn", self.node.clone())]).await?;
        self.notifications.wait_for_turn(&self.node).await;
        self.has_turn.store(true, Ordering::Relaxed);
        Ok(())
    }

    async fn end_turn(&self) {
        if self.has_turn.swap(false, Ordering::Relaxed) {
            let passed = vec![event(subscription::PASSED, self.node.clone())];
            let _lapses_anyway =
                self.connection.append(self.connection.name(TURNS), None, passed).await;
        }
    }

    async fn slot(&self, name: &'static str) -> Result<Slot, StoreError> {
        let last = self.connection.last(self.connection.name(&format!(".slot-{name}"))).await?;
        Ok(last
            .map(|last| Slot { revision: last.revision + 1, value: text(&last) })
            .unwrap_or_default())
    }

    async fn swap(
        &self,
        name: &'static str,
        revision: u64,
        value: String,
    ) -> Result<bool, StoreError> {
        let stream = self.connection.name(&format!(".slot-{name}"));
        if revision == 1 {
            self.connection.keep_only_last(&stream).await?;
        }
        let events = vec![event("AnnalSlot", value)];
        Ok(self.connection.append(stream, Some(revision), events).await?.is_stored())
    }

    async fn keep_keys(&self, keys: &[WrappedKey]) -> Result<Option<Vec<WrappedKey>>, StoreError> {
        for_each(keys.to_vec(), |key| self.connection.keep_key(key)).await.map(Some)
    }

    async fn maintain(&self) -> Result<bool, StoreError> {
        let has_more = self.fill_aggregates().await?;
        self.index_keys_if_due().await?;
        Ok(has_more)
    }
}
