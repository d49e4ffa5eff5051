//! Reading and checking the settings of a SAML upstream.

use annal_events::{NameIdFormat, SamlBinding, UpstreamSettings};
use annal_saml::Certificate;

use super::identity_provider::{
    IdentityProvider, MAX_CERTIFICATES, check_entity_id, check_secure_url,
};
use crate::command::patch::{FieldError, check_each, check_line, require};

/// Pasted `metadata`, or a new `metadata_url`, replaces the address and certificates that were held.
/// The `issuer` stays, because every link depends on it.
pub fn take_source(
    settings: &mut UpstreamSettings,
    held: &UpstreamSettings,
    metadata: Option<&str>,
) -> Result<(), FieldError> {
    let has_new_url = settings.metadata_url.is_some() && settings.metadata_url != held.metadata_url;
    if metadata.is_none() && !has_new_url {
        return Ok(());
    }
    for (key, is_typed) in [
        ("metadata_url", has_new_url && metadata.is_some()),
        ("sso_url", settings.sso_url.is_some() && settings.sso_url != held.sso_url),
        (
            "certificates",
            !settings.certificates.is_empty() && settings.certificates != held.certificates,
        ),
    ] {
        require(
            !is_typed,
            key,
            "give only one of metadata, metadata_url, or sso_url and certificates",
        )?;
    }
    let Some(xml) = metadata else {
        (settings.sso_url, settings.certificates) = (None, Vec::new());
        return Ok(());
    };
    let is_link = xml.trim_start().starts_with("http");
    require(!is_link, "metadata", "expected the XML itself; a URL belongs in metadata_url")?;
    let provider = IdentityProvider::of_metadata(xml.as_bytes(), settings).map_err(|problem| {
        match IdentityProvider::of_metadata(xml.as_bytes(), &UpstreamSettings::default()) {
            Ok(other) => FieldError::new(
                "metadata",
                format!(
                    "it describes {}, which is not the issuer; set issuer to that too if you mean to break the upstream's links",
                    other.entity_id
                ),
            ),
            Err(_) => FieldError::new("metadata", problem),
        }
    })?;
    settings.metadata_url = None;
    settings.issuer = Some(provider.entity_id);
    settings.sso_url = Some(provider.sso_url);
    settings.sso_binding = Some(provider.sso_binding).filter(|own| *own == SamlBinding::Post);
    settings.certificates = provider.certificates.iter().map(Certificate::to_base64).collect();
    Ok(())
}

pub fn check(settings: &UpstreamSettings, has_secret: bool) -> Result<(), FieldError> {
    require(!has_secret, "client_secret", "an upstream of the type saml has no secret")?;
    let by_hand = [
        ("sso_url", settings.sso_url.is_some()),
        ("certificates", !settings.certificates.is_empty()),
    ];
    if let Some(url) = &settings.metadata_url {
        check_secure_url("metadata_url", url)?;
        for (key, is_set) in by_hand {
            require(!is_set, key, "it comes from metadata_url, so unset one of the two")?;
        }
    } else {
        for (key, is_set) in [("issuer", settings.issuer.is_some())].into_iter().chain(by_hand) {
            require(is_set, key, "it is required, or else metadata or metadata_url")?;
        }
    }
    settings.issuer.iter().try_for_each(|own| check_entity_id("issuer", own))?;
    settings.sso_url.iter().try_for_each(|own| check_secure_url("sso_url", own))?;
    check_each("certificates", &settings.certificates, MAX_CERTIFICATES, check_certificate)?;
    settings.subject_claim.iter().try_for_each(|own| check_line("subject_claim", own, 1024))?;
    require(
        settings.name_id_format != Some(NameIdFormat::Transient)
            || settings.subject_claim.is_some(),
        "name_id_format",
        "a transient NameID changes at each login, so name an attribute in subject_claim",
    )
}

fn check_certificate(key: &str, text: &str) -> Result<(), FieldError> {
    require(text.len() <= 16 * 1024, key, "expected at most 16 KiB")?;
    // These settings are stored in the clear.
    require(
        !text.contains("PRIVATE KEY"),
        key,
        "this holds a private key; give only the certificate",
    )?;
    let is_alone = text.matches("BEGIN CERTIFICATE").count() <= 1;
    require(is_alone, key, "give each certificate as an item of its own")?;
    Certificate::parse(text).map(drop).map_err(|error| FieldError::new(key, error.to_string()))
}
