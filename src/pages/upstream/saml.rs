//! The endpoints of a SAML upstream: our metadata, and the assertion consumer service.

use annal_domain::Fault;
use annal_events::{Protocol, SessionId, TimeOrdered};
use annal_projections::Upstream;
use annal_saml::{Incoming, limits::MAX_ENCODED_BYTES};
use axum::{
    extract::{Path, Request},
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};

use super::callback::Callback;
use crate::{
    federation::saml::{Refusal, ServiceProvider, Verified},
    http::{BadRequest, Params, RequestContext},
    pages::{
        Browser, ErrorPage, account_section::Section, browser::FormPost, render,
        saml::require_certificate, upstream_visit::Departure,
    },
};

const FIELDS: [&str; 2] = ["SAMLResponse", "RelayState"];
/// Marks a form whose page gave the browser its cookie.
const COOKIE_GIVEN: &str = "annal_cookie_given";

/// A disabled upstream has metadata too, so that the provider can be set up before anyone signs in.
pub(super) async fn metadata(
    call: RequestContext,
    Path(id): Path<String>,
) -> Result<Response, ErrorPage> {
    let upstream = call.tenant_state()?.upstream(&id).cloned();
    let upstream = upstream.filter(|own| own.settings.protocol == Protocol::Saml);
    let upstream = upstream.ok_or_else(ErrorPage::not_found)?;
    require_certificate(&call).await?;
    let tenant = call.tenant_state()?.tenant().clone();
    let xml = ServiceProvider::new(call.issuer.as_str(), &upstream).metadata(&tenant, call.now());
    Ok(([(header::CONTENT_TYPE, "application/samlmetadata+xml")], xml).into_response())
}

pub(super) async fn consume(
    call: RequestContext,
    id: &str,
    request: Request,
) -> Result<Response, ErrorPage> {
    let posted = Params::from_request_up_to(request, MAX_ENCODED_BYTES).await?;
    let browser = Browser::new(call.clone(), posted).await?;
    let upstream = browser.provider(id)?;
    browser.params.check_unrepeated()?;
    let encoded = browser.params.get("SAMLResponse").map(str::to_owned);
    let encoded = encoded.ok_or_else(|| BadRequest::new("SAMLResponse is missing"))?;
    if let Some(again) = browser.post_again(call.uri.path(), &FIELDS) {
        return Ok(again);
    }
    let departure = browser.saml_departure(&upstream);
    let is_solicited = departure.is_some();
    if !is_solicited && upstream.settings.allow_unsolicited && browser.is_new {
        return give_cookie(&browser, &encoded);
    }
    let departure = departure.unwrap_or_else(|| unsolicited(&call));
    let mut callback = Callback::new(browser, upstream, departure)?;
    let answered = Box::pin(callback.consume(encoded, is_solicited)).await;
    answered.map_err(|problem| problem.leading_to(callback.flow.client()))
}

/// A login that began at the upstream leads to the person's applications, whatever `RelayState` says.
fn unsolicited(call: &RequestContext) -> Departure {
    Departure {
        form: annal_system::random::id(call.now()),
        request: Section::Apps.name().into(),
        client: None,
        ui_locales: None,
        max_age: None,
        link: None,
    }
}

/// A browser that has never been here needs its cookie first, or a double click would be two browsers.
fn give_cookie(browser: &Browser, encoded: &str) -> Result<Response, ErrorPage> {
    // Another site's form comes without the cookie that the browser may have, and must not replace it.
    if browser.params.has(COOKIE_GIVEN) || !browser.is_same_origin() {
        return Err(ErrorPage::no_cookie());
    }
    let (call, others) = (&browser.call, browser.params.iter());
    let others = others.filter(|(name, _)| name.starts_with("annal_"));
    let fields = others.chain([("SAMLResponse", encoded), (COOKIE_GIVEN, "1")]).collect();
    let page = FormPost { action: &call.path(call.uri.path()), fields };
    Ok(browser.remember(render(call, StatusCode::OK, &page)))
}

impl Callback {
    async fn consume(
        &mut self,
        encoded: String,
        is_solicited: bool,
    ) -> Result<Response, ErrorPage> {
        if let Some(settled) = self.admit().await? {
            return Ok(settled);
        }
        let (call, browser) = (self.flow.call().clone(), self.flow.browser());
        let message = tokio::task::spawn_blocking(move || Incoming::from_post(&encoded, None));
        let message = match message.await.map_err(|_| Fault::Unavailable)? {
            // It was asked for by another browser, or by this one long ago.
            Ok(message) if !is_solicited && message.in_response_to().is_some() => {
                return Err(ErrorPage::start_again(call.path("/account")));
            }
            Ok(message) => message,
            Err(error) => return self.refuse(error.into()).await,
        };
        let (domain, upstream) = (call.domain(), &self.upstream);
        let solicitation = is_solicited.then(|| browser.solicitation(upstream, &self.departure));
        let answer = (message, solicitation.as_ref());
        let verified = call.app.federation.verify_response(domain, &call.caller, upstream, answer);
        let verified = match verified.await {
            Ok(verified) => verified,
            Err(refusal) => return self.refuse(refusal).await,
        };
        if !is_solicited {
            self.departure.form = form_of(browser, upstream, &verified);
        }
        // The entity ID has just been pinned, which changed the upstream.
        if self.upstream.settings.issuer.is_none() {
            self.upstream = browser.provider(self.upstream.id.as_str())?;
        }
        let Verified { assertion, id, expires, .. } = verified;
        // A crash after this leaves the assertion spent and nobody signed in, and they begin again.
        if domain
            .spend_assertion(&call.caller, &self.upstream, (&assertion.issuer, &id), expires)
            .await?
        {
            return self.accept(&assertion).await;
        }
        match domain.person(&call.caller, &self.upstream, &assertion) {
            Ok(person) => self.repeat(person, is_solicited).await,
            Err(error) => self.fail("failed", error.to_string(), None).await,
        }
    }

    async fn refuse(&self, refusal: Refusal) -> Result<Response, ErrorPage> {
        match refusal {
            Refusal::Declined(cause) => self.fail("cancelled", cause, None).await,
            Refusal::Problem(problem) => self.fail_with(&problem).await,
            Refusal::Fault(fault) => Err(fault.into()),
        }
    }
}

/// The same unsolicited assertion in the same browser is the same login form.
fn form_of(browser: &Browser, upstream: &Upstream, verified: &Verified) -> SessionId {
    let digest = browser.form_token("unsolicited", &format!("{} {}", upstream.id, verified.id));
    SessionId::new(verified.issued, digest.0.first_chunk().copied().unwrap_or_default())
}
