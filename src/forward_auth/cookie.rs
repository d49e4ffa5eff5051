//! The one cookie that a browser holds at a protected origin.
//!
//! While its owner signs in, it is a random value that ties the ticket to this browser. The ticket
//! then replaces it. One cookie does both, because nginx passes on only one `Set-Cookie`.

use annal_domain::secret::Secret;
use annal_events::{Time, TimeSpan};
use axum::{http::HeaderMap, response::Response};

use crate::http::{RequestContext, cookies};

/// It outlasts the request that waits for the login.
const SIGN_IN_TTL: TimeSpan = TimeSpan::hours(2);

pub(super) struct OriginCookie {
    name: String,
    is_secure: bool,
    now: Time,
}

impl OriginCookie {
    /// Browsers send a host's cookies to all its ports, so the name has the port.
    pub(super) fn of(call: &RequestContext, origin: &str) -> Self {
        let is_secure = origin.starts_with("https:");
        let port =
            origin.rsplit(':').next().filter(|port| port.bytes().all(|own| own.is_ascii_digit()));
        let (prefix, joint) = (if is_secure { "__Host-" } else { "" }, port.map_or("", |_| "_"));
        let name =
            [prefix, "annal_proxy_", call.caller.tenant.as_str(), joint, port.unwrap_or_default()];
        Self { name: name.concat(), is_secure, now: call.now() }
    }

    pub(super) fn get<'a>(&self, headers: &'a HeaderMap) -> Option<&'a str> {
        cookies::find(headers, &self.name)
    }

    pub(super) fn set(
        &self,
        mut response: Response,
        value: &Secret,
        end: Option<Time>,
    ) -> Response {
        let seconds = end.unwrap_or(self.now + SIGN_IN_TTL).seconds() - self.now.seconds();
        cookies::append(&mut response, (&self.name, value), "/", seconds, self.is_secure);
        response
    }
}
