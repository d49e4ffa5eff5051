//! A tenant's settings and signing keys.

mod registration;
pub(crate) mod saml_key;
pub(crate) mod signing_key;

use annal_events::{Day, KeyId, StreamId, TenantEvent, TenantId, TenantSettings, Time, TimeSpan};
use serde::{Deserialize, Serialize};

use crate::{Fold, KeyStatus, MappedClaim, SamlKey, Session, SigningKey, is_post_dated};

/// Lets a token or key use the admin API, as far as its user's role allows.
pub const ADMIN_SCOPE: &str = "annal:admin";
/// Lets a token or key manage its user's API keys.
pub const KEYS_SCOPE: &str = "annal:keys";
/// Lets a key, or a client's own token, provision users and groups. No login gives it.
pub const SCIM_SCOPE: &str = "annal:scim";
/// Lets a key, or a client's own token, register clients. No login gives it.
pub const REGISTER_SCOPE: &str = "annal:register";
/// These let a client's own token manage its stream of shared signals, and only read that. The CAEP
/// Interoperability Profile names them.
pub const SIGNALS_SCOPES: [&str; 2] = ["ssf.manage", "ssf.read"];
/// The scopes that only an administrator can give, to a key or a client.
pub const MACHINE_SCOPES: [&str; 2] = [SCIM_SCOPE, REGISTER_SCOPE];
/// Releases the names of a user's groups. A tenant may also have declared it as its own, for clients.
pub const GROUPS_SCOPE: &str = "groups";
/// The scopes that every tenant has. All are about a person.
pub const BUILT_IN_SCOPES: [&str; 10] = [
    "openid",
    "profile",
    "email",
    "address",
    "phone",
    "roles",
    GROUPS_SCOPE,
    "offline_access",
    ADMIN_SCOPE,
    KEYS_SCOPE,
];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tenant {
    pub id: TenantId,
    pub created: Time,
    pub settings: TenantSettings,
    /// Whether its deletion has begun.
    pub closed: bool,
    /// Oldest first.
    pub keys: Vec<SigningKey>,
    pub saml_keys: Vec<SamlKey>,
    /// The latest day whose key is destroyed.
    pub last_day_destroyed: Option<Day>,
    /// When the last token expires that records lost in a restore may have issued.
    pub lost_tokens_until: Time,
    /// The claims of each scope that maps any.
    pub scope_claims: Vec<(String, Vec<MappedClaim>)>,
    /// The scopes of each resource that has its own, as its resource servers declare them.
    pub(crate) resource_scopes: std::collections::BTreeMap<String, annal_events::Scopes>,
    /// The longest lifetime that any client has ever set for its tokens.
    longest_client_ttl: Option<TimeSpan>,
    /// Since when it has had an idle timeout. Before that, the use of sessions was not noted.
    idle_timeout_since: Time,
    /// Sessions that were last used by this time ran into an earlier idle timeout.
    idled_out: Time,
}

impl Tenant {
    /// The name to show to people.
    pub fn name(&self) -> &str {
        let unnamed = if self.id.is_default() { "Annal" } else { self.id.as_str() };
        self.settings.name.as_deref().unwrap_or(unnamed)
    }

    pub fn scopes(&self) -> impl Iterator<Item = &str> {
        let own = self.settings.scopes.iter().map(String::as_str);
        BUILT_IN_SCOPES.into_iter().chain(own.filter(|scope| *scope != GROUPS_SCOPE))
    }

    pub fn has_scope(&self, scope: &str) -> bool {
        self.scopes().any(|name| name == scope)
    }

    /// The day whose key seals what is written `now`. A clock that was set back finds no destroyed one.
    pub fn sealing_day(&self, now: Time) -> Day {
        self.last_day_destroyed.map_or(now.day(), |last| now.day().max(last.next()))
    }

    pub(crate) fn longest_ttl(&self) -> TimeSpan {
        let own = self.settings.access_token_ttl.max(self.settings.id_token_ttl);
        self.longest_client_ttl.map_or(own, |of_client| own.max(of_client))
    }

    pub(crate) fn note_client_ttl(&mut self, ttl: TimeSpan) {
        self.longest_client_ttl = self.longest_client_ttl.max(Some(ttl));
        self.keep_keys_long_enough();
    }

    fn keep_keys_long_enough(&mut self) {
        let ttl = self.longest_ttl();
        self.keys.iter_mut().for_each(|key| key.longest_ttl = key.longest_ttl.max(ttl));
    }

