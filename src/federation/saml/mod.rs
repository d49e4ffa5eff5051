//! Annal as a SAML 2.0 service provider (SAML Profiles §4.1).

mod metadata;
mod response;

use annal_domain::{saml::certificate_of, upstream::saml::IdentityProvider};
use annal_events::Time;
use annal_projections::{KeyStatus, SamlKey, Tenant, Upstream};
use annal_saml::{AcsEndpoint, AuthnRequest, Binding, SpMetadata};
pub(super) use metadata::FetchedMetadata;
pub use response::{Refusal, Solicitation, Verified};

/// What a tenant is to one upstream.
#[derive(Clone)]
pub struct ServiceProvider {
    /// It is also the URL of the metadata.
    pub entity_id: String,
    pub acs_url: String,
    name_id_format: Option<String>,
}

impl ServiceProvider {
    pub fn new(issuer: &str, upstream: &Upstream) -> Self {
        let url = |route| format!("{issuer}/upstreams/{}/{route}", upstream.id);
        let name_id_format = upstream.settings.name_id_format.map(|own| own.uri().into());
        Self { entity_id: url("metadata"), acs_url: url("callback"), name_id_format }
    }

    pub fn metadata(&self, tenant: &Tenant, now: Time) -> String {
        // Many providers read only the first certificate.
        let mut keys: Vec<_> = tenant.published_saml_keys().collect();
        keys.sort_by_key(|key| tenant.saml_key_status(key, now) != KeyStatus::Signing);
        // A key that has been replaced still decrypts, but nobody should begin to use it.
        let is_current = |key: &&SamlKey| tenant.saml_key_status(key, now) != KeyStatus::Previous;
        let current = keys.iter().copied().filter(is_current);
        let acs = AcsEndpoint { location: self.acs_url.clone(), index: 0, is_default: Some(true) };
        let metadata = SpMetadata {
            entity_id: self.entity_id.clone(),
            assertion_consumer_services: vec![acs],
            encryption_certificates: current.filter_map(certificate_of).collect(),
            signing_certificates: keys.into_iter().filter_map(certificate_of).collect(),
            authn_requests_signed: true,
            want_assertions_signed: true,
            name_id_formats: self.name_id_format.iter().cloned().collect(),
            ..SpMetadata::default()
        };
        metadata.to_xml()
    }

    /// SAML cannot ask for a login of a certain age, so any `max_age` asks for a new one. That is also
    /// the only way to let someone choose another account.
    pub fn request(
        &self,
        provider: &IdentityProvider,
        solicitation: &Solicitation,
        chooses_account: bool,
    ) -> AuthnRequest {
        AuthnRequest {
            id: solicitation.id.clone(),
            issuer: self.entity_id.clone(),
            issue_instant: solicitation.began,
            destination: Some(provider.sso_url.clone()),
            acs_url: Some(self.acs_url.clone()),
            protocol_binding: Some(Binding::Post.uri().into()),
            force_authn: solicitation.max_age.is_some() || chooses_account,
            name_id_format: self.name_id_format.clone(),
            ..AuthnRequest::default()
        }
    }
}
