//! The two cookies that a browser holds for a tenant.

use annal_domain::secret::Secret;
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
}

impl Cookie {
    /// Tenants' cookies differ in name, because the default tenant's path covers all the others.
    /// Under https, a prefix stops other hosts or plain http from planting one.
    fn name(self, call: &RequestContext) -> String {
        let prefix = match (call.issuer.is_https(), call.issuer.path()) {
            (false, _) => "",
            (true, "") => "__Host-",
            (true, _) => "__Secure-",
        };
        let kind = match self {
            Self::Browser => "browser",
            Self::Session => "session",
            Self::Demo => "demo",
        };
        format!("{prefix}annal_{kind}_{}", call.caller.tenant)
    }

    pub fn get(self, call: &RequestContext, headers: &HeaderMap) -> Option<Secret> {
        let name = self.name(call);
        // Bytes, since other applications on this host may set cookies that are not ASCII.
        let mut cookies = headers
            .get_all(header::COOKIE)
            .iter()
            .flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
        let value = cookies.find_map(|cookie| {
            cookie.trim_ascii().strip_prefix(name.as_bytes())?.strip_prefix(b"=")
        })?;
        str::from_utf8(value).ok().map(Secret::new)
    }

    pub fn set(self, call: &RequestContext, response: &mut Response, value: &Secret, seconds: i64) {
        let path = if call.issuer.path().is_empty() { "/" } else { call.issuer.path() };
        let secure = if call.issuer.is_https() { "; Secure" } else { "" };
        let (name, value) = (self.name(call), value.expose());
        let cookie = format!(
            "{name}={value}; Path={path}; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}"
        );
        if let Ok(mut cookie) = HeaderValue::try_from(cookie) {
            cookie.set_sensitive(true);
            response.headers_mut().append(header::SET_COOKIE, cookie);
        }
    }

    pub fn clear(self, call: &RequestContext, response: &mut Response) {
        self.set(call, response, &Secret::new(""), 0);
    }
}
