//! An ID token that a client hands back to say whom it means.

use annal_domain::token::mint::ID_TOKEN;
use annal_events::{ClientId, SessionId};
use annal_jose::Jwt;
use annal_projections::{KeyStatus, Tenant};
use serde::Deserialize;

use super::OAuthError;

#[derive(Deserialize)]
pub struct IdTokenHint {
    pub sub: String,
    pub aud: ClientId,
    pub sid: SessionId,
    /// Its key may be stolen. It can still narrow a request, but it proves nothing.
    #[serde(skip)]
    pub is_suspect: bool,
}

impl IdTokenHint {
    /// It may have expired: a client keeps its ID token for as long as its own session lasts.
    /// The tenant's keys are its alone, so their signature settles the issuer.
    pub fn verify(token: &str, tenant: &Tenant, client: Option<&str>) -> Result<Self, OAuthError> {
        let jwt = Jwt::parse(token).filter(|jwt| jwt.typ() == ID_TOKEN && jwt.is_signed_by(tenant));
        let read = |jwt: Jwt| {
            Some(Self {
                is_suspect: tenant.key(jwt.kid())?.end == Some(KeyStatus::Withdrawn),
                ..jwt.claims()?
            })
        };
        let hint = jwt.and_then(read).ok_or_else(|| {
            OAuthError::invalid_request("id_token_hint is not an ID token of this issuer")
                .because("hint_invalid")
        })?;
        if client.is_some_and(|client| client != hint.aud.as_str()) {
            return Err(OAuthError::invalid_request("id_token_hint was issued to another client")
                .because("hint_invalid"));
        }
        Ok(hint)
    }
}
