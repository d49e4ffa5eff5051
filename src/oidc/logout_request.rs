//! Checking a logout request (OpenID Connect RP-Initiated Logout §2).

use annal_events::{ClientId, ResponseMode, SessionId};
use annal_projections::{Client, TenantState, Versioned};

use super::{
    OAuthError, authorization_response::check_state, id_token_hint::IdTokenHint,
    redirect_uri::near_miss,
};
use crate::http::{self, Params};

pub struct LogoutRequest {
    pub client: Option<Versioned<Client>>,
    /// The session of a verified `id_token_hint`.
    pub hinted: Option<SessionId>,
    /// Where to go afterwards, with `state` in it.
    pub destination: Option<String>,
    /// A return address came with no client to check it against, so nobody is sent there.
    pub has_unchecked_destination: bool,
}

impl LogoutRequest {
    /// The client of a good `id_token_hint`, whatever else is wrong with the request.
    pub fn hinted_client(params: &Params, tenant_state: &TenantState) -> Option<ClientId> {
        IdTokenHint::verify(params.get("id_token_hint")?, tenant_state.tenant(), None)
            .ok()
            .map(|hint| hint.aud)
    }

    pub fn check(params: &Params, tenant_state: &TenantState) -> Result<Self, OAuthError> {
        params.check_unrepeated()?;
        let named = params.get("client_id");
        let hint = params
            .get("id_token_hint")
            .map(|hint| IdTokenHint::verify(hint, tenant_state.tenant(), named))
            .transpose()?;
        let client = hint.as_ref().map(|hint| hint.aud.as_str()).or(named).map(|id| {
            tenant_state.client(id).ok_or_else(|| {
                OAuthError::invalid_request("no client has this client_id at this issuer")
                    .because("client_unknown")
            })
        });
        let client = client.transpose()?;
        let uri = params.get("post_logout_redirect_uri");
        let destination =
            uri.zip(client).map(|(uri, client)| destination(uri, params.get("state"), client));
        Ok(Self {
            client: client.cloned(),
            hinted: hint.filter(|hint| !hint.is_suspect).map(|hint| hint.sid),
            destination: destination.transpose()?,
            has_unchecked_destination: uri.is_some() && client.is_none(),
        })
    }
}

/// §3: only to a URI that the client registered, so that this is no open redirector.
fn destination(uri: &str, state: Option<&str>, client: &Client) -> Result<String, OAuthError> {
    if client.disabled || !client.allows_post_logout_redirect(uri) {
        let description = format!(
            "post_logout_redirect_uri is not among the post_logout_redirect_uris of an enabled client{}",
            if client.disabled {
                ""
            } else {
                near_miss(uri, &client.settings.post_logout_redirect_uris)
            }
        );
        return Err(OAuthError::invalid_request(description).because("redirect_uri_unregistered"));
    }
    state.iter().try_for_each(|state| check_state(uri, state, ResponseMode::Query))?;
    Ok(http::with_query(uri, state.map(|state| ("state", state))))
}
