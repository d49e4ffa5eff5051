//! A store together with the keys that read it.

use std::{collections::HashMap, sync::Arc};

use annal_events::{
    Actor, Anchor, CheckpointSigner, Codec, DigestKey, FORMAT, Hash, History, Key, KeyName,
    LogStarted, MasterKey, Record, RecordError, SealError, StreamId, TenantId, Time, Vault,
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
    #[error(
        "record {index} of the log cannot be accepted: the vault has no key {name}, and no event destroyed it"
    )]
    KeyLost { index: u64, name: KeyName },
}

impl LogError {
    /// The record at which the damage begins, if it is in the records.
    pub fn index(&self) -> Option<u64> {
        match self {
            Self::Store(StoreError::Gap(index))
            | Self::Record { index, .. }
            | Self::Fold { index, .. }
            | Self::KeyLost { index, .. } => Some(*index),
            Self::Emptied => Some(0),
            Self::Store(_) | Self::WrongMasterKey | Self::Vault(_) => None,
        }
    }
}

impl From<LogError> for crate::Error {
    fn from(error: LogError) -> Self {
        Self::new(error)
    }
}

pub struct Log {
    pub store: Arc<dyn Store>,
    pub signer: CheckpointSigner,
    /// The key from which codes, cookies, refresh tokens and keyed digests are derived.
    pub secrets: DigestKey,
    pub(super) codec: Codec,
    /// Keys are fetched as records need them, unless they were all loaded first.
    pub(super) vault: RwLock<Vault>,
    master: MasterKey,
}

