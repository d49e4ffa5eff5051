//! Reading and checking the settings of a SAML application.

use annal_events::{NameIdFormat, SamlBinding, SamlEncryption, SamlSettings, SamlSigning};
use annal_projections::{Expression, Field, Tenant};
use annal_saml::{Binding, Certificate, SpMetadata, limits::MAX_RELAY_STATE_BYTES};
use serde_json::json;

use super::validation::check_web_endpoint;
use crate::command::patch::{FieldError, check_each, check_line, require};

const MAX_ACS_URLS: usize = 200;
const MAX_CERTIFICATES: usize = 10;

/// Takes the metadata into the other settings, and checks the result.
pub(super) fn settle(
    settings: &mut SamlSettings,
    current: Option<&SamlSettings>,
    tenant: &Tenant,
    needs_tls: bool,
) -> Result<(), FieldError> {
    if let Some(xml) = settings.metadata.take() {
        take_metadata(settings, current, &xml)?;
    }
    require(
        !settings.entity_id.is_empty(),
        "saml.entity_id",
        "it is required, or else saml.metadata",
    )?;
    check_line("saml.entity_id", &settings.entity_id, 1024)?;
    let is_bare = settings.entity_id.trim_matches([' ', '"', '\'']) == settings.entity_id;
    require(is_bare, "saml.entity_id", "it cannot begin or end with a space or a quote")?;
    check_endpoints(settings, needs_tls)?;
    check_keys(settings)?;
    if let Some(source) = &settings.name_id {
        let expression = Expression::new(source);
        expression.check().map_err(|problem| FieldError::new("saml.name_id", problem))?;
        let is_personal =
            expression.reads(Field::is_of_user) && !expression.reads(Field::is_of_request);
        require(is_personal, "saml.name_id", "it must read `user`, and cannot read `request`")?;
    }
    settings
        .default_relay_state
        .iter()
        .try_for_each(|own| check_line("saml.default_relay_state", own, MAX_RELAY_STATE_BYTES))?;
    // Only when it is set: a certificate that has since been withdrawn must not block other changes.
    let was_pinned = current.and_then(|own| own.signing_certificate.as_ref());
    let pinned = settings.signing_certificate.as_ref().filter(|kid| Some(*kid) != was_pinned);
    require(
        pinned.is_none_or(|kid| tenant.published_saml_keys().any(|key| key.kid == *kid)),
        "saml.signing_certificate",
        "expected the id of a certificate in the metadata, as `annal saml-certificate list` shows it",
    )
}

fn check_endpoints(settings: &SamlSettings, needs_tls: bool) -> Result<(), FieldError> {
    let check = |key: &str, url: &str| check_web_endpoint(key, url, needs_tls);
    require(!settings.acs_urls.is_empty(), "saml.acs_urls", "at least one is required")?;
    check_each("saml.acs_urls", &settings.acs_urls, MAX_ACS_URLS, check)?;
    require(
        [0, settings.acs_urls.len()].contains(&settings.acs_indexes.len()),
        "saml.acs_indexes",
        "expected one for each of acs_urls, or none",
    )?;
    for (key, url) in [
        ("saml.slo_url", &settings.slo_url),
        ("saml.slo_response_url", &settings.slo_response_url),
        ("saml.slo_soap_url", &settings.slo_soap_url),
    ] {
        url.iter().try_for_each(|url| check(key, url))?;
    }
    Ok(())
}

