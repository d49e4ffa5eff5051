//! Lets the commands for one stream take turns.
//!
//! Correctness does not rest on this: the committer checks every version. It only saves racing
//! requests from each signing tokens, losing the race, and starting again.

use std::{collections::HashMap, sync::Arc};

use annal_events::StreamId;
use parking_lot::Mutex;
use tokio::sync::OwnedMutexGuard;

/// A busy stream's lock, and how many commands hold or await it.
type Queue = (Arc<tokio::sync::Mutex<()>>, usize);

#[derive(Default)]
pub(crate) struct StreamLocks(Mutex<HashMap<StreamId, Queue>>);

pub(crate) struct StreamGuard<'a> {
    locks: &'a StreamLocks,
    stream: StreamId,
    held: Option<OwnedMutexGuard<()>>,
}

impl StreamLocks {
    pub(crate) async fn wait_for(&self, stream: StreamId) -> StreamGuard<'_> {
        let lock = {
            let mut locks = self.0.lock();
            let (lock, users) = locks.entry(stream.clone()).or_default();
            *users += 1;
            lock.clone()
        };
        // Made before the wait, so that a caller who gives up is counted out too.
        let mut turn = StreamGuard { locks: self, stream, held: None };
        turn.held = Some(lock.lock_owned().await);
        turn
    }
}

impl Drop for StreamGuard<'_> {
    fn drop(&mut self) {
        let mut locks = self.locks.0.lock();
        match locks.get_mut(&self.stream) {
            Some((_, users)) if *users > 1 => *users -= 1,
            _ => drop(locks.remove(&self.stream)),
        }
    }
}
