//! Which clients must be told that a login session has ended.
//!
//! No event queues a notice. One is owed from the moment that any event ends a session in which a
//! client with a `backchannel_logout_uri` was let in, and until an event settles it.

use std::collections::BTreeMap;

use annal_events::{
    ClientId, Event, LogoutNotice, LogoutOutcome, NoticeEvent, Record, SessionEvent, SessionId,
    Time, TimeSpan, UserId,
};
use imbl::OrdMap;
use serde::{Deserialize, Serialize};

use crate::{TOLERANCE, TenantState};

const FIRST_WAIT: u32 = 2;
const LONGEST_WAIT: u32 = 3600;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Logouts {
    /// For each user, the sessions that no event has ended and their clients.
    listening: OrdMap<UserId, Vec<(SessionId, ClientId)>>,
    owed: BTreeMap<LogoutNotice, OwedLogout>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct OwedLogout {
    pub since: Time,
    /// When it is tried next.
    pub due: Time,
    attempts: u32,
}

impl OwedLogout {
    /// A wait that is longer than any can be was set by a clock that was ahead.
    pub fn is_due(&self, now: Time) -> bool {
        let wait = if self.attempts == 0 { 0 } else { LONGEST_WAIT };
        self.due <= now || now + TimeSpan::seconds(wait) + TOLERANCE < self.due
    }
}

impl TenantState {
    /// Ordered by client.
    pub fn owed_logouts(&self) -> &BTreeMap<LogoutNotice, OwedLogout> {
        &self.logouts.owed
    }

    pub(crate) fn follow_logouts(&mut self, record: &Record) {
        let (Some(user), time) = (record.user, record.time) else { return };
        match &record.event {
            Event::Session(SessionEvent::SessionEnded(_)) | Event::User(_) => {
                self.owe_logouts(user, time)
            }
            Event::Notice(NoticeEvent::LogoutTokenIssued(event)) => {
                if let Some(owed) = self.logouts.owed.get_mut(&event.notice) {
                    let wait = FIRST_WAIT.saturating_mul(2_u32.saturating_pow(owed.attempts));
                    owed.due = time + TimeSpan::seconds(wait.min(LONGEST_WAIT));
                    owed.attempts += 1;
                }
            }
            Event::Notice(NoticeEvent::LogoutNoticeEnded(event)) => match event.outcome {
                LogoutOutcome::Delivered | LogoutOutcome::Refused | LogoutOutcome::Abandoned => {
                    _ = self.logouts.owed.remove(&event.notice)
                }
                LogoutOutcome::Failed | LogoutOutcome::Blocked => {}
            },
            event => {
                let client = event
                    .subject()
                    .and(record.client.as_ref())
                    .and_then(|id| self.client(id.as_str()));
                let client =
                    client.filter(|client| client.settings.backchannel_logout_uri.is_some());
                if let Some(pair) = event
                    .subject()
                    .zip(client)
                    .map(|(subject, client)| (subject.session, client.id.clone()))
                {
                    let pairs = self.logouts.listening.entry(user).or_default();
                    if !pairs.contains(&pair) {
                        pairs.push(pair);
                    }
                    // The session may have ended while this was being decided.
                    self.owe_logouts(user, time);
                }
            }
        }
    }

    /// Lets go of the user's sessions that are over. One that has merely expired is told to nobody.
    pub(crate) fn owe_logouts(&mut self, user: UserId, time: Time) {
        let Some(mut pairs) = self.logouts.listening.remove(&user) else { return };
        pairs.retain(|(id, client)| {
            let Some(session) = self.session(*id).filter(|session| time < session.login.expires)
            else {
                return false;
            };
            let is_live = self.is_session_live(session, time);
            if !is_live {
                let notice = LogoutNotice { client: client.clone(), user, session: *id };
                self.logouts
                    .owed
                    .insert(notice, OwedLogout { since: time, due: time, attempts: 0 });
            }
            is_live
        });
        if !pairs.is_empty() {
            self.logouts.listening.insert(user, pairs);
        }
    }
}
