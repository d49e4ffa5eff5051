//! A login session.

use std::collections::BTreeMap;

use annal_events::{Login, SessionEvent, SessionId, StreamId, TenantId, Time, UserId};
use serde::{Deserialize, Serialize};

use crate::{Fold, Folded, Realm, State, Table};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Session {
    pub id: SessionId,
    pub user: UserId,
    pub user_epoch: u32,
    pub started: Time,
    /// The time of the latest login.
    pub auth_time: Time,
    /// The latest login.
    pub login: Login,
    pub ended: bool,
}

impl Table for Session {
    fn table(realm: &Realm) -> &BTreeMap<Self::Id, Folded<Self>> {
        &realm.sessions
    }
}

impl Fold for Session {
    type Id = SessionId;
    type Event = SessionEvent;

    fn stream(_: &TenantId, id: &SessionId) -> StreamId {
        StreamId::Session(*id)
    }

    fn find<'a>(state: &'a State, tenant: &TenantId, id: &SessionId) -> Option<&'a Folded<Self>> {
        state.realm(tenant.as_str())?.sessions.get(id)
    }

    fn start(id: &SessionId, event: &SessionEvent, time: Time) -> Option<Self> {
        let SessionEvent::SessionStarted(event) = event else { return None };
        Some(Self {
            id: *id,
            user: event.user,
            user_epoch: event.user_epoch,
            started: time,
            auth_time: time,
            login: event.login.clone(),
            ended: false,
        })
    }

    fn apply(&mut self, event: &SessionEvent, time: Time) {
        match event {
            SessionEvent::SessionStarted(_) => {}
            SessionEvent::SessionReauthenticated(event) => {
                self.auth_time = time;
                self.login = event.login.clone();
            }
            SessionEvent::SessionEnded(_) => self.ended = true,
        }
    }

    fn user(&self) -> Option<UserId> {
        Some(self.user)
    }
}
