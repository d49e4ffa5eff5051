//! Digests that are remembered until a time.

use annal_events::{Digest, Time};
use imbl::{OrdMap, OrdSet};
use serde::{Deserialize, Serialize};

use crate::clock::ExpiryTime;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Expiring<V: Clone> {
    entries: OrdMap<[u8; 16], V>,
    by_time: OrdSet<(Time, [u8; 16])>,
}

impl<V: Clone> Default for Expiring<V> {
    fn default() -> Self {
        Self { entries: OrdMap::new(), by_time: OrdSet::new() }
    }
}

impl<V: Clone> Expiring<V> {
    pub fn get(&self, digest: Digest) -> Option<&V> {
        self.entries.get(&digest.half())
    }

    /// Adds an entry, unless it is there. Returns whether it was new.
    pub fn insert(&mut self, digest: Digest, expires: Time, value: V) -> bool {
        let is_new = self.get(digest).is_none();
        if is_new {
            self.entries.insert(digest.half(), value);
            self.by_time.insert((expires, digest.half()));
        }
        is_new
    }

    /// Forgets what has expired, and then what expires first until `most` are left.
    pub fn prune(&mut self, now: Time, most: usize) {
        self.prune_by(ExpiryTime { now, jump: None }, most);
    }

    pub(super) fn prune_by(&mut self, expiry: ExpiryTime, most: usize) {
        while self
            .by_time
            .get_min()
            .is_some_and(|(expires, _)| *expires < expiry.of(*expires) || self.by_time.len() > most)
        {
            self.by_time.remove_min().and_then(|(_, key)| self.entries.remove(&key));
        }
    }
}
