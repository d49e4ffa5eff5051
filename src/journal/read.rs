//! From stored lines to records: authenticated, in their places, and opened.

use std::{
    collections::{BTreeSet, HashMap},
    ops::Range,
};

use annal_events::{Anchor, Hash, History, KeyName, Record, RecordError, SealError};
use annal_projections::FoldError;

use super::{Log, LogError};
use crate::store::{StoreError, WrappedKey};

/// How many records are parsed before any is used: few enough to stay in the processor's cache.
pub const HANDFUL: usize = 128;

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
            let lines = self.store.read(history.size(), self.store.page()).await?;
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
        for lines in lines.chunks(HANDFUL) {
            for (line, read) in lines.iter().zip(self.prepare((history.size()..).zip(lines)).await?)
            {
                let mut read = read?;
                self.open_event(&mut read)?;
                let Read { index, record, missing, anchor } = read;
                history.check(anchor).map_err(|cause| LogError::Record { index, cause })?;
                missing
                    .into_iter()
                    .for_each(|name| _ = keys.unexcused.entry(name).or_insert(index));
                if let Some(name) = record.key_destroyed() {
                    keys.unexcused.remove(&name);
                    keys.reappeared
                        .extend(self.store.key(name.to_string()).await?.map(|_| name.clone()));
                    self.refuse_key(name);
                }
                each(record, history.push(line))
                    .map_err(|cause| LogError::Fold { index, cause })?;
            }
        }
        Ok(())
    }

    /// The first page of the lines in `range`, which must not be empty. There is at least one line.
    pub async fn page_of(&self, range: Range<u64>) -> Result<Vec<String>, StoreError> {
        let most = self.store.page().min((range.end - range.start) as usize);
        let lines = self.store.read(range.start, most).await?;
        if lines.is_empty() { Err(StoreError::Gap(range.start)) } else { Ok(lines) }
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

    /// Authenticates lines that stand at these indexes, and opens their events. Sources stay closed.
    /// A damaged record fails by itself, so a caller who stops before it is not troubled.
    pub async fn read(
        &self,
        lines: impl Iterator<Item = (u64, &String)>,
    ) -> Result<Vec<Result<Read, LogError>>, StoreError> {
        let mut reads = self.prepare(lines).await?;
        for read in &mut reads {
            if let Some(cause) = read.as_mut().ok().and_then(|read| self.open_event(read).err()) {
                *read = Err(cause);
            }
        }
        Ok(reads)
    }

    /// Authenticates each line, and fetches the keys that will open them.
    async fn prepare(
        &self,
        lines: impl Iterator<Item = (u64, &String)>,
    ) -> Result<Vec<Result<Read, LogError>>, StoreError> {
        let closed = |(index, line): (u64, &String)| {
            let (record, anchor) = self.authenticate(index, line)?;
            Ok(Read { index, record, missing: Vec::new(), anchor })
        };
        let reads: Vec<Result<Read, LogError>> = lines.map(closed).collect();
        self.fetch_keys(reads.iter().flatten().flat_map(|read| read.record.keys())).await?;
        Ok(reads)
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

    fn open_event(&self, Read { index, record, missing, .. }: &mut Read) -> Result<(), LogError> {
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
