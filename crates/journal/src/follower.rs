//! Following the log from a position, on a task of one's own. No commit waits for a follower.

use std::sync::Arc;

use annal_events::{Hash, Record, Tree};
use annal_store::{PAGE, StoreError};
use tokio::sync::broadcast::{self, error::RecvError};

use crate::{Journal, Log, LogError};

/// How many commits stay in memory for a follower that is behind. It reads older ones from the store.
pub(super) const BACKLOG: usize = 128;

/// Consecutive records that are durable and folded, each with its Merkle leaf.
pub struct Committed {
    /// The index of the first.
    pub first: u64,
    pub records: Vec<(Record, Hash)>,
}

/// Gives every record from some index on, once and in order, whichever node wrote it.
pub struct Follower {
    log: Arc<Log>,
    /// The index of the next record to give.
    position: u64,
    /// The records before this index do not come from `commits`.
    stored_until: u64,
    commits: broadcast::Receiver<Arc<Committed>>,
    /// A commit that has arrived before the records that precede it were given.
    early: Option<Arc<Committed>>,
}

impl Journal {
    /// What has been pruned is passed over.
    pub fn follow(&self, position: u64) -> Follower {
        let position = position.max(self.log().whole_from());
        // In this order, every record is either counted in the size or announced later.
        let commits = self.shared.commits.subscribe();
        Follower {
            log: self.log().clone(),
            position,
            stored_until: self.size(),
            commits,
            early: None,
        }
    }
}

impl Follower {
    /// Waits for the next records. It may be cancelled, or called again after an error, without loss.
    pub async fn next(&mut self) -> Result<Arc<Committed>, LogError> {
        loop {
            let next = if self.position < self.stored_until {
                Some(Arc::new(self.read_stored().await?))
            } else {
                self.early.take().filter(|commit| commit.first == self.position)
            };
            if let Some(next) = next {
                self.position += next.records.len() as u64;
                return Ok(next);
            }
            match self.commits.recv().await {
                Ok(commit) => {
                    self.stored_until = self.stored_until.max(commit.first);
                    self.early = Some(commit);
                }
                Err(RecvError::Lagged(_)) => {}
                Err(RecvError::Closed) => return std::future::pending().await,
            }
        }
    }

    async fn read_stored(&self) -> Result<Committed, LogError> {
        let (first, left) = (self.position, self.stored_until - self.position);
        let lines = self.log.store.read(first, left.min(PAGE as u64) as usize).await?;
        if lines.is_empty() {
            return Err(StoreError::Gap(first).into());
        }
        let reads = self.log.read((first..).zip(&lines)).await?;
        let records =
            reads.into_iter().zip(&lines).map(|(read, line)| Ok((read?.record, Tree::leaf(line))));
        Ok(Committed { first, records: records.collect::<Result<_, LogError>>()? })
    }
}

#[cfg(test)]
mod tests {
    use annal_domain::testing::World;
    use annal_events::RequestsRefused;

    use super::*;
    use crate::testing::Stored;

    #[tokio::test]
    async fn every_record_comes_once_and_in_order_however_late_it_is_asked_for() {
        let journal = Stored::new().await.journal;
        let (world, start) = (World::on(journal.clone()).await, journal.size());
        let mut followers = [(0, journal.follow(0)), (start, journal.follow(start))];
        for _ in 0..BACKLOG + 10 {
            let event = RequestsRefused { since: world.domain.now(), counts: Default::default() };
            world.domain.record(&world.caller, event).await.unwrap();
        }
        let stored = journal.log().store.read(0, PAGE).await.unwrap();
        for (from, follower) in &mut followers {
            let mut leaves = Vec::new();
            while *from + (leaves.len() as u64) < journal.size() {
                let next = follower.next().await.unwrap();
                assert_eq!(next.first, *from + leaves.len() as u64);
                leaves.extend(next.records.iter().map(|(_, leaf)| *leaf));
            }
            assert_eq!(leaves, stored[*from as usize..].iter().map(Tree::leaf).collect::<Vec<_>>());
        }
    }
}
