//! Group commit: the one task that writes the log and folds it.
//!
//! It takes whatever appends are waiting, checks each against the state, writes those that fit in
//! one transaction, folds them, and only then answers. Requests that arrive during the write form
//! the next group. Since no request's own task does any of this, a caller who hangs up cannot
//! leave the state and the log apart.

use std::{
    collections::HashSet,
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use annal_events::{Digest, History, KeyName, Record, RecordError, StreamId, TenantId};
use annal_projections::{LoginName, Realm};
use tokio::sync::{mpsc, oneshot, watch};

use super::{AppendError, LogError, Shared};
use crate::{
    random,
    store::{Batch, StoreError},
};

/// The most appends in one commit.
const GROUP: usize = 1024;
/// How often a store that has failed is tried again, when no request does so.
const RETRY: Duration = Duration::from_secs(1);

type Reply = oneshot::Sender<Result<(), AppendError>>;

pub(super) struct Append {
    pub records: Vec<Record>,
    pub reply: Reply,
}

pub(super) struct Committer {
    pub shared: Arc<Shared>,
    pub history: History,
}

/// What two appends of one group may not share, since neither saw the other.
#[derive(PartialEq, Eq, Hash)]
enum Claim {
    Stream(StreamId),
    Name(TenantId, LoginName),
    Digest(Digest),
}

impl Committer {
    pub(super) async fn run(
        mut self,
        mut queue: mpsc::Receiver<Append>,
        mut closing: watch::Receiver<bool>,
    ) -> Result<(), LogError> {
        let mut group = Vec::new();
        loop {
            tokio::select! {
                biased;
                _ = closing.changed(), if !queue.is_closed() => queue.close(),
                count = queue.recv_many(&mut group, GROUP) => {
                    if count == 0 {
                        return Ok(());
                    }
                    self.commit(std::mem::take(&mut group)).await?;
                }
                () = tokio::time::sleep(RETRY), if !self.is_writable() => self.recover().await?,
            }
        }
    }

    /// Folds whatever the store holds beyond the state.
    pub(super) async fn catch_up(&mut self) -> Result<(), LogError> {
        let Shared { log, state, tree, size, .. } = &*self.shared;
        log.load_vault().await?;
        let result = log
            .follow(&mut self.history, |record, leaf| {
                tree.write().push(leaf);
                state.write().apply(&record)
            })
            .await;
        size.send_replace(self.history.size());
        let destroyed: Vec<String> = result?.iter().map(KeyName::to_string).collect();
        if !destroyed.is_empty() {
            tracing::warn!(
                keys = destroyed.len(),
                "destroyed keys were back in the vault, and are destroyed again"
            );
            log.store
                .append(Arc::new(Batch { at: self.history.size(), destroyed, ..Batch::default() }))
                .await?;
        }
        // The last run, or the last write, may have stopped between destroying a key and scrubbing.
        self.shared.needs_scrub.store(true, Ordering::Relaxed);
        Ok(())
    }

    fn is_writable(&self) -> bool {
        self.shared.is_writable.load(Ordering::Relaxed)
    }

    /// After a failed write, learns what the store really holds, and whether it works again.
    async fn recover(&mut self) -> Result<(), LogError> {
        let attempt = async {
            self.catch_up().await?;
            Ok(self.shared.log.store.probe().await?)
        };
        match attempt.await {
            Ok(()) => {
                tracing::info!("the log can be written again");
                self.shared.is_writable.store(true, Ordering::Relaxed);
                Ok(())
            }
            Err(LogError::Store(StoreError::Failed(_))) => Ok(()),
            Err(damage) => Err(damage),
        }
    }

    /// Dropping a reply tells its caller that the log is unavailable.
    async fn commit(&mut self, group: Vec<Append>) -> Result<(), LogError> {
        if !self.is_writable() {
            self.recover().await?;
            if !self.is_writable() {
                return Ok(());
            }
        }
        let (admitted, conflicting) = self.admit(group);
        let (replies, records): (Vec<Reply>, Vec<Vec<Record>>) =
            admitted.into_iter().map(|append| (append.reply, append.records)).unzip();
        if !records.is_empty() {
            match self.write(records.into_iter().flatten()).await {
                Ok((batch, records)) => self.fold(&batch, &records)?,
                Err(cause) => {
                    tracing::error!(%cause, "the log cannot be written; nothing is issued until it can");
                    self.shared.is_writable.store(false, Ordering::Relaxed);
                    return Ok(());
                }
            }
        }
        // A crash here loses only answers: the events stand, and their codes stay spent.
        replies.into_iter().for_each(|reply| _ = reply.send(Ok(())));
        conflicting
            .into_iter()
            .for_each(|append| _ = append.reply.send(Err(AppendError::Conflict)));
        Ok(())
    }

    /// Splits a group into the appends that fit and those that must be decided again.
    fn admit(&self, mut group: Vec<Append>) -> (Vec<Append>, Vec<Append>) {
        let state = self.shared.state.read();
        // Where an erased user's last requests came from is not recorded.
        for record in group.iter_mut().flat_map(|append| &mut append.records) {
            let realm = state.realm(record.tenant.as_str());
            record
                .source
                .take_if(|source| realm.is_some_and(|realm| realm.is_destroyed(source.key_name())));
        }
        let (mut taken, mut destroyed) = (HashSet::with_capacity(group.len()), Vec::new());
        group.into_iter().partition(|Append { records, .. }| {
            let stream = records.first().map(|record| Claim::Stream(record.stream.clone()));
            let names = records.iter().flat_map(|record| {
                Realm::names_claimed(record).map(|name| Claim::Name(record.tenant.clone(), name))
            });
            let digests = records.iter().flat_map(Realm::digests_claimed).map(Claim::Digest);
            let claims: Vec<Claim> = stream.into_iter().chain(names).chain(digests).collect();
            let fits = state.admits(records)
                && !claims.iter().any(|claim| taken.contains(claim))
                && !records.iter().flat_map(Record::keys).any(|key| destroyed.contains(key));
            if fits {
                taken.extend(claims);
                destroyed.extend(records.iter().filter_map(Record::key_destroyed));
            }
            fits
        })
    }

    /// Makes the records durable, and returns them as they read back. The live fold therefore
    /// sees exactly what a replay will, and a record that would not read back is never stored.
    async fn write(
        &self,
        records: impl Iterator<Item = Record>,
    ) -> Result<(Arc<Batch>, Vec<Record>), LogError> {
        let log = &self.shared.log;
        let mut chain = self.history.clone();
        let mut batch = Batch { at: chain.size(), ..Batch::default() };
        let mut read_back = Vec::new();
        for record in records {
            let encode = || -> Result<(String, Record), RecordError> {
                for name in record.keys() {
                    if log.vault.read().get(name).is_none() {
                        batch.keys.push(log.add_key(name)?);
                    }
                }
                batch.destroyed.extend(record.key_destroyed().map(|name| name.to_string()));
                let vault = log.vault.read();
                let line = log.codec.encode(record, chain.head(), &vault, random::bytes)?;
                let (mut record, _) = log.codec.decode(&line)?;
                record.open_event(&vault)?;
                Ok((line, record))
            };
            let (line, record) =
                encode().map_err(|cause| LogError::Record { index: chain.size(), cause })?;
            chain.push(&line);
            batch.records.push(line);
            read_back.push(record);
        }
        let batch = Arc::new(batch);
        if let Err(cause) = log.store.append(batch.clone()).await {
            // The commit may have happened all the same. Only a read can tell.
            let stored = log.store.read(batch.at, batch.records.len()).await;
            if !stored.is_ok_and(|stored| stored == batch.records) {
                return Err(cause.into());
            }
        }
        Ok((batch, read_back))
    }

    fn fold(&mut self, batch: &Batch, records: &[Record]) -> Result<(), LogError> {
        let mut state = self.shared.state.write();
        for (index, record) in (batch.at..).zip(records) {
            state.apply(record).map_err(|cause| LogError::Fold { index, cause })?;
        }
        drop(state);
        for name in records.iter().filter_map(Record::key_destroyed) {
            self.shared.log.refuse_key(name);
            self.shared.needs_scrub.store(true, Ordering::Relaxed);
        }
        let mut tree = self.shared.tree.write();
        batch.records.iter().for_each(|line| tree.push(self.history.push(line)));
        self.shared.size.send_replace(self.history.size());
        Ok(())
    }
}
