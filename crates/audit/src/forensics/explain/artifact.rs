//! A code, token or key that an event issued.

use annal_events::{
    ApiKeyId, Digest, Event, GrantEvent, GrantId, KeyId, LogEvent, NoticeEvent, Record, StreamId,
    TenantId, Time, UserEvent,
};
use annal_projections::{CodeStatus, KeyStatus, RefreshStatus, Stage, State};

use crate::forensics::term;

/// What was issued, in the terms that the projections ask about.
#[derive(Clone)]
pub(super) enum Artifact {
    RequestUri(GrantId),
    Code(GrantId),
    DeviceCode(GrantId),
    LogoutToken(Time, KeyId),
    RefreshToken(GrantId, u32),
    AccessToken(GrantId, Digest, KeyId),
    IdToken(Time, KeyId),
    ApiKey(ApiKeyId, Digest),
    OperatorKey(Digest),
}

impl Artifact {
    pub(super) fn kind(&self) -> &'static str {
        match self {
            Self::RequestUri(_) => "request_uri",
            Self::Code(_) => "code",
            Self::DeviceCode(_) => "device_code",
            Self::LogoutToken(..) => "logout_token",
            Self::RefreshToken(..) => "refresh_token",
            Self::AccessToken(..) => "access_token",
            Self::IdToken(..) => "id_token",
            Self::ApiKey(..) => "api_key",
            Self::OperatorKey(_) => "operator_key",
        }
    }

    /// The same questions that the endpoints ask.
    pub(super) fn is_live(&self, state: &State, tenant: &TenantId, now: Time) -> Option<bool> {
        let tenant_state = state.tenant_state(tenant.as_str());
        let is_trusted = |kid: &KeyId| {
            Some(tenant_state?.tenant().key(kid.as_str())?.end != Some(KeyStatus::Withdrawn))
        };
        Some(match self {
            Self::RequestUri(grant) => {
                matches!(tenant_state?.live_grant(*grant, now)?.stage, Stage::Pending { .. })
            }
            Self::Code(grant) => {
                tenant_state?.code_status(tenant_state?.grant(*grant)?, now)
                    == CodeStatus::Redeemable
            }
            Self::DeviceCode(grant) => matches!(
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
            Self::IdToken(expires, kid) | Self::LogoutToken(expires, kid) => {
                is_trusted(kid)? && now < *expires
            }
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
        let tokens = record.event.tokens();
        match (&record.stream, &record.event) {
            (StreamId::Grant(id), Event::Grant(GrantEvent::CodeIssued(event)))
                if event.code == digest =>
            {
                Some(Self::Code(*id))
            }
            (
                StreamId::Grant(id),
                Event::Grant(GrantEvent::DeviceAuthorizationRequested(event)),
            ) if event.device_code == digest => Some(Self::DeviceCode(*id)),
            (_, Event::Notice(NoticeEvent::LogoutTokenIssued(event)))
                if event.token.digest == digest =>
            {
                Some(Self::LogoutToken(event.token.expires, event.token.kid.clone()))
            }
            (_, Event::User(UserEvent::ApiKeyCreated(key))) if key.digest == digest => {
                Some(Self::ApiKey(key.id, digest))
            }
            (_, Event::Log(LogEvent::OperatorKeyIssued(key))) if key.digest == digest => {
                Some(Self::OperatorKey(digest))
            }
            (StreamId::Grant(id), _)
                if tokens.is_some_and(|tokens| tokens.access_token.digest == digest) =>
            {
                Some(Self::AccessToken(*id, digest, tokens?.access_token.kid.clone()))
            }
            (StreamId::Grant(id), _) if generation.is_some() => tokens?
                .refresh_token
                .filter(|token| Some(token.generation) == generation)
                .map(|token| Self::RefreshToken(*id, token.generation)),
            _ => term::jwts(&record.event)
                .find(|token| token.digest == digest)
                .map(|token| Self::IdToken(token.expires, token.kid.clone())),
        }
    }
}
