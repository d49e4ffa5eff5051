//! Signing out (OpenID Connect RP-Initiated Logout).

use annal_domain::{
    Fault,
    login::session::{self, EndSession},
};
use annal_events::{Actor, ClientId, Digest, SessionEnd, SessionId};
use annal_i18n::Text;
use annal_projections::Client;
use axum::{extract::Request, http::StatusCode, response::Response};
use serde::Serialize;

use super::{
    Browser, ErrorPage, Template,
    browser::Account,
    error_page::Message,
    render,
    saml::single_logout::{Finish, SingleLogout},
};
use crate::{
    http::{self, Refused, RequestContext, cookies::Cookie},
    oidc::{self, OAuthError, logout_request::LogoutRequest},
};

/// The parameters that the confirmation form carries on.
const CARRIED: [&str; 5] =
    ["id_token_hint", "client_id", "post_logout_redirect_uri", "state", "ui_locales"];

#[derive(Serialize)]
struct LogoutPage<'a> {
    account: Account,
    client_name: Option<&'a str>,
    fields: Vec<(&'a str, &'a str)>,
    csrf: Digest,
    /// The application asked to have the browser back, and did not say which it is.
    cannot_return: bool,
}

impl Template for LogoutPage<'_> {
    const NAME: &'static str = "logout.html";
}

pub async fn logout(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    let browser = Browser::read(call, request).await?;
    if browser.params.has("refresh_token") {
        return Ok(oidc::logout_by_token(&browser.call, browser.headers, browser.params).await);
    }
    let request = checked(&browser)?;
    if let Some(again) = browser.fetch_cookies("/logout", &CARRIED) {
        return Ok(again);
    }
    if request.has_unchecked_destination {
        browser.call.count(Refused("logout_client_missing")).map_err(ErrorPage::rate_limited)?;
    }
    // §2: any site can send a browser here. Only an ID token of this very session shows that a
    // client of it did; otherwise the person is asked.
    if browser.session.is_none() || browser.session_id() == request.hinted {
        return sign_out(&browser, &request).await;
    }
    let page = LogoutPage {
        account: browser.account()?,
        client_name: request.client.as_ref().map(|client| client.name()),
        fields: browser.params.iter().filter(|(name, _)| CARRIED.contains(name)).collect(),
        csrf: browser.form_token("logout", ""),
        cannot_return: request.has_unchecked_destination,
    };
    Ok(browser.remember(render(&browser.call, StatusCode::OK, &page)))
}

pub async fn confirm(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    let browser = Browser::read(call, request).await?;
    browser.check_form("logout", "")?;
    let request = checked(&browser)?;
    if browser.allows()? {
        sign_out(&browser, &request).await
    } else {
        Ok(to_outcome(&browser, request.client.as_ref().map(|own| &own.id), false))
    }
}

/// Whatever the application got wrong, the person who wanted to sign out still can.
fn checked(browser: &Browser) -> Result<LogoutRequest, ErrorPage> {
    browser.note_client()?;
    let Browser { call, params, .. } = browser;
    let tenant_state = call.tenant_state()?;
    LogoutRequest::check(params, &tenant_state).map_err(|error| {
        LogoutRequest::hinted_client(params, &tenant_state)
            .iter()
            .for_each(|client| call.concerns(client));
        not_done(browser, error)
    })
}

pub(super) fn not_done(browser: &Browser, error: OAuthError) -> ErrorPage {
    ErrorPage::from(error)
        .adding(Text::new("logout-not-done"))
        .offering(Text::new("sign-out"), browser.call.path("/logout"))
}

fn own_session(browser: &Browser) -> Result<Option<SessionId>, Fault> {
    let (tenant_state, cookie) = (browser.call.tenant_state()?, browser.session_cookie.as_ref());
    Ok(cookie.and_then(|cookie| session::of_cookie_at_any_time(&tenant_state, cookie)))
}

/// Ends the browser's session, and the one that the hint names.
async fn sign_out(browser: &Browser, request: &LogoutRequest) -> Result<Response, ErrorPage> {
    let sessions: Vec<_> = own_session(browser)?.into_iter().chain(request.hinted).collect();
    let client = request.client.as_deref();
    let finish = match &request.destination {
        Some(url) => Finish::Redirect(url.clone()),
        None => Finish::SignedOut(client.map(|client| client.id.clone())),
    };
    end_sessions(browser, client, &sessions, finish).await
}

/// Ends these sessions. If the browser's own is among them, it then visits that one's SAML applications.
pub(super) async fn end_sessions(
    browser: &Browser,
    client: Option<&Client>,
    sessions: &[SessionId],
    finish: Finish,
) -> Result<Response, ErrorPage> {
    let (call, client) = (&browser.call, client.map(|client| client.id.clone()));
    let own = own_session(browser)?;
    let is_kept = own.is_some_and(|own| !sessions.contains(&own));
    let caller = match &client {
        Some(client) if browser.session.is_none() || is_kept => {
            call.caller.acting_as(Actor::Client(client.clone()))
        }
        _ => browser.caller(),
    };
    let rest = SingleLogout::new(&*call.tenant_state()?, sessions, own, finish);
    for &session in sessions {
        let end = EndSession { session, reason: SessionEnd::Logout, client: client.clone() };
        call.domain().execute(&caller, end).await.map_err(Fault::from)?;
    }
    let mut response = Box::pin(rest.go_on(browser)).await?;
    // A request that came without the cookie must not be able to take it away.
    if browser.session_cookie.is_some() && !is_kept {
        Cookie::Session.clear(call, &mut response);
    }
    Ok(response)
}

pub(super) fn to_outcome(
    browser: &Browser,
    client: Option<&ClientId>,
    is_partial: bool,
) -> Response {
    let client = client.map(|id| ("client", id.as_str()));
    http::see_other(
        &browser
            .path("/signed-out", client.into_iter().chain(is_partial.then_some(("partial", "1")))),
    )
}

/// Says whether the browser is signed in, from its cookie and not from how it got here.
pub async fn signed_out(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    let browser = Browser::read(call, request).await?;
    let client = browser
        .call
        .tenant_state()?
        .client(browser.params.get("client").unwrap_or_default())
        .cloned();
    let message = match browser.session {
        Some(_) => Message::new(
            Text::new("still-signed-in-title"),
            Text::new("nothing-changed"),
            client.as_deref(),
        ),
        None => Message::new(
            Text::new("signed-out-title"),
            Text::new(if browser.params.has("partial") {
                "signed-out-partly"
            } else {
                "close-window"
            }),
            client.as_deref(),
        ),
    };
    Ok(message.render(&browser.call, StatusCode::OK))
}
