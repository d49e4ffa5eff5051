//! Saying how a return address differs from a registered one, without showing either.

use annal_domain::public_url::is_loopback;
use url::Url;

/// The end of a sentence, or nothing if no registered URI is close.
pub(super) fn near_miss(sent: &str, registered: &[String]) -> &'static str {
    let Ok(sent) = Url::parse(sent) else { return ", and it is not an absolute URI" };
    let difference = |own: Url| {
        let [scheme, host, port, path, query] = [
            own.scheme() != sent.scheme(),
            own.host_str() != sent.host_str(),
            own.port() != sent.port(),
            own.path() != sent.path(),
            own.query() != sent.query(),
        ];
        let is_slash = own.path().trim_end_matches('/') == sent.path().trim_end_matches('/');
        Some(match (scheme, host, port, path, query) {
            (false, false, false, false, false) => {
                "; one differs only in case, a default port, a fragment or a trailing slash"
            }
            (true, false, false, false, false) => {
                "; one differs only in its scheme, as when an application does not know of its TLS proxy"
            }
            (false, true, false, false, false) => "; one differs only in its host",
            (false, false, true, false, false) if is_loopback(&sent) => {
                "; one differs only in its port, which application_type = native allows"
            }
            (false, false, true, false, false) => "; one differs only in its port",
            (false, false, false, true, false) if is_slash => {
                "; one differs only in a trailing slash"
            }
            (false, false, false, false, true) => {
                "; one differs only in its query, and such data belongs in state"
            }
            _ => return None,
        })
    };
    registered
        .iter()
        .filter_map(|own| Url::parse(own).ok())
        .find_map(difference)
        .unwrap_or_default()
}
