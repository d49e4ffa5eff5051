//! A recorded refusal: a stream of one event, which leaves nothing in memory.

use annal_events::{RefusalEvent, RefusalId, StreamId, TenantId, Time, UserId};
use serde::{Deserialize, Serialize};

use crate::{Fold, Folded, State};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Refusal {
    user: Option<UserId>,
}

impl Fold for Refusal {
    type Id = RefusalId;
    type Event = RefusalEvent;

    fn stream(_: &TenantId, id: &RefusalId) -> StreamId {
        StreamId::Refusal(*id)
    }

    fn find<'a>(_: &'a State, _: &TenantId, _: &RefusalId) -> Option<&'a Folded<Self>> {
        None
    }

    fn start(_: &RefusalId, event: &RefusalEvent, _: Time) -> Option<Self> {
        let user = match event {
            RefusalEvent::LoginFailed(event) => event.user,
            RefusalEvent::RequestsRefused(_) => None,
        };
        Some(Self { user })
    }

    fn apply(&mut self, _: &RefusalEvent, _: Time) {}

    fn user(&self) -> Option<UserId> {
        self.user
    }
}
