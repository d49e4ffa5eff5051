//! A tenant's settings and signing keys.

use annal_events::{
    Algorithm, KeyId, PrivateKey, StreamId, TenantEvent, TenantId, TenantSettings, Time,
};
use serde::{Deserialize, Serialize};

use crate::{Fold, Folded, Realm};

/// The scopes that every tenant has.
pub const BUILT_IN_SCOPES: [&str; 7] =
    ["openid", "profile", "email", "address", "phone", "roles", "offline_access"];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tenant {
    pub id: TenantId,
    pub created: Time,
    pub settings: TenantSettings,
    /// Oldest first.
    keys: Vec<SigningKey>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SigningKey {
    pub kid: KeyId,
    pub alg: Algorithm,
    pub public_key: String,
    pub private_key: Option<PrivateKey>,
    pub signs_from: Time,
}

impl Tenant {
    /// The name to show to people.
    pub fn name(&self) -> &str {
        let unnamed = if self.id.is_default() { "Annal" } else { self.id.as_str() };
        self.settings.name.as_deref().unwrap_or(unnamed)
    }

    pub fn scopes(&self) -> impl Iterator<Item = &str> {
        BUILT_IN_SCOPES.into_iter().chain(self.settings.scopes.iter().map(String::as_str))
    }

    pub fn has_scope(&self, scope: &str) -> bool {
        self.scopes().any(|name| name == scope)
    }

    /// The keys of the JWKS.
    pub fn published_keys(&self) -> impl Iterator<Item = &SigningKey> {
        self.keys.iter()
    }

    pub fn key(&self, kid: &str) -> Option<&SigningKey> {
        self.keys.iter().find(|key| key.kid.as_str() == kid)
    }

    /// The newest key for `alg` whose time has come; or the oldest, should the clock be behind it.
    pub fn signing_key(&self, alg: Algorithm, now: Time) -> Option<&SigningKey> {
        let mut keys = self.keys.iter().filter(|key| key.alg == alg);
        keys.clone().rfind(|key| key.signs_from <= now).or_else(|| keys.next())
    }
}

impl Fold for Tenant {
    type Id = TenantId;
    type Event = TenantEvent;

    fn stream(_: &TenantId, id: &TenantId) -> StreamId {
        StreamId::Tenant(id.clone())
    }

    fn find<'a>(realm: &'a Realm, _: &TenantId) -> Option<&'a Folded<Self>> {
        Some(&realm.tenant)
    }

    fn start(id: &TenantId, event: &TenantEvent, time: Time) -> Option<Self> {
        let TenantEvent::TenantCreated(event) = event else { return None };
        Some(Self {
            id: id.clone(),
            created: time,
            settings: event.settings.clone(),
            keys: Vec::new(),
        })
    }

    fn apply(&mut self, event: &TenantEvent, _: Time) {
        match event {
            TenantEvent::TenantCreated(_) => {}
            TenantEvent::TenantConfigured(event) => self.settings = event.settings.clone(),
            TenantEvent::SigningKeyAdded(event) => self.keys.push(SigningKey {
                kid: event.kid.clone(),
                alg: event.alg,
                public_key: event.public_key.clone(),
                private_key: event.private_key.get().cloned(),
                signs_from: event.signs_from,
            }),
        }
    }
}
