//! The provider's metadata (OpenID Connect Discovery, RFC 8414) and its keys.

use annal_events::Algorithm;
use axum::{
    http::{HeaderValue, StatusCode, header},
    response::Response,
};
use serde_json::{Value, json};

use super::{OAuthError, token::GRANT_TYPES};
use crate::{
    domain::claims,
    jose,
    web::{self, Call},
};

const PROTOCOL_CLAIMS: [&str; 11] =
    ["iss", "sub", "aud", "exp", "iat", "auth_time", "nonce", "acr", "amr", "sid", "at_hash"];

pub async fn configuration(call: Call) -> Result<Response, OAuthError> {
    let tenant = call.realm()?.tenant().clone();
    let url = |path: &str| [call.issuer.as_str(), path].concat();
    let user_claims = claims::BY_SCOPE.iter().flat_map(|(_, claims)| claims.iter());
    let any_client = ["client_secret_basic", "client_secret_post", "none"];
    Ok(cacheable(&json!({
        "issuer": call.issuer.as_str(),
        "authorization_endpoint": url("/authorize"),
        "token_endpoint": url("/token"),
        "userinfo_endpoint": url("/userinfo"),
        "jwks_uri": url("/.well-known/jwks.json"),
        "end_session_endpoint": url("/logout"),
        "introspection_endpoint": url("/introspect"),
        "revocation_endpoint": url("/revoke"),
        "scopes_supported": tenant.scopes().collect::<Vec<_>>(),
        "claims_supported": PROTOCOL_CLAIMS.iter().chain(user_claims).collect::<Vec<_>>(),
        "response_types_supported": ["code"],
        "response_modes_supported": ["query", "fragment", "form_post"],
        "grant_types_supported": GRANT_TYPES,
        "subject_types_supported": ["public"],
        "id_token_signing_alg_values_supported": Algorithm::ALL,
        "token_endpoint_auth_methods_supported": any_client,
        "revocation_endpoint_auth_methods_supported": any_client,
        "introspection_endpoint_auth_methods_supported": ["client_secret_basic", "client_secret_post"],
        "code_challenge_methods_supported": ["S256"],
        "prompt_values_supported": ["none", "login", "consent", "select_account"],
        "acr_values_supported": claims::ACR_VALUES,
        "claims_parameter_supported": true,
        "request_parameter_supported": false,
        "request_uri_parameter_supported": false,
        "authorization_response_iss_parameter_supported": true,
    })))
}

pub async fn jwks(call: Call) -> Result<Response, OAuthError> {
    let tenant = call.realm()?.tenant().clone();
    Ok(cacheable(
        &json!({ "keys": tenant.published_keys().filter_map(jose::jwk).collect::<Vec<_>>() }),
    ))
}

fn cacheable(document: &Value) -> Response {
    let mut response = web::json(StatusCode::OK, document);
    response
        .headers_mut()
        .insert(header::CACHE_CONTROL, HeaderValue::from_static("public, max-age=300"));
    response
}
