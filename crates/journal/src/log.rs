//! A store together with the keys that read it.

use std::{slice, sync::Arc};

use annal_events::{
    Actor, Baseline, CheckpointSigner, Codec, Digest, DigestKey, Draft, FORMAT, HashChain, Key,
    KeyName, LEVEL, LogStarted, Record, RecordError, StreamId, TenantId, Time, Vault,
};
use annal_projections::FoldError;
use annal_store::{Batch, PAGE, Store, StoreError, WrappedKey};
use annal_system::random;
use parking_lot::{Mutex, RwLock};

use crate::master_keys::MasterKeys;

const MOST_DRAFTED: usize = 16;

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
    #[error(
        "the log is damaged: its baseline, or a record that this keeps, is not as it was recorded"
    )]
    Baseline,
    #[error("record {0} has been pruned, or was replaced by a stub that no pruning accounts for")]
    Stub(u64),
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
            | Self::Stub(index)
            | Self::Record { index, .. }
            | Self::Fold { index, .. }
            | Self::KeyLost { index, .. } => Some(*index),
            Self::Emptied | Self::Baseline => Some(0),
            Self::Store(_) | Self::WrongMasterKey | Self::Vault(_) => None,
        }
    }
}

impl From<LogError> for annal_system::Error {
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
    pub(super) master: MasterKeys,
    pub(super) baseline: RwLock<Option<(Arc<Baseline>, Digest)>>,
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
            reverses: Box::default(),
            source: None,
            event: LogStarted { log, format: FORMAT, level: Some(LEVEL), checkpoint_key }.into(),
        };
        let line = Codec::new(log, root(KeyName::Mac)?).encode(
            record,
            HashChain::default().head(),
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
        let log = Self {
            baseline: RwLock::default(),
            codec: Codec::new(store.log_id(), &mac),
            signer: CheckpointSigner::new(store.log_id(), &checkpoint),
            secrets: DigestKey::new(&secrets),
            vault: RwLock::default(),
            store,
            master,
        };
        log.load_baseline().await?;
        Ok(log)
    }

    /// The same log, with a vault of its own that is read afresh.
    pub async fn reopen(&self) -> Result<Self, LogError> {
        Self::open(self.store.clone(), self.master.clone()).await
    }

    /// Replaces the keys in memory with all that are stored, which is quicker than one by one.
    pub async fn load_vault(&self) -> Result<(), LogError> {
        let all = self.store.keys().await?;
        let vault = Mutex::new(Vault::with_capacity(all.len()));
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
            let shares = all.chunks(all.len().div_ceil(crate::threads()).max(PAGE));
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

    /// There are none if a key is still to be made. So many records as an import has are left to the committer
    /// too, since the vault stays locked meanwhile.
    pub(crate) fn draft(&self, records: &[Record]) -> Option<Vec<Draft>> {
        let vault = (records.len() <= MOST_DRAFTED).then(|| self.vault.read())?;
        records.iter().map(|record| Draft::new(record, &vault, random::bytes).ok()).collect()
    }

    pub fn has_key(&self, name: &KeyName) -> bool {
        self.vault.read().get(name).is_some()
    }

    /// A digest of `text` that cannot be made again once this key is destroyed. There is none
    /// unless the key is in memory.
    pub fn digest_under(&self, name: &KeyName, purpose: &str, text: &str) -> Option<Digest> {
        let key = self.secrets.derive(purpose, &[], slice::from_ref(self.vault.read().get(name)?));
        Some(DigestKey::new(&key).digest(purpose, &[text.as_bytes()]))
    }

    /// Wipes a key from memory, and never fetches it again.
    pub fn refuse_key(&self, name: KeyName) {
        self.vault.write().mark_absent(name);
    }

    /// The line of a record that has no sealed field, to follow `history`.
    pub fn encode_plain(&self, record: Record, history: &HashChain) -> Result<String, LogError> {
        let line = self.codec.encode(record, history.head(), &Vault::default(), random::bytes);
        line.map_err(|cause| LogError::Record { index: history.size(), cause })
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
