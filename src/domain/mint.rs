//! Making the tokens of a response, and the account of them that goes into the event.

use std::{collections::HashMap, sync::Arc};

use annal_events::{
    Algorithm, AuthenticationMethod, Digest, GrantId, IssuedJwt, IssuedRefreshToken, IssuedTokens,
    KeyId, Lifetime, RequestedClaims, Scopes, SessionId, Subject, Time,
};
use annal_projections::{Client, SigningKey, Tenant, User};
use parking_lot::RwLock;
use serde::Serialize;
use serde_json::{Map, Value};

use super::{
    Context, Fault, access_token, claims,
    secret::{RefreshToken, Secret},
};
use crate::jose::{self, Signer};

/// The `typ` of an ID token.
pub const ID_TOKEN: &str = "JWT";

/// A successful token response (RFC 6749 §5.1).
#[derive(Debug, Serialize)]
pub struct Tokens {
    pub access_token: Secret,
    pub token_type: &'static str,
    pub expires_in: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refresh_token: Option<Secret>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id_token: Option<Secret>,
    #[serde(skip_serializing_if = "Scopes::is_empty")]
    pub scope: Scopes,
}

/// What to issue.
pub(super) struct Mint<'a> {
    pub tenant: &'a Tenant,
    pub client: &'a Client,
    pub grant: GrantId,
    pub scopes: Scopes,
    pub person: Option<Person<'a>>,
    pub refresh_token: Option<IssuedRefreshToken>,
}

/// On whose behalf.
pub(super) struct Person<'a> {
    pub user: &'a User,
    pub subject: &'a Subject,
    pub claims: Option<&'a RequestedClaims>,
    pub nonce: Option<&'a str>,
}

/// The claims of both kinds of JWT; `Own` holds those of one kind.
#[derive(Serialize)]
struct Claims<'a, Own> {
    iss: &'a str,
    sub: &'a str,
    aud: &'a str,
    iat: i64,
    exp: i64,
    #[serde(flatten)]
    own: Own,
    #[serde(flatten)]
    login: Option<LoginClaims<'a>>,
    #[serde(flatten)]
    user: Option<Map<String, Value>>,
}

#[derive(Clone, Copy, Serialize)]
struct LoginClaims<'a> {
    auth_time: i64,
    acr: &'a str,
    amr: &'a [AuthenticationMethod],
    sid: SessionId,
}

/// RFC 9068 §2.2.
#[derive(Serialize)]
struct AccessClaims<'a> {
    jti: String,
    client_id: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    scope: &'a str,
}

#[derive(Serialize)]
struct IdClaims<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    nonce: Option<&'a str>,
    at_hash: String,
}

impl Mint<'_> {
    /// Signs. The caller must not hold the state's lock: an RSA signature takes half a millisecond.
    pub(super) fn issue(self, context: &Context) -> Result<(IssuedTokens, Tokens), Fault> {
        let (tenant, client) = (&self.tenant.settings, &self.client.settings);
        let issuer = context.domain.url.issuer(&self.tenant.id);
        let (iss, iat) = (issuer.as_str(), context.now.seconds());
        let exp = |lifetime: Lifetime| (context.now + lifetime).seconds();
        let person = self.person.as_ref();
        let sub =
            &person.map_or_else(|| self.client.id.to_string(), |person| person.user.subject());
        let login = person.map(|Person { subject, .. }| LoginClaims {
            auth_time: subject.auth_time.seconds(),
            acr: claims::acr(subject),
            amr: &subject.amr,
            sid: subject.session,
        });

        let (access_jwt, access_token) = self.sign(
            context,
            client.access_token_signed_response_alg,
            access_token::TYPE,
            &Claims {
                iss,
                sub,
                iat,
                login,
                aud: client.access_token_audience.as_deref().unwrap_or(iss),
                exp: exp(tenant.access_token_ttl),
                own: AccessClaims {
                    jti: access_token::new_jti(self.grant),
                    client_id: self.client.id.as_str(),
                    scope: self.scopes.as_str(),
                },
                user: person
                    .filter(|_| self.scopes.contains("roles"))
                    .map(|person| claims::of_user(person.user, |scope| scope == "roles", &[])),
            },
        )?;

        let id_token = person.filter(|_| self.scopes.contains("openid")).map(|person| {
            let alg = client.id_token_signed_response_alg;
            let released = |scope: &str| !client.minimal_id_token && self.scopes.contains(scope);
            let named = person.claims.map_or(&[][..], |claims| &claims.id_token);
            self.sign(
                context,
                alg,
                ID_TOKEN,
                &Claims {
                    iss,
                    sub,
                    iat,
                    login,
                    aud: self.client.id.as_str(),
                    exp: exp(tenant.id_token_ttl),
                    own: IdClaims {
                        nonce: person.nonce,
                        at_hash: jose::half_hash(alg, access_token.expose()),
                    },
                    user: Some(claims::of_user(person.user, released, named)),
                },
            )
        });
        let (id_jwt, id_token) = id_token.transpose()?.unzip();

        let refresh_token = self.refresh_token.map(|IssuedRefreshToken { generation, .. }| {
            context
                .domain
                .secrets
                .refresh_token(&self.tenant.id, RefreshToken { grant: self.grant, generation })
        });
        let expires_in = tenant.access_token_ttl.as_seconds();
        let scope = self.scopes;
        Ok((
            IssuedTokens {
                scope: scope.clone(),
                access_token: access_jwt,
                id_token: id_jwt,
                refresh_token: self.refresh_token,
            },
            Tokens {
                access_token,
                token_type: "Bearer",
                expires_in,
                refresh_token,
                id_token,
                scope,
            },
        ))
    }

    fn sign(
        &self,
        context: &Context,
        alg: Algorithm,
        typ: &str,
        claims: &Claims<impl Serialize>,
    ) -> Result<(IssuedJwt, Secret), Fault> {
        let sign = || {
            let key = self.tenant.signing_key(alg, context.now)?;
            let token = jose::sign(key, &*context.domain.keyring.signer(key)?, typ, claims)?;
            let expires = Time::from_millis(claims.exp * 1000);
            Some((
                IssuedJwt { digest: Digest::of(&token), kid: key.kid.clone(), expires },
                Secret::new(token),
            ))
        };
        sign().ok_or(Fault::Internal("a token could not be signed"))
    }
}

/// Private keys, each parsed once.
#[derive(Default)]
pub(super) struct Keyring(RwLock<HashMap<KeyId, Arc<Signer>>>);

impl Keyring {
    pub(super) fn forget<'a>(&self, keys: impl Iterator<Item = &'a SigningKey>) {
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
