//! Folding what is new in the store: this node's own commits, and those of others.

use std::sync::{Arc, atomic::Ordering};

use annal_events::{Hash, HashChain, Record, Tree};
use annal_store::{PAGE, StoreError};

use crate::{
    Committed, Journal, LogError,
    committer::{Committer, Reply},
    read::KeyAudit,
};

impl Journal {
    /// Checks that the store still has the last record that this node folded. Whoever writes to the
    /// store outside an append does this first, so as to put nothing from a lost future into a store
    /// that was rolled back. Unlike `catch_up`, it works after the journal is closed.
    pub async fn check_not_rolled_back(&self) -> Result<(), LogError> {
        let (index, leaf) = {
            let (history, leaf) = &*self.shared.end.lock();
            (history.size().saturating_sub(1), *leaf)
        };
        after_known(&self.log().store.read(index, 1).await?, index, leaf).map(drop)
    }
}

/// The lines after the first, which must be the record that this node has at `index`.
fn after_known(lines: &[String], index: u64, leaf: Hash) -> Result<&[String], LogError> {
    let lost = || {
        StoreError::Failed(format!(
            "it no longer has record {index}: it has lost commits, or is a replica that is behind"
        ))
    };
    let (known, new) = lines.split_first().ok_or_else(lost)?;
    if Tree::leaf_of_stored(known) == leaf { Ok(new) } else { Err(LogError::Forked(index)) }
}

impl Committer {
    /// Reads to the end of the log, and then answers all who had asked before it began. Returns
    /// whether there was anything new.
    pub(super) async fn catch_up(&mut self, mut readers: Vec<Reply>) -> Result<bool, LogError> {
        readers.extend(std::iter::from_fn(|| self.readers.try_recv().ok()));
        let before = self.history.size();
        let outcome = self.read_to_end().await;
        self.shared.is_readable.store(outcome.is_ok(), Ordering::Relaxed);
        outcome?;
        readers.into_iter().for_each(|reader| _ = reader.send(Ok(())));
        Ok(self.history.size() > before)
    }

    async fn read_to_end(&mut self) -> Result<(), LogError> {
        loop {
            // Nothing is folded until it has all been checked, so a failed read can be repeated.
            let (mut history, mut keys, mut records) =
                (self.history.clone(), KeyAudit::default(), Vec::new());
            let mut count = self.read_on(&mut history, &mut keys, &mut records).await?;
            // A key that is missing was destroyed by a record that was not there a moment ago.
            while keys.is_open() && count > 0 {
                count = self.read_on(&mut history, &mut keys, &mut records).await?;
            }
            self.shared.undestroyed.lock().extend(keys.close()?);
            self.fold(records, history)?;
            if count < PAGE {
                return Ok(());
            }
        }
    }

    /// Reads a page, and returns how many records were new.
    async fn read_on(
        &self,
        history: &mut HashChain,
        keys: &mut KeyAudit,
        records: &mut Vec<(Record, Hash)>,
    ) -> Result<usize, LogError> {
        // The last record is read again. A store that has lost it cannot vouch for this state.
        let (log, index) = (&self.shared.log, history.size().saturating_sub(1));
        let lines = log.store.read(index, PAGE + 1).await?;
        let new = after_known(&lines, index, records.last().map_or(self.last, |(_, leaf)| *leaf))?;
        records.extend(log.take(new, history, keys).await?);
        Ok(new.len())
    }

    /// Under one lock, so that no request sees half of a command. `history` includes the records.
    pub(super) fn fold(
        &mut self,
        records: Vec<(Record, Hash)>,
        history: HashChain,
    ) -> Result<(), LogError> {
        let (Some(&(_, last)), first) = (records.last(), self.history.size()) else {
            return Ok(());
        };
        let mut end = self.shared.end.lock();
        let mut state = self.shared.state.write();
        for (index, (record, _)) in (first..).zip(&records) {
            state.apply(record).map_err(|cause| LogError::Fold { index, cause })?;
        }
        drop(state);
        let mut tree = self.shared.tree.write();
        records.iter().for_each(|(_, leaf)| tree.push(*leaf));
        *end = (history.clone(), last);
        drop((tree, end));
        (self.history, self.last) = (history, last);
        self.shared.size.send_replace(self.history.size());
        let _no_followers = self.shared.commits.send(Arc::new(Committed { first, records }));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use annal_events::KeyName;

    use crate::testing::Stored;

    #[tokio::test]
    async fn a_store_that_has_lost_the_record_of_a_destruction_keeps_the_key() {
        let journal = Stored::new().await.journal;
        journal.check_not_rolled_back().await.unwrap();
        journal.shared.end.lock().0.push("a record that the store no longer has");
        journal.shared.undestroyed.lock().push(KeyName::Secrets);
        assert!(journal.scrub().await.unwrap_err().to_string().contains("it has lost commits"));
        assert!(journal.log().store.key(KeyName::Secrets.to_string()).await.unwrap().is_some());
    }
}
