//! Making the tokens of a response, and the account of them that goes into the event.

mod sign;

use annal_events::{
    AuthenticationMethod, Confirmation, GrantId, IssuedJwt, IssuedRefreshToken, IssuedTokens,
    RequestedClaims, Scopes, Subject,
};
use annal_projections::{Access, AccessRequest, Client, Tenant, User};
use serde::Serialize;
use serde_json::{Map, Value};
pub(crate) use sign::{Audience, Keyring, Unsigned};

use super::{access_token, claims};
use crate::{
    Context, Failure, Fault,
    grant::{TokenRefusal, TokenRequest},
    secret::{RefreshToken, Secret},
};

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
    /// It is left out only if none was asked for and none is granted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scope: Option<Scopes>,
}

/// What to issue.
pub(crate) struct Mint<'a> {
    pub tenant: &'a Tenant,
    pub client: &'a Client,
    pub grant: GrantId,
    pub scopes: Scopes,
    pub person: Option<Person<'a>>,
    pub refresh_token: Option<IssuedRefreshToken>,
    /// The APIs that the grant is limited to, if it names any.
    pub resources: &'a [String],
    pub token_request: &'a TokenRequest,
}

/// On whose behalf.
pub(crate) struct Person<'a> {
    pub user: &'a User,
    pub subject: &'a Subject,
    pub claims: Option<&'a RequestedClaims>,
    pub nonce: Option<&'a str>,
}

/// RFC 9068 §2.2.
#[derive(Serialize)]
struct AccessClaims<'a> {
    jti: String,
    client_id: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    scope: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    cnf: Option<Confirmation>,
    #[serde(flatten)]
    roles: Option<Map<String, Value>>,
}

impl Mint<'_> {
    /// Signs. The caller must not hold the state's lock: an RSA signature takes half a millisecond.
    pub(crate) fn issue(
        self,
        context: &Context,
    ) -> Result<(IssuedTokens, Tokens), Failure<TokenRefusal>> {
        let Self { tenant, client, grant, scopes, token_request, .. } = &self;
        let (issuer, person) = (context.domain.url.issuer_of(tenant), self.person.as_ref());
        let resources = token_request.audience(self.resources, client, tenant, &issuer)?;
        person.map_or(Ok(()), |person| person.check_access(client, context))?;
        let user = person.map(|person| person.user.id);
        context.domain.limits.check_quotas(tenant, client, user).map_err(Fault::OverQuota)?;
        let default = client.settings.access_token_audience.as_deref().unwrap_or(issuer.as_str());
        let access = Unsigned {
            alg: client.settings.access_token_signed_response_alg,
            typ: access_token::TYPE,
            lifetime: tenant.settings.access_token_ttl,
            sub: Some(
                &person.map_or_else(|| client.id.to_string(), |person| person.user.subject()),
            ),
            aud: match resources.as_slice() {
                [] => Audience::One(default),
                [one] => Audience::One(one),
                many => Audience::Many(many),
            },
            login: person.map(|person| person.subject),
            claims: AccessClaims {
                jti: access_token::new_jti(*grant),
                client_id: client.id.as_str(),
                scope: scopes.as_str(),
                cnf: token_request.cnf,
                roles: person
                    .filter(|_| scopes.contains("roles"))
                    .map(|person| claims::of_user(person.user, |scope| scope == "roles", &[])),
            },
        };
        let (access_jwt, access_token) = access.sign(tenant, context)?;

        let id_token = person.filter(|_| scopes.contains("openid")).map(|person| {
            let released =
                |scope: &str| !client.settings.minimal_id_token && scopes.contains(scope);
            let named = person.claims.map_or(&[][..], |claims| &claims.id_token);
            let claims = claims::of_user(person.user, released, named);
            person.id_token(tenant, client, claims, [("at_hash", access_token.expose())], context)
        });
        let (id_jwt, id_token) = id_token.transpose()?.unzip();

        let refresh_token = self.refresh_token.map(|IssuedRefreshToken { generation, .. }| {
            context
                .domain
                .secrets
                .refresh_token(&tenant.id, RefreshToken { grant: *grant, generation })
        });
        let issued = IssuedTokens {
            scope: scopes.clone(),
            access_token: access_jwt,
            id_token: id_jwt,
            refresh_token: self.refresh_token,
            cnf: token_request.cnf,
            resources,
            spent: token_request.spent.clone(),
        };
        let token_type = if token_request.jkt().is_some() { "DPoP" } else { "Bearer" };
        let expires_in = tenant.settings.access_token_ttl.as_seconds();
        Ok((
            issued,
            Tokens {
                access_token,
                token_type,
                expires_in,
                refresh_token,
                id_token,
                scope: Some(self.scopes),
            },
        ))
    }
}

impl Person<'_> {
    /// A second factor is asked for at a login. Tokens from an earlier login go on without one.
    fn check_access(
        &self,
        client: &Client,
        context: &Context,
    ) -> Result<(), Failure<TokenRefusal>> {
        let is_multi_factor = self.subject.amr.contains(&AuthenticationMethod::Mfa);
        let request = AccessRequest { user: self.user, client: Some(client), is_multi_factor };
        match context.tenant_state()?.decide_access(&request) {
            Access::Allowed | Access::NeedsSecondFactor => Ok(()),
            Access::Refused(_) => Err(TokenRefusal::SessionEnded.into()),
        }
    }

    /// An ID token with `claims`, and with a hash of each value that travels beside it.
    pub(crate) fn id_token<'v>(
        &self,
        tenant: &Tenant,
        client: &Client,
        mut claims: Map<String, Value>,
        hashed: impl IntoIterator<Item = (&'static str, &'v str)>,
        context: &Context,
    ) -> Result<(IssuedJwt, Secret), Fault> {
        let alg = client.settings.id_token_signed_response_alg;
        claims.extend(self.nonce.map(|nonce| ("nonce".into(), nonce.into())));
        claims.extend(
            hashed
                .into_iter()
                .map(|(name, value)| (name.into(), annal_jose::half_hash(alg, value).into())),
        );
        let unsigned = Unsigned {
            alg,
            typ: ID_TOKEN,
            lifetime: tenant.settings.id_token_ttl,
            sub: Some(&self.user.subject()),
            aud: Audience::One(client.id.as_str()),
            login: Some(self.subject),
            claims,
        };
        unsigned.sign(tenant, context)
    }
}
