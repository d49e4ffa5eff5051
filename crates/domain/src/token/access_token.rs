//! Reading an access token that a caller presents.
//!
//! Its signature is not what makes it good: its digest must be one that an event of its grant
//! holds. That is both cheaper and stronger, since a stolen signing key cannot append events.

use std::{collections::BTreeMap, sync::LazyLock};

use annal_events::{
    Confirmation, Digest, GrantId, NeverIssuedTokenPresented, Scopes, TenantId, Time, TimeOrdered,
};
use annal_jose::Jwt;
use annal_projections::{Grant, TenantState, Versioned};
use annal_system::random;
use memchr::memmem::Finder;
use serde::Deserialize;
use serde_json::{Map, Value, value::RawValue};

use crate::secret::Secrets;

/// The `typ` of RFC 9068.
pub(crate) const TYPE: &str = "at+jwt";

static JTI: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(r#","jti":""#));

/// A `jti` names the token's grant, and adds 96 random bits.
pub(crate) fn new_jti(grant: GrantId) -> String {
    annal_jose::encode([grant.as_bytes().as_slice(), &random::bytes::<12>()].concat())
}

/// What a token says of itself. It is true only if [`AccessToken::live_grant`] finds the grant.
pub struct AccessToken<'a> {
    form: Form<'a>,
    payload: String,
    pub grant: GrantId,
    pub digest: Digest,
}

enum Form<'a> {
    Jwt(Jwt<'a>),
    /// With the id of the key that it ends with.
    Opaque(String),
}

/// What a token is good for, where, and in whose hands.
#[derive(Deserialize)]
pub struct TokenConstraints {
    #[serde(default)]
    pub scope: Scopes,
    pub cnf: Option<Confirmation>,
    iss: String,
    aud: Value,
}

impl TokenConstraints {
    /// Whether it names the issuer, or `also`.
    pub fn is_for_issuer(&self, also: Option<&str>) -> bool {
        self.audiences().any(|aud| aud == self.iss || Some(aud) == also)
    }

    pub fn audiences(&self) -> impl Iterator<Item = &str> {
        let all = self.aud.as_array().map_or(std::slice::from_ref(&self.aud), Vec::as_slice);
        all.iter().filter_map(Value::as_str)
    }
}

impl<'a> AccessToken<'a> {
    pub fn parse(text: &'a str, secrets: &Secrets, tenant: &TenantId) -> Option<Self> {
        let Some(mut kid) = secrets.read_access_token(tenant, text) else {
            return Self::of_jwt(text);
        };
        let payload = kid.split_off(kid.find('{')?);
        Some(Self {
            grant: grant_of(jti_in(&payload)?)?,
            digest: Digest::of(text),
            form: Form::Opaque(kid),
            payload,
        })
    }

    pub fn of_jwt(text: &'a str) -> Option<Self> {
        let jwt = Jwt::parse(text).filter(|jwt| jwt.typ() == TYPE)?;
        let payload = jwt.payload()?;
        Some(Self {
            grant: grant_of(jti_in(&payload)?)?,
            digest: jwt.digest()?,
            form: Form::Jwt(jwt),
            payload,
        })
    }

    /// The token's grant, if the token was issued in this tenant and is live.
    pub fn live_grant<'r>(
        &self,
        tenant_state: &'r TenantState,
        now: Time,
    ) -> Option<&'r Versioned<Grant>> {
        tenant_state.tenant().key(self.kid()).filter(|key| key.end.is_none())?;
        tenant_state
            .grant(self.grant)
            .filter(|grant| tenant_state.is_access_token_live(grant, self.digest, now))
    }

    pub fn kid(&self) -> &str {
        match &self.form {
            Form::Jwt(jwt) => jwt.kid(),
            Form::Opaque(kid) => kid,
        }
    }

    /// Only for a token that is known to be live.
    pub(crate) fn read<T: serde::de::DeserializeOwned>(&self) -> Option<T> {
        serde_json::from_str(&self.payload).ok()
    }

    /// Only for a token that is known to be live: a stranger's could hold any number.
    pub fn reach(&self) -> Option<TokenConstraints> {
        self.read()
    }

    /// Each claim as it was written. The name of none that we issue needs unescaping.
    pub fn claims(&self) -> Option<BTreeMap<&str, &RawValue>> {
        serde_json::from_str(&self.payload).ok()
    }
}

/// The `jti` of a token that we wrote: no object comes before it but the claims themselves, and no
/// string can hold these quotes. What is found in any other token is no grant's with that digest.
fn jti_in(payload: &str) -> Option<&str> {
    let (_, rest) = payload.split_at_checked(JTI.find(payload.as_bytes())? + JTI.needle().len())?;
    Some(rest.split_once('"')?.0)
}

fn grant_of(jti: &str) -> Option<GrantId> {
    Some(GrantId::from_bytes(*annal_jose::decode(jti)?.first_chunk()?))
}

/// The alarm for an access token that one of the tenant's keys signed and that no event issued.
pub(crate) fn forgery(tenant_state: &TenantState, text: &str) -> Option<NeverIssuedTokenPresented> {
    let jwt = Jwt::parse(text)?;
    let (claims, digest): (Map<String, Value>, _) = (jwt.claims()?, jwt.digest()?);
    // Memory could not vouch for an ID token or a logout token that is sent by mistake.
    let is_access_token = jwt.typ() == TYPE
        || (claims.contains_key("jti")
            && ![super::LOGOUT_TOKEN, super::signal::SECURITY_EVENT].contains(&jwt.typ()));
    let grant = claims.get("jti").and_then(Value::as_str).and_then(grant_of);
    let expires =
        claims.get("exp").and_then(Value::as_i64).map_or(i64::MAX, |exp| exp.saturating_mul(1000));
    let is_unknown =
        is_access_token && tenant_state.was_never_issued(grant, digest, Time::from_millis(expires));
    let key = is_unknown.then(|| jwt.signer(tenant_state.tenant()))??;
    Some(NeverIssuedTokenPresented { digest, kid: key.kid.clone() })
}
