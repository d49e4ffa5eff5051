//! A SAML certificate, as the API and a replay show it.

use annal_events::{ClientId, KeyId, Time};
use annal_projections::{SamlKey, TenantState};
use schemars::JsonSchema;
use serde::Serialize;

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "SamlCertificate")]
pub struct CertificateView {
    pub kid: KeyId,
    /// `next`, `signing` and `previous` ones are in the metadata; `retired` and `withdrawn` ones are not.
    pub status: &'static str,
    pub created_at: Time,
    pub signs_from: Time,
    pub expires_at: Time,
    /// Its SHA-256, in hexadecimal.
    pub fingerprint: String,
    /// The applications that it signs for now.
    pub clients: Vec<ClientId>,
    pub pem: String,
}

impl CertificateView {
    /// All that the tenant has had, oldest first.
    pub fn all(tenant_state: &TenantState, now: Time) -> Vec<Self> {
        let keys = tenant_state.tenant().saml_keys.iter();
        keys.filter_map(|key| Self::new(tenant_state, key, now)).collect()
    }

    fn new(tenant_state: &TenantState, key: &SamlKey, now: Time) -> Option<Self> {
        let (tenant, certificate) = (tenant_state.tenant(), super::certificate_of(key)?);
        let served = tenant_state.saml_clients().filter(|client| {
            let pinned =
                client.settings.saml.as_ref().and_then(|own| own.signing_certificate.as_ref());
            tenant.saml_signing_key(pinned, now).is_some_and(|own| own.kid == key.kid)
        });
        Some(Self {
            kid: key.kid.clone(),
            status: tenant.saml_key_status(key, now).name(),
            created_at: key.created,
            signs_from: key.signs_from,
            expires_at: key.expires,
            fingerprint: data_encoding::HEXLOWER.encode(&certificate.fingerprint()),
            clients: served.map(|client| client.id.clone()).collect(),
            pem: certificate.to_pem(),
        })
    }
}
