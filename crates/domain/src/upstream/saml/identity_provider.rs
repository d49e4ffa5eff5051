//! What Annal must know of a SAML identity provider, from its metadata or from the settings.

use annal_events::{SamlBinding, UpstreamSettings};
use annal_saml::{Binding, Certificate, IdpMetadata};
use url::Url;

use crate::{
    command::patch::{FieldError, check_line, check_web_url, require},
    public_url::is_loopback,
};

/// Each costs a verification of any signature that is wrong.
pub(super) const MAX_CERTIFICATES: usize = 20;

pub struct IdentityProvider {
    pub entity_id: String,
    pub sso_url: String,
    pub sso_binding: SamlBinding,
    /// Any of them may sign.
    pub certificates: Vec<Certificate>,
}

impl IdentityProvider {
    /// For settings that have no `metadata_url`.
    pub fn of_settings(settings: &UpstreamSettings) -> Self {
        let certificates = settings.certificates.iter().map(|text| Certificate::parse(text));
        Self {
            entity_id: settings.issuer.clone().unwrap_or_default(),
            sso_url: settings.sso_url.clone().unwrap_or_default(),
            sso_binding: settings.sso_binding.unwrap_or_default(),
            certificates: certificates.flatten().collect(),
        }
    }

    /// The document must describe the settings' `issuer`, if they have one. Of two bindings, their
    /// `sso_binding` is taken.
    pub fn of_metadata(xml: &[u8], settings: &UpstreamSettings) -> Result<Self, String> {
        let metadata =
            IdpMetadata::parse(xml, settings.issuer.as_deref()).map_err(|own| own.to_string())?;
        let services = metadata.single_sign_on.into_iter().map(|own| match own.binding {
            Binding::Post => (SamlBinding::Post, own.location),
            Binding::Redirect | Binding::Soap => (SamlBinding::Redirect, own.location),
        });
        let (sso_binding, sso_url) = services
            .min_by_key(|(binding, _)| *binding != settings.sso_binding.unwrap_or_default())
            .unwrap_or_default();
        let (entity_id, certificates) = (metadata.entity_id, metadata.signing_certificates);
        let too_many = format!("expected at most {MAX_CERTIFICATES} for signing");
        check_entity_id("entityID", &entity_id)
            .and(check_secure_url("SingleSignOnService", &sso_url))
            .and(require(certificates.len() <= MAX_CERTIFICATES, "KeyDescriptor", &too_many))
            .map_err(|own| own.to_string())?;
        Ok(Self { entity_id, sso_url, sso_binding, certificates })
    }
}

/// SAML Core §8.3.6.
pub(super) fn check_entity_id(key: &str, entity_id: &str) -> Result<(), FieldError> {
    check_line(key, entity_id, 1024)?;
    let is_bare = entity_id.trim_matches([' ', '"', '\'']) == entity_id;
    require(is_bare, key, "it cannot begin or end with a space or a quote")
}

/// Passwords are typed at the one URL, and only TLS vouches for the certificates at the other.
pub(super) fn check_secure_url(key: &str, text: &str) -> Result<(), FieldError> {
    check_web_url(key, text)?;
    let is_plain = |url: &Url| {
        text.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\')
            && text.get(url.scheme().len()..).is_some_and(|rest| rest.starts_with("://"))
            && url.username().is_empty()
            && url.password().is_none()
            && url.fragment().is_none()
    };
    let url = Url::parse(text).ok().filter(is_plain).ok_or_else(|| {
        FieldError::new(key, "expected a URL in ASCII, with no password, fragment or space")
    })?;
    require(url.scheme() == "https" || is_loopback(&url), key, "plain http is only for loopback")
}
