//! The SAML identity provider's protocol: its metadata, and the checks of what applications send.

pub mod authn_request;

use annal_domain::{Fault, saml::certificate_of};
use annal_events::NameIdFormat;
use annal_projections::{Client, Versioned};
use annal_saml::{Binding, Endpoint, IdpMetadata, Incoming};

use crate::{
    http::{self, RequestContext},
    oidc::OAuthError,
};

pub const METADATA: &str = "/saml/metadata";
pub const SSO: &str = "/saml/sso";
pub const SLO: &str = "/saml/slo";
/// Keycloak takes every message at this one route, and applications that came from it have that URL.
pub const KEYCLOAK: &str = "/protocol/saml";

/// The tenant's entity ID is its issuer.
pub fn metadata(call: &RequestContext) -> Result<String, Fault> {
    let tenant = call.tenant_state()?.tenant().clone();
    let endpoints = |route: &str| {
        let location = [call.issuer.as_str(), route].concat();
        let endpoint =
            |binding| Endpoint { binding, location: location.clone(), response_location: None };
        [Binding::Redirect, Binding::Post].map(endpoint).to_vec()
    };
    // Many applications read only the first certificate.
    let mut keys: Vec<_> = tenant.published_saml_keys().collect();
    let signing = tenant.saml_signing_key(None, call.now()).map(|key| &key.kid);
    keys.sort_by_key(|key| Some(&key.kid) != signing);
    let metadata = IdpMetadata {
        entity_id: call.issuer.as_str().into(),
        signing_certificates: keys.into_iter().filter_map(certificate_of).collect(),
        single_sign_on: endpoints(SSO),
        single_logout: endpoints(SLO),
        name_id_formats: NameIdFormat::ALL.map(|format| format.uri().into()).to_vec(),
        want_authn_requests_signed: false,
    };
    Ok(metadata.to_xml())
}

/// Where a login begins that the application has not asked for.
pub fn unsolicited_login_path(call: &RequestContext, client: &Client) -> String {
    http::with_query(&call.path(SSO), [("client_id", client.id.as_str())])
}

/// A message that cannot be read or believed is answered with a page, since it has no safe address.
pub fn refusal(error: annal_saml::Error) -> OAuthError {
    use annal_saml::Error as E;
    let cause = match error {
        E::Sha1 => "saml_sha1",
        E::Unsigned
        | E::Signature
        | E::NoCertificate
        | E::SignatureProfile(_)
        | E::Algorithm(_) => "saml_signature",
        _ => "saml_malformed",
    };
    OAuthError::invalid_request(error.to_string()).because(cause)
}

/// The application that a message says it is from, if the message is meant for this endpoint.
pub fn sender(call: &RequestContext, message: &Incoming) -> Result<Versioned<Client>, OAuthError> {
    let entity_id = message.issuer().unwrap_or_default();
    let client = call.tenant_state()?.client_of_entity(entity_id).cloned().ok_or_else(|| {
        OAuthError::new(
            "unauthorized_client",
            "no enabled client has the message's Issuer as its saml.entity_id",
        )
        .because("saml_unknown_issuer")
    })?;
    call.concerns(&client.id);
    // SAML Bindings §3.4.5.2: a message that was signed for another provider must not count here.
    let is_ours = |url: &str| {
        let route = url.split('?').next().and_then(|own| own.strip_prefix(call.issuer.as_str()));
        route.is_some_and(|route| [SSO, SLO, KEYCLOAK].contains(&route))
    };
    let must_say = client.settings.saml.as_ref().is_some_and(|own| own.require_signed_requests);
    if message.destination().map_or(must_say && message.is_signed(), |url| !is_ours(url)) {
        let problem = "the message's Destination is missing, or is not this endpoint's public URL";
        return Err(OAuthError::invalid_request(problem).because("saml_destination"));
    }
    Ok(client)
}
