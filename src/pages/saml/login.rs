//! Signing in to a SAML application (SAML Profiles §4.1).

use std::sync::Arc;

use annal_domain::{
    Fault,
    grant::RequestAuthorization,
    saml::{UNSIGNED, new_message_id, trust_in},
    secret::Secret,
};
use annal_events::Denial;
use annal_projections::{Client, Request, Versioned};
use annal_saml::{AuthnRequest, ErrorResponse, Incoming, Status, limits::MAX_RELAY_STATE_BYTES};
use annal_system::random;
use axum::response::{IntoResponse, Response};

use super::{post, require_certificate};
use crate::{
    http::{self, Refused, RequestContext},
    oidc::OAuthError,
    pages::{Browser, ErrorPage, authorize, interaction::Interaction},
    saml::{
        self,
        authn_request::{self, Reply, Unmet},
    },
};

pub(super) async fn request(
    browser: Browser,
    client: Versioned<Client>,
    message: &Incoming,
) -> Result<Response, ErrorPage> {
    let settings = client.settings.saml.as_ref().ok_or_else(ErrorPage::not_found)?;
    let trust = trust_in(settings);
    let request = message.authn_request(&trust, settings.require_signed_requests);
    let request = request.map_err(saml::refusal)?;
    let reply = Reply {
        acs_url: authn_request::acs_url(&request, settings)?,
        relay_state: message.relay_state().map(String::from),
        in_response_to: Some(request.id.clone()),
    };
    begin(browser, client, &request, message.is_checked_by(&trust), &reply).await
}

/// §4.1.5: a login that the application has not asked for.
pub(super) async fn unsolicited(browser: Browser) -> Result<Response, ErrorPage> {
    let call = &browser.call;
    let client = call.tenant_state()?.client(browser.field("client_id")).cloned();
    let found =
        client.filter(|own| !own.disabled).and_then(|own| Some((own.settings.saml.clone()?, own)));
    let (settings, client) = found.ok_or_else(|| {
        OAuthError::new("unauthorized_client", "client_id names no enabled SAML application")
    })?;
    call.concerns(&client.id);
    if settings.require_request {
        let problem =
            OAuthError::new("unauthorized_client", "a login must begin at this application");
        return Err(
            ErrorPage::from(problem.because("saml_request_required")).leading_to(Some(&client))
        );
    }
    let relay_state = browser.params.get("RelayState").or(settings.default_relay_state.as_deref());
    if relay_state.is_some_and(|own| own.len() > MAX_RELAY_STATE_BYTES) {
        let problem = format!("RelayState is longer than {MAX_RELAY_STATE_BYTES} bytes");
        return Err(OAuthError::invalid_request(problem).into());
    }
    require_certificate(call).await?;
    let request = AuthnRequest::default();
    let reply = Reply {
        acs_url: authn_request::acs_url(&request, &settings)?,
        relay_state: relay_state.map(String::from),
        in_response_to: None,
    };
    begin(browser, client, &request, false, &reply).await
}

async fn begin(
    browser: Browser,
    client: Versioned<Client>,
    request: &AuthnRequest,
    is_verified: bool,
    reply: &Reply,
) -> Result<Response, ErrorPage> {
    let call = &browser.call;
    authorize::admit(&browser).map_err(ErrorPage::rate_limited)?;
    let settings = client.settings.saml.as_ref().ok_or_else(ErrorPage::not_found)?;
    let (mut parameters, personal) =
        match authn_request::read(request, is_verified, settings, reply) {
            Ok(read) => read,
            Err(Unmet { status, cause }) => {
                return Ok(http::annotate(
                    refuse(call, &client, reply, status)?,
                    None,
                    Some(Refused(cause)),
                ));
            }
        };
    parameters.scope = client.fixed_scopes(call.tenant_state()?.tenant());
    let command = RequestAuthorization {
        grant: random::id(call.now()),
        client: client.id.clone(),
        request: Arc::new(parameters),
        personal: Arc::new(personal),
        browser: browser.digest(),
        session: browser.session_id(),
    };
    Interaction::begin(browser, client, command).await
}

/// Posts the response, or the reason why there is none, to the application.
pub fn deliver(
    browser: &Browser,
    client: &Client,
    request: &Request,
    result: Result<Secret, Denial>,
) -> Response {
    let reply = Reply {
        acs_url: request.parameters.redirect_uri.clone(),
        relay_state: request.personal.state.clone(),
        in_response_to: request.personal.nonce.clone(),
    };
    match result {
        Ok(response) => reply_with(&browser.call, &reply, response.expose()),
        Err(denial) => refuse(&browser.call, client, &reply, authn_request::status_of(denial))
            .unwrap_or_else(|fault| ErrorPage::from(fault).into_response()),
    }
}

fn reply_with(call: &RequestContext, reply: &Reply, response: &str) -> Response {
    post(call, &reply.acs_url, ("SAMLResponse", response), reply.relay_state.as_deref())
}

fn refuse(
    call: &RequestContext,
    client: &Client,
    reply: &Reply,
    status: Status,
) -> Result<Response, Fault> {
    let (tenant, settings) = (call.tenant_state()?.tenant().clone(), client.settings.saml.as_ref());
    let (_, key) = call.domain().saml_signer_for(&tenant, settings.ok_or(UNSIGNED)?, call.now())?;
    let response = ErrorResponse {
        id: new_message_id(),
        issuer: call.issuer.as_str().into(),
        issue_instant: call.now(),
        destination: reply.acs_url.clone(),
        in_response_to: reply.in_response_to.clone(),
        status,
    };
    Ok(reply_with(call, reply, &response.post(&key).map_err(|_| UNSIGNED)?.value))
}
