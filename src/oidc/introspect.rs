//! Token introspection (RFC 7662).

use annal_projections::{Client, Realm, RefreshStatus};
use axum::{extract::Request, http::StatusCode, response::Response};
use serde_json::{Value, json};

use super::{
    OAuthError,
    client_auth::{ClientRequest, invalid_client},
};
use crate::{
    domain::{access_token::AccessToken, claims, credential::Credential},
    web::{self, Call},
};

pub async fn introspect(call: Call, request: Request) -> Result<Response, OAuthError> {
    let request = ClientRequest::read_once(&call, request).await?;
    // §2.1: anyone can name a public client, and could then scan for tokens.
    if !request.client.is_confidential() {
        return Err(invalid_client(
            "client_is_public",
            "only a client with a secret or a key can introspect",
        ));
    }
    // Each kind of token shows what it is, so `token_type_hint` is not needed.
    let token = request.required("token")?;
    let found = call.realm().map(|realm| {
        bearer(&call, &realm, token)
            .or_else(|| refresh_token(&call, &realm, &request.client, token))
    })?;
    if found.is_none() {
        call.domain().check_for_forgery(&request.caller, token).await?;
    }
    Ok(web::json(StatusCode::OK, &found.unwrap_or_else(|| json!({ "active": false }))))
}

/// Any confidential client of the tenant may ask: that is how an API checks the tokens it is sent.
fn bearer(call: &Call, realm: &Realm, token: &str) -> Option<Value> {
    let Credential { user, scopes, api_key, cnf, .. } = Credential::find(realm, token, call.now())?;
    let mut claims = match api_key.zip(user.as_ref()) {
        None => AccessToken::parse(token)?.claims(),
        Some((key, owner)) => {
            let mut claims =
                claims::of_user(owner, |scope| scope == "roles" && scopes.contains(scope), &[]);
            let about = [
                ("iss", json!(call.issuer.as_str())),
                ("sub", json!(owner.subject())),
                ("api_key_id", json!(key.id)),
                ("iat", json!(key.created.seconds())),
            ];
            let expiry = key.expires.map(|expires| ("exp", json!(expires.seconds())));
            claims
                .extend(about.into_iter().chain(expiry).map(|(name, value)| (name.into(), value)));
            claims
        }
    };
    claims.insert("active".into(), true.into());
    let is_dpop = cnf.is_some_and(|cnf| cnf.jkt.is_some());
    claims.insert("token_type".into(), if is_dpop { "DPoP" } else { "Bearer" }.into());
    claims.insert("scope".into(), scopes.as_str().into());
    // A name is personal data, which only the `profile` scope releases.
    let user = user.filter(|_| scopes.contains("profile"));
    claims.extend(user.map(|user| ("username".into(), json!(user.profile.username))));
    Some(claims.into())
}

/// Only its own client has any business with a refresh token.
fn refresh_token(call: &Call, realm: &Realm, client: &Client, token: &str) -> Option<Value> {
    let token = call.domain().secrets.read_refresh_token(&call.caller.tenant, token)?;
    let grant = realm.grant(token.grant).filter(|grant| grant.client == client.id)?;
    let is_current =
        realm.refresh_status(grant, token.generation, call.now()) == RefreshStatus::Current;
    let (tokens, subject) = (grant.tokens().filter(|_| is_current)?, grant.subject.as_ref()?);
    Some(json!({
        "active": true,
        "iss": call.issuer.as_str(),
        "sub": realm.user(subject.user)?.subject(),
        "client_id": grant.client,
        "scope": grant.scopes,
        "sid": subject.session,
        "iat": tokens.rotated.seconds(),
        "exp": tokens.refresh?.expires.seconds(),
    }))
}
