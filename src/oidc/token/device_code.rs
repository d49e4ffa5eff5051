//! A device's polling for its tokens (RFC 8628 §3.4).

use annal_domain::{
    Domain, Failure,
    grant::{RedeemDeviceCode, TokenRefusal, TokenRequest},
    token::mint::Tokens,
};

use crate::oidc::{OAuthError, client_auth::ClientRequest, device::INTERVAL};

pub(super) async fn grant(
    domain: &Domain,
    request: &ClientRequest,
    token_request: TokenRequest,
) -> Result<Tokens, OAuthError> {
    let grant =
        domain.secrets.read_device_code(&request.caller.tenant, request.required("device_code")?);
    let grant = grant.ok_or(TokenRefusal::CodeUnknown)?;
    let command = RedeemDeviceCode { grant, client: request.client.id.clone(), token_request };
    match domain.execute(&request.caller, command).await {
        Err(Failure::Refused(TokenRefusal::AuthorizationPending))
            if domain.limits.polls.take(grant).is_err() =>
        {
            Err(OAuthError::new(
                "slow_down",
                format!("wait {INTERVAL} seconds longer between polls"),
            ))
        }
        outcome => Ok(outcome?),
    }
}
