//! Everything that belongs to one tenant. No lookup here can reach another.

mod activity;
mod eviction;
pub(crate) mod expiring;
pub(crate) mod liveness;
pub(crate) mod login_throttle;
pub(crate) mod logouts;
pub(crate) mod username_index;

use std::collections::BTreeSet;

use annal_events::{
    ApiKeyId, ClientId, Digest, Event, GrantId, InquiryId, KeyName, Profile, Record, SessionId,
    StreamId, TenantEvent, Time, TimeSpan, UserEvent, UserId,
};
use imbl::OrdMap;
use serde::{Deserialize, Serialize};

use crate::{
    ApiKey, Client, Consent, Fold, FoldError, Grant, Inquiry, LoginName, Outbox, Session,
    SetupEntry, Table, Tenant, User, Versioned,
    clock::{ExpiryTime, is_post_dated},
    fold::edit_each,
    tenant_state::{
        activity::Activity, eviction::Eviction, expiring::ReservedKeys,
        login_throttle::LoginThrottle, logouts::Logouts, username_index::UsernameIndex,
    },
    user::login_names,
};

/// A dead session stays this long after its last login: longer than a login form lives, so that
/// a form that is sent again cannot begin the same stream twice.
pub(crate) const SESSION_GRACE: TimeSpan = TimeSpan::hours(2);

/// What serde skips is an index, which a snapshot builds again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TenantState {
    pub(crate) tenant: Versioned<Tenant>,
    pub(crate) clients: OrdMap<ClientId, Versioned<Client>>,
    pub(crate) users: OrdMap<UserId, Versioned<User>>,
    pub(crate) consents: OrdMap<(UserId, ClientId), Versioned<Consent>>,
    pub(crate) sessions: OrdMap<SessionId, Versioned<Session>>,
    pub(crate) grants: OrdMap<GrantId, Versioned<Grant>>,
    pub(crate) setup: OrdMap<Digest, Versioned<SetupEntry>>,
    pub(crate) inquiries: OrdMap<InquiryId, Versioned<Inquiry>>,
    pub(crate) guesses: LoginThrottle,
    pub(crate) activity: Activity,
    pub(crate) reserved: ReservedKeys,
    pub(crate) logouts: Logouts,
    /// Those to whom mail is owed, and those who asked to be erased.
    #[serde(skip)]
    waiting: BTreeSet<UserId>,
    #[serde(skip)]
    pub(crate) logins: UsernameIndex,
    #[serde(skip)]
    api_keys: OrdMap<ApiKeyId, UserId>,
    /// Where the search for dead grants and sessions has got to.
    swept: (Option<GrantId>, Option<SessionId>),
    /// The latest time of its records, since the clock was last set back.
    pub(crate) latest: Time,
    /// What that time was before the clock was set back, and what it was set back to.
    pub(crate) set_back: Option<(Time, Time)>,
}

impl TenantState {
    pub(crate) fn new(tenant: Versioned<Tenant>) -> Self {
        Self {
            tenant,
            clients: OrdMap::new(),
            users: OrdMap::new(),
            consents: OrdMap::new(),
            sessions: OrdMap::new(),
            grants: OrdMap::new(),
            setup: OrdMap::new(),
            inquiries: OrdMap::new(),
            guesses: LoginThrottle::default(),
            activity: Activity::default(),
            reserved: ReservedKeys::default(),
            logouts: Logouts::default(),
            waiting: BTreeSet::new(),
            logins: UsernameIndex::default(),
            api_keys: OrdMap::new(),
            swept: (None, None),
            latest: Time::default(),
            set_back: None,
        }
    }

    pub(crate) fn directory(&self) -> Self {
        Self {
            clients: self.clients.clone(),
            users: self.users.clone(),
            consents: self.consents.clone(),
            setup: self.setup.clone(),
            logins: self.logins.clone(),
            api_keys: self.api_keys.clone(),
            ..Self::new(self.tenant.clone())
        }
    }

