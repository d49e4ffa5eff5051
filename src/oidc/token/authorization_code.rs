//! The authorization code grant (RFC 6749 §4.1.3).

use annal_domain::{
    Domain,
    grant::{RedeemCode, TokenRefusal, TokenRequest},
    secret::Secret,
    token::mint::Tokens,
};

use crate::oidc::{OAuthError, client_auth::ClientRequest};

pub(super) async fn grant(
    domain: &Domain,
    request: &ClientRequest,
    token_request: TokenRequest,
) -> Result<Tokens, OAuthError> {
    let (code, redirect_uri) = (request.required("code")?, request.required("redirect_uri")?);
    let command = RedeemCode {
        grant: domain
            .secrets
            .read_code(&request.caller.tenant, code)
            .ok_or(TokenRefusal::CodeUnknown)?,
        client: request.client.id.clone(),
        redirect_uri: redirect_uri.to_owned(),
        verifier: request.params.get("code_verifier").map(Secret::new),
        token_request,
    };
    Ok(domain.execute(&request.caller, command).await?)
}
