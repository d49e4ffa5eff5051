//! Token revocation (RFC 7009).

use annal_domain::{
    grant::{RevokeAccessToken, RevokeGrant},
    secret,
    token::access_token::AccessToken,
};
use axum::{extract::Request, http::StatusCode};

use super::{OAuthError, client_auth::ClientRequest};
use crate::http::RequestContext;

pub async fn revoke(call: RequestContext, request: Request) -> Result<StatusCode, OAuthError> {
    let (domain, request) =
        (call.domain(), ClientRequest::read(&call, request).await?.once(&call)?);
    let (token, client, caller) =
        (request.required("token")?, request.client.id.clone(), &request.caller);
    if let Some(token) = domain.secrets.read_refresh_token(&caller.tenant, token) {
        domain.execute(caller, RevokeGrant { grant: token.grant, client: Some(client) }).await?;
    } else if let Some(AccessToken { grant, digest, .. }) = call.access_token(token) {
        domain.execute(caller, RevokeAccessToken { grant, digest, client }).await?;
    } else if secret::api_key_named_by(token).is_some() {
        return Err(OAuthError::new(
            "unsupported_token_type",
            "an API key is revoked by its owner, at /api/v1/api-keys",
        ));
    }
    // §2.2: a token that is not valid needs no revoking, and that is no error.
    Ok(StatusCode::OK)
}
