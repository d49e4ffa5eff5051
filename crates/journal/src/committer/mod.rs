//! Group commit: the one task that writes the log and folds it.
//!
//! It takes whatever appends are waiting, checks each against the state, writes those that fit in
//! one transaction, folds them, and only then answers. Requests that arrive during the write form
//! the next group. Since no request's own task does any of this, a caller who hangs up cannot
//! leave the state and the log apart.
//!
//! A batch is stored only at the position where this node's state ends. If another node got there
//! first, this one folds what is new and checks its appends again. So whatever one node's checks
//! keep from happening twice, they keep from happening twice on all.

mod write;

use std::{
    collections::HashSet,
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use annal_domain::AppendError;
use annal_events::{Draft, Hash, HashChain, Record, StreamId, TenantId};
use annal_projections::UniqueKey;
use annal_store::StoreError;
use tokio::{
    sync::{mpsc, oneshot, watch},
    task::yield_now,
    time::{Instant, sleep_until},
};
use write::Written;

use crate::{JournalInner, LogError, QUEUE_TIMEOUT};

/// The most appends in one commit.
const GROUP: usize = 1024;
/// For how long a group stays open while other requests keep the processor busy and join it.
const GATHER: Duration = Duration::from_millis(4);
/// How often a shared store is read when nothing announces new records, and a failed store is tried again.
const POLL: Duration = Duration::from_secs(1);
const RETRY: Duration = Duration::from_millis(250);
/// For how many commits a node asks for a turn, once it has lost a race.
const TURNS: u8 = 8;

pub(super) type Reply = oneshot::Sender<Result<(), AppendError>>;

pub(super) struct Append {
    pub records: Vec<Record>,
    /// The request's own task makes these if every key exists. Otherwise the committer does.
    pub drafts: Option<Vec<Draft>>,
    pub reply: Reply,
    pub queued: Instant,
}

pub(super) struct Committer {
    pub shared: Arc<JournalInner>,
    pub history: HashChain,
    /// The leaf of the last record folded.
    pub last: Hash,
    /// Requests that wait for a read of the log's end.
    pub readers: mpsc::Receiver<Reply>,
    pub turns: u8,
}

/// What two appends of one group may not share, since neither saw the other.
#[derive(PartialEq, Eq, Hash)]
enum Exclusive {
    Stream(StreamId),
    Key(TenantId, UniqueKey),
}

impl Committer {
    pub(super) async fn run(
        mut self,
        mut queue: mpsc::Receiver<Append>,
        mut closing: watch::Receiver<bool>,
    ) -> Result<(), LogError> {
        let store = self.shared.log.store.clone();
        let mut sizes =
            store.shared().map_or_else(|| watch::channel(0).1, |shared| shared.announcements());
        let mut looked = Instant::now();
        loop {
            let (mut group, mut readers) = (Vec::new(), Vec::new());
            let is_watchful = store.shared().is_some() || !self.is_writable();
            let next_look = looked + if self.is_writable() { POLL } else { RETRY };
            let mut has_news = false;
            tokio::select! {
                biased;
                _ = closing.changed(), if !queue.is_closed() => queue.close(),
                count = queue.recv_many(&mut group, GROUP) => if count == 0 { return Ok(()) },
                Some(reader) = self.readers.recv() => readers.push(reader),
                Ok(()) = sizes.changed() => has_news = *sizes.borrow() > self.history.size(),
                () = sleep_until(next_look), if is_watchful => {}
            }
            gather(&mut queue, &mut group).await;
            let is_due = is_watchful && next_look <= Instant::now();
            let step = async {
                if !self.is_writable() && (is_due || !group.is_empty()) {
                    self.catch_up(readers).await?;
                    self.probe().await?;
                    tracing::info!("the log can be written again");
                    self.shared.is_writable.store(true, Ordering::Relaxed);
                } else if is_due || has_news || !readers.is_empty() || !self.readers.is_empty() {
                    self.catch_up(readers).await?;
                }
                self.commit(group).await
            };
            // The replies that a failure drops tell their callers that the log is unavailable.
            match step.await {
                Ok(()) => {}
                Err(LogError::Store(cause @ StoreError::Failed(_))) => {
                    if self.shared.is_writable.swap(false, Ordering::Relaxed) {
                        tracing::error!(%cause, "the log cannot be written; nothing is issued until it can");
                    }
                    self.shared.metrics.failures.inc();
                }
                Err(damage) => return Err(damage),
            }
            if is_due {
                looked = Instant::now();
            }
        }
    }

    /// Tries a write. It may hang on a store that can be read, so readers are answered meanwhile.
    async fn probe(&mut self) -> Result<(), LogError> {
        let store = self.shared.log.store.clone();
        let mut probe = store.probe();
        loop {
            tokio::select! {
                outcome = &mut probe => return Ok(outcome?),
                Some(reader) = self.readers.recv() => self.catch_up(vec![reader]).await.map(drop)?,
            }
        }
    }

    fn is_writable(&self) -> bool {
        self.shared.is_writable.load(Ordering::Relaxed)
    }

    async fn commit(&mut self, mut waiting: Vec<Append>) -> Result<(), LogError> {
        let store = self.shared.log.store.clone();
        loop {
            let late =
                waiting.extract_if(.., |append| append.queued.elapsed() > QUEUE_TIMEOUT).count();
            self.shared.metrics.shed.inc_by(late as u64);
            if waiting.is_empty() {
                return Ok(());
            }
            let turn = store.shared().filter(|_| self.turns > 0);
            let attempt = async {
                if let Some(shared) = turn {
                    shared.take_turn().await?;
                    let had_new_records = self.catch_up(Vec::new()).await?;
                    self.turns = if had_new_records { TURNS } else { self.turns - 1 };
                }
                self.attempt(&mut waiting).await
            };
            let outcome = attempt.await;
            if let Some(shared) = turn {
                shared.end_turn().await;
            }
            match outcome {
                Err(LogError::Store(StoreError::Conflict)) if store.shared().is_some() => {
                    self.shared.metrics.races_lost.inc();
                    self.turns = TURNS;
                }
                // Nobody else may write this store, so what is there will not be accepted.
                Err(LogError::Store(cause @ StoreError::Conflict)) => {
                    self.catch_up(Vec::new()).await?;
                    return Err(StoreError::Failed(cause.to_string()).into());
                }
                other => other?,
            }
        }
    }

    /// Commits as many as fit in one batch. Those that are not answered stay in `waiting`.
    async fn attempt(&mut self, waiting: &mut Vec<Append>) -> Result<(), LogError> {
        let started = Instant::now();
        let (admitted, conflicting) = self.admit(std::mem::take(waiting));
        self.shared.metrics.note_work(started);
        *waiting = admitted;
        let written = self.write(waiting).await;
        match &written {
            // A crash here loses only answers: the events stand, and their codes stay spent.
            Ok(Written::First(count)) => {
                let started = Instant::now();
                waiting.drain(..*count).for_each(|append| _ = append.reply.send(Ok(())));
                self.shared.metrics.note_work(started);
            }
            Ok(Written::Unencodable(position, cause)) => {
                let Append { records, reply, .. } = waiting.remove(*position);
                let event = records.first().map(|record| record.event.name());
                tracing::error!(event, %cause, "a record cannot be encoded, so its request fails");
                let _caller_gone = reply.send(Err(AppendError::Unencodable));
            }
            Err(_) => {}
        }
        conflicting
            .into_iter()
            .for_each(|append| _ = append.reply.send(Err(AppendError::Conflict)));
        written.map(drop)
    }

    /// Splits a group into the appends that fit and those that must be decided again.
    fn admit(&self, mut group: Vec<Append>) -> (Vec<Append>, Vec<Append>) {
        let state = self.shared.state.read();
        // Where an erased user's last requests came from is not recorded.
        for Append { records, drafts, .. } in &mut group {
            for record in records {
                let tenant_state = state.tenant_state(record.tenant.as_str());
                let removed = record.source.take_if(|source| {
                    tenant_state.is_some_and(|own| own.is_destroyed(source.key_name()))
                });
                drafts.take_if(|_| removed.is_some());
            }
        }
        let (mut taken, mut destroyed) = (HashSet::with_capacity(group.len()), Vec::new());
        group.into_iter().partition(|Append { records, .. }| {
            let stream = records.first().map(|record| Exclusive::Stream(record.stream.clone()));
            let keys = records.iter().flat_map(|record| {
                UniqueKey::taken_by(record).map(|key| Exclusive::Key(record.tenant.clone(), key))
            });
            let needed: Vec<Exclusive> = stream.into_iter().chain(keys).collect();
            let fits = state.admits(records)
                && !needed.iter().any(|one| taken.contains(one))
                && !records.iter().flat_map(Record::keys).any(|key| destroyed.contains(key));
            if fits {
                taken.extend(needed);
                destroyed.extend(records.iter().filter_map(Record::key_destroyed));
            }
            fits
        })
    }
}

/// Lets the requests that can run at once join a group. A commit's sync costs as much processor
/// time as a few requests, so a busy node makes fewer and larger ones. An idle one waits for nothing.
/// Each arrival wakes this to look at the time, so that the requests that miss a group are still
/// there to keep the processor busy during its sync.
async fn gather(queue: &mut mpsc::Receiver<Append>, group: &mut Vec<Append>) {
    let Some(deadline) = group.first().map(|first| first.queued + GATHER) else { return };
    while let room @ 1.. = GROUP - group.len()
        && Instant::now() < deadline
    {
        // A busy runtime also ends a yield now and then, so one alone does not show that it is idle.
        let nothing_comes = async {
            yield_now().await;
            if Instant::now() < deadline {
                yield_now().await;
            }
        };
        tokio::select! {
            biased;
            1.. = queue.recv_many(group, room) => {}
            () = nothing_comes => return,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_group_takes_in_what_is_waiting_only_until_its_time_is_up() {
        let append = |queued| Append {
            records: Vec::new(),
            drafts: None,
            reply: oneshot::channel().0,
            queued,
        };
        let (now, hour) = (Instant::now(), Duration::from_secs(3600));
        for (first_queued, size) in [(now + hour, 2), (now - GATHER, 1)] {
            let ((sender, mut queue), mut group) = (mpsc::channel(1), vec![append(first_queued)]);
            sender.try_send(append(now)).unwrap();
            gather(&mut queue, &mut group).await;
            assert_eq!(group.len(), size);
        }
    }
}
