//! UserInfo (OpenID Connect Core §5.3), with the errors of RFC 6750 §3.

use annal_domain::token::credential::Credential;
use annal_events::{Actor, ClaimTarget};
use axum::{
    body::Body,
    extract::Request,
    http::{HeaderMap, Method, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};

use super::{OAuthError, check_sender};
use crate::http::{self, Params, Refused, RequestContext};

pub async fn userinfo(call: RequestContext, request: Request) -> Result<Response, OAuthError> {
    let malformed = |error: OAuthError| {
        let status = error.status;
        error.challenging(status, "Bearer")
    };
    let (Parts { headers, .. }, body) = request.into_parts();
    let Some(sent) = bearer_token(&call, &headers, body).await.map_err(malformed)? else {
        // With no token at all, the challenge carries no error code.
        let challenge =
            (StatusCode::UNAUTHORIZED, [(header::WWW_AUTHENTICATE, r#"Bearer realm="annal""#)]);
        return Ok(http::annotate(challenge.into_response(), None, Some(Refused("token_missing"))));
    };
    let scheme = if http::authorization(&headers, "DPoP")?.is_some() { "DPoP" } else { "Bearer" };
    let invalid = || {
        OAuthError::new(
            "invalid_token",
            "the access token has expired, was revoked, or is not from this issuer",
        )
        .challenging(StatusCode::UNAUTHORIZED, scheme)
    };
    let found = Credential::find(&*call.tenant_state()?, &call.domain().secrets, &sent, call.now());
    let Some(token) = found else {
        call.domain().check_for_forgery(&call.caller, &sent).await?;
        return Err(invalid());
    };
    if let Actor::Client(client) = &token.via {
        call.concerns(client);
    }
    check_sender(&call, &headers, &sent, &token)?;
    let user = token.user.as_ref();
    let user = user.filter(|_| token.scopes.contains("openid")).ok_or_else(|| {
        OAuthError::new("insufficient_scope", "UserInfo needs a user's token with the scope openid")
            .challenging(StatusCode::FORBIDDEN, scheme)
    })?;
    let named = token.claims.as_ref().map_or(&[][..], |claims| &claims.userinfo);
    let tenant_state = call.tenant_state()?;
    let mut claims = token
        .release(&tenant_state, call.now())
        .claims(ClaimTarget::Userinfo, named)
        .map_err(|error| {
            OAuthError::new("invalid_token", format!("a claim of this client fails: {error}"))
                .because("claim_failed")
                .challenging(StatusCode::UNAUTHORIZED, scheme)
        })?;
    let client = token.grant.as_ref().and_then(|grant| tenant_state.client(grant.client.as_str()));
    let sub = client.map_or_else(
        || user.subject(),
        |client| call.domain().subject_for(&call.caller, user, client),
    );
    claims.insert("sub".into(), sub.into());
    Ok(http::json(StatusCode::OK, &claims))
}

/// From the header or the form, and never from the URL, which ends up in logs (RFC 9700 §4.3.2).
async fn bearer_token(
    call: &RequestContext,
    headers: &HeaderMap,
    body: Body,
) -> Result<Option<String>, OAuthError> {
    if Params::parse(call.uri.query().unwrap_or_default().as_bytes())?.has("access_token") {
        return Err(OAuthError::invalid_request(
            "send the access token in the Authorization header, not in the URL",
        ));
    }
    let has_form = call.method == Method::POST
        && http::has_media_type(headers, "application/x-www-form-urlencoded");
    let form = if has_form { Params::from_form(headers, body).await? } else { Params::default() };
    match (http::credential(headers)?, form.get("access_token")) {
        (Some(_), Some(_)) => Err(OAuthError::invalid_request(
            "send the access token in the header or in the form, not in both",
        )),
        (header, posted) => Ok(header.or(posted).map(str::to_owned)),
    }
}
