//! The claims that all our JWTs have, and the keys that sign them.

use std::{collections::HashMap, sync::Arc};

use annal_events::{
    Algorithm, AuthenticationMethod, GrantId, IssuedJwt, KeyId, SessionId, Subject, Time,
};
use annal_jose::Signer;
use annal_projections::{SigningKey, Tenant};
use parking_lot::RwLock;
use serde::Serialize;

use crate::{
    Context, Fault,
    secret::Secret,
    token::{claims, signal::SECURITY_EVENT, signed_response::INTROSPECTION_RESPONSE},
};

pub struct Unsigned<'a, Own> {
    pub alg: Algorithm,
    pub typ: &'static str,
    pub expires: Time,
    pub sub: Option<&'a str>,
    pub aud: Audience<'a>,
    pub login: Option<&'a Subject>,
    /// Those of its own kind.
    pub claims: Own,
}

#[derive(Clone, Copy, Serialize)]
#[serde(untagged)]
pub enum Audience<'a> {
    One(&'a str),
    Many(&'a [String]),
}

#[derive(Serialize)]
struct Claims<'a, Own> {
    iss: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    sub: Option<&'a str>,
    aud: Audience<'a>,
    iat: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    exp: Option<i64>,
    #[serde(flatten)]
    login: Option<LoginClaims<'a>>,
    #[serde(flatten)]
    own: Own,
}

#[derive(Serialize)]
struct LoginClaims<'a> {
    auth_time: i64,
    acr: &'a str,
    amr: &'a [AuthenticationMethod],
    sid: SessionId,
}

impl<Own: Serialize> Unsigned<'_, Own> {
    /// All its claims.
    pub fn payload<'a>(&'a self, issuer: &'a str, now: Time) -> impl Serialize + 'a {
        let login = self.login.map(|subject| LoginClaims {
            auth_time: subject.auth_time.seconds(),
            acr: claims::acr(subject),
            amr: &subject.amr,
            sid: subject.session,
        });
        // RFC 9701 §5: without `exp`, an introspection response cannot be mistaken for the token.
        let (iat, exp) = (
            now.seconds(),
            (![INTROSPECTION_RESPONSE, SECURITY_EVENT].contains(&self.typ))
                .then(|| self.expires.seconds()),
        );
        Claims { iss: issuer, sub: self.sub, aud: self.aud, iat, exp, login, own: &self.claims }
    }

    pub fn sign(self, tenant: &Tenant, context: &Context) -> Result<(IssuedJwt, Secret), Fault> {
        self.issue(tenant, context, None)
    }

    /// With a grant, the token is opaque: its claims are encrypted for this server, and nothing is signed.
    pub(super) fn issue(
        self,
        tenant: &Tenant,
        context: &Context,
        opaque_of: Option<GrantId>,
    ) -> Result<(IssuedJwt, Secret), Fault> {
        let (issuer, exp) = (context.domain.url.issuer_of(tenant), self.expires.seconds());
        let claims = self.payload(issuer.as_str(), context.now);
        let make = || {
            let key = tenant.signing_key(self.alg, context.now)?;
            let token = match opaque_of {
                None => Secret::new(annal_jose::sign(
                    key,
                    &*context.domain.keyring.signer(key)?,
                    self.typ,
                    &claims,
                )?),
                Some(grant) => {
                    let mut plain = Vec::from(key.kid.as_str());
                    serde_json::to_writer(&mut plain, &claims).ok()?;
                    context.domain.secrets.access_token(&tenant.id, grant, &plain)?
                }
            };
            let expires = Time::from_millis(exp * 1000);
            Some((IssuedJwt { digest: token.digest(), kid: key.kid.clone(), expires }, token))
        };
        make().ok_or(Fault::Internal("a token could not be signed"))
    }
}

/// Private keys, each parsed once.
#[derive(Default)]
pub struct Keyring(RwLock<HashMap<KeyId, Arc<Signer>>>);

impl Keyring {
    pub fn forget<'a>(&self, keys: impl Iterator<Item = &'a SigningKey>) {
        keys.for_each(|key| _ = self.0.write().remove(&key.kid));
    }

    fn signer(&self, key: &SigningKey) -> Option<Arc<Signer>> {
        if let Some(signer) = self.0.read().get(&key.kid) {
            return Some(signer.clone());
        }
        let signer = Arc::new(Signer::new(key.alg, key.private_key.as_ref()?)?);
        self.0.write().insert(key.kid.clone(), signer.clone());
        Some(signer)
    }
}
