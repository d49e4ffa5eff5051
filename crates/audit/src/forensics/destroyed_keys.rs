//! The keys that events have destroyed, which is the only excuse for a missing one.

use std::collections::HashSet;

use annal_events::KeyName;
use annal_journal::{DecodedRecord, Log, LogError};
use annal_store::PAGE;

pub struct DestroyedKeys {
    pub names: HashSet<KeyName>,
    /// The first record that has not been looked at.
    next: u64,
}

impl DestroyedKeys {
    /// Of those that the records from this index on destroy.
    pub fn from(next: u64) -> Self {
        Self { names: HashSet::new(), next }
    }

    /// Fails if `read` lacks a key that no event destroyed. That event may lie ahead.
    pub async fn excuse(&mut self, log: &Log, read: &DecodedRecord) -> Result<(), LogError> {
        while let Some(name) = read.missing.iter().find(|name| !self.names.contains(name)) {
            let end = log.store.size().await?.min(self.next + PAGE as u64);
            if end <= self.next {
                return Err(LogError::KeyLost { index: read.index, name: name.clone() });
            }
            let mut scan = log.scan(self.next..end);
            while let Some(batch) = scan.next().await? {
                self.names
                    .extend(batch.reads.iter().filter_map(|read| read.record.key_destroyed()));
            }
            self.next = end;
        }
        Ok(())
    }
}
