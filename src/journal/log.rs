//! A store together with the keys that read it.

use std::sync::Arc;

use annal_events::{
    Actor, Anchor, Codec, DigestKey, FORMAT, History, Key, KeyName, LogStarted, MasterKey, Record,
    RecordError, SealError, StreamId, TenantId, Time, Vault,
};
use annal_projections::FoldError;
use parking_lot::RwLock;

use crate::{
    random,
    store::{Batch, PAGE, Store, StoreError, WrappedKey},
};

#[derive(Debug, thiserror::Error)]
pub enum LogError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("this is not the master key of this log; check --master-key-file and ANNAL_MASTER_KEY")]
    WrongMasterKey,
    #[error("the vault is damaged: its key {0} is missing or altered")]
    Vault(String),
    #[error("the log is damaged: it has a vault and no records")]
    Emptied,
    #[error("record {index} of the log cannot be accepted: {cause}")]
    Record { index: u64, cause: RecordError },
    #[error("record {index} of the log cannot be accepted: {cause}")]
    Fold { index: u64, cause: FoldError },
}

impl From<LogError> for crate::Error {
    fn from(error: LogError) -> Self {
        Self::new(error)
    }
}

pub struct Log {
    pub(super) store: Arc<dyn Store>,
    pub(super) codec: Codec,
    pub(super) vault: RwLock<Vault>,
    master: MasterKey,
    secrets: DigestKey,
}

impl Log {
    /// Whether nothing was ever written to the store.
    pub async fn is_new(store: &dyn Store) -> Result<bool, LogError> {
        if !store.read(0, 1).await?.is_empty() {
            return Ok(false);
        }
        if store.keys().await?.is_empty() { Ok(true) } else { Err(LogError::Emptied) }
    }

    /// Writes a new log's root keys and its first record, in one commit.
    pub async fn create(store: &dyn Store, master: &MasterKey, now: Time) -> Result<(), LogError> {
        let (log, mac) = (store.log_id(), random::key());
        let record = Record {
            stream: StreamId::Log,
            version: 1,
            time: now,
            tenant: TenantId::default(),
            user: None,
            actor: Actor::Server,
            via: None,
            request: random::id(now),
            source: None,
            event: LogStarted { log, format: FORMAT }.into(),
        };
        let batch = || -> Result<Batch, RecordError> {
            let anchor = History::default().head();
            let line =
                Codec::new(log, &mac).encode(record, anchor, &Vault::default(), random::bytes)?;
            let keys = vec![
                wrap(store, master, &KeyName::Mac, &mac)?,
                wrap(store, master, &KeyName::Secrets, &random::key())?,
            ];
            Ok(Batch { at: 0, records: vec![line], keys })
        };
        let batch = batch().map_err(|cause| LogError::Record { index: 0, cause })?;
        Ok(store.append(Arc::new(batch)).await?)
    }

    pub async fn open(store: Arc<dyn Store>, master: MasterKey) -> Result<Self, LogError> {
        let vault = read_vault(&*store, &master).await?;
        let root =
            |name: KeyName| vault.get(&name).ok_or_else(|| LogError::Vault(name.to_string()));
        let codec = Codec::new(store.log_id(), root(KeyName::Mac)?);
        let secrets = DigestKey::new(root(KeyName::Secrets)?);
        Ok(Self { store, codec, vault: vault.into(), master, secrets })
    }

    /// The key from which codes, cookies and refresh tokens are derived.
    pub fn secrets_key(&self) -> DigestKey {
        self.secrets.clone()
    }

    /// Gives `each` every record after `history`, authenticated, in its right place and opened.
    /// It stops at the first that is not, and never skips one.
    pub async fn follow(
        &self,
        history: &mut History,
        mut each: impl FnMut(Record) -> Result<(), FoldError>,
    ) -> Result<(), LogError> {
        loop {
            let lines = self.store.read(history.size(), PAGE).await?;
            if lines.is_empty() {
                return Ok(());
            }
            for line in &lines {
                let index = history.size();
                let read = || -> Result<Record, RecordError> {
                    let (record, anchor) = self.decode(line)?;
                    history.check(anchor).map(|()| record)
                };
                let record = read().map_err(|cause| LogError::Record { index, cause })?;
                each(record).map_err(|cause| LogError::Fold { index, cause })?;
                history.push(line);
            }
        }
    }

    /// Up to `limit` records from the index `from`, each with its stored line.
    pub async fn page(&self, from: u64, limit: usize) -> Result<Vec<(Record, String)>, LogError> {
        let lines = self.store.read(from, limit).await?;
        let decode = |(index, line): (u64, String)| match self.decode(&line) {
            Ok((record, _)) => Ok((record, line)),
            Err(cause) => Err(LogError::Record { index, cause }),
        };
        (from..).zip(lines).map(decode).collect()
    }

    pub(super) fn decode(&self, line: &str) -> Result<(Record, Anchor), RecordError> {
        let (mut record, anchor) = self.codec.decode(line)?;
        let vault = self.vault.read();
        // The source stays closed, but the loss of its key must not pass unnoticed.
        if let Some(name) = record.keys().find(|name| vault.get(name).is_none()) {
            return Err(SealError::MissingKey(name.clone()).into());
        }
        record.open_event(&vault)?;
        Ok((record, anchor))
    }

    /// Makes a key in memory, and returns it in the form that the store must get.
    pub(super) fn add_key(&self, name: &KeyName) -> Result<WrappedKey, SealError> {
        let key = random::key();
        let wrapped = wrap(&*self.store, &self.master, name, &key)?;
        self.vault.write().insert(name.clone(), key);
        Ok(wrapped)
    }

    /// Replaces the keys in memory with those that are stored.
    pub(super) async fn reload_vault(&self) -> Result<(), LogError> {
        let vault = read_vault(&*self.store, &self.master).await?;
        *self.vault.write() = vault;
        Ok(())
    }
}

fn wrap(
    store: &dyn Store,
    master: &MasterKey,
    name: &KeyName,
    key: &Key,
) -> Result<WrappedKey, SealError> {
    Ok(WrappedKey {
        name: name.to_string(),
        wrapped: master.wrap(store.log_id(), name, key, random::bytes())?,
    })
}

async fn read_vault(store: &dyn Store, master: &MasterKey) -> Result<Vault, LogError> {
    let (mut vault, mut any_opened, mut unopened) = (Vault::default(), false, None);
    for WrappedKey { name: text, wrapped } in store.keys().await? {
        let open =
            |name: KeyName| Some((master.unwrap_key(store.log_id(), &name, &wrapped)?, name));
        match text.parse().ok().and_then(open) {
            Some((key, name)) => {
                vault.insert(name, key);
                any_opened = true;
            }
            None => unopened = Some(text),
        }
    }
    match unopened {
        None => Ok(vault),
        Some(name) if any_opened => Err(LogError::Vault(name.escape_debug().to_string())),
        Some(_) => Err(LogError::WrongMasterKey),
    }
}
