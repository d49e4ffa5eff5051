//! The authorization endpoint.

use std::sync::Arc;

use annal_domain::{
    Failure,
    grant::{OpenRequest, RequestAuthorization, RequestGone},
    rate_limit::RetryAfter,
};
use annal_i18n::Text;
use annal_projections::{Client, Versioned};
use annal_system::random;
use axum::{extract::Request, response::Response};

use super::{
    Browser, ErrorPage,
    interaction::{self, Interaction},
};
use crate::{
    http::{RequestContext, language},
    oidc::{
        OAuthError,
        authorization_request::{RedirectTarget, RequestSource},
        client_document, request_object,
    },
};

const PUSHED: &str = "urn:ietf:params:oauth:request_uri:";
/// Those that the endpoint reads.
const PARAMETERS: [&str; 23] = [
    "authorization_details",
    "acr_values",
    "claims",
    "client_id",
    "code_challenge",
    "code_challenge_method",
    "dpop_jkt",
    "id_token_hint",
    "idp_hint",
    "kc_idp_hint",
    "login_hint",
    "max_age",
    "nonce",
    "prompt",
    "redirect_uri",
    "request",
    "request_uri",
    "resource",
    "response_mode",
    "response_type",
    "scope",
    "state",
    "ui_locales",
];

pub async fn authorize(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    let mut browser = Browser::read(call, request).await?;
    let call = &browser.call.clone();
    Box::pin(client_document::follow(call, browser.params.get("client_id"))).await?;
    check_known(&browser)?;
    browser.note_client()?;
    let is_pushed = browser.params.all("request_uri").any(|uri| uri.starts_with(PUSHED));
    let mut signed_by = None;
    if is_pushed || browser.params.has("request") {
        browser.params.check_unrepeated()?;
        if let Some(again) = browser.fetch_cookies("/authorize", &PARAMETERS) {
            return Ok(again);
        }
        let client = RedirectTarget::client(&browser.params, &*call.tenant_state()?)?;
        let opened = match (browser.params.get("request"), browser.params.has("request_uri")) {
            (Some(text), false) => request_object::open(call, &client, text).await,
            (Some(_), true) => {
                Err(OAuthError::invalid_request("send request or request_uri, not both"))
            }
            (None, _) => return open_pushed(browser, client).await,
        };
        match opened {
            Ok((params, key)) => {
                call.visitor.asks_for(language::ui_locales(&params));
                (browser.params, signed_by) = (params, Some(key));
            }
            // Nothing in it can be believed, but what came beside it may say where errors go.
            Err(error) => {
                let target = RedirectTarget::new(&browser.params, &*call.tenant_state()?)
                    .map_err(|_| error.clone())?;
                return Ok(interaction::deliver(
                    &browser,
                    &target.client,
                    &target.callback,
                    Err(error),
                ));
            }
        }
    }
    let target = RedirectTarget::new(&browser.params, &*call.tenant_state()?)?;
    let (request, personal) = match target.check(
        &browser.params,
        &call.issuer,
        RequestSource { is_pushed: false, signed_by },
    ) {
        Ok(checked) => checked,
        Err(error) => {
            return Ok(interaction::deliver(
                &browser,
                &target.client,
                &target.callback,
                Err(error),
            ));
        }
    };
    if signed_by.is_none()
        && let Some(again) = browser.fetch_cookies("/authorize", &PARAMETERS)
    {
        return Ok(again);
    }
    admit(&browser).map_err(ErrorPage::rate_limited)?;

    let command = RequestAuthorization {
        grant: random::id(call.now()),
        client: target.client.id.clone(),
        request: Arc::new(request),
        personal: Arc::new(personal),
        browser: browser.digest(),
        session: browser.session_id(),
    };
    Interaction::begin(browser, target.client, command).await
}

/// An agent whose registration has expired goes on sending its old id, until its user makes it register again.
fn check_known(browser: &Browser) -> Result<(), ErrorPage> {
    let tenant_state = browser.call.tenant_state()?;
    let is_gone =
        browser.params.get("client_id").is_some_and(|id| tenant_state.client(id).is_none());
    if is_gone && tenant_state.tenant().settings.client_registration.is_some() {
        RedirectTarget::client(&browser.params, &tenant_state).map_err(|error| {
            ErrorPage::from(error).adding(Text::new("bad-request-register-again"))
        })?;
    }
    Ok(())
}

/// Only what was pushed counts, whatever else the URL has.
async fn open_pushed(browser: Browser, client: Versioned<Client>) -> Result<Response, ErrorPage> {
    let call = &browser.call;
    let gone = || {
        ErrorPage::from(RequestGone)
            .detailing(
                "invalid_request_uri",
                "the request_uri has expired, was used, or is not this client's",
            )
            .leading_to(Some(&client))
    };
    let grant = call
        .domain()
        .secrets
        .read_request_uri(&call.caller.tenant, browser.field("request_uri"))
        .ok_or_else(gone)?;
    let pushed = call
        .tenant_state()?
        .grant(grant)
        .and_then(|own| own.request()?.personal.ui_locales.clone());
    call.visitor.asks_for(pushed.as_deref().or(language::ui_locales(&browser.params)));
    admit(&browser).map_err(ErrorPage::rate_limited)?;
    let open = OpenRequest {
        grant,
        client: Some(client.id.clone()),
        browser: browser.digest(),
        session: browser.session_id(),
    };
    match call.domain().execute(&browser.caller(), open).await {
        Ok(progress) => Ok(Interaction { browser, grant, client }.lead_on(progress)),
        Err(Failure::Refused(RequestGone)) => Err(gone()),
        Err(Failure::Fault(fault)) => Err(fault.into()),
    }
}

/// Each request is appended to the log, so nobody may send them without end.
pub(super) fn admit(browser: &Browser) -> Result<(), RetryAfter> {
    let limits = &browser.call.domain().limits;
    match &browser.session {
        Some(session) => limits.user_requests.take(session.user),
        None => limits.admit_anonymous(browser.call.caller.network()),
    }
}
