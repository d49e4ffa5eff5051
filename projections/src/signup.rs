//! A registration that waits for its link to be used.

use std::collections::BTreeMap;

use annal_events::{
    ClientId, EmailAddress, Lifetime, SignupEvent, StreamId, TenantId, Time, UserId,
};
use serde::{Deserialize, Serialize};

use crate::{Fold, Folded, Realm, State, Table};

/// How long a link to register lasts. It is out of memory before its day's key can be destroyed.
pub const SIGNUP_TTL: Lifetime = Lifetime::hours(23);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Signup {
    pub id: UserId,
    pub address: Option<EmailAddress>,
    pub client: Option<ClientId>,
    pub is_mail_owed: bool,
}

impl Signup {
    pub fn expires(&self) -> Time {
        self.id.time() + SIGNUP_TTL
    }
}

impl Table for Signup {
    fn table(realm: &Realm) -> &BTreeMap<Self::Id, Folded<Self>> {
        &realm.signups
    }
}

impl Fold for Signup {
    type Id = UserId;
    type Event = SignupEvent;

    fn stream(_: &TenantId, id: &UserId) -> StreamId {
        StreamId::Signup(*id)
    }

    fn find<'a>(state: &'a State, tenant: &TenantId, id: &UserId) -> Option<&'a Folded<Self>> {
        state.realm(tenant.as_str())?.signups.get(id)
    }

    fn start(id: &UserId, event: &SignupEvent, _: Time) -> Option<Self> {
        let SignupEvent::SignupRequested(event) = event else { return None };
        Some(Self {
            id: *id,
            address: event.address.get().cloned(),
            client: event.client.clone(),
            is_mail_owed: true,
        })
    }

    fn apply(&mut self, event: &SignupEvent, _: Time) {
        self.is_mail_owed &= !matches!(event, SignupEvent::SignupMailSettled(_));
    }

    fn client(&self) -> Option<&ClientId> {
        self.client.as_ref()
    }
}
