//! An entry of the setup file, as it was last applied.

use std::collections::BTreeMap;

use annal_events::{Digest, SetupEvent, StreamId, TenantId, Time, UserId};
use serde::{Deserialize, Serialize};

use crate::{Fold, Folded, State};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SetupEntry {
    pub user: Option<UserId>,
    /// A keyed digest of each key's value.
    pub fields: BTreeMap<String, Digest>,
}

impl Fold for SetupEntry {
    type Id = Digest;
    type Event = SetupEvent;

    fn stream(_: &TenantId, id: &Digest) -> StreamId {
        StreamId::Setup(*id)
    }

    fn find<'a>(state: &'a State, tenant: &TenantId, id: &Digest) -> Option<&'a Folded<Self>> {
        state.realm(tenant.as_str())?.setup.get(id)
    }

    fn start(_: &Digest, event: &SetupEvent, time: Time) -> Option<Self> {
        let mut entry = Self::default();
        entry.apply(event, time);
        Some(entry)
    }

    fn apply(&mut self, SetupEvent::SetupEntryApplied(event): &SetupEvent, _: Time) {
        self.user = event.user;
        self.fields = event.fields.get().cloned().unwrap_or_default();
    }

    fn user(&self) -> Option<UserId> {
        self.user
    }
}
