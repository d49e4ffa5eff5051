//! Counts refused requests, so that a flood of them becomes one event for each source, client and minute.

use std::{
    collections::{BTreeMap, HashMap},
    net::IpAddr,
    sync::Arc,
};

use annal_domain::{Caller, Domain, audit::RecordNotice};
use annal_events::{Actor, ClientId, RequestOrigin, RequestsRefused, TenantId, Time};
use annal_system::random;
use parking_lot::Mutex;

/// The most sources that get an event of their own in one interval. The rest share one for each client.
const SOURCES: usize = 256;

struct Counts {
    source: Option<Arc<RequestOrigin>>,
    since: Time,
    by_cause: BTreeMap<&'static str, u64>,
}

impl Counts {
    fn event(&self) -> RequestsRefused {
        let counts = self.by_cause.iter().map(|(cause, count)| ((*cause).to_owned(), *count));
        RequestsRefused { since: self.since, counts: counts.collect() }
    }
}

type Key = (TenantId, Option<IpAddr>, Option<ClientId>);

#[derive(Default)]
pub struct RefusalCounter(Mutex<HashMap<Key, Counts>>);

impl RefusalCounter {
    pub(super) fn count(
        &self,
        caller: &Caller,
        client: Option<&ClientId>,
        cause: &'static str,
        now: Time,
    ) {
        let mut sources = self.0.lock();
        let mut key = (caller.tenant.clone(), caller.network(), client.cloned());
        if sources.len() >= SOURCES && !sources.contains_key(&key) {
            key.1 = None;
        }
        let source = key.1.and(caller.source.clone());
        let counts =
            sources.entry(key).or_insert(Counts { source, since: now, by_cause: BTreeMap::new() });
        *counts.by_cause.entry(cause).or_default() += 1;
    }

    /// What has been counted for a client, and is not in the log yet.
    pub fn unrecorded(&self, tenant: &TenantId, client: &ClientId) -> Vec<RequestsRefused> {
        let sources = self.0.lock();
        let own =
            sources.iter().filter(|(key, _)| key.0 == *tenant && key.2.as_ref() == Some(client));
        own.map(|(_, counts)| counts.event()).collect()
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
            let notice = RecordNotice {
                id: random::id(now),
                event: counts.event().into(),
                client: key.2.clone(),
            };
            if domain.execute(&caller, notice).await.is_err() {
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
