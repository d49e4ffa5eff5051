//! Token introspection (RFC 7662).

use annal_domain::{
    Fault,
    grant::is_same_resource,
    token::{credential::Credential, signed_response::INTROSPECTION_RESPONSE},
};
use annal_events::{ClaimTarget, Scopes};
use annal_projections::{Client, RefreshStatus, TenantState};
use axum::{
    extract::Request,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::Serialize;
use serde_json::{Value, json};

use super::{OAuthError, client_auth::ClientRequest, error::invalid_client};
use crate::http::{self, Refused, RequestContext};

const SIGNED: &str = "application/token-introspection+jwt";

pub async fn introspect(call: RequestContext, request: Request) -> Result<Response, OAuthError> {
    let request = ClientRequest::read(&call, request).await?.once(&call)?;
    // §2.1: anyone can name a public client, and could then scan for tokens.
    if request.client.is_self_registered() {
        return Err(invalid_client(
            "client_is_public",
            "anyone can register a client, so a self-registered one cannot introspect",
        ));
    }
    if !request.client.is_confidential() {
        return Err(invalid_client(
            "client_is_public",
            "only a client with a secret or a key can introspect",
        ));
    }
    let answer = look_up(&call, &request).await?;
    let accepted = request.headers.get(header::ACCEPT).and_then(|value| value.to_str().ok());
    if accepted.is_some_and(|types| types.to_ascii_lowercase().contains(SIGNED)) {
        return Box::pin(signed(&call, &request, answer)).await;
    }
    Ok(answer)
}

/// RFC 9701 §5.
async fn signed(
    call: &RequestContext,
    request: &ClientRequest,
    plain: Response,
) -> Result<Response, OAuthError> {
    let body = http::read_body(plain.into_body(), usize::MAX).await?;
    let claims = json!({ "token_introspection": serde_json::from_slice::<Value>(&body).unwrap_or_default() });
    let jwt = call.domain().sign_response(
        &request.caller,
        &request.client,
        INTROSPECTION_RESPONSE,
        claims,
    )?;
    Ok(([(header::CONTENT_TYPE, SIGNED)], jwt.expose().to_owned()).into_response())
}

async fn look_up(call: &RequestContext, request: &ClientRequest) -> Result<Response, OAuthError> {
    // Each kind of token shows what it is, so `token_type_hint` is not needed.
    let token = request.required("token")?;
    if is_for_other_api(call, &request.client, token)? {
        call.count(Refused("token_of_other_api")).unwrap_or_default();
        return Ok(inactive());
    }
    let found = call.tenant_state().map(|tenant_state| {
        access_token(call, &tenant_state, token)
            .or_else(|| api_key(call, &tenant_state, token))
            .or_else(|| refresh_token(call, &tenant_state, &request.client, token))
    })?;
    if found.is_none() {
        call.domain().check_for_forgery(&request.caller, token).await?;
    }
    Ok(found.unwrap_or_else(inactive))
}

fn inactive() -> Response {
    http::json(StatusCode::OK, &json!({ "active": false }))
}

/// §4. An API that is tied to no resources may ask about any token of the tenant.
fn is_for_other_api(call: &RequestContext, api: &Client, token: &str) -> Result<bool, Fault> {
    let own = &api.settings.protected_resources;
    let Some(token) = (!own.is_empty()).then(|| call.access_token(token)).flatten() else {
        return Ok(false);
    };
    let reach = token.live_grant(&*call.tenant_state()?, call.now()).and_then(|_| token.reach());
    Ok(reach.is_some_and(|reach| {
        !reach.audiences().any(|aud| own.iter().any(|own| is_same_resource(own, aud)))
    }))
}

/// The answer for a live credential that has these claims of its own.
fn active(credential: &Credential, claims: impl Serialize) -> Response {
    #[derive(Serialize)]
    struct Active<'a, Claims> {
        active: bool,
        token_type: &'a str,
        scope: &'a Scopes,
        #[serde(skip_serializing_if = "Option::is_none")]
        username: Option<&'a str>,
        #[serde(flatten)]
        claims: Claims,
    }

    let Credential { user, scopes: scope, cnf, .. } = credential;
    let token_type = if cnf.is_some_and(|cnf| cnf.jkt.is_some()) { "DPoP" } else { "Bearer" };
    // A name is personal data, which only the `profile` scope releases.
    let user = user.as_ref().filter(|_| scope.contains("profile"));
    let username = user.map(|user| &*user.profile.username);
    http::json(StatusCode::OK, &Active { active: true, token_type, scope, username, claims })
}

fn access_token(
    call: &RequestContext,
    tenant_state: &TenantState,
    token: &str,
) -> Option<Response> {
    let token = call.access_token(token)?;
    let (credential, mut claims) =
        (Credential::of_token(tenant_state, &token, call.now())?, token.claims()?);
    claims.remove("scope");
    // A client may map a claim of that name, which then stands in the place of ours.
    let credential = Credential {
        user: credential.user.filter(|_| !claims.contains_key("username")),
        ..credential
    };
    Some(active(&credential, claims))
}

fn api_key(call: &RequestContext, tenant_state: &TenantState, token: &str) -> Option<Response> {
    let credential = Credential::find(tenant_state, &call.domain().secrets, token, call.now())?;
    let (key, owner) = credential.api_key.as_ref().zip(credential.user.as_ref())?;
    let mut claims =
        credential.release(tenant_state, call.now()).claims(ClaimTarget::AccessToken, &[]).ok()?;
    let about = [
        ("iss", json!(call.issuer.as_str())),
        ("sub", json!(owner.subject())),
        ("api_key_id", json!(key.id)),
        ("iat", json!(key.created.seconds())),
    ];
    let expiry = key.expires.map(|expires| ("exp", json!(expires.seconds())));
    claims.extend(about.into_iter().chain(expiry).map(|(name, value)| (name.into(), value)));
    Some(active(&credential, claims))
}

/// Only its own client has any business with a refresh token.
fn refresh_token(
    call: &RequestContext,
    tenant_state: &TenantState,
    client: &Client,
    token: &str,
) -> Option<Response> {
    let token = call.domain().secrets.read_refresh_token(&call.caller.tenant, token)?;
    let grant = tenant_state.grant(token.grant).filter(|grant| grant.client == client.id)?;
    let is_current =
        tenant_state.refresh_status(grant, token.generation, call.now()) == RefreshStatus::Current;
    let (tokens, subject) = (grant.tokens().filter(|_| is_current)?, grant.subject.as_ref()?);
    let (user, expires) = (tenant_state.user(subject.user)?, tokens.refresh?.expires);
    let expires =
        tenant_state.access_end(user, grant.admission()?, call.now(), expires).unwrap_or(expires);
    let claims = json!({
        "active": true,
        "iss": call.issuer.as_str(),
        "sub": call.domain().subject_for(&call.caller, user, client),
        "client_id": grant.client,
        "scope": grant.scopes,
        "sid": subject.session,
        "iat": tokens.rotated.seconds(),
        "exp": expires.seconds(),
    });
    Some(http::json(StatusCode::OK, &claims))
}
