//! Counts refused requests, so that a flood of them becomes one event for each source and minute.

use std::{
    collections::{BTreeMap, HashMap},
    net::IpAddr,
    sync::Arc,
};

use annal_events::{Actor, RequestsRefused, Source, TenantId, Time};
use parking_lot::Mutex;

use crate::domain::{Caller, Domain};

/// The most sources that get an event of their own in one interval. The rest share one.
const SOURCES: usize = 256;

struct Counts {
    source: Option<Arc<Source>>,
    since: Time,
    by_cause: BTreeMap<&'static str, u64>,
}

#[derive(Default)]
pub struct Tally(Mutex<HashMap<(TenantId, Option<IpAddr>), Counts>>);

impl Tally {
    pub(super) fn count(&self, caller: &Caller, cause: &'static str, now: Time) {
        let mut sources = self.0.lock();
        let mut key = (caller.tenant.clone(), caller.network());
        if sources.len() >= SOURCES && !sources.contains_key(&key) {
            key.1 = None;
        }
        let source = key.1.and(caller.source.clone());
        let counts =
            sources.entry(key).or_insert(Counts { source, since: now, by_cause: BTreeMap::new() });
        *counts.by_cause.entry(cause).or_default() += 1;
    }

    /// Appends what has been counted. What cannot be appended is kept for the next time.
    pub async fn record(&self, domain: &Domain) {
        let sources = std::mem::take(&mut *self.0.lock());
        for (key, counts) in sources {
            let now = domain.now();
            let caller = Caller {
                source: counts.source.clone(),
                ..Caller::local(key.0.clone(), Actor::Anonymous, now)
            };
            let by_cause =
                counts.by_cause.iter().map(|(cause, count)| ((*cause).to_owned(), *count));
            if domain
                .record(
                    &caller,
                    RequestsRefused { since: counts.since, counts: by_cause.collect() },
                )
                .await
                .is_err()
            {
                let mut sources = self.0.lock();
                let newer = sources.remove(&key).map(|newer| newer.by_cause).unwrap_or_default();
                let kept = sources.entry(key).or_insert(counts);
                newer
                    .into_iter()
                    .for_each(|(cause, count)| *kept.by_cause.entry(cause).or_default() += count);
            }
        }
    }
}
