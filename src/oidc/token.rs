//! The token endpoint (RFC 6749 §3.2).

use annal_events::Scopes;
use axum::{
    extract::Request,
    http::{HeaderValue, StatusCode, header},
    response::Response,
};

use super::{OAuthError, client_auth::ClientRequest};
use crate::{
    domain::{
        Domain,
        grant::{GrantClientCredentials, RedeemCode, RotateRefreshToken, TokenRefusal},
        mint::Tokens,
        secret::Secret,
    },
    random,
    web::{self, Call},
};

pub const GRANT_TYPES: [&str; 3] = ["authorization_code", "refresh_token", "client_credentials"];
const MAX_SCOPE: usize = 4096;

pub async fn token(call: Call, request: Request) -> Result<Response, OAuthError> {
    let (domain, request) = (call.domain(), ClientRequest::read(&call, request).await?);
    let tokens = match request.required("grant_type")? {
        "authorization_code" => authorization_code(domain, &request).await?,
        "refresh_token" => refresh_token(domain, &request).await?,
        "client_credentials" => client_credentials(domain, &request).await?,
        _ => {
            return Err(OAuthError::new(
                "unsupported_grant_type",
                format!("grant_type must be one of: {}", GRANT_TYPES.join(", ")),
            ));
        }
    };
    let mut response = web::json(StatusCode::OK, &tokens);
    response.headers_mut().insert(header::PRAGMA, HeaderValue::from_static("no-cache"));
    Ok(response)
}

async fn authorization_code(
    domain: &Domain,
    request: &ClientRequest,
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
    };
    Ok(domain.execute(&request.caller, command).await?)
}

async fn refresh_token(domain: &Domain, request: &ClientRequest) -> Result<Tokens, OAuthError> {
    let token = domain
        .secrets
        .read_refresh_token(&request.caller.tenant, request.required("refresh_token")?);
    let command = RotateRefreshToken {
        token: token.ok_or(TokenRefusal::RefreshTokenUnknown)?,
        client: request.client.id.clone(),
        scopes: scopes(request.params.get("scope"))?,
    };
    Ok(domain.execute(&request.caller, command).await?)
}

async fn client_credentials(
    domain: &Domain,
    request: &ClientRequest,
) -> Result<Tokens, OAuthError> {
    let command = GrantClientCredentials {
        grant: random::id(domain.now()),
        client: request.client.clone(),
        scopes: scopes(request.params.get("scope"))?,
    };
    Ok(domain.execute(&request.caller, command).await?)
}

/// Reads a `scope` parameter. One that names no scope counts as absent.
pub(super) fn scopes(parameter: Option<&str>) -> Result<Option<Scopes>, OAuthError> {
    let Some(text) = parameter else { return Ok(None) };
    if text.len() > MAX_SCOPE {
        return Err(OAuthError::new(
            "invalid_scope",
            format!("scope is longer than {MAX_SCOPE} characters"),
        ));
    }
    let scopes: Scopes = text
        .parse()
        .map_err(|error| OAuthError::new("invalid_scope", format!("scope: {error}")))?;
    Ok(Some(scopes).filter(|scopes| !scopes.is_empty()))
}
