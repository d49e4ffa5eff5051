//! A tenant's signing keys.
//!
//! ```text
//! Next --its time comes--> Signing --a newer key's time comes--> Previous --SigningKeyRetired--> Retired
//!   '-------------------------'------- SigningKeyWithdrawn ---------'------------------------------'--> Withdrawn
//! ```

use annal_events::{Algorithm, KeyId, PrivateKey, Time, TimeSpan};
use serde::{Deserialize, Serialize};

use crate::Tenant;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SigningKey {
    pub kid: KeyId,
    pub alg: Algorithm,
    pub public_key: String,
    pub private_key: Option<PrivateKey>,
    pub created: Time,
    pub signs_from: Time,
    /// The longest that any token which it may have signed lasts.
    pub longest_ttl: TimeSpan,
    /// `Retired` or `Withdrawn`, once it is.
    pub end: Option<KeyStatus>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum KeyStatus {
    /// Published, and not signing yet.
    Next,
    Signing,
    /// Published for the sake of the tokens that it signed.
    Previous,
    Retired,
    Withdrawn,
}

impl KeyStatus {
    pub fn name(self) -> &'static str {
        match self {
            Self::Next => "next",
            Self::Signing => "signing",
            Self::Previous => "previous",
            Self::Retired => "retired",
            Self::Withdrawn => "withdrawn",
        }
    }
}

impl Tenant {
    /// The keys of the JWKS.
    pub fn published_keys(&self) -> impl Iterator<Item = &SigningKey> + Clone {
        self.keys.iter().filter(|key| key.end.is_none())
    }

    /// Any key that the tenant ever had.
    pub fn key(&self, kid: &str) -> Option<&SigningKey> {
        self.keys.iter().rfind(|key| key.kid.as_str() == kid)
    }

    /// Whether it has had this key, for tokens or for SAML, and has not withdrawn it.
    pub fn trusts_key(&self, kid: &KeyId) -> bool {
        let of_saml = || self.saml_key(kid.as_str()).map(|key| key.end);
        let end = self.key(kid.as_str()).map(|key| key.end).or_else(of_saml);
        end.is_some_and(|end| end != Some(KeyStatus::Withdrawn))
    }

    /// The key for `alg` whose time came last; or the oldest, should the clock be behind it.
    pub fn signing_key(&self, alg: Algorithm, now: Time) -> Option<&SigningKey> {
        let mut keys = self.published_keys().filter(|key| key.alg == alg);
        keys.clone()
            .filter(|key| key.signs_from <= now)
            .max_by_key(|key| key.signs_from)
            .or_else(|| keys.next())
    }

    pub fn key_status(&self, key: &SigningKey, now: Time) -> KeyStatus {
        match key.end {
            Some(end) => end,
            None if self
                .signing_key(key.alg, now)
                .is_some_and(|signing| signing.kid == key.kid) =>
            {
                KeyStatus::Signing
            }
            None if now < key.signs_from => KeyStatus::Next,
            None => KeyStatus::Previous,
        }
    }

    /// When the last token that a `Previous` key can have signed expires.
    pub fn key_needed_until(&self, key: &SigningKey, now: Time) -> Option<Time> {
        let is_replaced = self.key_status(key, now) == KeyStatus::Previous;
        let successors = self.published_keys().filter(|other| {
            is_replaced
                && other.alg == key.alg
                && other.kid != key.kid
                && (key.signs_from..=now).contains(&other.signs_from)
        });
        successors.map(|successor| successor.signs_from + key.longest_ttl).min()
    }
}
