//! The addresses from which the log is known to show each login session.
//!
//! A stolen cookie that only looks at pages changes nothing, so its first use from each address is
//! recorded. Forgetting an entry costs only a second such record, so each node keeps its own.

use annal_domain::Caller;
use annal_events::{Digest, SessionId, Time};
use annal_projections::Expiring;
use parking_lot::Mutex;

/// Beyond this, those that would expire first are forgotten.
const MOST: usize = 50_000;

#[derive(Default)]
pub struct SessionAddresses(Mutex<Expiring<()>>);

fn key(session: SessionId, caller: &Caller) -> Digest {
    Digest::of(format!("{session} {:?}", caller.address()))
}

impl SessionAddresses {
    pub fn contains(&self, session: SessionId, caller: &Caller) -> bool {
        self.0.lock().get(key(session, caller)).is_some()
    }

    pub fn insert(&self, session: SessionId, caller: &Caller, now: Time, expires: Time) {
        let mut seen = self.0.lock();
        seen.prune(now, MOST - 1);
        seen.insert(key(session, caller), expires, ());
    }
}