fn check_keys(settings: &SamlSettings) -> Result<(), FieldError> {
    let parse = |key: &str, text: &str| {
        // It would be stored in the clear, and for good.
        require(
            !text.contains("PRIVATE KEY"),
            key,
            "this holds a private key; give only the certificate",
        )?;
        Certificate::parse(text).map_err(|error| FieldError::new(key, error.to_string()))
    };
    check_each("saml.certificates", &settings.certificates, MAX_CERTIFICATES, |key, text| {
        require(
            text.matches("BEGIN CERTIFICATE").count() <= 1,
            key,
            "give each certificate as an item of its own",
        )?;
        parse(key, text).map(drop)
    })?;
    require(
        !settings.require_signed_requests || !settings.certificates.is_empty(),
        "saml.require_signed_requests",
        "it needs saml.certificates",
    )?;
    let key = "saml.encryption_certificate";
    match &settings.encryption_certificate {
        Some(text) => require(parse(key, text)?.can_encrypt(), key, "encryption needs an RSA key")?,
        None => {
            require(settings.encryption.is_none(), "saml.encryption", &format!("it needs {key}"))?
        }
    }
    require(
        (settings.encryption, settings.sign)
            != (Some(SamlEncryption::Aes256Cbc), Some(SamlSigning::Assertion)),
        "saml.encryption",
        "CBC does not protect the ciphertext, so the response must be signed too",
    )
}

/// Metadata replaces the addresses and keys. A choice that the operator has made stays.
fn take_metadata(
    settings: &mut SamlSettings,
    current: Option<&SamlSettings>,
    xml: &str,
) -> Result<(), FieldError> {
    let (given, held) = (settings.clone(), current.cloned().unwrap_or_default());
    // An entity ID beside the metadata chooses among several.
    let chosen = Some(given.entity_id.as_str()).filter(|own| !own.is_empty());
    let metadata = match SpMetadata::parse(xml.as_bytes(), chosen) {
        Err(_) if given.entity_id == held.entity_id => SpMetadata::parse(xml.as_bytes(), None),
        parsed => parsed,
    };
    let is_link = xml.trim_start().starts_with("http");
    require(!is_link, "saml.metadata", "expected the XML itself; download it from that URL")?;
    let metadata = metadata.map_err(|error| FieldError::new("saml.metadata", error.to_string()))?;
    let default = metadata.default_acs().cloned();
    let mut services = metadata.assertion_consumer_services.clone();
    services.sort_by_key(|own| Some(own) != default.as_ref());
    let service =
        |binding: Binding| metadata.single_logout.iter().find(|own| own.binding == binding);
    let slo = service(Binding::Redirect).or(service(Binding::Post));
    let is_by_position = services.iter().zip(0..).all(|(own, place)| own.index == place);
    let format = metadata.name_id_formats.iter().find_map(|uri| NameIdFormat::of_uri(uri));
    *settings = SamlSettings {
        entity_id: metadata.entity_id.clone(),
        acs_urls: services.iter().map(|own| own.location.clone()).collect(),
        acs_indexes: services.iter().map(|own| own.index).filter(|_| !is_by_position).collect(),
        certificates: metadata.signing_certificates.iter().map(Certificate::to_base64).collect(),
        encryption_certificate: metadata
            .encryption_certificates
            .first()
            .map(Certificate::to_base64),
        slo_url: slo.map(|own| own.location.clone()),
        slo_response_url: slo.and_then(|own| own.response_location.clone()),
        slo_binding: slo.filter(|own| own.binding == Binding::Post).map(|_| SamlBinding::Post),
        slo_soap_url: service(Binding::Soap).map(|own| own.location.clone()),
        require_signed_requests: given.require_signed_requests
            || (metadata.authn_requests_signed && !metadata.signing_certificates.is_empty()),
        // A new format would give every user a new name there.
        name_id_format: given.name_id_format.or(format.filter(|_| current.is_none())),
        ..given.clone()
    };
    let [given, held, taken] = [&given, &held, &*settings].map(|own| json!(own));
    for (key, value) in given.as_object().into_iter().flatten() {
        let is_typed = held.get(key) != Some(value) && *value != json!("") && *value != json!([]);
        require(
            !is_typed || taken.get(key) == Some(value),
            &format!("saml.{key}"),
            "the metadata sets this too; give only one of them, or change this afterwards",
        )?;
    }
    Ok(())
}
