//! Reading an access token that a caller presents.
//!
//! Its signature is not what makes it good: its digest must be one that an event of its grant
//! holds. That is both cheaper and stronger, since a stolen signing key cannot append events.

use annal_events::{Digest, GrantId, Scopes, Time, TimeOrdered};
use annal_projections::{Folded, Grant, Realm};
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::{
    jose::{self, Jwt},
    random,
};

/// The `typ` of RFC 9068.
pub(super) const TYPE: &str = "at+jwt";

/// A `jti` names the token's grant, and adds 96 random bits.
pub(super) fn new_jti(grant: GrantId) -> String {
    jose::encode([grant.as_bytes().as_slice(), &random::bytes::<12>()].concat())
}

/// What a token says of itself. It is true only if [`AccessToken::live_grant`] finds the grant.
pub struct AccessToken<'a> {
    jwt: Jwt<'a>,
    pub grant: GrantId,
    pub digest: Digest,
    pub scopes: Scopes,
}

impl<'a> AccessToken<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        #[derive(Deserialize)]
        struct Claims {
            jti: String,
            #[serde(default)]
            scope: Scopes,
        }

        let jwt = Jwt::parse(text).filter(|jwt| jwt.typ() == TYPE)?;
        let Claims { jti, scope } = jwt.claims()?;
        let grant = GrantId::from_bytes(*jose::decode(&jti)?.first_chunk()?);
        Some(Self { grant, digest: jwt.digest()?, scopes: scope, jwt })
    }

    /// The token's grant, if the token was issued in this tenant and is live.
    pub fn live_grant<'r>(&self, realm: &'r Realm, now: Time) -> Option<&'r Folded<Grant>> {
        realm.tenant().key(self.jwt.kid()).filter(|key| key.end.is_none())?;
        realm.grant(self.grant).filter(|grant| realm.is_access_token_live(grant, self.digest, now))
    }

    pub fn claims(&self) -> Map<String, Value> {
        self.jwt.claims().unwrap_or_default()
    }
}
