//! The SAML endpoints that a browser comes to.

mod login;
mod logout;
pub(super) mod single_logout;

use annal_domain::{Fault, saml::UNSIGNED};
use annal_events::SamlBinding;
use annal_saml::{Incoming, Kind, Outgoing, SigningKey};
use axum::{
    Router,
    extract::Request,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
    routing::get,
};
pub(super) use login::deliver;

use super::{Browser, ErrorPage, browser::FormPost, render};
use crate::{
    http::{self, RequestContext},
    oidc::OAuthError,
    saml,
};

const FIELDS: [&str; 3] = ["SAMLRequest", "SAMLResponse", "RelayState"];

pub(super) fn routes() -> Router {
    Router::new()
        .route(saml::METADATA, get(metadata))
        .route(&format!("{}/descriptor", saml::KEYCLOAK), get(metadata))
        .route(saml::SSO, get(receive).post(receive))
        .route(saml::SLO, get(receive).post(receive))
        .route(saml::KEYCLOAK, get(receive).post(receive))
}

/// The first certificate is made when it is first needed.
pub(super) async fn require_certificate(call: &RequestContext) -> Result<(), ErrorPage> {
    if Box::pin(call.domain().ensure_saml_certificate(&call.caller)).await? {
        return Ok(());
    }
    let advice = "SAML needs format level 4; the operator must run `annal upgrade finalize`";
    Err(ErrorPage::not_found().detailing("upgrade_not_finalized", advice))
}

async fn metadata(call: RequestContext) -> Result<Response, ErrorPage> {
    require_certificate(&call).await?;
    let media_type = [(header::CONTENT_TYPE, "application/samlmetadata+xml")];
    Ok((media_type, saml::metadata(&call)?).into_response())
}

/// Each endpoint takes every kind of message, since many applications can be given only one URL.
async fn receive(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    let browser = Browser::read(call, request).await?;
    browser.params.check_unrepeated()?;
    let (call, params) = (&browser.call, &browser.params);
    let message = match params.get("SAMLRequest").or(params.get("SAMLResponse")) {
        Some(posted) if browser.is_post => Incoming::from_post(posted, params.get("RelayState")),
        Some(_) => Incoming::from_redirect(call.uri.query().unwrap_or_default()),
        None if params.has("client_id") && !browser.is_post => {
            return login::unsolicited(browser).await;
        }
        None => return Err(OAuthError::invalid_request("SAMLRequest is missing").into()),
    };
    let message = message.map_err(saml::refusal)?;
    let client = saml::sender(call, &message)?;
    if let Some(again) = browser.post_again(call.uri.path(), &FIELDS) {
        return Ok(again);
    }
    require_certificate(call).await?;
    let answered = match message.kind() {
        Kind::AuthnRequest => Box::pin(login::request(browser, client.clone(), &message)).await,
        Kind::LogoutRequest => Box::pin(logout::request(&browser, &client, &message)).await,
        Kind::LogoutResponse => {
            Box::pin(single_logout::answered(&browser, &client, &message)).await
        }
        Kind::Response => Err(OAuthError::invalid_request(
            "an upstream's response goes to /upstreams/ID/callback",
        )
        .into()),
    };
    answered.map_err(|problem| problem.leading_to(Some(&client)))
}

/// SAML Bindings §3.5.4.
pub(super) fn post(
    call: &RequestContext,
    action: &str,
    field: (&str, &str),
    relay_state: Option<&str>,
) -> Response {
    let fields = [field].into_iter().chain(relay_state.map(|own| ("RelayState", own))).collect();
    render(call, StatusCode::OK, &FormPost { action, fields })
}

/// Signs a message, and has the browser carry it.
pub(super) fn send(
    call: &RequestContext,
    message: Outgoing,
    (binding, endpoint): (SamlBinding, &str),
    relay_state: Option<&str>,
    key: &SigningKey,
) -> Result<Response, Fault> {
    let sent = match binding {
        SamlBinding::Redirect => {
            message.redirect_url(endpoint, relay_state, Some(key)).map(|url| http::see_other(&url))
        }
        SamlBinding::Post => message
            .post(Some(key))
            .map(|own| post(call, endpoint, (own.name, &own.value), relay_state)),
    };
    sent.map_err(|_| UNSIGNED)
}
