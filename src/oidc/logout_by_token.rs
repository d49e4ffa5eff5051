//! A logout that a client posts itself with a refresh token, as clients of Keycloak do.

use annal_domain::{
    Fault,
    grant::{RevokeGrant, TokenRefusal},
    login::session::EndSession,
};
use annal_events::SessionEnd;
use annal_projections::{Grant, RefreshStatus};
use axum::{
    http::{HeaderMap, HeaderValue, Method, StatusCode, header},
    response::{IntoResponse, Response},
};

use super::{OAuthError, client_auth::ClientRequest, is_client_origin};
use crate::http::{Params, RequestContext};

pub async fn logout_by_token(
    call: &RequestContext,
    headers: HeaderMap,
    params: Params,
) -> Response {
    // No cookie is read here. The logout page shares this path, and stays closed to other origins.
    let origin =
        headers.get(header::ORIGIN).filter(|origin| is_client_origin(call, origin)).cloned();
    let mut response = end(call, headers, params).await.into_response();
    if let Some(origin) = origin {
        response.headers_mut().extend([
            (header::ACCESS_CONTROL_ALLOW_ORIGIN, origin),
            (header::ACCESS_CONTROL_ALLOW_CREDENTIALS, HeaderValue::from_static("true")),
        ]);
    }
    response
}

/// Ends the token's grant, and the login session that it came from.
async fn end(
    call: &RequestContext,
    headers: HeaderMap,
    params: Params,
) -> Result<StatusCode, OAuthError> {
    if call.method != Method::POST {
        return Err(OAuthError::invalid_request(
            "send refresh_token in the form of a POST, not in the URL",
        ));
    }
    let request = ClientRequest::of(call, headers, params.unrepeated()?).await?.once(call)?;
    let (domain, caller, client) = (call.domain(), &request.caller, &request.client.id);
    let token =
        domain.secrets.read_refresh_token(&caller.tenant, request.required("refresh_token")?);
    let token = token.ok_or(TokenRefusal::RefreshTokenUnknown)?;
    let Some(grant) = domain.find::<Grant>(caller, &token.grant) else {
        return Ok(StatusCode::NO_CONTENT);
    };
    if grant.client != *client {
        return Err(TokenRefusal::OtherClient.into());
    }
    let now = call.trusted_now();
    let (session, is_good) = {
        let tenant_state = call.tenant_state()?;
        let is_good = |time| {
            matches!(
                tenant_state.refresh_status(&grant, token.generation, time),
                RefreshStatus::Current | RefreshStatus::JustRotated
            )
        };
        let session = grant
            .subject
            .as_ref()
            .and_then(|subject| tenant_state.live_session(subject.session, now));
        (session.map(|session| session.id), is_good(now) || is_good(call.now()))
    };
    if let Some(session) = session.filter(|_| is_good) {
        let end = EndSession { session, reason: SessionEnd::Logout, client: Some(client.clone()) };
        domain.execute(caller, end).await.map_err(Fault::from)?;
    }
    // An offline grant outlives its session.
    domain
        .execute(caller, RevokeGrant { grant: token.grant, client: Some(client.clone()) })
        .await?;
    // An old token that has leaked must not sign its user out everywhere, nor say that it did.
    if session.is_some() && !is_good {
        return Err(TokenRefusal::RefreshTokenDead.into());
    }
    Ok(StatusCode::NO_CONTENT)
}
