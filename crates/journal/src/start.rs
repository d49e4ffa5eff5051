//! The state at a start: a snapshot and the records after it, or else a replay of the whole log.

use std::{io::ErrorKind, path::Path, sync::Arc};

use annal_events::{Hash, HashChain, KeyName, Tree};
use annal_projections::State;
use annal_system::Error;

use crate::{
    DecodedRecord, Log, LogError,
    snapshot::{self, Loaded, LogPosition, Saved, Snapshot, SnapshotError},
};

#[derive(Default)]
pub(super) struct Start {
    pub state: State,
    pub tree: Tree,
    pub history: HashChain,
    pub last: Hash,
    /// Keys that an event destroyed, and that are in the vault all the same.
    pub reappeared: Vec<KeyName>,
    pub snapshot: Option<Resumed>,
}

/// The snapshot that a start went on from, and the history that it vouches for.
#[derive(Clone)]
pub struct Resumed {
    pub saved: Saved,
    pub history: HashChain,
}

/// Writes this version's snapshot of a log that another process may be serving, and returns how
/// many records it covers. It only reads the store.
pub async fn prepare_snapshot(log: Log, file: &Path) -> Result<u64, Error> {
    let log = Arc::new(log);
    let Start { state, tree, history, last, .. } = Start::read(&log, Some(file)).await?;
    let restored =
        state.log().and_then(|own| own.restored_key.as_ref()).map(|key| log.signer.under(key));
    let checkpoint = restored.as_ref().unwrap_or(&log.signer).sign(&tree).note;
    let keys = log.vault.read().names_but_users().cloned().collect();
    let place = LogPosition { checkpoint, history, tree, last, keys };
    let saved = snapshot::write(&log, Snapshot { place, state: state.freeze() }, file);
    Ok(saved.map_err(|cause| Error::new(format!("cannot write {}: {cause}", file.display())))?.size)
}

impl Start {
    pub async fn read(log: &Arc<Log>, snapshot: Option<&Path>) -> Result<Self, LogError> {
        log.load_vault().await?;
        if let Some(file) = snapshot {
            match Self::resume(log, file).await? {
                Ok(start) => return Ok(start),
                Err(SnapshotError::File(ErrorKind::NotFound) | SnapshotError::Pruned) => {}
                Err(cause) => {
                    tracing::warn!(
                        file = %file.display(),
                        %cause,
                        "the snapshot cannot be used, so the whole log is replayed"
                    );
                    let _replaced_later = std::fs::remove_file(file);
                    log.load_vault().await?;
                }
            }
        }
        let tree = log.baseline().map(|own| own.tree.clone()).unwrap_or_default();
        Self { tree, ..Self::default() }.follow(log).await
    }

    async fn follow(mut self, log: &Log) -> Result<Self, LogError> {
        let each = |read: &DecodedRecord, leaf| {
            if !read.is_kept {
                self.tree.push(leaf);
                self.last = leaf;
            }
            read.fold_into(&mut self.state)
        };
        let reappeared = log.follow(&mut self.history, each).await?;
        self.reappeared.extend(reappeared);
        Ok(self)
    }

    /// Whatever is doubtful is left to a replay, which can tell a bad snapshot from a damaged log.
    async fn resume(log: &Arc<Log>, file: &Path) -> Result<Result<Self, SnapshotError>, LogError> {
        let (own, file) = (log.clone(), file.to_owned());
        let loaded = tokio::task::spawn_blocking(move || snapshot::read(&own, &file)).await;
        let Loaded { place, state, saved, missing, mut reappeared } =
            match loaded.unwrap_or(Err(SnapshotError::Damaged)) {
                Ok(loaded) => loaded,
                Err(cause) => return Ok(Err(cause)),
            };
        if saved.size <= log.whole_from() {
            return Ok(Err(SnapshotError::Pruned));
        }
        let key =
            state.log().and_then(|log| log.restored_key.as_ref()).unwrap_or(log.signer.verifier());
        let is_signed = key
            .open(&place.checkpoint)
            .is_ok_and(|signed| (signed.size, signed.root) == (saved.size, place.tree.root()));
        let last = log.store.read(saved.size.saturating_sub(1), 1).await?;
        if !is_signed || last.first().map(Tree::leaf) != Some(place.last) {
            return Ok(Err(SnapshotError::OtherHistory));
        }
        reappeared.extend(log.day_keys().into_iter().filter(|name| state.is_destroyed(name)));
        reappeared.iter().for_each(|name| log.refuse_key(name.clone()));
        let snapshot = Some(Resumed { saved, history: place.history.clone() });
        let start = Self {
            state,
            tree: place.tree,
            history: place.history,
            last: place.last,
            reappeared,
            snapshot,
        };
        let start = start.follow(log).await?;
        Ok(if missing.iter().all(|name| start.state.is_destroyed(name)) {
            Ok(start)
        } else {
            Err(SnapshotError::KeyGone)
        })
    }
}
