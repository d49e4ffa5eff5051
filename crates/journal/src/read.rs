//! From stored lines to records: authenticated, in their places, and opened.

use std::collections::{BTreeSet, HashMap};

use annal_events::{Hash, HashChain, KeptDigest, KeyName, Record, SealError};
use annal_projections::FoldError;
use annal_store::{StoreError, WrappedKey};

use crate::{
    DecodedRecord, Log, LogError,
    scan::{Leaves, Places, RecordBatch, Scan},
};

/// The keys that do not agree with the records read so far.
#[derive(Default)]
pub(super) struct KeyAudit {
    /// Missing, with the first record that needs each. A later record may yet destroy them.
    unexcused: HashMap<KeyName, u64>,
    reappeared: Vec<KeyName>,
}

impl KeyAudit {
    pub(super) fn is_open(&self) -> bool {
        !self.unexcused.is_empty()
    }

    pub(super) fn close(self) -> Result<Vec<KeyName>, LogError> {
        let first = self.unexcused.into_iter().min_by_key(|(_, index)| *index);
        first.map_or(Ok(self.reappeared), |(name, index)| Err(LogError::KeyLost { index, name }))
    }
}

impl Log {
    /// Gives `each` every record after `history`, authenticated, in its right place and opened, with
    /// its Merkle leaf. It stops at the first that is not, and never skips one. Returns the keys
    /// that an event destroyed and that are in the vault all the same.
    ///
    /// Of a pruned log, an empty `history` first gets the records that the baseline keeps.
    pub async fn follow(
        &self,
        history: &mut HashChain,
        mut each: impl FnMut(&DecodedRecord, Hash) -> Result<(), FoldError>,
    ) -> Result<Vec<KeyName>, LogError> {
        let mut keys = KeyAudit::default();
        let mut scan = Scan::new(self, history.size(), None, crate::threads());
        let mut unchecked = scan.baseline.clone().filter(|own| history.size() < own.before());
        let mut digest = KeptDigest::default();
        while let Some(batch) = scan.next().await? {
            let kept = batch.reads.iter().zip(&batch.leaves).take_while(|(read, _)| read.is_kept);
            kept.for_each(|(read, leaf)| digest.add(read.index, leaf));
            if let Some(baseline) =
                unchecked.take_if(|_| batch.reads.iter().any(|read| !read.is_kept))
            {
                if std::mem::take(&mut digest).finish() != baseline.kept_digest {
                    return Err(LogError::Baseline);
                }
                history.clone_from(&baseline.history);
            }
            self.accept(batch, history, &mut keys, &mut each).await?;
        }
        keys.close()
    }

    /// The same records, from lines that were read from the end of `history`.
    pub(super) async fn take(
        &self,
        lines: &[String],
        history: &mut HashChain,
        keys: &mut KeyAudit,
    ) -> Result<Vec<(Record, Hash)>, LogError> {
        let mut batch =
            RecordBatch::of(&self.codec, &Places::From(history.size()), lines, Leaves::All);
        self.accept(&mut batch, history, keys, |_, _| Ok(())).await?;
        let records = batch.reads.into_iter().map(|read| read.record).zip(batch.leaves);
        batch.damage.map_or_else(|| Ok(records.collect()), Err)
    }

    async fn accept(
        &self,
        RecordBatch { reads, leaves, .. }: &mut RecordBatch,
        history: &mut HashChain,
        keys: &mut KeyAudit,
        mut each: impl FnMut(&DecodedRecord, Hash) -> Result<(), FoldError>,
    ) -> Result<(), LogError> {
        self.fetch_keys_of(reads).await?;
        for (read, &leaf) in reads.iter_mut().zip(&*leaves) {
            self.open_event(read)?;
            let index = read.index;
            if !read.is_kept {
                history.check(read.anchor).map_err(|cause| LogError::Record { index, cause })?;
            }
            read.missing.drain(..).for_each(|name| _ = keys.unexcused.entry(name).or_insert(index));
            if let Some(name) = read.record.key_destroyed() {
                keys.unexcused.remove(&name);
                keys.reappeared
                    .extend(self.store.key(name.to_string()).await?.map(|_| name.clone()));
                self.refuse_key(name);
            }
            if !read.is_kept {
                history.push_leaf(leaf);
            }
            each(read, leaf).map_err(|cause| LogError::Fold { index, cause })?;
        }
        Ok(())
    }

    /// The record that was written at `index`, if `line` is that. Its sealed fields stay closed.
    pub fn authenticate(&self, index: u64, line: &str) -> Result<Record, LogError> {
        Ok(DecodedRecord::closed(&self.codec, index, line)?.record)
    }

    /// Authenticates lines that stand at these indexes, and opens their events. Sources stay closed.
    /// A damaged record fails by itself, so a caller who stops before it is not troubled.
    pub async fn read(
        &self,
        lines: impl Iterator<Item = (u64, &String)>,
    ) -> Result<Vec<Result<DecodedRecord, LogError>>, StoreError> {
        let whole_from = self.whole_from();
        let read = |(index, line): (u64, &String)| {
            Ok(DecodedRecord {
                is_kept: index < whole_from,
                ..DecodedRecord::closed(&self.codec, index, line)?
            })
        };
        let reads: Vec<Result<_, LogError>> = lines.map(read).collect();
        self.fetch_keys(reads.iter().flatten().flat_map(|read| read.record.keys())).await?;
        let open = |mut read: DecodedRecord| self.open_event(&mut read).map(|()| read);
        Ok(reads.into_iter().map(|read| read.and_then(open)).collect())
    }

    pub async fn fetch_keys_of(&self, reads: &[DecodedRecord]) -> Result<(), StoreError> {
        self.fetch_keys(reads.iter().flat_map(|read| read.record.keys())).await
    }

    /// Fetches, in one request, those of these keys that were never asked for. One that does not
    /// unwrap stays unknown.
    pub async fn fetch_keys(
        &self,
        names: impl Iterator<Item = &KeyName>,
    ) -> Result<(), StoreError> {
        let unknown: BTreeSet<KeyName> = {
            let vault = self.vault.read();
            names.filter(|name| !vault.knows(name)).cloned().collect()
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
                Some(stored) => {
                    if let Some((name, key)) = self.master.unwrap(self.store.log_id(), &stored) {
                        vault.insert(name, key);
                    }
                }
                None => vault.mark_absent(name),
            }
        }
        Ok(())
    }

    /// Its keys must have been fetched. Those that the vault lacks are noted in it.
    pub fn open_event(
        &self,
        DecodedRecord { index, record, missing, .. }: &mut DecodedRecord,
    ) -> Result<(), LogError> {
        let vault = self.vault.read();
        missing.extend(record.keys().filter(|name| vault.get(name).is_none()).cloned());
        if let Some(name) = missing.iter().find(|name| !vault.knows(name)) {
            return Err(LogError::Vault(name.to_string()));
        }
        match record.open_event(&vault) {
            Ok(()) => {}
            Err(SealError::MissingKey(name)) => missing.push(name),
            Err(cause) => return Err(LogError::Record { index: *index, cause: cause.into() }),
        }
        Ok(())
    }

    /// Opens where a request came from, if its key still exists.
    pub fn open_source(&self, index: u64, record: &mut Record) -> Result<(), LogError> {
        match record.open_source(&self.vault.read()) {
            Ok(()) | Err(SealError::MissingKey(_)) => Ok(()),
            Err(cause) => Err(LogError::Record { index, cause: cause.into() }),
        }
    }
}
