//! The token endpoint (RFC 6749 §3.2).

use std::collections::BTreeSet;

use annal_domain::{
    Domain,
    grant::{
        GrantClientCredentials, RedeemCode, RotateRefreshToken, TokenRefusal, TokenRequest,
        as_registered,
    },
    public_url::PublicUrl,
    secret::Secret,
    token::mint::Tokens,
};
use annal_events::Confirmation;
use annal_projections::{Client, Tenant};
use annal_system::random;
use axum::{
    extract::Request,
    http::{HeaderValue, StatusCode, header},
    response::Response,
};

use super::{OAuthError, client_auth::ClientRequest, device, dpop, scopes};
use crate::http::{self, Params, RequestContext};

const DEVICE_CODE: &str = "urn:ietf:params:oauth:grant-type:device_code";
pub const GRANT_TYPES: [&str; 4] =
    ["authorization_code", "refresh_token", "client_credentials", DEVICE_CODE];
const MAX_RESOURCES: usize = 10;

pub async fn token(call: RequestContext, request: Request) -> Result<Response, OAuthError> {
    let (domain, request) = (call.domain(), ClientRequest::read(&call, request).await?);
    let terms = terms(&call, &request)?;
    let tokens = match request.required("grant_type")? {
        "authorization_code" => authorization_code(domain, &request, terms).await?,
        "refresh_token" => refresh_token(domain, &request, terms).await?,
        "client_credentials" => client_credentials(domain, &request, terms).await?,
        DEVICE_CODE => device::redeem(domain, &request, terms).await?,
        "password" => {
            return Err(OAuthError::new(
                "unsupported_grant_type",
                "grant_type must be one of the others in discovery; for a password, use /api/v1/auth/login, which needs the tenant's api_client and password_login",
            ));
        }
        _ => {
            return Err(OAuthError::new(
                "unsupported_grant_type",
                format!("grant_type must be one of: {}", GRANT_TYPES.join(", ")),
            ));
        }
    };
    let mut response = http::json(StatusCode::OK, &tokens);
    response.headers_mut().insert(header::PRAGMA, HeaderValue::from_static("no-cache"));
    Ok(response)
}

fn terms(call: &RequestContext, request: &ClientRequest) -> Result<TokenRequest, OAuthError> {
    let proof = dpop::proof(call, &request.headers, &request.client, None)?;
    let is_bound = request.client.settings.tls_client_certificate_bound_access_tokens;
    let certificate = call.certificate.as_ref().filter(|_| is_bound).map(|chain| chain.thumbprint);
    let jkt = proof.as_ref().map(|proof| proof.key);
    Ok(TokenRequest {
        cnf: jkt.or(certificate).map(|_| Confirmation { jkt, certificate }),
        spent: request.assertion.iter().cloned().chain(proof).collect(),
        resources: resources(
            &request.params,
            &request.client,
            call.tenant_state()?.tenant(),
            &call.issuer,
        )?,
    })
}

async fn authorization_code(
    domain: &Domain,
    request: &ClientRequest,
    terms: TokenRequest,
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
        terms,
    };
    Ok(domain.execute(&request.caller, command).await?)
}

async fn refresh_token(
    domain: &Domain,
    request: &ClientRequest,
    terms: TokenRequest,
) -> Result<Tokens, OAuthError> {
    let token = domain
        .secrets
        .read_refresh_token(&request.caller.tenant, request.required("refresh_token")?);
    let command = RotateRefreshToken {
        token: token.ok_or(TokenRefusal::RefreshTokenUnknown)?,
        client: request.client.id.clone(),
        scopes: scopes::parse(&request.params)?,
        terms,
    };
    Ok(domain.execute(&request.caller, command).await?)
}

async fn client_credentials(
    domain: &Domain,
    request: &ClientRequest,
    terms: TokenRequest,
) -> Result<Tokens, OAuthError> {
    let command = GrantClientCredentials {
        grant: random::id(domain.now()),
        client: request.client.clone(),
        scopes: scopes::parse(&request.params)?,
        terms,
    };
    Ok(domain.execute(&request.caller, command).await?)
}

/// The `resource` parameters, each once and spelt as it is registered.
pub(super) fn resources(
    params: &Params,
    client: &Client,
    tenant: &Tenant,
    issuer: &PublicUrl,
) -> Result<Vec<String>, OAuthError> {
    let resources: BTreeSet<&str> = params.all("resource").collect();
    if resources.len() > MAX_RESOURCES {
        return Err(OAuthError::new(
            "invalid_target",
            format!("there are more than {MAX_RESOURCES} resources"),
        ));
    }
    let registered = resources.into_iter().map(|sent| as_registered(sent, client, tenant, issuer));
    Ok(registered.collect::<BTreeSet<_>>().into_iter().map(str::to_owned).collect())
}
