//! Which clients must be told that a login session has ended.
//!
//! No event queues a notice. One is owed from the moment that any event ends a session in which a
//! client with a `backchannel_logout_uri` or an `slo_soap_url` was let in, and until an event settles it. One is also
//! owed once the user has withdrawn their consent to that client, or has lost access to it. The
//! latter is found by asking, as for a grant.

use annal_events::{
    AccessBasis, AuthenticationMethod, ClientId, ClientSettings, ConsentEvent, Event, Facts,
    GrantEvent, LogoutNotice, LogoutOutcome, NameIdFormat, NoticeEvent, Record, Scopes,
    SessionEvent, SessionId, StreamId, Time, TimeOrdered, TimeSpan, UserId,
};
use imbl::OrdMap;
use serde::{Deserialize, Serialize};

use super::access::continuity::Admission;
use crate::{TOLERANCE, TenantState, grant::access_check::AccessCheck};

const FIRST_WAIT: u32 = 2;
const LONGEST_WAIT: u32 = 3600;

/// In this order, so that those of one user or session are adjacent.
type Key = (UserId, SessionId, ClientId);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Logouts {
    /// The clients that would be told if their session were ended.
    listening: OrdMap<Key, Listener>,
    owed: OrdMap<Key, OwedLogout>,
}

/// The latest sign-in of a session to a client. The client's own session outlives that sign-in's grant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Listener {
    amr: Vec<AuthenticationMethod>,
    scopes: Scopes,
    basis: Option<Box<AccessBasis>>,
    check: AccessCheck,
    name_id_format: Option<NameIdFormat>,
}

impl Listener {
    fn admission<'a>(&'a self, client: &'a ClientId) -> Admission<'a> {
        Admission {
            client,
            amr: &self.amr,
            scopes: &self.scopes,
            basis: self.basis.as_deref(),
            resources: &[],
        }
    }
}

impl Logouts {
    pub(super) fn owed_sessions(&self) -> impl Iterator<Item = SessionId> {
        self.owed.keys().map(|(_, session, _)| *session)
    }

    /// The users for whose notices the two differ, of those that are owed or whose session `matters`.
    pub(super) fn differences(
        &self,
        other: &Self,
        matters: impl Fn(SessionId) -> bool,
    ) -> Vec<UserId> {
        let all = [self, other].into_iter();
        let owed = all.clone().flat_map(|own| own.owed.keys());
        let owed = owed.filter(|key| self.owed.get(*key) != other.owed.get(*key));
        let listening = all.flat_map(|own| own.listening.keys());
        let listening = listening
            .filter(|key| matters(key.1) && self.listening.get(*key) != other.listening.get(*key));
        owed.chain(listening).map(|(user, ..)| *user).collect()
    }

    /// Ends a client's part in a session. With a time, the client is owed a notice from then on.
    fn end(&mut self, key: Key, owed_since: Option<Time>) {
        if let Some((listener, since)) = self.listening.remove(&key).zip(owed_since) {
            self.owed.insert(key, OwedLogout::new(&listener, since));
        }
    }

    fn note_attempt(&mut self, key: Key, time: Time) {
        self.end(key.clone(), Some(time));
        if let Some(owed) = self.owed.get_mut(&key) {
            let wait = FIRST_WAIT.saturating_mul(2_u32.saturating_pow(owed.attempts));
            owed.due = time + TimeSpan::seconds(wait.min(LONGEST_WAIT));
            owed.attempts += 1;
        }
    }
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
    /// Set if the sign-in was by SAML.
    pub name_id_format: Option<NameIdFormat>,
    attempts: u32,
}

impl OwedLogout {
    fn new(listener: &Listener, since: Time) -> Self {
        Self { since, due: since, name_id_format: listener.name_id_format, attempts: 0 }
    }

    /// A wait that is longer than any can be was set by a clock that was ahead.
    pub fn is_due(&self, now: Time) -> bool {
        let wait = if self.attempts == 0 { 0 } else { LONGEST_WAIT };
        self.due <= now || now + TimeSpan::seconds(wait) + TOLERANCE < self.due
    }
}

impl TenantState {
    pub fn owed_logout(&self, notice: &LogoutNotice, now: Time) -> Option<OwedLogout> {
        let key = key(notice);
        self.logouts.owed.get(&key).copied().or_else(|| {
            let (listener, user) = (self.logouts.listening.get(&key)?, self.user(notice.user)?);
            let is_lost = user.has_expired(now)
                || !self.has_kept_access(
                    user,
                    listener.admission(&notice.client),
                    listener.check,
                    now,
                );
            let is_unexpired =
                || self.session(notice.session).is_some_and(|own| now < self.tenant.end_of(own));
            (is_lost && is_unexpired()).then_some(OwedLogout::new(listener, now))
        })
    }

    /// When a notice that is not owed may come to be, because a membership, a role or the account ends.
    pub fn logout_may_be_owed_at(&self, notice: &LogoutNotice, now: Time) -> Option<Time> {
        let user =
            self.user(notice.user).filter(|_| self.logouts.listening.contains_key(&key(notice)))?;
        let of_access =
            user.assignments.next_end(now).filter(|_| self.access.concerns(&notice.client));
        of_access.into_iter().chain(user.assignments.expires.filter(|end| now < *end)).min()
    }

