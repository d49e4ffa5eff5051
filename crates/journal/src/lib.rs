//! The log as the running server uses it: replayed into memory at start, and appended to in groups.
//!
//! This crate is a part of the `annal` binary. Its items have no stability, and may change in any release.

mod baseline;
mod catch_up;
mod committer;
mod cursors;
mod decoded_record;
pub mod disk;
mod follower;
mod lease;
mod log;
pub mod master_keys;
mod metrics;
mod read;
mod scan;
pub mod snapshot;
mod start;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
#[cfg(test)]
mod tests;

use std::{
    num::NonZero,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

pub use annal_domain::{AppendError, EventLog};
use annal_events::{
    Actor, CheckpointSigner, Hash, HashChain, KeyName, Record, StreamId, Tag, Tree,
};
use annal_projections::State;
use annal_store::StoreError;
use async_trait::async_trait;
use committer::{Append, Committer, Reply};
pub use cursors::{Cursor, Cursors, DeliveryFailure};
pub use decoded_record::DecodedRecord;
pub use follower::{Committed, Follower};
pub use lease::{LEADER_LEASE, Lease};
pub use log::{Log, LogError};
use metrics::JournalMetrics;
use parking_lot::{Mutex, RwLock};
pub use scan::RecordBatch;
use snapshot::{LogPosition, Snapshot};
use start::Start;
pub use start::{Resumed, prepare_snapshot};
use tokio::{
    sync::{broadcast, mpsc, oneshot, watch},
    task::JoinHandle,
    time::{Instant, timeout},
};

/// Appends that may wait for a commit, and requests for a read. Beyond this, new ones are turned
/// away at once.
const QUEUE: usize = 8192;
/// How long either may wait for the store to be free.
const QUEUE_TIMEOUT: Duration = Duration::from_secs(5);

/// How many threads may share the work of reading a log or a snapshot.
fn threads() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get).min(8)
}

/// Whether a record may be written when only the disk's reserve is left.
fn may_use_reserve(record: &Record) -> bool {
    record.event.has(Tag::DiskReserve) || matches!(record.actor, Actor::Operator | Actor::SetupFile)
}

struct JournalInner {
    log: Arc<Log>,
    /// The running hash and the last leaf. Whoever holds this sees the tree and the state agree with them.
    end: Mutex<(HashChain, Hash)>,
    tree: RwLock<Tree>,
    state: RwLock<State>,
    /// The number of records folded.
    size: watch::Sender<u64>,
    is_writable: AtomicBool,
    is_readable: AtomicBool,
    /// Keys whose destruction is recorded, and of which the store may still hold a copy.
    undestroyed: Mutex<Vec<KeyName>>,
    metrics: JournalMetrics,
    commits: broadcast::Sender<Arc<Committed>>,
}

pub struct Journal {
    shared: Arc<JournalInner>,
    queue: mpsc::Sender<Append>,
    readers: mpsc::Sender<Reply>,
    closing: watch::Sender<bool>,
    /// Whether a scrub is owed, as after any crash. Whoever scrubs holds this.
    needs_scrub: tokio::sync::Mutex<bool>,
    /// Whether the disk has only its reserve left.
    pub is_on_reserve: AtomicBool,
    pub resumed: Option<Resumed>,
}

/// The task that commits. It ends when the journal is closed, or with the damage that stopped it.
pub type Committing = JoinHandle<Result<(), LogError>>;

impl Journal {
    /// Folds the log, from `snapshot` if that is of use, and starts committing.
    pub async fn open(
        log: Log,
        snapshot: Option<&Path>,
    ) -> Result<(Arc<Self>, Committing), LogError> {
        let log = Arc::new(log);
        let Start { state, tree, history, last, reappeared, snapshot: resumed } =
            Start::read(&log, snapshot).await?;
        if !reappeared.is_empty() {
            tracing::warn!(
                keys = reappeared.len(),
                "destroyed keys were back in the vault, and are destroyed again"
            );
        }
        let [is_writable, is_readable] = [true; 2].map(AtomicBool::new);
        let shared = Arc::new(JournalInner {
            log,
            end: (history.clone(), last).into(),
            state: state.into(),
            tree: tree.into(),
            size: watch::Sender::new(history.size()),
            undestroyed: reappeared.into(),
            metrics: JournalMetrics::default(),
            commits: broadcast::Sender::new(follower::BACKLOG),
            is_writable,
            is_readable,
        });
        let ((queue, appends), (readers, waiting)) = (mpsc::channel(QUEUE), mpsc::channel(QUEUE));
        let committer =
            Committer { shared: shared.clone(), history, last, readers: waiting, turns: 0 };

        let (closing, closed) = watch::channel(false);
        let committing = tokio::spawn(committer.run(appends, closed));
        Ok((
            Arc::new(Self {
                shared,
                queue,
                readers,
                closing,
                needs_scrub: true.into(),
                is_on_reserve: false.into(),
                resumed,
            }),
            committing,
        ))
    }

