//! Token revocation (RFC 7009).

use axum::{extract::Request, http::StatusCode};

use super::{OAuthError, client_auth::ClientRequest};
use crate::{
    domain::{
        access_token::AccessToken,
        grant::{RevokeAccessToken, RevokeGrant},
    },
    web::Call,
};

pub async fn revoke(call: Call, request: Request) -> Result<StatusCode, OAuthError> {
    let (domain, request) = (call.domain(), ClientRequest::read(&call, request).await?);
    let (token, client, caller) =
        (request.required("token")?, request.client.id.clone(), &request.caller);
    if let Some(token) = domain.secrets.read_refresh_token(&caller.tenant, token) {
        domain.execute(caller, RevokeGrant { grant: token.grant, client }).await?;
    } else if let Some(AccessToken { grant, digest, .. }) = AccessToken::parse(token) {
        domain.execute(caller, RevokeAccessToken { grant, digest, client }).await?;
    }
    // §2.2: a token that is not valid needs no revoking, and that is no error.
    Ok(StatusCode::OK)
}
