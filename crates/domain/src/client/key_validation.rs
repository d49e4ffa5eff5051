//! What a client's keys, certificate names and own URLs must be.

use std::net::IpAddr;

use annal_events::{AuthMethod, ClientSettings, Jwks};
use annal_jose::{ClientKey, KeySet, MAX_KEYS};
use serde_json::Value;
use url::Url;

use crate::command::patch::{FieldError, Patch, check_line, require};

const MAX_JWKS_BYTES: usize = 64 * 1024;

fn certificate_names(settings: &ClientSettings) -> impl Iterator<Item = (&'static str, &str)> {
    let names = [
        ("tls_client_auth_subject_dn", &settings.tls_client_auth_subject_dn),
        ("tls_client_auth_san_dns", &settings.tls_client_auth_san_dns),
        ("tls_client_auth_san_uri", &settings.tls_client_auth_san_uri),
        ("tls_client_auth_san_ip", &settings.tls_client_auth_san_ip),
        ("tls_client_auth_san_email", &settings.tls_client_auth_san_email),
    ];
    names.into_iter().filter_map(|(key, name)| Some((key, name.as_deref()?)))
}

fn has_keys(settings: &ClientSettings) -> bool {
    settings.jwks.is_some() || settings.jwks_uri.is_some()
}

/// A key set is usually at hand as JSON, which TOML can hold only as text.
pub(crate) fn read_jwks_text(patch: &mut Patch) -> Result<(), FieldError> {
    let read = |key: &str, jwks: Option<&mut Value>| {
        if let Some(jwks) = jwks
            && let Value::String(text) = jwks
        {
            *jwks = serde_json::from_str(text.trim_start_matches('\u{feff}'))
                .map_err(|_| FieldError::new(key, "this text is not JSON"))?;
        }
        Ok(())
    };
    read("jwks", patch.0.get_mut("jwks"))?;
    let workloads =
        patch.0.get_mut("workloads").and_then(Value::as_array_mut).into_iter().flatten();
    workloads
        .enumerate()
        .try_for_each(|(place, own)| read(&format!("workloads[{place}].jwks"), own.get_mut("jwks")))
}

/// A client that has keys or a certificate, and no secret, must not be public by an oversight.
pub(crate) fn implied_method(settings: &ClientSettings) -> Option<AuthMethod> {
    match certificate_names(settings).next() {
        Some(_) => Some(AuthMethod::TlsClientAuth),
        None => has_keys(settings).then_some(AuthMethod::PrivateKeyJwt),
    }
}

pub(crate) fn check(settings: &ClientSettings, disabled: bool) -> Result<(), FieldError> {
    for (key, uri) in [
        ("jwks_uri", &settings.jwks_uri),
        ("backchannel_logout_uri", &settings.backchannel_logout_uri),
        (
            "backchannel_client_notification_endpoint",
            &settings.backchannel_client_notification_endpoint,
        ),
    ] {
        uri.iter().try_for_each(|uri| check_reachable(key, uri))?;
    }
    require(
        settings.jwks.is_none() || settings.jwks_uri.is_none(),
        "jwks_uri",
        "give jwks or jwks_uri, not both",
    )?;
    let method = settings.token_endpoint_auth_method;
    // A revert can leave a client with no key, and disables it then.
    if let Some(jwks) = settings.jwks.as_ref().filter(|own| !disabled || !own.keys.is_empty()) {
        check_jwks(jwks, method == Some(AuthMethod::SelfSignedTlsClientAuth))?;
    }
    let needs_keys =
        matches!(method, Some(AuthMethod::PrivateKeyJwt | AuthMethod::SelfSignedTlsClientAuth));
    require(
        !needs_keys || has_keys(settings),
        "token_endpoint_auth_method",
        "this method needs jwks or jwks_uri",
    )?;
    require(
        !settings.require_signed_request_object || has_keys(settings),
        "require_signed_request_object",
        "this needs jwks or jwks_uri",
    )?;

    for (place, (key, name)) in certificate_names(settings).enumerate() {
        check_line(key, name, 1024)?;
        require(place == 0, key, "give only one of the tls_client_auth_ keys")?;
        require(
            method == Some(AuthMethod::TlsClientAuth),
            key,
            "this is for token_endpoint_auth_method = \"tls_client_auth\"",
        )?;
        require(
            !key.ends_with("_ip") || name.parse::<IpAddr>().is_ok(),
            key,
            "expected an IP address",
        )?;
        require(
            !key.ends_with("_dn")
                || annal_jose::distinguished_name::comparable_name(name).is_some(),
            key,
            "expected a name such as CN=shop,O=Acme, as `openssl x509 -noout -subject -nameopt RFC2253` prints it",
        )?;
    }
    require(
        method != Some(AuthMethod::TlsClientAuth) || certificate_names(settings).next().is_some(),
        "token_endpoint_auth_method",
        "this method needs tls_client_auth_subject_dn, or one of the tls_client_auth_san_ keys",
    )
}

pub(super) fn check_reachable(key: &str, uri: &str) -> Result<(), FieldError> {
    check_line(key, uri, 2048)?;
    let is_fit = |url: Url| {
        matches!(url.scheme(), "http" | "https")
            && url.fragment().or(url.password()).is_none()
            && url.username().is_empty()
    };
    require(
        Url::parse(uri).is_ok_and(is_fit),
        key,
        "expected an https URL with no fragment or user name",
    )
}

pub(super) fn check_jwks(jwks: &Jwks, needs_certificate: bool) -> Result<(), FieldError> {
    require(jwks.keys.len() <= MAX_KEYS, "jwks", &format!("expected at most {MAX_KEYS} keys"))?;
    require(
        serde_json::to_vec(jwks).is_ok_and(|json| json.len() <= MAX_JWKS_BYTES),
        "jwks",
        "expected at most 64 KiB",
    )?;
    let is_flat = |value: &Value| {
        !value.is_object()
            && value.as_array().is_none_or(|items| items.iter().all(Value::is_string))
    };
    for (place, jwk) in jwks.keys.iter().enumerate() {
        let key = &format!("jwks.keys[{place}]");
        require(
            !annal_jose::is_private(jwk),
            key,
            "this is a private key; give only its public half",
        )?;
        require(jwk.values().all(is_flat), key, "a key's members are text, or lists of text")?;
    }
    let set = KeySet::of(jwks);
    if needs_certificate {
        return require(
            !set.certificates.is_empty(),
            "jwks",
            "self_signed_tls_client_auth needs a key with its certificate in x5c",
        );
    }
    let fault = jwks.keys.iter().find_map(|jwk| ClientKey::from_jwk(jwk).err());
    require(!set.keys.is_empty(), "jwks", fault.unwrap_or("expected at least one key"))
}
