//! The log as the running server uses it: replayed into memory at start, and appended to in groups.

mod committer;
mod log;
mod scratch;
#[cfg(test)]
pub mod tests;

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use annal_events::{History, Record, StreamId, Tree};
use annal_projections::State;
use async_trait::async_trait;
use committer::{Append, Committer};
pub use log::{Log, LogError, Read};
use parking_lot::RwLock;
pub use scratch::Scratch;
use tokio::{
    sync::{mpsc, oneshot, watch},
    task::JoinHandle,
};

use crate::store::StoreError;

/// Appends that may wait for a commit. Beyond this, new ones are turned away at once.
const QUEUE: usize = 8192;

/// What commands run against: the folded state, and a way to add to it.
#[async_trait]
pub trait Ledger: Send + Sync {
    /// Hold the lock briefly, never twice, and never across an `await`.
    fn state(&self) -> &RwLock<State>;

    /// Appends records of one stream. On success they are durable and folded. Once begun, the
    /// append runs to its end even if the caller goes away.
    async fn append(&self, records: Vec<Record>) -> Result<(), AppendError>;

    /// Every record of a stream, by a scan of the whole log.
    async fn stream(&self, stream: &StreamId) -> Result<Vec<Record>, LogError>;

    /// Whether appends are only being tried out, so that costly secrets need not be made.
    fn is_rehearsal(&self) -> bool {
        false
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AppendError {
    /// The state moved on since the command was decided. Nothing was written.
    Conflict,
    /// The log cannot be written just now. Nothing may be acknowledged.
    Unavailable,
}

struct Shared {
    log: Arc<Log>,
    tree: RwLock<Tree>,
    state: RwLock<State>,
    /// The number of records folded.
    size: watch::Sender<u64>,
    is_writable: AtomicBool,
    /// Whether the store may still hold stray copies of a destroyed key.
    needs_scrub: AtomicBool,
}

pub struct Journal {
    shared: Arc<Shared>,
    queue: mpsc::Sender<Append>,
    closing: watch::Sender<bool>,
    scrubbing: tokio::sync::Mutex<()>,
}

/// The task that commits. It ends when the journal is closed, or with the damage that stopped it.
pub type Committing = JoinHandle<Result<(), LogError>>;

impl Journal {
    /// Replays the whole log, and starts committing.
    pub async fn open(log: Log) -> Result<(Arc<Self>, Committing), LogError> {
        let (state, tree, size, needs_scrub) = Default::default();
        let shared = Arc::new(Shared {
            log: Arc::new(log),
            state,
            tree,
            size,
            needs_scrub,
            is_writable: true.into(),
        });
        let mut committer = Committer { shared: shared.clone(), history: History::default() };
        committer.catch_up().await?;
        let (queue, appends) = mpsc::channel(QUEUE);
        let (closing, closed) = watch::channel(false);
        let committing = tokio::spawn(committer.run(appends, closed));
        Ok((Arc::new(Self { shared, queue, closing, scrubbing: Default::default() }), committing))
    }

    pub fn log(&self) -> &Arc<Log> {
        &self.shared.log
    }

    /// The Merkle tree of the records, all of which are durable.
    pub fn tree(&self) -> &RwLock<Tree> {
        &self.shared.tree
    }

    /// Returns once the log has more than `size` records.
    pub async fn grown_past(&self, size: u64) {
        let _closed = self.shared.size.subscribe().wait_for(|now| *now > size).await.map(drop);
    }

    /// Finishes the destruction of keys, if any is unfinished.
    pub async fn scrub(&self) -> Result<(), StoreError> {
        let _one_at_a_time = self.scrubbing.lock().await;
        if !self.shared.needs_scrub.swap(false, Ordering::Relaxed) {
            return Ok(());
        }
        self.log()
            .store
            .scrub()
            .await
            .inspect_err(|_| self.shared.needs_scrub.store(true, Ordering::Relaxed))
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
impl Ledger for Journal {
    fn state(&self) -> &RwLock<State> {
        &self.shared.state
    }

    async fn append(&self, records: Vec<Record>) -> Result<(), AppendError> {
        let (reply, outcome) = oneshot::channel();
        self.queue.try_send(Append { records, reply }).map_err(|_| AppendError::Unavailable)?;
        outcome.await.unwrap_or(Err(AppendError::Unavailable))
    }

    async fn stream(&self, stream: &StreamId) -> Result<Vec<Record>, LogError> {
        let (mut found, mut history) = (Vec::new(), History::default());
        let keep = |record: Record, _| {
            found.extend((record.stream == *stream).then_some(record));
            Ok(())
        };
        self.log().follow(&mut history, keep).await?;
        Ok(found)
    }
}
