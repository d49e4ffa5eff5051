//! Everything that belongs to one tenant. No lookup here can reach another.

pub(crate) mod access;
mod activity;
mod alerts;
mod apply;
pub(crate) mod baseline;
mod directory_only;
mod eviction;
pub(crate) mod expiring;
mod groups;
pub(crate) mod indexes;
pub(crate) mod liveness;
pub(crate) mod login_throttle;
pub(crate) mod logouts;
pub(crate) mod resource_servers;
pub(crate) mod submissions;
pub(crate) mod tables;
pub(crate) mod unique;
pub(crate) mod username_index;

use access::directory::AccessTables;
use activity::Activity;
use alerts::Alerts;
use annal_events::{
    ApiKeyId, ClientId, Digest, GrantId, InquiryId, KeyName, RequestId, SessionId, StreamId, Time,
    TimeSpan, UserId,
};
use imbl::{OrdMap, OrdSet};
use indexes::Indexes;
use login_throttle::LoginThrottle;
use logouts::Logouts;
use serde::{Deserialize, Serialize};
use unique::ReservedKeys;

use crate::{
    ApiKey, Client, Consent, Grant, GroupRequest, Inquiry, LoginName, RequestStatus, Resources,
    Session, SetupEntry, Table, Tenant, User, Versioned, built_in_rules,
};

/// A dead session stays this long after its last login: longer than a login form lives, so that
/// a form that is sent again cannot begin the same stream twice.
pub(crate) const SESSION_GRACE: TimeSpan = TimeSpan::hours(2);

/// Every table is a persistent structure, so a clone takes constant time and shares its entries.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TenantState {
    pub(crate) tenant: Versioned<Tenant>,
    pub(crate) resources: Resources,
    pub(crate) access: AccessTables,
    pub(crate) users: OrdMap<UserId, Versioned<User>>,
    pub(crate) consents: OrdMap<(UserId, ClientId), Versioned<Consent>>,
    pub(crate) sessions: OrdMap<SessionId, Versioned<Session>>,
    pub(crate) grants: OrdMap<GrantId, Versioned<Grant>>,
    pub(crate) setup: OrdMap<Digest, Versioned<SetupEntry>>,
    pub(crate) inquiries: OrdMap<InquiryId, Versioned<Inquiry>>,
    pub(crate) alerts: Alerts,
    /// When a user was last erased.
    pub last_erasure: Option<Time>,
    pub(crate) guesses: LoginThrottle,
    pub(crate) activity: Activity,
    pub(crate) reserved: ReservedKeys,
    pub(crate) logouts: Logouts,
    submissions: OrdSet<RequestId>,
    /// A snapshot leaves these out, and builds them again.
    #[serde(skip)]
    pub(crate) indexes: Indexes,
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
            resources: Resources {
                rules: built_in_rules::table(tenant.created),
                ..Resources::default()
            },
            tenant,
            alerts: Alerts::default(),
            last_erasure: None,
            access: AccessTables::default(),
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
            submissions: OrdSet::new(),
            indexes: Indexes::default(),
            swept: (None, None),
            latest: Time::default(),
            set_back: None,
        }
    }

    pub fn tenant(&self) -> &Versioned<Tenant> {
        &self.tenant
    }

    pub fn client(&self, id: &str) -> Option<&Versioned<Client>> {
        self.resources.clients.get(id).filter(|client| !client.deleted)
    }

    pub fn clients(&self) -> impl Iterator<Item = &Versioned<Client>> {
        self.resources.clients.values().filter(|client| !client.deleted)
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
        let owner = self.user(*self.indexes.api_keys.get(&id)?)?;
        Some((owner, owner.api_keys.iter().find(|key| key.id == id)?))
    }

    pub fn api_keys_after(
        &self,
        id: Option<ApiKeyId>,
    ) -> impl Iterator<Item = (&Versioned<User>, &ApiKey)> {
        eviction::after(&self.indexes.api_keys, id.as_ref()).filter_map(|(id, _)| self.api_key(*id))
    }

    pub fn user(&self, id: UserId) -> Option<&Versioned<User>> {
        self.users.get(&id)
    }

    /// The users for whom the server has something to do: to send mail, or to erase them.
    pub fn waiting_users(&self) -> impl Iterator<Item = &Versioned<User>> {
        self.indexes.waiting.iter().filter_map(|id| self.user(*id))
    }

    /// The requests to join a group that wait or have expired, and emergency access that is not yet announced.
    pub fn group_requests(&self) -> impl Iterator<Item = (&Versioned<User>, &GroupRequest)> {
        let users = self.indexes.requesting.iter().filter_map(|id| self.user(*id));
        let all =
            users.flat_map(|user| user.assignments.requests.iter().map(move |own| (user, own)));
        all.filter(|(_, own)| !matches!(own.status, RequestStatus::Refused(_)))
    }

    /// The user with this username or email address.
    pub fn user_named(&self, name: &LoginName) -> Option<&Versioned<User>> {
        self.users.get(self.indexes.logins.get(name)?)
    }

    pub fn consent(&self, user: UserId, client: &ClientId) -> Option<&Versioned<Consent>> {
        self.consents.get(&(user, client.clone()))
    }

    /// A user's consents, withdrawn ones included.
    pub fn consents_of(&self, user: UserId) -> impl Iterator<Item = &Versioned<Consent>> {
        let theirs = self.consents.range((user, ClientId::first())..);
        theirs.map(|(_, consent)| consent).take_while(move |consent| consent.user == user)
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

    /// How many events the stream has had, or 0 if it is not in memory.
    pub fn version(&self, stream: &StreamId) -> u64 {
        let version = match stream {
            StreamId::Tenant(_) => Some(self.tenant.version()),

            StreamId::User(id) => self.user(*id).map(Versioned::version),
            StreamId::Consent(user, client) => self.consent(*user, client).map(Versioned::version),
            StreamId::Session(id) => self.session(*id).map(Versioned::version),
            StreamId::Grant(id) => self.grant(*id).map(Versioned::version),
            StreamId::Setup(id) => self.setup.get(id).map(Versioned::version),
            StreamId::Inquiry(id) => self.inquiries.get(id).map(Versioned::version),
            StreamId::Alert(id) => self.alert(*id).map(Versioned::version),
            StreamId::Log | StreamId::Notice(_) => None,
            resource => self.resources.version(resource),
        };
        version.unwrap_or(0)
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
