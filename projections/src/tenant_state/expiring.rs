//! Digests that are remembered until a time.

use annal_events::{Digest, Event, GrantEvent, GrantId, Record, StreamId, Time};
use imbl::{OrdMap, OrdSet};
use serde::{Deserialize, Serialize};

use crate::{TenantState, clock::ExpiryTime};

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

    fn prune_by(&mut self, expiry: ExpiryTime, most: usize) {
        while self
            .by_time
            .get_min()
            .is_some_and(|(expires, _)| *expires < expiry.of(*expires) || self.by_time.len() > most)
        {
            self.by_time.remove_min().and_then(|(_, key)| self.entries.remove(&key));
        }
    }
}

/// Spent proofs and user codes. No two records may claim the same while it is remembered.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct ReservedKeys {
    proofs: Expiring<()>,
    user_codes: Expiring<GrantId>,
}

impl ReservedKeys {
    pub(crate) fn apply(&mut self, record: &Record, expiry: ExpiryTime) {
        self.proofs.prune_by(expiry, usize::MAX);
        self.user_codes.prune_by(expiry, usize::MAX);
        for proof in record.event.spent_proofs() {
            self.proofs.insert(proof.id, proof.expires, ());
        }
        if let (
            StreamId::Grant(id),
            Event::Grant(GrantEvent::DeviceAuthorizationRequested(event)),
        ) = (&record.stream, &record.event)
        {
            self.user_codes.insert(event.user_code, event.expires, *id);
        }
    }
}

impl TenantState {
    /// The proofs that a record would spend, and the user code that it would take.
    pub fn reserved_digests(record: &Record) -> impl Iterator<Item = Digest> {
        let user_code = match &record.event {
            Event::Grant(GrantEvent::DeviceAuthorizationRequested(event)) => Some(event.user_code),
            _ => None,
        };
        record.event.spent_proofs().iter().map(|proof| proof.id).chain(user_code)
    }

    pub fn is_reserved(&self, digest: Digest) -> bool {
        self.reserved.proofs.get(digest).is_some() || self.grant_of_user_code(digest).is_some()
    }

    pub fn grant_of_user_code(&self, digest: Digest) -> Option<GrantId> {
        self.reserved.user_codes.get(digest).copied()
    }
}
