//! What one user allows one client.

use annal_events::{ClientId, ConsentEvent, Scopes, StreamId, TenantId, Time, UserId};
use serde::{Deserialize, Serialize};

use crate::{Fold, Folded, Realm};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Consent {
    pub user: UserId,
    pub client: ClientId,
    pub scopes: Scopes,
    pub updated: Time,
    /// Rises whenever the grants under this consent end. Without a consent it counts as 0.
    pub epoch: u32,
}

impl Consent {
    /// Does this consent cover these scopes?
    pub fn covers(&self, scopes: &Scopes) -> bool {
        self.scopes.covers(scopes)
    }
}

impl Fold for Consent {
    type Id = (UserId, ClientId);
    type Event = ConsentEvent;

    fn stream(_: &TenantId, (user, client): &Self::Id) -> StreamId {
        StreamId::Consent(*user, client.clone())
    }

    fn find<'a>(realm: &'a Realm, id: &Self::Id) -> Option<&'a Folded<Self>> {
        realm.consents.get(id)
    }

    fn start((user, client): &Self::Id, event: &ConsentEvent, time: Time) -> Option<Self> {
        let (user, client) = (*user, client.clone());
        let mut consent = Self { user, client, scopes: Scopes::default(), updated: time, epoch: 0 };
        consent.apply(event, time);
        Some(consent)
    }

    fn apply(&mut self, event: &ConsentEvent, time: Time) {
        self.updated = time;
        match event {
            ConsentEvent::ConsentGiven(event) => self.scopes = self.scopes.union(&event.scope),
        }
    }

    fn user(&self) -> Option<UserId> {
        Some(self.user)
    }
}
