//! The URIs of a Keycloak client, as the exact ones that Annal matches.

use itertools::Itertools;

use super::{client_representation::Client, is_placeholder};

const LOOPBACK: [&str; 3] = ["http://127.0.0.1", "http://[::1]", "http://localhost"];

pub(super) struct Uris {
    pub(super) redirect: Vec<String>,
    pub(super) after_logout: Vec<String>,
    pub(super) origins: Vec<String>,
    pub(super) is_native: bool,
}

impl Uris {
    pub(super) fn of(client: &Client, lost: &mut impl FnMut(&str)) -> Self {
        let mut exact = |uris: &mut dyn Iterator<Item = &str>| -> Vec<String> {
            let listed = uris.map(str::trim).filter(|uri| !matches!(*uri, "" | "+" | "-"));
            let (kept, patterns): (Vec<_>, Vec<_>) =
                listed.map(|uri| resolved(uri, &client.root_url)).unique().partition(|uri| {
                    !uri.contains('*') && !is_placeholder(uri) && !uri.starts_with('/')
                });
            patterns.iter().for_each(|uri| lost(&format!("`{uri:.100}`, which is no exact URI,")));
            kept
        };
        let redirect = exact(&mut client.redirect_uris.iter().map(String::as_str));
        let origins = exact(&mut client.web_origins.iter().map(String::as_str));
        // As in Keycloak, `+` and an absent list mean the redirect URIs, and `-` means none.
        let listed = || client.attribute("post.logout.redirect.uris").split("##");
        let after_logout = match listed().next() {
            Some("-") => Vec::new(),
            _ if listed().any(|uri| uri == "+") || listed().all(str::is_empty) => {
                exact(&mut listed()).into_iter().chain(redirect.clone()).unique().collect()
            }
            _ => exact(&mut listed()),
        };

        // Keycloak allows any port where a loopback URI names none, as Annal does for `native`.
        let has_any_port = redirect
            .iter()
            .any(|uri| loopback_rest(uri).is_some_and(|rest| !rest.starts_with(':')));
        let is_on_device = |uri: &String| loopback_rest(uri).is_some() || !uri.starts_with("http");
        let is_app =
            client.public_client && !redirect.is_empty() && redirect.iter().all(is_on_device);
        let is_native = has_any_port || is_app;
        if is_native
            && redirect
                .iter()
                .any(|uri| loopback_rest(uri).is_some_and(|rest| rest.starts_with(':')))
        {
            lost("the fixed port of a loopback URI, since a native client may use any,");
        }
        Self { redirect, after_logout, origins, is_native }
    }
}

/// What follows the host of a loopback URI.
fn loopback_rest(uri: &str) -> Option<&str> {
    let rest = LOOPBACK.iter().find_map(|host| uri.strip_prefix(host))?;
    (rest.is_empty() || rest.starts_with([':', '/', '?'])).then_some(rest)
}

/// A relative URI under the client's root, and a loopback URI without a wildcard for its port.
pub(super) fn resolved(uri: &str, root: &str) -> String {
    match loopback_rest(uri) {
        Some(rest) if rest == ":*" || rest.starts_with(":*/") => uri.replacen(":*", "", 1),
        _ if uri.starts_with('/') => [root.trim_end_matches('/'), uri].concat(),
        _ => uri.to_owned(),
    }
}
