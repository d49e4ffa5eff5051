//! Where a SAML client takes responses and logout requests.

use annal_events::{SamlBinding, SamlSettings};
use itertools::Itertools;

use super::{Notes, is_on_by_default, stated};
use crate::import::keycloak::{client_representation::Client, client_uris::resolved};

/// There is nothing to import if the client has no URL for responses at all.
pub(super) fn fill(saml: &mut SamlSettings, client: &Client, notes: &mut Notes) -> Option<()> {
    // Keycloak answers a request that names no URL at the first of these two that is set.
    let usual = [client.attribute("saml_assertion_consumer_url_post"), &client.admin_url];
    let usual = usual.into_iter().find(|url| !url.trim().is_empty());
    let listed = usual.into_iter().chain(client.redirect_uris.iter().map(String::as_str));
    saml.acs_urls = listed.filter_map(|url| exact(client, url, notes)).unique().collect();
    if saml.acs_urls.is_empty() {
        let Some(stem) = client.redirect_uris.iter().find_map(|uri| stem(client, uri)) else {
            notes.lost(
                "a SAML client with no URL for responses",
                "register it from its metadata, with `annal client create --saml-metadata`",
            );
            return None;
        };
        notes.add("it has only wildcards, so its logins fail until you set saml.acs_urls, or run `annal client update --saml-metadata`");
        saml.acs_urls.push(stem);
    }
    if !is_on_by_default(client, "saml.force.post.binding") {
        notes.lost("answering by redirect", "Annal always posts its response");
    }
    fill_logout(saml, client, notes);

    // Keycloak begins a login only for a client that has a name for that URL.
    saml.require_request = client.attribute("saml_idp_initiated_sso_url_name").trim().is_empty();
    if !saml.require_request {
        notes.lost("its URL under /protocol/saml/clients", "link to /saml/sso?client_id=ID");
    }
    saml.default_relay_state =
        stated(client.attribute("saml_idp_initiated_sso_relay_state")).map(Into::into);
    Some(())
}

fn fill_logout(saml: &mut SamlSettings, client: &Client, notes: &mut Notes) {
    let [post, redirect, soap] = ["post", "redirect", "soap"].map(|binding| {
        client.attribute(&format!("saml_single_logout_service_url_{binding}")).trim()
    });
    let (url, binding) = match (post, redirect) {
        ("", "") => (client.admin_url.as_str(), Some(SamlBinding::Post)),
        ("", _) => (redirect, None),
        (_, "") => (post, Some(SamlBinding::Post)),
        _ if is_on_by_default(client, "saml.force.post.binding") => (post, Some(SamlBinding::Post)),
        _ => (redirect, None),
    };
    saml.slo_url = exact(client, url, notes);
    saml.slo_binding = binding.filter(|_| saml.slo_url.is_some());
    saml.slo_soap_url = exact(client, soap, notes);
    if client.frontchannel_logout == Some(false)
        && saml.slo_url.is_some()
        && saml.slo_soap_url.is_none()
    {
        notes.lost(
            "logout by a form that the server posts",
            "without a SOAP service, only a browser can take it a logout request",
        );
    }
}

/// The page at which a person begins to use the application.
pub(super) fn home(client: &Client) -> Option<String> {
    Some(resolved(client.base_url.trim(), &client.root_url)).filter(|url| is_exact(url))
}

/// What stands before the wildcard of a path. Keycloak allowed that URL too, and a client needs one
/// to be imported with its NameIDs and attributes, which its metadata could not give it later.
fn stem(client: &Client, pattern: &str) -> Option<String> {
    let pattern = resolved(pattern.trim(), &client.root_url);
    let stem = pattern.strip_suffix('*').filter(|url| is_exact(url))?;
    stem.split_once("://")?.1.contains('/').then(|| stem.to_owned())
}

fn exact(client: &Client, url: &str, notes: &mut Notes) -> Option<String> {
    let url = Some(resolved(url.trim(), &client.root_url)).filter(|url| !url.is_empty())?;
    if !is_exact(&url) {
        // What stands before an `@` may be a password.
        let shown = url.rsplit('@').next().unwrap_or_default();
        notes.add(&format!("`{shown:.100}`, which is no exact URL, is not carried over"));
        return None;
    }
    Some(url)
}

fn is_exact(url: &str) -> bool {
    let is_web = url.starts_with("https://") || url.starts_with("http://");
    is_web && !url.contains('*') && stated(url).is_some()
}
