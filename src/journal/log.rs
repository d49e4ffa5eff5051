//! A store together with the keys that read it.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use annal_events::{
    Actor, Anchor, CheckpointSigner, Codec, DigestKey, FORMAT, Hash, History, Key, KeyName,
    LogStarted, Record, RecordError, SealError, StreamId, TenantId, Time, Vault,
};
use annal_projections::FoldError;
use parking_lot::{Mutex, RwLock};

use crate::{
    master_keys::MasterKeys,
    random,
    store::{Batch, PAGE, Store, StoreError, WrappedKey},
};

const ROOTS: [KeyName; 3] = [KeyName::Mac, KeyName::Secrets, KeyName::Checkpoint];

#[derive(Debug, thiserror::Error)]
pub enum LogError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("this is not the master key of this log; check --master-key-file and ANNAL_MASTER_KEY")]
    WrongMasterKey,
    #[error(
        "the vault is damaged: its key {0} is missing, altered, or wrapped by another master key"
    )]
    Vault(String),
    #[error("the log is damaged: it has a vault or a checkpoint, and no records")]
    Emptied,
    #[error(
        "record {0} is no longer the one that this node read: the store has lost commits, or was replaced"
    )]
    Forked(u64),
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
            | Self::Forked(index)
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
    master: MasterKeys,
}

/// An authentic record, opened as far as its keys still exist.
pub struct Read {
    pub index: u64,
    pub record: Record,
    /// The keys that it names and the vault lacks. Only a key's destruction excuses this.
    pub missing: Vec<KeyName>,
    anchor: Anchor,
}

/// The keys that do not agree with the records read so far.
#[derive(Default)]
pub(super) struct KeyAccount {
    /// Missing, with the first record that needs each. A later record may yet destroy them.
    unexcused: HashMap<KeyName, u64>,
    reappeared: Vec<KeyName>,
}

impl KeyAccount {
    pub(super) fn is_open(&self) -> bool {
        !self.unexcused.is_empty()
    }

    pub(super) fn close(self) -> Result<Vec<KeyName>, LogError> {
        let first = self.unexcused.into_iter().min_by_key(|(_, index)| *index);
        first.map_or(Ok(self.reappeared), |(name, index)| Err(LogError::KeyLost { index, name }))
    }
}

impl Log {
    /// Whether no log was ever begun in the store.
    pub async fn is_new(store: &dyn Store) -> Result<bool, LogError> {
        if store.size().await? > 0 {
            return Ok(false);
        }
        // A store that keeps keys apart may hold the first ones of a start that was cut short.
        let is_leftover = |key: &WrappedKey| {
            store.shared().is_some() && ROOTS.iter().any(|root| root.to_string() == key.name)
        };
        let is_bare =
            store.keys().await?.iter().all(is_leftover) && store.checkpoint().await?.is_none();
        // Another node may have begun it meanwhile.
        match store.size().await? {
            0 if !is_bare => Err(LogError::Emptied),
            size => Ok(size == 0),
        }
    }

    /// Writes a new log's root keys and its first record, unless another node is quicker.
    pub async fn create(store: &dyn Store, master: &MasterKeys, now: Time) -> Result<(), LogError> {
        let (log, mut vault) = (store.log_id(), Vault::default());
        let keys =
            make_keys(store, master, &ROOTS, &mut vault).await.map_err(|cause| match cause {
                LogError::Vault(_) => LogError::WrongMasterKey,
                other => other,
            })?;
        let root = |name: KeyName| vault.get(&name).ok_or(LogError::Vault(name.to_string()));
        let checkpoint_key =
            CheckpointSigner::new(log, root(KeyName::Checkpoint)?).verifier().clone();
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
        let line = Codec::new(log, root(KeyName::Mac)?).encode(
            record,
            History::default().head(),
            &vault,
            random::bytes,
        );
        let records = vec![line.map_err(|cause| LogError::Record { index: 0, cause })?];
        match store.append(Arc::new(Batch { records, keys, ..Batch::default() })).await {
            Err(StoreError::Conflict) => Ok(()),
            outcome => Ok(outcome?),
        }
    }