    pub(crate) fn listeners_of(
        &self,
        user: UserId,
    ) -> impl Iterator<Item = (LogoutNotice, Admission<'_>, AccessCheck)> {
        let (first, is_theirs) = span(user, None);
        let theirs =
            self.logouts.listening.range(first..).take_while(move |(key, _)| is_theirs(key));
        theirs.map(|(key, listener)| (notice(key), listener.admission(&key.2), listener.check))
    }

    pub(crate) fn set_listeners_check(&mut self, notice: &LogoutNotice, check: AccessCheck) {
        self.logouts.listening.get_mut(&key(notice)).into_iter().for_each(|own| own.check = check);
    }

    pub fn owed_logout_count(&self) -> usize {
        self.logouts.owed.len()
    }

    /// The notices that are owed, and those that may come to be.
    pub fn possible_logouts(&self) -> impl Iterator<Item = LogoutNotice> {
        self.logouts.owed.keys().chain(self.logouts.listening.keys()).map(notice)
    }

    /// Those of one user, or `only` of one session.
    pub fn possible_logouts_of(
        &self,
        user: UserId,
        only: Option<SessionId>,
    ) -> impl Iterator<Item = LogoutNotice> {
        let (first, is_theirs) = span(user, only);
        let owed = self
            .logouts
            .owed
            .range(first.clone()..)
            .map(|(key, _)| key)
            .take_while(|key| is_theirs(key));
        let listening = self
            .logouts
            .listening
            .range(first..)
            .map(|(key, _)| key)
            .take_while(|key| is_theirs(key));
        owed.chain(listening).map(notice).collect::<Vec<_>>().into_iter()
    }

    pub(crate) fn follow_logouts(&mut self, record: &Record, facts: &Facts) {
        let (Some(user), time) = (record.user, record.time) else { return };
        if let StreamId::Session(session) = record.stream {
            // SAML Core §3.7.3.2: the application that asked for the logout gets only the answer.
            if let Event::Session(SessionEvent::SessionEnded(event)) = &record.event
                && let Some(key) = event.client.clone().map(|client| (user, session, client))
                && self.logouts.listening.get(&key).is_some_and(|own| own.name_id_format.is_some())
            {
                self.logouts.end(key, None);
            }
            self.owe_logouts(user, Some(session), time);
        } else if let Event::Consent(
            ConsentEvent::ConsentWithdrawn(_) | ConsentEvent::AgentStopped(_),
        ) = record.event
        {
            let theirs = self.listeners_of(user).map(|(notice, ..)| notice);
            for notice in
                theirs.filter(|own| Some(&own.client) == record.client.as_ref()).collect::<Vec<_>>()
            {
                let is_live = self.live_session(notice.session, time).is_some();
                self.logouts.end(key(&notice), is_live.then_some(time));
            }
        } else if let Some((subject, id)) =
            facts.subject.filter(|_| facts.parent.is_none()).zip(record.client.as_ref())
        {
            let name_id_format =
                if let Event::Grant(GrantEvent::AssertionIssued(event)) = &record.event {
                    Some(event.name_id_format)
                } else {
                    None
                };
            let listens = |settings: &ClientSettings| match name_id_format {
                Some(_) => settings.saml.as_ref().is_some_and(|own| own.slo_soap_url.is_some()),
                None => settings.backchannel_logout_uri.is_some(),
            };
            if self.client(id.as_str()).is_some_and(|client| listens(&client.settings)) {
                let grant =
                    if let StreamId::Grant(id) = record.stream { self.grant(id) } else { None };
                let key = (user, subject.session, id.clone());
                let (scopes, check) =
                    grant.map(|grant| (grant.scopes.clone(), grant.access)).unwrap_or_default();
                let listener = Listener {
                    amr: subject.amr.clone(),
                    scopes,
                    basis: subject.access.clone(),
                    check,
                    name_id_format,
                };
                // A notice for access that has since been given back would end the new sign-in.
                if self.live_session(subject.session, time).is_some() {
                    self.logouts.owed.remove(&key);
                }
                self.logouts.listening.insert(key, listener);
                // The session may have ended while this was being decided.
                self.owe_logouts(user, Some(subject.session), time);
            }
        } else if let Event::Notice(NoticeEvent::LogoutTokenIssued(event)) = &record.event {
            self.logouts.note_attempt(key(&event.notice), time);
        } else if let Event::Notice(NoticeEvent::SamlLogoutIssued(event)) = &record.event {
            if !event.front_channel {
                self.logouts.note_attempt(key(&event.notice), time);
            }
        } else if let Event::Notice(NoticeEvent::LogoutNoticeEnded(event)) = &record.event {
            match event.outcome {
                LogoutOutcome::Abandoned => {
                    self.logouts.owed.remove(&key(&event.notice));
                    self.logouts.listening.remove(&key(&event.notice));
                }
                LogoutOutcome::Delivered | LogoutOutcome::Refused => {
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
        let theirs = self
            .logouts
            .listening
            .range(first..)
            .map(|(key, _)| key)
            .take_while(|key| is_theirs(key));
        for key in theirs.cloned().collect::<Vec<_>>() {
            let session = self.session(key.1).filter(|session| time < self.tenant.end_of(session));
            let is_live = session.map(|session| self.is_session_live(session, time));
            if is_live != Some(true) {
                self.logouts.end(key, is_live.map(|_| time));
            }
        }
    }
}
