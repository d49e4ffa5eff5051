//! Checking a logout request (OpenID Connect RP-Initiated Logout §2).

use annal_events::{ResponseMode, SessionId};
use annal_projections::{Client, Folded, Realm};

use super::{OAuthError, callback::check_state, id_token_hint::IdTokenHint};
use crate::web::{self, Params};

pub struct LogoutRequest {
    pub client: Option<Folded<Client>>,
    /// The session of a verified `id_token_hint`.
    pub hinted: Option<SessionId>,
    /// Where to go afterwards, with `state` in it.
    pub destination: Option<String>,
}

impl LogoutRequest {
    pub fn check(params: &Params, realm: &Realm) -> Result<Self, OAuthError> {
        params.check_unrepeated()?;
        let named = params.get("client_id");
        let hint = params
            .get("id_token_hint")
            .map(|hint| IdTokenHint::verify(hint, realm.tenant(), named))
            .transpose()?;
        let client = hint.as_ref().map(|hint| hint.aud.as_str()).or(named).map(|id| {
            realm.client(id).ok_or_else(|| {
                OAuthError::invalid_request("no client has this client_id at this issuer")
                    .because("client_unknown")
            })
        });
        let client = client.transpose()?;
        let destination = params
            .get("post_logout_redirect_uri")
            .map(|uri| destination(uri, params.get("state"), client));
        Ok(Self {
            client: client.cloned(),
            hinted: hint.filter(|hint| !hint.is_suspect).map(|hint| hint.sid),
            destination: destination.transpose()?,
        })
    }
}

/// §3: only to a URI that the client registered, so that this is no open redirector.
fn destination(
    uri: &str,
    state: Option<&str>,
    client: Option<&Folded<Client>>,
) -> Result<String, OAuthError> {
    let client = client.ok_or_else(|| {
        OAuthError::invalid_request("post_logout_redirect_uri needs id_token_hint or client_id")
    })?;
    if client.disabled || !client.allows_post_logout_redirect(uri) {
        let description = "post_logout_redirect_uri is not among the post_logout_redirect_uris of an enabled client";
        return Err(OAuthError::invalid_request(description).because("redirect_uri_unregistered"));
    }
    state.iter().try_for_each(|state| check_state(uri, state, ResponseMode::Query))?;
    Ok(web::with_query(uri, state.map(|state| ("state", state))))
}
