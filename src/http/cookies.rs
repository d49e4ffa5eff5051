//! The cookies that a browser holds for a tenant.

use annal_domain::secret::Secret;
use annal_events::{RequestId, SessionId};
use axum::{
    http::{HeaderMap, HeaderValue, header},
    response::Response,
};

use super::RequestContext;

#[derive(Clone, Copy)]
pub enum Cookie {
    /// Ties forms and pending requests to one browser.
    Browser,
    Session,
    /// A visit to the demo application.
    Demo,
    /// What the next page says has just been done.
    Notice,
    /// The application's request from which a link was asked for.
    Journey,
    /// The form that first showed the key of an authenticator which is being set up, and its typed name.
    Enrolment,
    /// An identity at an upstream, while its owner signs in to the account that it is to be linked to.
    PendingLink,
    /// What an upstream posted to its callback, on the way to the GET that has the other cookies.
    Callback,
    /// A form that waits for a login. It is large, so it goes only to the one path that reads it.
    HeldForm(RequestId),
    /// The SAML applications that a logout has still to visit.
    SingleLogout,
    /// What the callback needs of one visit to a SAML upstream.
    Visit(SessionId),
}

impl Cookie {
    /// Tenants' cookies differ in name, because the default tenant's path covers all the others.
    /// Under https, a prefix stops other hosts or plain http from planting one.
    fn name(self, call: &RequestContext) -> String {
        let prefix = match (call.issuer.is_https(), self.path(call).as_str()) {
            (false, _) => "",
            (true, "/") => "__Host-",
            (true, _) => "__Secure-",
        };
        let kind = match self {
            Self::Browser => "browser",
            Self::Session => "session",
            Self::Demo => "demo",
            Self::Notice => "notice",
            Self::Journey => "journey",
            Self::Enrolment => "enrolment",
            Self::PendingLink => "link",
            Self::Callback => "callback",
            Self::HeldForm(_) => "form",
            Self::SingleLogout => "logout",
            Self::Visit(id) => &format!("visit_{id}"),
        };
        format!("{prefix}annal_{kind}_{}", call.caller.tenant)
    }

    fn path(self, call: &RequestContext) -> String {
        match (self, call.issuer.path()) {
            (Self::HeldForm(id), _) => call.path(&format!("/resume/{id}")),
            (Self::Callback, _) => call.path("/upstreams"),
            (_, "") => "/".into(),
            (_, path) => path.into(),
        }
    }

    pub fn get(self, call: &RequestContext, headers: &HeaderMap) -> Option<Secret> {
        find(headers, &self.name(call)).map(Secret::new)
    }

    pub fn set(self, call: &RequestContext, response: &mut Response, value: &Secret, seconds: i64) {
        append(
            response,
            (&self.name(call), value),
            &self.path(call),
            seconds,
            call.issuer.is_https(),
        );
    }

    pub fn clear(self, call: &RequestContext, response: &mut Response) {
        self.set(call, response, &Secret::new(""), 0);
    }
}

/// Each `name=value`. Bytes, since other applications on this host may set cookies that are not ASCII.
fn pairs(headers: &HeaderMap) -> impl Iterator<Item = &[u8]> {
    let lines = headers.get_all(header::COOKIE).iter();
    lines.flat_map(|line| line.as_bytes().split(|byte| *byte == b';')).map(<[u8]>::trim_ascii)
}

pub fn find<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    let value =
        pairs(headers).find_map(|pair| pair.strip_prefix(name.as_bytes())?.strip_prefix(b"="))?;
    str::from_utf8(value).ok()
}

/// The id of each [`Cookie::Visit`] of this tenant, and the cookie's size in bytes.
pub fn visits(call: &RequestContext, headers: &HeaderMap) -> Vec<(SessionId, usize)> {
    let visit = |pair: &[u8]| {
        let (name, _) = str::from_utf8(pair).ok()?.split_once('=')?;
        let id = name.split('_').find_map(|part| part.parse().ok())?;
        (Cookie::Visit(id).name(call) == name).then_some((id, pair.len()))
    };
    pairs(headers).filter_map(visit).collect()
}

pub fn append(
    response: &mut Response,
    (name, value): (&str, &Secret),
    path: &str,
    seconds: i64,
    is_secure: bool,
) {
    let (value, secure) = (value.expose(), if is_secure { "; Secure" } else { "" });
    let cookie =
        format!("{name}={value}; Path={path}; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}");
    if let Ok(mut cookie) = HeaderValue::try_from(cookie) {
        cookie.set_sensitive(true);
        response.headers_mut().append(header::SET_COOKIE, cookie);
    }
}
