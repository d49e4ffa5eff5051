//! The endpoints at which a reverse proxy asks whether a request may pass.
//!
//! They come before the router, since a proxy asks about every request to every application.

mod cookie;
mod forwarded;
mod headers;

use annal_domain::{
    Fault,
    forward_auth::{Check, Identity, Verdict, Visit},
    secret::{self, Secret},
};
use annal_events::{Digest, Time};
use annal_projections::{Client, Field, Versioned};
use axum::{
    extract::Request,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use cookie::OriginCookie;
use forwarded::Forwarded;

use crate::{
    http::{self, Refused, RequestContext},
    oidc,
    pages::{self, forward_auth::Problem},
};

/// How a proxy wants to be told that someone must sign in.
#[derive(Clone, Copy, PartialEq)]
pub enum Proxy {
    /// Traefik and Caddy pass a redirect on to the browser.
    Redirecting,
    /// nginx takes only 2xx, 401 and 403, so it gets a 401 with a `Location`.
    Nginx,
}

impl Proxy {
    pub fn at(route: &str) -> Option<Self> {
        match route {
            "/forward-auth" => Some(Self::Redirecting),
            "/forward-auth/nginx" => Some(Self::Nginx),
            _ => None,
        }
    }
}

/// What the state says about one request, which is worked out under its lock.
enum Finding {
    Checked(Verdict),
    /// The browser is back from signing in, and may get this cookie.
    Returned(Option<(Secret, Time)>),
    /// It is back, and has lost the cookie that it left with.
    KeepsNoCookie,
    Misconfigured(&'static str),
}

pub async fn answer(call: RequestContext, proxy: Proxy, request: Request) -> Response {
    let (request, _) = request.into_parts();
    let outcome = match Forwarded::read(&call, proxy, &request.headers) {
        Ok(forwarded) => {
            Question { call: &call, proxy, forwarded, headers: &request.headers }.answer().await
        }
        Err(cause) => Ok(misconfigured(&call, cause)),
    };
    outcome.unwrap_or_else(|fault| {
        let (status, retry_after) = http::fault_status(fault);
        http::annotate(status.into_response(), retry_after, None)
    })
}

/// Every proxy takes a 403, and most show its text. The count leads an administrator to the cause.
fn misconfigured(call: &RequestContext, cause: &'static str) -> Response {
    let _answered_anyway = call.count(Refused(cause));
    (StatusCode::FORBIDDEN, format!("{}\n", oidc::advice(cause).unwrap_or(cause))).into_response()
}

struct Question<'a> {
    call: &'a RequestContext,
    proxy: Proxy,
    forwarded: Forwarded<'a>,
    headers: &'a HeaderMap,
}

impl Question<'_> {
    async fn answer(&self) -> Result<Response, Fault> {
        let (call, jar) = (self.call, OriginCookie::of(self.call, &self.forwarded.origin));
        let cookie = jar.get(self.headers);
        let Some((client, finding)) = self.find(cookie)? else {
            return Ok(misconfigured(call, "origin_not_protected"));
        };
        call.concerns(&client.id);
        Ok(match finding {
            Finding::Checked(Verdict::Pass(identity)) => self.pass(&client, &identity).await?,
            Finding::Checked(Verdict::Refused(cause)) => {
                self.refuse(&client, cause, Problem::NoAccess)
            }
            Finding::Checked(_) if !self.forwarded.is_navigation => self.challenge().await?,
            Finding::Checked(Verdict::StepUp) => {
                self.to_sign_in(Digest::of(cookie.unwrap_or_default()), true)
            }
            Finding::Checked(Verdict::SignIn) => {
                // Tabs that set out together must come back to the same cookie.
                let held = cookie.map(Secret::new).filter(secret::is_browser_cookie);
                let browser = held.unwrap_or_else(secret::new_browser_cookie);
                jar.set(self.to_sign_in(browser.digest(), false), &browser, None)
            }
            Finding::Returned(fetched) => {
                let back = self.redirect(&self.forwarded.url());
                match fetched {
                    Some((cookie, end)) => jar.set(back, &cookie, Some(end)),
                    None => back,
                }
            }
            Finding::KeepsNoCookie => {
                self.refuse(&client, "cookie_missing", Problem::NoCookie(self.forwarded.url()))
            }
            Finding::Misconfigured(cause) => misconfigured(call, cause),
        })
    }

    fn find(&self, cookie: Option<&str>) -> Result<Option<(Versioned<Client>, Finding)>, Fault> {
        let Self { call, forwarded, .. } = self;
        let (now, tenant_state) = (call.now(), call.tenant_state()?);
        let Some(client) = tenant_state.client_protecting(&forwarded.origin) else {
            return Ok(None);
        };
        let visit = Visit {
            origin: &forwarded.origin,
            method: forwarded.method.unwrap_or_default(),
            path: forwarded.path(),
            is_preflight: forwarded.is_preflight,
            cookie,
            bearer_token: self.bearer_token(),
        };
        let (domain, caller) = (call.domain(), &call.caller);
        let check = Check { domain, caller, tenant_state: &tenant_state, client, visit, now };
        let finding = match forwarded.ticket.filter(|_| forwarded.is_navigation) {
            Some(ticket) if cookie.is_none() && check.is_ticket_live(ticket) => {
                Finding::KeepsNoCookie
            }
            Some(ticket) => Finding::Returned(check.cookie_for(ticket)),
            // nginx asks by GET whatever the visitor's method was, so a guess could let anything through.
            None if forwarded.method.is_none() && check.rule_reads(Field::Method) => {
                Finding::Misconfigured("proxy_method_missing")
            }
            None => Finding::Checked(check.verdict()),
        };
        Ok(Some((client.clone(), finding)))
    }

    /// An `Authorization` header that cannot be read may be meant for the application.
    fn bearer_token(&self) -> Option<&str> {
        http::authorization(self.headers, "Bearer").ok().flatten()
    }

    async fn pass(&self, client: &Client, identity: &Identity) -> Result<Response, Fault> {
        let call = self.call;
        if let Some(id) = identity.sender.as_ref().and_then(|sender| sender.session) {
            let session = call.tenant_state()?.session(id).cloned();
            if let Some(session) = session {
                call.keep_alive(&session).await?;
            }
        }
        let jwt = match client.settings.proxy_jwt {
            true => call.domain().proxy_jwt(&call.caller, client, identity)?,
            false => None,
        };
        let mut response = Response::default();
        *response.headers_mut() = headers::of(identity, jwt.as_ref());
        Ok(response)
    }

    fn refuse(&self, client: &Client, cause: &'static str, problem: Problem) -> Response {
        let _answered_anyway = self.call.count(Refused(cause));
        match self.forwarded.is_navigation && self.proxy == Proxy::Redirecting {
            true => pages::forward_auth::problem_page(self.call, client, problem),
            false => StatusCode::FORBIDDEN.into_response(),
        }
    }

    /// A script cannot follow a redirect to a login page, so it is told only that it must sign in.
    async fn challenge(&self) -> Result<Response, Fault> {
        let challenge = match self.bearer_token() {
            Some(token) => {
                Box::pin(self.call.domain().check_for_forgery(&self.call.caller, token)).await?;
                r#"Bearer realm="annal", error="invalid_token""#
            }
            None => r#"Bearer realm="annal""#,
        };
        Ok((StatusCode::UNAUTHORIZED, [(header::WWW_AUTHENTICATE, challenge)]).into_response())
    }

    fn to_sign_in(&self, browser: Digest, is_step_up: bool) -> Response {
        let Forwarded { origin, target, .. } = &self.forwarded;
        self.redirect(&pages::forward_auth::sign_in_url(
            self.call, origin, target, browser, is_step_up,
        ))
    }

    fn redirect(&self, location: &str) -> Response {
        let status = match self.proxy {
            Proxy::Nginx => StatusCode::UNAUTHORIZED,
            Proxy::Redirecting => StatusCode::FOUND,
        };
        (status, [(header::LOCATION, location)]).into_response()
    }
}
