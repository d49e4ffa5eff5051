//! A code, token or key that an event issued.

use annal_events::{ApiKeyId, Digest, GrantId, Issued, KeyId, Record, StreamId, TenantId, Time};
use annal_projections::{CodeStatus, RefreshStatus, Stage, State};

/// What was issued, in the terms that the projections ask about.
#[derive(Clone)]
pub(super) enum Artifact {
    RequestUri(GrantId),
    Code(GrantId),
    DeviceCode(GrantId),
    AuthReqId(GrantId),
    LogoutToken(Time, KeyId),
    RefreshToken(GrantId, u32),
    AccessToken(GrantId, Digest, KeyId),
    IdToken(GrantId, Time, KeyId),
    Assertion(GrantId, Time, KeyId),
    ProxyCookie(GrantId),
    ProxyJwt(GrantId, Time, KeyId),
    ApiKey(ApiKeyId, Digest),
    OperatorKey(Digest),
}

impl Artifact {
    pub(super) fn kind(&self) -> &'static str {
        match self {
            Self::RequestUri(_) => "request_uri",
            Self::Code(_) => "code",
            Self::DeviceCode(_) => "device_code",
            Self::AuthReqId(_) => "auth_req_id",
            Self::LogoutToken(..) => "logout_token",
            Self::RefreshToken(..) => "refresh_token",
            Self::AccessToken(..) => "access_token",
            Self::IdToken(..) => "id_token",
            Self::Assertion(..) => "saml_assertion",
            Self::ProxyCookie(_) => "proxy_cookie",
            Self::ProxyJwt(..) => "proxy_jwt",
            Self::ApiKey(..) => "api_key",
            Self::OperatorKey(_) => "operator_key",
        }
    }

    /// The same questions that the endpoints ask.
    pub(super) fn is_live(&self, state: &State, tenant: &TenantId, now: Time) -> Option<bool> {
        let tenant_state = state.tenant_state(tenant.as_str());
        let is_trusted = |kid: &KeyId| Some(tenant_state?.tenant().trusts_key(kid));
        Some(match self {
            Self::RequestUri(grant) => {
                matches!(tenant_state?.live_grant(*grant, now)?.stage, Stage::Pending { .. })
            }
            Self::Code(grant) => {
                tenant_state?.code_status(tenant_state?.grant(*grant)?, now)
                    == CodeStatus::Redeemable
            }
            Self::DeviceCode(grant) | Self::AuthReqId(grant) => matches!(
                tenant_state?.live_grant(*grant, now)?.stage,
                Stage::Pending { .. } | Stage::Code { .. }
            ),
            Self::RefreshToken(grant, generation) => {
                tenant_state?.refresh_status(tenant_state?.grant(*grant)?, *generation, now)
                    == RefreshStatus::Current
            }
            Self::AccessToken(grant, digest, kid) => {
                is_trusted(kid)?
                    && tenant_state?.is_access_token_live(
                        tenant_state?.grant(*grant)?,
                        *digest,
                        now,
                    )
            }
            Self::ProxyCookie(grant) => tenant_state?.live_grant(*grant, now).is_some(),
            Self::IdToken(grant, expires, kid)
            | Self::Assertion(grant, expires, kid)
            | Self::ProxyJwt(grant, expires, kid) => {
                is_trusted(kid)?
                    && now < *expires
                    && tenant_state?.live_grant(*grant, now).is_some()
            }
            Self::LogoutToken(expires, kid) => is_trusted(kid)? && now < *expires,
            Self::ApiKey(id, digest) => tenant_state?.live_api_key(*id, *digest, now).is_some(),
            Self::OperatorKey(digest) => state.log()?.operator_key == Some(*digest),
        })
    }

    /// What `record` issued that has this digest, or is this refresh token.
    pub(super) fn issued_in(
        record: &Record,
        digest: Digest,
        generation: Option<u32>,
    ) -> Option<Self> {
        let facts = record.event.facts();
        let grant = if let StreamId::Grant(id) = record.stream { Some(id) } else { None };
        if let Some(issued) = facts.issued {
            let (own, artifact) = match issued {
                Issued::Code(own) => (own, Self::Code(grant?)),
                Issued::DeviceCode(own) => (own, Self::DeviceCode(grant?)),
                Issued::AuthReqId(own) => (own, Self::AuthReqId(grant?)),
                Issued::IdToken(jwt) => {
                    (jwt.digest, Self::IdToken(grant?, jwt.expires, jwt.kid.clone()))
                }
                Issued::LogoutToken(jwt) => {
                    (jwt.digest, Self::LogoutToken(jwt.expires, jwt.kid.clone()))
                }
                Issued::Assertion(own) => (
                    own.digests().find(|own| *own == digest)?,
                    Self::Assertion(grant?, own.expires, own.kid.clone()),
                ),
                Issued::ProxyCookie(own) => (own, Self::ProxyCookie(grant?)),
                Issued::ApiKey(id, own) => (own, Self::ApiKey(id, own)),
                Issued::OperatorKey(own) => (own, Self::OperatorKey(own)),
                Issued::SigningKey(_) => return None,
            };
            return (own == digest).then_some(artifact);
        }
        let (tokens, grant) = facts.tokens.zip(grant)?;
        if tokens.access_token.digest == digest {
            Some(Self::AccessToken(grant, digest, tokens.access_token.kid.clone()))
        } else if let Some(generation) = generation {
            (tokens.refresh_token?.generation == generation)
                .then_some(Self::RefreshToken(grant, generation))
        } else {
            let jwt = tokens.id_token.as_ref().filter(|jwt| jwt.digest == digest)?;
            Some(Self::IdToken(grant, jwt.expires, jwt.kid.clone()))
        }
    }
}