    /// Returns once the state holds all that any node had acknowledged before the call. Callers who
    /// come together share one read. After an error, the state must answer nothing.
    pub async fn catch_up(&self) -> Result<(), AppendError> {
        if self.has_stopped() {
            return Err(AppendError::Unavailable);
        }
        if self.log().store.shared().is_none() {
            return Ok(());
        }
        // The committer is already trying again, and may take seconds over each try.
        if !self.shared.is_readable.load(Ordering::Relaxed) {
            return Err(AppendError::Unavailable);
        }
        let (reply, outcome) = oneshot::channel();
        self.readers.try_send(reply).map_err(|_| self.shed())?;
        timeout(QUEUE_TIMEOUT, outcome)
            .await
            .map_err(|_| self.shed())?
            .unwrap_or(Err(AppendError::Unavailable))
    }

    fn shed(&self) -> AppendError {
        self.shared.metrics.shed.inc();
        AppendError::Unavailable
    }

    pub fn metrics(&self) -> &JournalMetrics {
        &self.shared.metrics
    }

    /// The number of appends that wait for a commit.
    pub fn queued(&self) -> usize {
        QUEUE - self.queue.capacity()
    }

    pub fn log(&self) -> &Arc<Log> {
        &self.shared.log
    }

    /// The Merkle tree of the records, all of which are durable.
    pub fn tree(&self) -> &RwLock<Tree> {
        &self.shared.tree
    }

    /// The state as it is now, for a snapshot. Commits wait only for a few pointers to be copied.
    pub fn take(&self, signer: &CheckpointSigner) -> Snapshot {
        let ((history, last), state, tree) = {
            let end = self.shared.end.lock();
            let state = self.shared.state.read().freeze();
            (end.clone(), state, self.shared.tree.read().clone())
        };
        let keys = self.log().vault.read().names_but_users().cloned().collect();
        Snapshot {
            place: LogPosition { checkpoint: signer.sign(&tree).note, history, tree, last, keys },
            state,
        }
    }

    /// Configuration and accounts as they are now, and the number of records that this is after.
    pub fn directory(&self) -> (State, u64) {
        let end = self.shared.end.lock();
        let (state, size) = (self.shared.state.read().clone(), end.0.size());
        drop(end);
        (state.directory_only(), size)
    }

    /// Returns once the log has more than `size` records.
    pub async fn grown_past(&self, size: u64) {
        let _closed = self.shared.size.subscribe().wait_for(|now| *now > size).await.map(drop);
    }

    /// Finishes the destruction of keys, if any is unfinished.
    pub async fn scrub(&self) -> Result<(), StoreError> {
        let (mut needs_scrub, store) = (self.needs_scrub.lock().await, &self.log().store);
        let names: Vec<String> =
            self.shared.undestroyed.lock().iter().map(KeyName::to_string).collect();
        if let count @ 1.. = names.len() {
            *needs_scrub = true;
            // A store that has lost the record of a destruction must keep the key.
            self.check_not_rolled_back().await.map_err(|cause| match cause {
                LogError::Store(cause) => cause,
                other => StoreError::Failed(other.to_string()),
            })?;
            store.destroy(names).await?;
            self.shared.undestroyed.lock().drain(..count);
        }
        if *needs_scrub {
            store.scrub().await?;
            *needs_scrub = false;
        }
        Ok(())
    }

    /// The number of records.
    pub fn size(&self) -> u64 {
        *self.shared.size.borrow()
    }

    /// Whether the latest write worked.
    pub fn is_ready(&self) -> bool {
        !self.has_stopped() && self.shared.is_writable.load(Ordering::Relaxed)
    }

    /// Whether the state has stopped following the log, and must answer nothing more.
    pub fn has_stopped(&self) -> bool {
        self.queue.is_closed()
    }

    pub async fn stopped(&self) {
        self.queue.closed().await;
    }

    /// Commits what is queued, and takes nothing more.
    pub fn close(&self) {
        self.closing.send_replace(true);
    }
}

#[async_trait]
impl EventLog for Journal {
    fn state(&self) -> &RwLock<State> {
        &self.shared.state
    }

    async fn append(&self, records: Vec<Record>) -> Result<(), AppendError> {
        // The level never falls, so what passes here still does when its turn comes.
        if let Some(need) = self.state().read().above_level(&records) {
            return Err(AppendError::AboveLevel(need));
        }
        if self.is_on_reserve.load(Ordering::Relaxed) && !records.iter().any(may_use_reserve) {
            return Err(AppendError::DiskFull);
        }
        let ((reply, outcome), drafts) = (oneshot::channel(), self.log().draft(&records));
        self.queue
            .try_send(Append { records, drafts, reply, queued: Instant::now() })
            .map_err(|_| self.shed())?;
        outcome.await.unwrap_or(Err(AppendError::Unavailable))
    }

    fn record_count(&self) -> Option<u64> {
        Some(self.size())
    }

    fn whole_from(&self) -> u64 {
        self.log().whole_from()
    }

    fn is_overloaded(&self) -> bool {
        (self.queue.capacity() == 0).then(|| self.shed()).is_some()
    }

    async fn stream(&self, stream: &StreamId) -> Result<Vec<Record>, annal_system::Error> {
        let (mut found, mut history) = (Vec::new(), HashChain::default());
        let keep = |DecodedRecord { record, .. }: &DecodedRecord, _| {
            found.extend((record.stream == *stream).then(|| record.clone()));
            Ok(())
        };
        self.log().follow(&mut history, keep).await?;
        Ok(found)
    }
}
