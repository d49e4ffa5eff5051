//! A tenant's keys for SAML. Applications pin their certificates, so they never rotate by themselves.
//!
//! They pass through the same [stages](super::signing_key) as the keys of tokens.

use annal_events::{KeyId, PrivateKey, Time};
use serde::{Deserialize, Serialize};

use crate::{KeyStatus, Tenant};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SamlKey {
    pub kid: KeyId,
    /// DER, in base64url.
    pub certificate: String,
    pub private_key: Option<PrivateKey>,
    pub created: Time,
    pub signs_from: Time,
    pub expires: Time,
    /// `Retired` or `Withdrawn`, once it is.
    pub end: Option<KeyStatus>,
}

impl Tenant {
    /// The keys of the metadata.
    pub fn published_saml_keys(&self) -> impl Iterator<Item = &SamlKey> + Clone {
        self.saml_keys.iter().filter(|key| key.end.is_none())
    }

    /// Any that the tenant ever had.
    pub fn saml_key(&self, kid: &str) -> Option<&SamlKey> {
        self.saml_keys.iter().rfind(|key| key.kid.as_str() == kid)
    }

    /// The `pinned` key while that is published, or else the one whose time came last.
    pub fn saml_signing_key(&self, pinned: Option<&KeyId>, now: Time) -> Option<&SamlKey> {
        let mut keys = self.published_saml_keys();
        let due = keys.clone().filter(|key| key.signs_from <= now);
        keys.clone()
            .find(|key| Some(&key.kid) == pinned)
            .or_else(|| due.max_by_key(|key| key.signs_from))
            .or_else(|| keys.next())
    }

    pub fn saml_key_status(&self, key: &SamlKey, now: Time) -> KeyStatus {
        match key.end {
            Some(end) => end,
            None if self.saml_signing_key(None, now).is_some_and(|own| own.kid == key.kid) => {
                KeyStatus::Signing
            }
            None if now < key.signs_from => KeyStatus::Next,
            None => KeyStatus::Previous,
        }
    }
}
