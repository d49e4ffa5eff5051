//! The refresh token grant (RFC 6749 §6).

use annal_domain::{
    Domain,
    grant::{RotateRefreshToken, TokenRefusal, TokenRequest},
    token::mint::Tokens,
};

use crate::oidc::{OAuthError, client_auth::ClientRequest, scopes};

pub(super) async fn grant(
    domain: &Domain,
    request: &ClientRequest,
    token_request: TokenRequest,
) -> Result<Tokens, OAuthError> {
    let token = domain
        .secrets
        .read_refresh_token(&request.caller.tenant, request.required("refresh_token")?);
    let command = RotateRefreshToken {
        token: token.ok_or(TokenRefusal::RefreshTokenUnknown)?,
        client: request.client.id.clone(),
        scopes: scopes::parse(&request.params)?,
        token_request,
    };
    Ok(domain.execute(&request.caller, command).await?)
}
