//! The demo as an OAuth client. Its requests go through the real endpoints, without a socket.

use std::sync::LazyLock;

use annal_domain::secret::Secret;
use annal_events::Digest;
use annal_jose::Jwt;
use axum::{
    Router,
    body::Body,
    http::{Method, Request, Uri, header},
};
use serde_json::Value;
use tower::ServiceExt;

use super::CLIENT;
use crate::{
    http::{self, MAX_BODY, RequestContext},
    oidc,
};

static PROVIDER: LazyLock<Router> = LazyLock::new(oidc::routes);

/// The secrets of one authorization request.
#[derive(Clone)]
pub struct Attempt {
    state: Secret,
    nonce: Secret,
    verifier: Secret,
}

impl Attempt {
    pub fn new() -> Self {
        Self {
            state: Secret::readable::<32>(),
            nonce: Secret::readable::<32>(),
            verifier: Secret::readable::<64>(),
        }
    }

    pub fn authorization_url(&self, call: &RequestContext) -> String {
        http::with_query(
            &call.path("/authorize"),
            [
                ("response_type", "code"),
                ("client_id", CLIENT),
                ("redirect_uri", &redirect_uri(call)),
                ("scope", "openid profile email roles"),
                ("state", self.state.expose()),
                ("nonce", self.nonce.expose()),
                ("code_challenge", &Digest::of(self.verifier.expose()).to_string()),
                ("code_challenge_method", "S256"),
            ],
        )
    }

    /// Checks the authorization response, and exchanges its code.
    pub async fn finish(
        &self,
        call: &RequestContext,
        response: &http::Params,
    ) -> Result<Value, String> {
        if response.get("state").map(Secret::new).as_ref() != Some(&self.state)
            || response.get("iss") != Some(call.issuer.as_str())
        {
            return Err("This answer belongs to another sign-in.".into());
        }
        let Some(code) = response.get("code") else {
            return Err(described(response.get("error"), response.get("error_description")));
        };
        let tokens = post(
            call,
            "/token",
            &[
                ("grant_type", "authorization_code"),
                ("client_id", CLIENT),
                ("code", code),
                ("redirect_uri", &redirect_uri(call)),
                ("code_verifier", self.verifier.expose()),
            ],
        )
        .await?;
        let nonce = claims(&tokens, "id_token")
            .and_then(|claims| Some(Secret::new(claims.get("nonce")?.as_str()?)));
        if nonce.as_ref() == Some(&self.nonce) {
            Ok(tokens)
        } else {
            Err("The ID token belongs to another sign-in.".into())
        }
    }
}

fn redirect_uri(call: &RequestContext) -> String {
    format!("{}/app/callback", call.issuer.as_str())
}

pub async fn refresh(call: &RequestContext, refresh_token: &str) -> Result<Value, String> {
    post(
        call,
        "/token",
        &[("grant_type", "refresh_token"), ("client_id", CLIENT), ("refresh_token", refresh_token)],
    )
    .await
}

pub async fn userinfo(call: &RequestContext, access_token: &str) -> Result<Value, String> {
    post(call, "/userinfo", &[("access_token", access_token)]).await
}

pub fn logout_url(call: &RequestContext, id_token: &str) -> String {
    let home = format!("{}/app", call.issuer.as_str());
    http::with_query(
        &call.path("/logout"),
        [("id_token_hint", id_token), ("post_logout_redirect_uri", &home)],
    )
}

async fn post(
    call: &RequestContext,
    route: &'static str,
    form: &[(&str, &str)],
) -> Result<Value, String> {
    let request = Request::post(route)
        .header(header::CONTENT_TYPE, "application/x-www-form-urlencoded")
        .extension(RequestContext {
            method: Method::POST,
            uri: Uri::from_static(route),
            ..call.clone()
        })
        .body(Body::from(http::encode_query(form.iter().copied())));
    let Ok(response) = PROVIDER.clone().oneshot(request.map_err(|error| error.to_string())?).await;
    let is_success = response.status().is_success();
    let body = http::read_body(response.into_body(), MAX_BODY)
        .await
        .map_err(|unreadable| unreadable.problem)?;
    let answer: Value = serde_json::from_slice(&body).unwrap_or_default();
    let text = |name: &str| answer.get(name).and_then(Value::as_str);
    if is_success { Ok(answer) } else { Err(described(text("error"), text("error_description"))) }
}

fn described(error: Option<&str>, description: Option<&str>) -> String {
    format!(
        "Annal answered {}: {}.",
        error.unwrap_or("an error"),
        description.unwrap_or("no reason was given")
    )
}

/// The claims of one token of a token response. Its signature is not checked.
pub(super) fn claims(tokens: &Value, name: &str) -> Option<Value> {
    Jwt::parse(tokens.get(name)?.as_str()?)?.claims()
}
