//! A logout that a client posts itself with a refresh token, as clients of Keycloak do.

use annal_events::SessionEnd;
use annal_projections::Grant;
use axum::{
    http::{HeaderMap, HeaderValue, Method, StatusCode, header},
    response::{IntoResponse, Response},
};

use super::{OAuthError, client_auth::ClientRequest, is_client_origin};
use crate::{
    domain::{
        Fault,
        grant::{RevokeGrant, TokenRefusal},
        session::EndSession,
    },
    web::{Call, Params},
};

pub async fn logout_by_token(call: &Call, headers: HeaderMap, params: Params) -> Response {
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
async fn end(call: &Call, headers: HeaderMap, params: Params) -> Result<StatusCode, OAuthError> {
    if call.method != Method::POST {
        return Err(OAuthError::invalid_request(
            "send refresh_token in the form of a POST, not in the URL",
        ));
    }
    let request = ClientRequest::of(call, headers, params.unrepeated()?).await?.once(call)?;
    let (domain, caller, client) = (call.domain(), &request.caller, &request.client.id);
    let token =
        domain.secrets.read_refresh_token(&caller.tenant, request.required("refresh_token")?);
    let id = token.ok_or(TokenRefusal::RefreshTokenUnknown)?.grant;
    let Some(grant) = domain.find::<Grant>(caller, &id) else { return Ok(StatusCode::NO_CONTENT) };
    if grant.client != *client {
        return Err(TokenRefusal::OtherClient.into());
    }
    // The session ends last, since that makes most grants dead and leaves nothing to revoke. A
    // request that is sent again after a failure between the two still finds the session.
    domain.execute(caller, RevokeGrant { grant: id, client: Some(client.clone()) }).await?;
    if let Some(subject) = &grant.subject {
        let end = EndSession {
            session: subject.session,
            reason: SessionEnd::Logout,
            client: Some(client.clone()),
        };
        domain.execute(caller, end).await.map_err(Fault::from)?;
    }
    Ok(StatusCode::NO_CONTENT)
}
