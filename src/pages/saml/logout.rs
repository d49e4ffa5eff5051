//! A SAML application's request to end the login session (SAML Profiles §4.4.3.1).

use annal_domain::{Fault, saml::trust_in};
use annal_events::{NameIdFormat, SessionId, TimeSpan};
use annal_projections::Client;
use annal_saml::{Incoming, LogoutRequest, StatusCode};
use axum::response::Response;

use super::single_logout::{Asker, Finish};
use crate::{
    http::{self, Refused},
    oidc::OAuthError,
    pages::{Browser, ErrorPage, authorize, logout},
    saml::{self, authn_request::status},
};

/// A signed request that names no session ends one only while it is this new, so a replay ends none.
const FRESH: TimeSpan = TimeSpan::minutes(10);
const CLOCK_SKEW: TimeSpan = TimeSpan::minutes(3);

pub(super) async fn request(
    browser: &Browser,
    client: &Client,
    message: &Incoming,
) -> Result<Response, ErrorPage> {
    let (call, now) = (&browser.call, browser.call.now());
    let settings = client.settings.saml.as_ref().ok_or_else(ErrorPage::not_found)?;
    let trust = trust_in(settings);
    let request = message.logout_request(&trust, settings.require_signed_requests);
    let request = request.map_err(|error| logout::not_done(browser, saml::refusal(error)))?;
    if request.not_on_or_after.is_some_and(|end| end + CLOCK_SKEW <= now) {
        let expired =
            OAuthError::invalid_request("the LogoutRequest has expired").because("saml_malformed");
        return Err(logout::not_done(browser, expired));
    }
    authorize::admit(browser).map_err(ErrorPage::rate_limited)?;
    let (secrets, tenant) = (&call.domain().secrets, &call.caller.tenant);
    let indexes = request.session_indexes.iter();
    let mut sessions: Vec<SessionId> =
        indexes.filter_map(|index| secrets.read_session_index(tenant, index, &client.id)).collect();
    // Any site can send a browser here, and any user has an index of their own. So this browser's
    // session ends unasked only by its own index, or by a signed request for all of the person's.
    let is_fresh = now < request.issue_instant + FRESH;
    let ends_all = is_fresh && message.is_checked_by(&trust) && request.session_indexes.is_empty();
    let asker = Asker {
        client: client.id.clone(),
        request_id: request.id.clone(),
        relay_state: message.relay_state().map(String::from),
    };
    match named_session(browser, client, &request)? {
        Some(own) if ends_all => sessions.push(own),
        Some(_) if sessions.is_empty() => {
            return Ok(http::see_other(
                &browser.path("/logout", [("client_id", client.id.as_str())]),
            ));
        }
        None if sessions.is_empty() => {
            let unknown = status(
                StatusCode::Requester,
                StatusCode::UnknownPrincipal,
                "No such login session is known.",
            );
            let response = asker.answer(browser, unknown)?;
            return Ok(http::annotate(response, None, Some(Refused("saml_session_unknown"))));
        }
        Some(_) | None => {}
    }
    logout::end_sessions(browser, Some(client), &sessions, Finish::Answer(asker)).await
}

/// The browser's session, if the request has the NameID that it has at this application.
fn named_session(
    browser: &Browser,
    client: &Client,
    request: &LogoutRequest,
) -> Result<Option<SessionId>, Fault> {
    let (call, tenant_state) = (&browser.call, browser.call.tenant_state()?);
    let is_named = |session: SessionId, user| {
        NameIdFormat::ALL.into_iter().any(|format| {
            let own =
                call.domain().name_id(&call.caller, &tenant_state, (client, user, session), format);
            own.ok().flatten().is_some_and(|own| own.value == request.name_id.value)
        })
    };
    let session = browser.session.as_ref().filter(|session| {
        tenant_state.user(session.user).is_some_and(|user| is_named(session.id, user))
    });
    Ok(session.map(|session| session.id))
}
