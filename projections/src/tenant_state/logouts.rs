//! Which clients must be told that a login session has ended.
//!
//! No event queues a notice. One is owed from the moment that any event ends a session in which a
//! client with a `backchannel_logout_uri` was let in, and until an event settles it.

use annal_events::{
    ClientId, Event, Facts, LogoutNotice, LogoutOutcome, NoticeEvent, Record, SessionId, StreamId,
    Time, TimeOrdered, TimeSpan, UserId,
};
use imbl::{OrdMap, OrdSet};
use serde::{Deserialize, Serialize};

use crate::{TOLERANCE, TenantState};

const FIRST_WAIT: u32 = 2;
const LONGEST_WAIT: u32 = 3600;

/// In this order, so that those of one user or session are adjacent.
type Key = (UserId, SessionId, ClientId);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Logouts {
    /// The clients that would be told if their session were ended.
    listening: OrdSet<Key>,
    owed: OrdMap<Key, OwedLogout>,
}

fn key(notice: &LogoutNotice) -> Key {
    (notice.user, notice.session, notice.client.clone())
}

fn notice((user, session, client): &Key) -> LogoutNotice {
    LogoutNotice { client: client.clone(), user: *user, session: *session }
}

/// The first key of a user or of one of their sessions, and the test for the keys that follow it.
fn span(user: UserId, only: Option<SessionId>) -> (Key, impl Fn(&Key) -> bool) {
    let first = (user, only.unwrap_or(SessionId::from_bytes([0; 16])), ClientId::first());
    (first, move |key: &Key| key.0 == user && only.is_none_or(|only| key.1 == only))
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
    pub fn owed_logout(&self, notice: &LogoutNotice) -> Option<OwedLogout> {
        self.logouts.owed.get(&key(notice)).copied()
    }

    pub fn owed_logout_count(&self) -> usize {
        self.logouts.owed.len()
    }

    pub fn owed_logouts(&self) -> impl Iterator<Item = LogoutNotice> {
        self.logouts.owed.keys().map(notice)
    }

    /// Those of one user, or `only` of one session.
    pub fn owed_logouts_of(
        &self,
        user: UserId,
        only: Option<SessionId>,
    ) -> impl Iterator<Item = LogoutNotice> {
        let (first, is_theirs) = span(user, only);
        self.logouts
            .owed
            .range(first..)
            .map(|(key, _)| key)
            .take_while(move |key| is_theirs(key))
            .map(notice)
    }

    pub(crate) fn follow_logouts(&mut self, record: &Record, facts: &Facts) {
        let (Some(user), time) = (record.user, record.time) else { return };
        if let StreamId::Session(session) = record.stream {
            self.owe_logouts(user, Some(session), time);
        } else if let Some((subject, id)) = facts.subject.zip(record.client.as_ref()) {
            let client = self.client(id.as_str());
            if client.is_some_and(|client| client.settings.backchannel_logout_uri.is_some()) {
                self.logouts.listening.insert((user, subject.session, id.clone()));
                // The session may have ended while this was being decided.
                self.owe_logouts(user, Some(subject.session), time);
            }
        } else if let Event::Notice(NoticeEvent::LogoutTokenIssued(event)) = &record.event {
            if let Some(owed) = self.logouts.owed.get_mut(&key(&event.notice)) {
                let wait = FIRST_WAIT.saturating_mul(2_u32.saturating_pow(owed.attempts));
                owed.due = time + TimeSpan::seconds(wait.min(LONGEST_WAIT));
                owed.attempts += 1;
            }
        } else if let Event::Notice(NoticeEvent::LogoutNoticeEnded(event)) = &record.event {
            match event.outcome {
                LogoutOutcome::Delivered | LogoutOutcome::Refused | LogoutOutcome::Abandoned => {
                    self.logouts.owed.remove(&key(&event.notice));
                }
                LogoutOutcome::Failed | LogoutOutcome::Blocked => {}
            }
        }
    }

    /// Queues a notice for each of the user's sessions that has been ended, or `only` for one. No
    /// client is told of a session that has merely expired.
    pub(crate) fn owe_logouts(&mut self, user: UserId, only: Option<SessionId>, time: Time) {
        let (first, is_theirs) = span(user, only);
        let theirs = self.logouts.listening.range(first..).take_while(|key| is_theirs(key));
        for key in theirs.cloned().collect::<Vec<_>>() {
            let session = self.session(key.1).filter(|session| time < session.login.expires);
            let is_live = session.map(|session| self.is_session_live(session, time));
            if is_live != Some(true) {
                self.logouts.listening.remove(&key);
            }
            if is_live == Some(false) {
                self.logouts.owed.insert(key, OwedLogout { since: time, due: time, attempts: 0 });
            }
        }
    }
}
