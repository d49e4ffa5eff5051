//! Signing in to an application behind a reverse proxy, and what a visitor sees there when refused.

use std::sync::Arc;

use annal_domain::{grant::RequestAuthorization, secret::Secret};
use annal_events::{AuthorizationRequest, Denial, Digest, PersonalParameters};
use annal_i18n::Text;
use annal_projections::{Client, Request as PendingRequest, Stage, TWO_FACTORS};
use annal_system::random;
use axum::{
    extract::Request,
    http::{HeaderValue, StatusCode, header},
    response::Response,
};
use serde::Serialize;
use url::{Position, Url};

use super::{
    Browser, ErrorPage, Template, authorize, error_page::Message, interaction::Interaction,
    login_flow::LoginFlow, refused, render,
};
use crate::{
    http::{self, RequestContext},
    oidc::{OAuthError, authorization_response::MAX_LOCATION},
};

pub const SIGN_IN: &str = "/forward-auth/sign-in";
/// The parameter that brings a ticket to the origin. It is added to the URL that the visitor asked
/// for, which the proxy is sure to ask about.
pub const TICKET: &str = "annal_ticket";
/// Marks a browser that has been given its cookie, whether or not it kept it.
const AGAIN: &str = "again";

/// Where a proxy sends a browser. A `target` that is too long for a redirect loses its query, or
/// else its path too.
pub fn sign_in_url(
    call: &RequestContext,
    origin: &str,
    target: &str,
    browser: Digest,
    is_step_up: bool,
) -> String {
    let (endpoint, state) = ([call.issuer.as_str(), SIGN_IN].concat(), browser.to_string());
    let url = |target: &str| {
        let back = [origin, target].concat();
        let step_up = is_step_up.then_some(("acr", TWO_FACTORS));
        http::with_query(&endpoint, [("rd", &*back), ("state", &*state)].into_iter().chain(step_up))
    };
    let mut urls = [target, target.split('?').next().unwrap_or("/")].into_iter().map(url);
    urls.find(|url| url.len() <= MAX_LOCATION).unwrap_or_else(|| url("/"))
}

pub async fn sign_in(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    let browser = Browser::read(call, request).await?;
    browser.params.check_unrepeated()?;
    let call = &browser.call;
    let back =
        Url::parse(browser.field("rd")).ok().filter(|url| url.as_str().len() <= MAX_LOCATION);
    let found = back.and_then(|url| {
        let (origin, tenant_state) =
            (url.origin().ascii_serialization(), call.tenant_state().ok()?);
        let client = tenant_state.client_protecting(&origin)?.clone();
        let target = url[Position::BeforePath..Position::AfterQuery].to_owned();
        let scope = client.fixed_scopes(tenant_state.tenant());
        target.starts_with('/').then_some((client, origin, target, scope))
    });
    let (client, origin, target, scope) = found.ok_or_else(|| {
        OAuthError::invalid_request("rd must be a URL at one of a client's protected_origins")
            .because("origin_not_protected")
    })?;
    call.concerns(&client.id);
    // Only the origin can tie a login to this browser, so a link without that goes there first.
    let Ok(challenge) = browser.field("state").parse() else {
        return Ok(http::see_other(&[origin, target].concat()));
    };
    // Tabs that open together are each given another cookie, and the browser keeps the last. So
    // none ties a request to its cookie before it has seen which that is.
    if browser.is_new && !browser.params.has(AGAIN) {
        let again = browser.path(SIGN_IN, browser.params.iter().chain([(AGAIN, "1")]));
        return Ok(browser.remember(http::see_other(&again)));
    }
    authorize::admit(&browser).map_err(ErrorPage::rate_limited)?;
    let acr = browser.params.get("acr").filter(|acr| *acr == TWO_FACTORS);
    let command = RequestAuthorization {
        grant: random::id(call.now()),
        client: client.id.clone(),
        request: Arc::new(AuthorizationRequest {
            redirect_uri: origin,
            scope,
            code_challenge: Some(challenge),
            acr_values: acr.map(String::from).into_iter().collect(),
            forward_auth: true,
            ..Default::default()
        }),
        personal: Arc::new(PersonalParameters { state: Some(target), ..Default::default() }),
        browser: browser.digest(),
        session: browser.session_id(),
    };
    Interaction::begin(browser, client, command).await
}

/// A tab can still tie its request to a cookie that another tab's then replaces. It goes back to its
/// link, which begins again with the cookie that the browser kept.
pub(super) fn restart(flow: &LoginFlow) -> Option<Response> {
    let (browser, tenant_state) = (flow.browser(), flow.call().tenant_state().ok()?);
    let grant = tenant_state.live_grant(flow.grant()?, browser.call.now())?;
    let request = grant.request().filter(|own| own.parameters.forward_auth)?;
    // A browser that keeps no cookie would go round for ever.
    let is_replaced = !browser.is_new && !request.browsers.contains(&browser.digest());
    (is_replaced && matches!(grant.stage, Stage::Pending { .. })).then(|| {
        let target = request.personal.state.as_deref().unwrap_or("/");
        http::see_other(&[&request.parameters.redirect_uri, target].concat())
    })
}

/// Sends the browser back with its ticket. The application knows nothing of logins, so it is not told of a denial.
pub(super) fn deliver(
    browser: &Browser,
    client: &Client,
    request: &PendingRequest,
    result: Result<Secret, Denial>,
) -> Response {
    let text = match result {
        Ok(ticket) => {
            let target = request.personal.state.as_deref().unwrap_or("/");
            let (origin, joint) =
                (&request.parameters.redirect_uri, if target.contains('?') { '&' } else { '?' });
            return http::see_other(&format!(
                "{origin}{target}{joint}{TICKET}={}",
                ticket.expose()
            ));
        }
        Err(Denial::AccountDisabled) => Text::new("login-disabled"),
        Err(_) => Text::new("refused-ask-administrator"),
    };
    Message::new(Text::new("refused-heading").with("client", client.name()), text, None)
        .render(&browser.call, StatusCode::FORBIDDEN)
}

pub enum Problem {
    NoAccess,
    /// With the URL to try again at.
    NoCookie(String),
}

#[derive(Serialize)]
struct ProblemPage<'a> {
    /// It is shown at the application's origin, so its stylesheet needs a whole URL.
    issuer: &'a str,
    client_name: &'a str,
    contact: Option<String>,
    ask: Option<String>,
    /// Set if the browser keeps no cookie.
    again: Option<String>,
}

impl Template for ProblemPage<'_> {
    const NAME: &'static str = "proxy_refused.html";
}

/// The caller must not hold the state's lock.
pub fn problem_page(call: &RequestContext, client: &Client, problem: Problem) -> Response {
    let contacts = call.tenant_state().map(|own| refused::contacts(&own, client, call));
    let page = ProblemPage {
        issuer: call.issuer.as_str(),
        client_name: client.name(),
        contact: contacts.ok().and_then(|all| all.into_iter().next()),
        ask: call.tenant_state().ok().and_then(|own| refused::where_to_ask(&own, client)),
        again: if let Problem::NoCookie(url) = problem { Some(url) } else { None },
    };
    let mut response = render(call, StatusCode::FORBIDDEN, &page);
    let headers = response.headers_mut();
    let policy = headers.get(header::CONTENT_SECURITY_POLICY).and_then(|own| own.to_str().ok());
    let policy = policy.map(|own| own.replace("'self'", call.issuer.origin()));
    if let Some(policy) = policy.and_then(|own| HeaderValue::try_from(own).ok()) {
        headers.insert(header::CONTENT_SECURITY_POLICY, policy);
    }
    response
}