    pub async fn open(store: Arc<dyn Store>, master: MasterKeys) -> Result<Self, LogError> {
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

    /// The same log, with a vault of its own that is read afresh.
    pub async fn reopen(&self) -> Result<Self, LogError> {
        Self::open(self.store.clone(), self.master.clone()).await
    }

    /// Replaces the keys in memory with all that are stored, which is quicker than one by one.
    pub async fn load_vault(&self) -> Result<(), LogError> {
        let all = self.store.keys().await?;
        let vault = Mutex::new(Vault::default());
        let unwrap_some = |some: &[WrappedKey]| {
            some.chunks(PAGE).try_for_each(|page| {
                let keys = page
                    .iter()
                    .map(|stored| unwrap(&*self.store, &self.master, stored))
                    .collect::<Result<Vec<_>, _>>()?;
                let mut vault = vault.lock();
                keys.into_iter().for_each(|(name, key)| vault.insert(name, key));
                Ok::<_, LogError>(())
            })
        };
        std::thread::scope(|scope| {
            let shares = all.chunks(all.len().div_ceil(super::threads()).max(PAGE));
            for worker in
                shares.map(|some| scope.spawn(move || unwrap_some(some))).collect::<Vec<_>>()
            {
                worker.join().map_err(|_| StoreError::Failed("a thread broke off".into()))??;
            }
            Ok::<_, LogError>(())
        })?;
        *self.vault.write() = vault.into_inner();
        Ok(())
    }

    /// The names of the day keys in memory.
    pub fn day_keys(&self) -> Vec<KeyName> {
        self.vault
            .read()
            .names_but_users()
            .filter(|name| matches!(name, KeyName::Day(..)))
            .cloned()
            .collect()
    }

    pub fn has_key(&self, name: &KeyName) -> bool {
        self.vault.read().get(name).is_some()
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
        let mut keys = KeyAccount::default();
        loop {
            let lines = self.store.read(history.size(), PAGE).await?;
            if lines.is_empty() {
                return keys.close();
            }
            self.take(&lines, history, &mut keys, &mut each).await?;
        }
    }

    /// The same, for lines that were read from the end of `history`.
    pub(super) async fn take(
        &self,
        lines: &[String],
        history: &mut History,
        keys: &mut KeyAccount,
        mut each: impl FnMut(Record, Hash) -> Result<(), FoldError>,
    ) -> Result<(), LogError> {
        let decoded: Vec<_> = (history.size()..)
            .zip(lines)
            .map(|(index, line)| self.authenticate(index, line))
            .collect();
        self.learn_keys(decoded.iter().flatten().map(|(record, _)| record)).await?;
        for (line, decoded) in lines.iter().zip(decoded) {
            let Read { index, record, missing, anchor } =
                self.open_event(history.size(), decoded?)?;
            history.check(anchor).map_err(|cause| LogError::Record { index, cause })?;
            missing.into_iter().for_each(|name| _ = keys.unexcused.entry(name).or_insert(index));
            if let Some(name) = record.key_destroyed() {
                keys.unexcused.remove(&name);
                keys.reappeared
                    .extend(self.store.key(name.to_string()).await?.map(|_| name.clone()));
                self.refuse_key(name);
            }
            each(record, history.push(line)).map_err(|cause| LogError::Fold { index, cause })?;
        }
        Ok(())
    }

    /// The line of a record that has no sealed field, to follow `history`.
    pub fn encode_plain(&self, record: Record, history: &History) -> Result<String, LogError> {
        let line = self.codec.encode(record, history.head(), &Vault::default(), random::bytes);
        line.map_err(|cause| LogError::Record { index: history.size(), cause })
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
        let decoded = self.authenticate(index, line)?;
        self.learn_keys([&decoded.0].into_iter()).await?;
        self.open_event(index, decoded)
    }

    /// Fetches, in one request, the keys that these records name and that were never asked for.
    async fn learn_keys(&self, records: impl Iterator<Item = &Record>) -> Result<(), LogError> {
        let unknown: BTreeSet<KeyName> = {
            let vault = self.vault.read();
            records.flat_map(Record::keys).filter(|name| !vault.knows(name)).cloned().collect()
        };
        if unknown.is_empty() {
            return Ok(());
        }
        let found = self.store.each_key(unknown.iter().map(KeyName::to_string).collect()).await?;
        let mut vault = self.vault.write();
        for (name, wrapped) in unknown.into_iter().zip(found) {
            match wrapped.map(|wrapped| WrappedKey { name: name.to_string(), wrapped }) {
                // It may have been destroyed while it was being fetched.
                _ if vault.knows(&name) => {}
                Some(stored) => vault.insert(name, unwrap(&*self.store, &self.master, &stored)?.1),
                None => vault.mark_absent(name),
            }
        }
        Ok(())
    }

    fn open_event(
        &self,
        index: u64,
        (mut record, anchor): (Record, Anchor),
    ) -> Result<Read, LogError> {
        let vault = self.vault.read();
        let mut missing: Vec<KeyName> =
            record.keys().filter(|name| vault.get(name).is_none()).cloned().collect();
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

    /// Puts new keys into `vault`, and returns those that must be stored with the next batch.
    pub(super) async fn make_keys(
        &self,
        names: &[KeyName],
        vault: &mut Vault,
    ) -> Result<Vec<WrappedKey>, LogError> {
        make_keys(&*self.store, &self.master, names, vault).await
    }
}

async fn make_keys(
    store: &dyn Store,
    master: &MasterKeys,
    names: &[KeyName],
    vault: &mut Vault,
) -> Result<Vec<WrappedKey>, LogError> {
    let make = |name: &KeyName| {
        master
            .wrap(store.log_id(), name, &random::key())
            .map_err(|_| LogError::Vault(name.to_string()))
    };
    let made = names.iter().map(make).collect::<Result<Vec<_>, _>>()?;
    let kept = match store.shared() {
        Some(shared) => shared.keep_keys(&made).await?,
        None => None,
    };
    for stored in kept.as_ref().unwrap_or(&made) {
        let (name, key) = unwrap(store, master, stored)?;
        vault.insert(name, key);
    }
    Ok(if kept.is_some() { Vec::new() } else { made })
}

fn unwrap(
    store: &dyn Store,
    master: &MasterKeys,
    stored: &WrappedKey,
) -> Result<(KeyName, Key), LogError> {
    master
        .unwrap(store.log_id(), stored)
        .ok_or_else(|| LogError::Vault(stored.name.escape_debug().to_string()))
}

async fn fetch(
    store: &dyn Store,
    master: &MasterKeys,
    name: &KeyName,
) -> Result<Option<Key>, LogError> {
    let stored = store
        .key(name.to_string())
        .await?
        .map(|wrapped| WrappedKey { name: name.to_string(), wrapped });
    stored.map(|stored| Ok(unwrap(store, master, &stored)?.1)).transpose()
}
