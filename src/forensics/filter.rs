//! Which records a question is about.

use std::net::IpAddr;

use annal_events::{Record, StreamId, TenantId, Time, UserId};
use ipnet::IpNet;

use super::Term;

#[derive(Clone, Default)]
pub struct Filter {
    /// A record must have one term of each list. The first list is the one that is looked up.
    pub(super) wanted: Vec<Vec<Term>>,
    pub(super) network: Option<IpNet>,
    pub(super) since: Option<Time>,
    pub(super) until: Option<Time>,
    /// The user that the question named.
    pub user: Option<UserId>,
}

impl Filter {
    pub(super) fn of(term: Term) -> Self {
        Self { wanted: vec![vec![term]], ..Self::default() }
    }

    /// A stream, and what mentions it. One whose id tells its age is not looked for before that.
    pub(super) fn of_stream(stream: StreamId) -> Self {
        let made = match &stream {
            StreamId::Grant(id) => Some(id.time()),
            StreamId::Session(id) => Some(id.time()),
            _ => None,
        };
        // A day's allowance for a clock that was set back.
        Self {
            since: made.map(|time| time - annal_events::Lifetime::days(1)),
            ..Self::of(Term::Stream(stream))
        }
    }

    pub(super) fn within(mut self, tenant: Option<&TenantId>) -> Self {
        self.wanted.extend(tenant.map(|tenant| vec![Term::Tenant(tenant.clone())]));
        self
    }

    pub(super) fn terms(&self) -> &[Term] {
        self.wanted.first().map_or(&[], Vec::as_slice)
    }

    pub(super) fn overlaps(&self, earliest: Time, latest: Time) -> bool {
        self.since.is_none_or(|since| since <= latest)
            && self.until.is_none_or(|until| earliest <= until)
    }

    pub fn passes(&self, record: &Record) -> bool {
        let address: Option<IpAddr> =
            record.source.as_ref().and_then(|source| Some(source.get()?.address));
        let has_terms = || {
            let terms = Term::of(record);
            self.wanted.iter().all(|any| any.iter().any(|term| terms.contains(term)))
        };
        self.overlaps(record.time, record.time)
            && self
                .network
                .is_none_or(|network| address.is_some_and(|address| network.contains(&address)))
            && (self.wanted.is_empty() || has_terms())
    }
}
