//! Making the tokens of a response, and the account of them that goes into the event.

mod admission;
mod sign;

use admission::Admitted;
pub(crate) use admission::Person;
use annal_events::{
    AccessRefusal, ClaimTarget, Confirmation, GrantId, IssuedJwt, IssuedRefreshToken, IssuedTokens,
    ResourceAccess, Scopes, Time,
};
use annal_projections::{Client, Tenant};
use serde::Serialize;
use serde_json::{Map, Value};
pub(crate) use sign::{Audience, Keyring, Unsigned};

use super::{
    access_token,
    lifetimes::Lifetimes,
    refusal::TokenRefusal,
    release::{ClaimError, Release},
    request::{TokenRequest, reached},
};
use crate::{
    Context, Failure, Fault,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub issued_token_type: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub authorization_details: Option<Value>,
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
    pub authorization_details: Option<Value>,
    pub derivation: Option<Derivation>,
}

/// What an access token takes over from the one that it is exchanged for. No ID token comes with it.
pub(crate) struct Derivation {
    /// It counts only if there is no person.
    pub sub: String,
    pub act: Value,
    pub expires: Time,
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
    released: Map<String, Value>,
}

/// What the state says about the tokens, which is worked out under its lock.
struct Contents {
    access_token: Map<String, Value>,
    id_token: Option<Map<String, Value>>,
    /// When the access ends, or the claims cease to be true.
    claims_end: Option<Time>,
    resource_access: Vec<ResourceAccess>,
}

fn no_later_than(end: Option<Time>, time: Time) -> Time {
    end.map_or(time, |end| end.min(time))
}

impl Mint<'_> {
    fn contents(
        &self,
        resources: &[String],
        context: &Context,
    ) -> Result<Contents, Failure<TokenRefusal>> {
        let (tenant_state, person, client) =
            (context.tenant_state()?, self.person.as_ref(), self.client);
        let servers = tenant_state
            .resource_servers(resources)
            .filter(|server| server.settings.restricts_resources || self.derivation.is_some());
        let admitted =
            person.map(|person| person.admit(&tenant_state, client, servers, context.now));
        let Admitted { end: access_end, resource_access } =
            admitted.transpose()?.unwrap_or_default();
        if let Some(person) = person.filter(|_| self.derivation.is_some()) {
            person.check_second_factor(&tenant_state, client, context.now)?;
        }
        let (user, amr) = (
            person.map(|person| person.user),
            person.map_or(&[][..], |person| &person.subject.amr),
        );
        let release =
            Release::new(&tenant_state, Some(client), user, amr, &self.scopes, context.now);
        let failed = |error: ClaimError| match person {
            Some(person) => {
                person.refused(client, AccessRefusal::ClaimFailed, Some(error.to_string()))
            }
            None => TokenRefusal::ClaimFailed(error.to_string()),
        };
        let id_token = person
            .filter(|_| self.scopes.contains("openid") && self.derivation.is_none())
            .map(|person| {
                release.claims(
                    ClaimTarget::IdToken,
                    person.claims.map_or(&[], |claims| &claims.id_token),
                )
            });
        let mut access_token = release.claims(ClaimTarget::AccessToken, &[]).map_err(failed)?;
        access_token.extend(self.derivation.as_ref().map(|own| ("act".into(), own.act.clone())));
        access_token.extend(
            self.authorization_details.clone().map(|own| ("authorization_details".into(), own)),
        );
        let parent_end = self.derivation.as_ref().map(|own| own.expires);
        Ok(Contents {
            access_token,
            resource_access,
            id_token: id_token.transpose().map_err(failed)?,
            claims_end: release.end().into_iter().chain(access_end).chain(parent_end).min(),
        })
    }

    /// Signs. The caller must not hold the state's lock: an RSA signature takes half a millisecond.
    pub(crate) fn issue(
        self,
        context: &Context,
    ) -> Result<(IssuedTokens, Tokens), Failure<TokenRefusal>> {
        let Self { tenant, client, grant, token_request, .. } = &self;
        let (issuer, person) = (context.domain.url.issuer_of(tenant), self.person.as_ref());
        let resources = token_request.audience(self.resources, client, tenant, &issuer)?;
        let reached = reached(&resources, client, tenant);
        let contents = self.contents(&reached, context)?;
        let scopes = tenant.scopes_for_audience(&self.scopes, &reached);
        let user = person.map(|person| person.user.id);
        context.domain.limits.check_quotas(tenant, client, user).map_err(Fault::OverQuota)?;
        let default = client.settings.access_token_audience.as_deref().unwrap_or(issuer.as_str());
        let access = Unsigned {
            alg: client.settings.access_token_signed_response_alg,
            typ: access_token::TYPE,
            expires: no_later_than(
                contents.claims_end,
                context.now + Lifetimes::of(tenant, client).access_token,
            ),
            sub: Some(&person.map_or_else(
                || self.derivation.as_ref().map_or(client.id.as_str(), |own| &own.sub).to_owned(),
                |person| context.domain.subject_for(&context.caller, person.user, client),
            )),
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
                released: contents.access_token,
            },
        };
        let (access_jwt, access_token) = access.issue(
            tenant,
            context,
            client.settings.opaque_access_tokens.then_some(*grant),
        )?;

        let id_token = person.zip(contents.id_token).map(|(person, claims)| {
            let hashed = [("at_hash", access_token.expose())];
            person.id_token(tenant, client, claims, hashed, contents.claims_end, context)
        });
        let (id_jwt, id_token) = id_token.transpose()?.unzip();

        let refresh_token = self.refresh_token.map(|IssuedRefreshToken { generation, .. }| {
            context
                .domain
                .secrets
                .refresh_token(&tenant.id, RefreshToken { grant: *grant, generation })
        });
        let expires_in =
            (access_jwt.expires.seconds() - context.now.seconds()).try_into().unwrap_or_default();
        // A refresh token works only here, and stops with the access that it rests on. That may yet be extended.
        let grant_end = person.and_then(|person| person.grant_end(&Lifetimes::of(tenant, client)));
        let issued = IssuedTokens {
            scope: scopes.clone(),
            access_token: access_jwt,
            id_token: id_jwt,
            refresh_token: self.refresh_token.map(|token| IssuedRefreshToken {
                expires: no_later_than(grant_end, token.expires),
                ..token
            }),
            cnf: token_request.cnf,
            resources,
            spent: token_request.spent.clone(),
            resource_access: contents.resource_access,
        };
        let token_type = if token_request.jkt().is_some() { "DPoP" } else { "Bearer" };
        Ok((
            issued,
            Tokens {
                access_token,
                token_type,
                expires_in,
                refresh_token,
                id_token,
                scope: Some(scopes),
                issued_token_type: None,
                authorization_details: self.authorization_details,
            },
        ))
    }
}

impl Person<'_> {
    /// An ID token with `claims`, and with a hash of each value that travels beside it.
    pub(crate) fn id_token<'v>(
        &self,
        tenant: &Tenant,
        client: &Client,
        mut claims: Map<String, Value>,
        hashed: impl IntoIterator<Item = (&'static str, &'v str)>,
        end: Option<Time>,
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
            expires: no_later_than(end, context.now + Lifetimes::of(tenant, client).id_token),
            sub: Some(&context.domain.subject_for(&context.caller, self.user, client)),
            aud: Audience::One(client.id.as_str()),
            login: Some(self.subject),
            claims,
        };
        unsigned.sign(tenant, context)
    }
}