    /// A copy without the indexes, made in constant time.
    pub(crate) fn frozen(&self) -> Self {
        Self {
            clients: self.clients.clone(),
            users: self.users.clone(),
            consents: self.consents.clone(),
            sessions: self.sessions.clone(),
            grants: self.grants.clone(),
            setup: self.setup.clone(),
            inquiries: self.inquiries.clone(),
            guesses: self.guesses.clone(),
            activity: self.activity.clone(),
            reserved: self.reserved.clone(),
            logouts: self.logouts.clone(),
            tenant: self.tenant.clone(),
            swept: self.swept,
            latest: self.latest,
            set_back: self.set_back,
            waiting: BTreeSet::new(),
            logins: UsernameIndex::default(),
            api_keys: OrdMap::new(),
        }
    }

    pub fn tenant(&self) -> &Versioned<Tenant> {
        &self.tenant
    }

    pub fn client(&self, id: &str) -> Option<&Versioned<Client>> {
        self.clients.get(id).filter(|client| !client.deleted)
    }

    pub fn clients(&self) -> impl Iterator<Item = &Versioned<Client>> {
        self.clients.values().filter(|client| !client.deleted)
    }

    /// The streams of one kind that are in memory, from the one after `id`. Dead ones are among them.
    pub fn after<'a, T: Table>(
        &'a self,
        id: Option<&T::Id>,
    ) -> impl Iterator<Item = (&'a T::Id, &'a Versioned<T>)> + use<'a, T> {
        eviction::after(T::table(self), id)
    }

    /// An API key that is not revoked, and its owner.
    pub fn api_key(&self, id: ApiKeyId) -> Option<(&Versioned<User>, &ApiKey)> {
        let owner = self.user(*self.api_keys.get(&id)?)?;
        Some((owner, owner.api_keys.iter().find(|key| key.id == id)?))
    }

    pub fn api_keys_after(
        &self,
        id: Option<ApiKeyId>,
    ) -> impl Iterator<Item = (&Versioned<User>, &ApiKey)> {
        eviction::after(&self.api_keys, id.as_ref()).filter_map(|(id, _)| self.api_key(*id))
    }

    pub fn user(&self, id: UserId) -> Option<&Versioned<User>> {
        self.users.get(&id)
    }

    /// The users for whom the server has something to do: to send mail, or to erase them.
    pub fn waiting_users(&self) -> impl Iterator<Item = &Versioned<User>> {
        self.waiting.iter().filter_map(|id| self.user(*id))
    }

    /// The user with this username or email address.
    pub fn user_named(&self, name: &LoginName) -> Option<&Versioned<User>> {
        self.users.get(self.logins.get(name)?)
    }

    pub fn consent(&self, user: UserId, client: &ClientId) -> Option<&Versioned<Consent>> {
        self.consents.get(&(user, client.clone()))
    }

    /// A session that is still in memory, live or not.
    pub fn session(&self, id: SessionId) -> Option<&Versioned<Session>> {
        self.sessions.get(&id)
    }

    pub fn sessions(&self) -> impl Iterator<Item = &Versioned<Session>> {
        self.sessions.values()
    }

    /// A grant that is still in memory, live or not.
    pub fn grant(&self, id: GrantId) -> Option<&Versioned<Grant>> {
        self.grants.get(&id)
    }

    pub fn grants(&self) -> impl Iterator<Item = &Versioned<Grant>> {
        self.grants.values()
    }

    /// The usernames and email addresses that a record would take for its user.
    pub fn reserved_names(record: &Record) -> impl Iterator<Item = LoginName> {
        let profile: Option<&Profile> = match &record.event {
            Event::User(UserEvent::UserCreated(event)) => {
                event.personal.get().map(|new| &new.profile)
            }
            Event::User(UserEvent::ProfileChanged(event)) => event.profile.get().map(|new| &**new),
            _ => None,
        };
        profile
            .into_iter()
            .flat_map(|profile| login_names(&profile.username, profile.email.as_deref()))
    }

    /// How many events the stream has had, or 0 if it is not in memory.
    pub(crate) fn version(&self, stream: &StreamId) -> u64 {
        let version = match stream {
            StreamId::Tenant(_) => Some(self.tenant.version()),
            StreamId::Client(_, id) => self.clients.get(id).map(Versioned::version),
            StreamId::User(id) => self.user(*id).map(Versioned::version),
            StreamId::Consent(user, client) => self.consent(*user, client).map(Versioned::version),
            StreamId::Session(id) => self.session(*id).map(Versioned::version),
            StreamId::Grant(id) => self.grant(*id).map(Versioned::version),
            StreamId::Setup(id) => self.setup.get(id).map(Versioned::version),
            StreamId::Inquiry(id) => self.inquiries.get(id).map(Versioned::version),
            StreamId::Log | StreamId::Notice(_) => None,
        };
        version.unwrap_or(0)
    }

    pub(crate) fn apply(&mut self, record: &Record, expiry: ExpiryTime) -> Result<(), FoldError> {
        /// Folds `$event` into the entry `$id` of `$table`, or starts that entry.
        macro_rules! fold {
            ($table:ident, $id:expr, $event:expr) => {
                if let Some(new) = step(self.$table.get_mut($id), $id, $event, record)? {
                    self.$table.insert($id.to_owned(), new);
                }
            };
        }
        /// The same for a stream that is forgotten when it is dead. No event brings a dead one back.
        macro_rules! fold_unless_forgotten {
            ($table:ident, $id:expr, $event:expr) => {
                match self.$table.get_mut($id) {
                    None if record.version > 1 => {}
                    current => {
                        let new = step(current, $id, $event, record)?;
                        self.$table.extend(new.map(|new| (*$id, new)));
                    }
                }
            };
        }
        match (&record.stream, &record.event) {
            (StreamId::Tenant(id), Event::Tenant(event)) => {
                step(Some(&mut self.tenant), id, event, record)?;
                if matches!(event, TenantEvent::TenantRestored(_)) {
                    self.end_all_sign_ins(record.time);
                }
            }
            (StreamId::Client(_, id), Event::Client(event)) => fold!(clients, id, event),
            (StreamId::User(id), Event::User(event)) => {
                self.user(*id).cloned().into_iter().for_each(|old| self.unindex(&old));
                fold!(users, id, event);
                self.user(*id).cloned().into_iter().for_each(|new| self.index(&new));
            }
            (StreamId::Consent(user, client), Event::Consent(event)) => {
                let id = &(*user, client.clone());
                fold!(consents, id, event);
            }
            (StreamId::Session(id), Event::Session(event)) => {
                fold_unless_forgotten!(sessions, id, event)
            }
            (StreamId::Grant(id), Event::Grant(event)) => fold_unless_forgotten!(grants, id, event),
            (StreamId::Setup(id), Event::Setup(event)) => fold!(setup, id, event),
            (StreamId::Inquiry(id), Event::Inquiry(event)) => {
                fold_unless_forgotten!(inquiries, id, event);
                if self.inquiries.get(id).is_some_and(|it| it.address.is_none() && !it.is_mail_owed)
                {
                    self.inquiries.remove(id);
                }
            }
            (StreamId::Notice(_), Event::Notice(_)) => {}
            _ => return Err(FoldError::Misplaced),
        }
        self.guesses.apply(record);
        self.activity.apply(record, expiry);
        self.reserved.apply(record, expiry);
        self.follow_logouts(record);
        record.key_destroyed().iter().for_each(|key| self.forget_sealed_under(key));
        if is_post_dated(self.latest, record.time) {
            let highest = self.set_back.map_or(self.latest, |(from, _)| from.max(self.latest));
            (self.set_back, self.latest) = (Some((highest, record.time)), record.time);
        }
        self.forget_some_dead(record, expiry);
        self.latest = self.latest.max(record.time);
        Ok(())
    }

    /// Adds a user's names and API keys to the indexes.
    pub(crate) fn index(&mut self, user: &User) {
        let id = user.id;
        login_names(&user.profile.username, user.profile.email.as_deref())
            .for_each(|name| self.logins.insert(name, id));
        self.api_keys.extend(user.api_keys.iter().map(|key| (key.id, id)));
        self.waiting
            .extend((!user.mailbox.owed.is_empty() || user.erasure_due.is_some()).then_some(id));
    }

    fn unindex(&mut self, user: &User) {
        login_names(&user.profile.username, user.profile.email.as_deref())
            .for_each(|name| self.logins.remove(&name));
        user.api_keys.iter().for_each(|key| _ = self.api_keys.remove(&key.id));
        self.waiting.remove(&user.id);
    }

    fn forget_some_dead(
        &mut self,
        &Record { ref stream, version, time, .. }: &Record,
        expiry: ExpiryTime,
    ) {
        while let Some((id, _)) =
            self.inquiries.get_min().filter(|(id, oldest)| oldest.expires() <= expiry.of(id.time()))
        {
            self.inquiries.remove(&id.clone());
        }
        let is_due = eviction::is_due(self.latest, time);
        if is_due || matches!((stream, version), (StreamId::Grant(_), 1)) {
            let grants = Eviction::look(&self.grants, self.swept.0, time, |grant| {
                let time = expiry.of(grant.started);
                grant.issued().is_none_or(|tokens| tokens.access_expires() <= time)
                    && self.has_grant_run_out(grant, time)
            });
            grants.evict(&mut self.grants, time);
            self.swept.0 = grants.cursor;
        }
        if is_due || matches!((stream, version), (StreamId::Session(_), 1)) {
            let sessions = Eviction::look(&self.sessions, self.swept.1, time, |session| {
                let time = expiry.of(session.auth_time);
                session.auth_time + SESSION_GRACE < time && session.has_run_out(time)
            });
            sessions.evict(&mut self.sessions, time);
            self.swept.1 = sessions.cursor;
        }
    }

    fn end_all_sign_ins(&mut self, time: Time) {
        edit_each(&mut self.grants, |_| true, Grant::revoke);
        edit_each(&mut self.sessions, |_| true, |session| session.ended = true);
        // Its cancellation may be among what was lost, so an erasure waits its whole delay again.
        let earliest = time + self.tenant.settings.erasure_delay;
        edit_each(
            &mut self.users,
            |_| true,
            |user| {
                user.mailbox.change(Outbox::end_links);
                user.erasure_due = user.erasure_due.map(|due| due.max(earliest));
            },
        );
        self.inquiries.clear();
        let users: BTreeSet<UserId> = self.sessions.values().map(|session| session.user).collect();
        users.into_iter().for_each(|user| self.owe_logouts(user, time));
    }

    /// Drops what was sealed under a destroyed key, which a replay will not be able to read either.
    fn forget_sealed_under(&mut self, key: &KeyName) {
        let is_sealed = |grant: &Grant| {
            grant.request().is_some_and(|request| request.key.as_ref() == Some(key))
        };
        edit_each(&mut self.grants, is_sealed, Grant::revoke);
        edit_each(
            &mut self.setup,
            |entry| entry.user.map(KeyName::User).as_ref() == Some(key),
            |entry| entry.files.clear(),
        );
    }

    /// Whether an event has destroyed this key, so that nothing more may be sealed under its name.
    pub fn is_destroyed(&self, key: &KeyName) -> bool {
        match key {
            KeyName::User(id) => self.user(*id).is_some_and(|user| user.erased),
            KeyName::Day(_, day) => Some(*day) <= self.tenant.last_day_destroyed,
            KeyName::Mac | KeyName::Secrets | KeyName::Checkpoint | KeyName::Tenant(_) => false,
        }
    }
}

/// Applies an event to a stream's state, or returns the state of the stream that it starts.
pub(crate) fn step<T: Fold>(
    current: Option<&mut Versioned<T>>,
    id: &T::Id,
    event: &T::Event,
    record: &Record,
) -> Result<Option<Versioned<T>>, FoldError> {
    let expected = current.as_ref().map_or(0, |folded| folded.version()) + 1;
    if record.version != expected {
        return Err(FoldError::Version { expected, found: record.version });
    }
    match current {
        Some(folded) => {
            folded.apply(event, record.time);
            Ok(None)
        }
        None => Versioned::start(id, event, record.time).map(Some).ok_or(FoldError::Misplaced),
    }
}