    /// When a session ends by itself, unless it is used again.
    pub fn end_of(&self, session: &Session) -> Time {
        let idle = match self.settings.session_idle_timeout {
            _ if session.used <= self.idled_out => Some(self.idled_out),
            timeout => timeout.map(|timeout| session.used.max(self.idle_timeout_since) + timeout),
        };
        idle.map_or(session.login.expires, |idle| idle.min(session.login.expires))
    }

    fn configure(&mut self, settings: &TenantSettings, time: Time) {
        // A longer timeout, or none, must not bring back the sessions that the old one has ended.
        match self.settings.session_idle_timeout {
            Some(old)
                if Some(old) != settings.session_idle_timeout
                    && self.idle_timeout_since + old <= time =>
            {
                self.idled_out = self.idled_out.max(time - old);
            }
            None if settings.session_idle_timeout.is_some() => self.idle_timeout_since = time,
            Some(_) | None => {}
        }
        let claims = settings.scope_claims.iter();
        self.scope_claims =
            claims.map(|(scope, claims)| (scope.clone(), MappedClaim::all(claims))).collect();
        self.settings = settings.clone();
        self.keep_keys_long_enough();
    }

    /// A key that a clock made while it was ahead counts as signing already. Otherwise its time
    /// would come long after this one's, and it would take over again.
    fn add_key(&mut self, new: SigningKey) {
        for old in self
            .keys
            .iter_mut()
            .filter(|old| old.alg == new.alg && is_post_dated(old.created, new.created))
        {
            (old.created, old.signs_from) = (new.created, new.created);
        }
        self.keys.push(new);
    }

    fn end_key(&mut self, kid: &KeyId, end: KeyStatus) {
        for key in self.keys.iter_mut().filter(|key| key.kid == *kid) {
            (key.end, key.private_key) = (Some(end), None);
        }
        for key in self.saml_keys.iter_mut().filter(|key| key.kid == *kid) {
            (key.end, key.private_key) = (Some(end), None);
        }
    }
}

impl Fold for Tenant {
    type Id = TenantId;
    type Event = TenantEvent;

    fn stream(_: &TenantId, id: &TenantId) -> StreamId {
        StreamId::Tenant(id.clone())
    }

    fn start(id: &TenantId, event: &TenantEvent, time: Time) -> Option<Self> {
        let TenantEvent::TenantCreated(event) = event else { return None };
        let mut tenant = Self {
            id: id.clone(),
            created: time,
            settings: TenantSettings::default(),
            closed: false,
            keys: Vec::new(),
            saml_keys: Vec::new(),
            last_day_destroyed: None,
            lost_tokens_until: Time::default(),
            scope_claims: Vec::new(),
            resource_scopes: Default::default(),
            longest_client_ttl: None,
            idle_timeout_since: Time::default(),
            idled_out: Time::default(),
        };
        tenant.configure(&event.settings, time);
        Some(tenant)
    }

    fn apply(&mut self, event: &TenantEvent, time: Time) {
        match event {
            TenantEvent::TenantCreated(_) => {}
            TenantEvent::TenantClosed(_) | TenantEvent::TenantDeleted(_) => self.closed = true,
            TenantEvent::TenantRestored(_) => self.lost_tokens_until = time + self.longest_ttl(),
            TenantEvent::DayKeyDestroyed(event) => {
                self.last_day_destroyed = self.last_day_destroyed.max(Some(event.day))
            }
            TenantEvent::TenantConfigured(event) => self.configure(&event.settings, time),
            TenantEvent::SigningKeyRetired(event) => self.end_key(&event.kid, KeyStatus::Retired),
            TenantEvent::SigningKeyWithdrawn(event) => {
                self.end_key(&event.kid, KeyStatus::Withdrawn)
            }
            TenantEvent::SamlCertificateAdded(event) => self.saml_keys.push(SamlKey {
                kid: event.kid.clone(),
                certificate: event.certificate.clone(),
                private_key: event.private_key.get().cloned(),
                created: time,
                signs_from: event.signs_from,
                expires: event.expires,
                end: None,
            }),
            TenantEvent::SigningKeyAdded(event) => self.add_key(SigningKey {
                kid: event.kid.clone(),
                alg: event.alg,
                public_key: event.public_key.clone(),
                private_key: event.private_key.get().cloned(),
                signs_from: event.signs_from,
                created: time,
                longest_ttl: self.longest_ttl(),
                end: None,
            }),
        }
    }
}