/// An authentic record, opened as far as its keys still exist.
pub struct Read {
    pub index: u64,
    pub record: Record,
    /// The keys that it names and the vault lacks. Only a key's destruction excuses this.
    pub missing: Vec<KeyName>,
    anchor: Anchor,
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
        let (log, mac, checkpoint) = (store.log_id(), random::key(), random::key());
        let checkpoint_key = CheckpointSigner::new(log, &checkpoint).verifier().clone();
        let record = Record {
            stream: StreamId::Log,
            version: 1,
            time: now,
            tenant: TenantId::default(),
            user: None,
            client: None,
            actor: Actor::Server,
            via: None,
            request: random::id(now),
            source: None,
            event: LogStarted { log, format: FORMAT, checkpoint_key }.into(),
        };
        let batch = || -> Result<Batch, RecordError> {
            let anchor = History::default().head();
            let line =
                Codec::new(log, &mac).encode(record, anchor, &Vault::default(), random::bytes)?;
            let keys = [
                (KeyName::Mac, mac),
                (KeyName::Secrets, random::key()),
                (KeyName::Checkpoint, checkpoint),
            ];
            let keys = keys
                .iter()
                .map(|(name, key)| wrap(store, master, name, key))
                .collect::<Result<_, _>>()?;
            Ok(Batch { records: vec![line], keys, ..Batch::default() })
        };
        let batch = batch().map_err(|cause| LogError::Record { index: 0, cause })?;
        Ok(store.append(Arc::new(batch)).await?)
    }

    pub async fn open(store: Arc<dyn Store>, master: MasterKey) -> Result<Self, LogError> {
        let root = async |name: KeyName| {
            fetch(&*store, &master, &name).await?.ok_or(LogError::Vault(name.to_string()))
        };
        let (mac, secrets, checkpoint) = match (
            root(KeyName::Mac).await,
            root(KeyName::Secrets).await,
            root(KeyName::Checkpoint).await,
        ) {
            (Err(LogError::Vault(_)), Err(_), Err(_))
                if store.key(KeyName::Mac.to_string()).await?.is_some() =>
            {
                return Err(LogError::WrongMasterKey);
            }
            (mac, secrets, checkpoint) => (mac?, secrets?, checkpoint?),
        };
        Ok(Self {
            codec: Codec::new(store.log_id(), &mac),
            signer: CheckpointSigner::new(store.log_id(), &checkpoint),
            secrets: DigestKey::new(&secrets),
            vault: RwLock::default(),
            store,
            master,
        })
    }

    /// Replaces the keys in memory with all that are stored, which is quicker than one by one.
    pub async fn load_vault(&self) -> Result<(), LogError> {
        let mut vault = Vault::default();
        for WrappedKey { name: text, wrapped } in self.store.keys().await? {
            let open = |name: KeyName| {
                Some((self.master.unwrap_key(self.store.log_id(), &name, &wrapped)?, name))
            };
            let (key, name) = text
                .parse()
                .ok()
                .filter(|name: &KeyName| name.to_string() == text)
                .and_then(open)
                .ok_or_else(|| LogError::Vault(text.escape_debug().to_string()))?;
            vault.insert(name, key);
        }
        *self.vault.write() = vault;
        Ok(())
    }

    /// The names of the day keys in memory.
    pub fn day_keys(&self) -> Vec<KeyName> {
        self.vault.read().names().filter(|name| matches!(name, KeyName::Day(..))).cloned().collect()
    }

    /// Wipes a key from memory, and never fetches it again.
    pub fn refuse_key(&self, name: KeyName) {
        self.vault.write().mark_absent(name);
    }

    /// Gives `each` every record after `history`, authenticated, in its right place and opened, with
    /// its Merkle leaf. It stops at the first that is not, and never skips one. Returns the keys
    /// that an event destroyed and that are in the vault all the same.
    pub async fn follow(
        &self,
        history: &mut History,
        mut each: impl FnMut(Record, Hash) -> Result<(), FoldError>,
    ) -> Result<Vec<KeyName>, LogError> {
        let (mut unexcused, mut reappeared) = (HashMap::new(), Vec::new());
        loop {
            let lines = self.store.read(history.size(), PAGE).await?;
            if lines.is_empty() {
                let first = unexcused.into_iter().min_by_key(|(_, index)| *index);
                return first.map_or(Ok(reappeared), |(name, index)| {
                    Err(LogError::KeyLost { index, name })
                });
            }
            for line in &lines {
                let Read { index, record, missing, anchor } =
                    self.read(history.size(), line).await?;
                history.check(anchor).map_err(|cause| LogError::Record { index, cause })?;
                missing.into_iter().for_each(|name| _ = unexcused.entry(name).or_insert(index));
                if let Some(name) = record.key_destroyed() {
                    unexcused.remove(&name);
                    reappeared
                        .extend(self.store.key(name.to_string()).await?.map(|_| name.clone()));
                    self.refuse_key(name);
                }
                each(record, history.push(line))
                    .map_err(|cause| LogError::Fold { index, cause })?;
            }
        }
    }

    /// Checks that `line` is the record that was written at `index`. Its sealed fields stay closed.
    pub fn authenticate(&self, index: u64, line: &str) -> Result<(Record, Anchor), LogError> {
        let in_place = |(record, anchor): (Record, Anchor)| match anchor.size() {
            size if size == index => Ok((record, anchor)),
            written_at => Err(RecordError::Moved { written_at }),
        };
        self.codec
            .decode(line)
            .and_then(in_place)
            .map_err(|cause| LogError::Record { index, cause })
    }

    /// Authenticates the line that stands at `index`, and opens its event. Its source stays closed.
    pub async fn read(&self, index: u64, line: &str) -> Result<Read, LogError> {
        let (mut record, anchor) = self.authenticate(index, line)?;
        let mut missing: Vec<KeyName> = {
            let vault = self.vault.read();
            record.keys().filter(|name| vault.get(name).is_none()).cloned().collect()
        };
        for name in missing.clone() {
            if self.vault.read().knows(&name) {
                continue;
            }
            let key = fetch(&*self.store, &self.master, &name).await?;
            // It may have been destroyed while it was being fetched.
            match (key, &mut *self.vault.write()) {
                (_, vault) if vault.knows(&name) => {}
                (Some(key), vault) => vault.insert(name, key),
                (None, vault) => vault.mark_absent(name),
            }
        }
        let vault = self.vault.read();
        missing.retain(|name| vault.get(name).is_none());
        match record.open_event(&vault) {
            Ok(()) => {}
            Err(SealError::MissingKey(name)) => missing.push(name),
            Err(cause) => return Err(LogError::Record { index, cause: cause.into() }),
        }
        Ok(Read { index, record, missing, anchor })
    }

    /// Opens where a request came from, if its key still exists.
    pub fn open_source(&self, read: &mut Read) -> Result<(), LogError> {
        match read.record.open_source(&self.vault.read()) {
            Ok(()) | Err(SealError::MissingKey(_)) => Ok(()),
            Err(cause) => Err(LogError::Record { index: read.index, cause: cause.into() }),
        }
    }

    /// Makes a key in memory, and returns it in the form that the store must get.
    pub(super) fn add_key(&self, name: &KeyName) -> Result<WrappedKey, SealError> {
        let key = random::key();
        let wrapped = wrap(&*self.store, &self.master, name, &key)?;
        self.vault.write().insert(name.clone(), key);
        Ok(wrapped)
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

async fn fetch(
    store: &dyn Store,
    master: &MasterKey,
    name: &KeyName,
) -> Result<Option<Key>, LogError> {
    let unwrap = |wrapped: Vec<u8>| {
        master
            .unwrap_key(store.log_id(), name, &wrapped)
            .ok_or_else(|| LogError::Vault(name.to_string()))
    };
    store.key(name.to_string()).await?.map(unwrap).transpose()
}
