//! Annal as a SAML 2.0 identity provider: its keys, its assertions and its logout requests.

pub(crate) mod assertion;
pub mod authn_context;
pub mod certificate;
pub mod logout;
mod name_id;
mod view;

use std::{collections::HashMap, sync::Arc};

use annal_events::{KeyId, SamlSettings, Time};
use annal_projections::{SamlKey, Tenant};
use annal_saml::{Certificate, SigningKey, Trust};
use annal_system::random;
use parking_lot::RwLock;
pub use view::CertificateView;
use zeroize::Zeroizing;

use crate::{Domain, Fault};

pub const UNSIGNED: Fault = Fault::Internal("a SAML message could not be signed");

/// Private keys, each parsed once.
#[derive(Default)]
pub(crate) struct Keyring(RwLock<HashMap<KeyId, Arc<SigningKey>>>);

impl Keyring {
    pub(crate) fn forget<'a>(&self, keys: impl Iterator<Item = &'a SamlKey>) {
        keys.for_each(|key| _ = self.0.write().remove(&key.kid));
    }
}

impl Domain {
    /// A published key, ready to sign and to decrypt.
    pub fn saml_signer(&self, key: &SamlKey) -> Result<Arc<SigningKey>, Fault> {
        if let Some(signer) = self.saml_keyring.0.read().get(&key.kid) {
            return Ok(signer.clone());
        }
        let parse = || {
            let der = Zeroizing::new(annal_jose::decode(&key.private_key.as_ref()?.0)?);
            SigningKey::new(&der, certificate_of(key)?).ok()
        };
        let signer = Arc::new(parse().ok_or(UNSIGNED)?);
        self.saml_keyring.0.write().insert(key.kid.clone(), signer.clone());
        Ok(signer)
    }

    /// The key that signs for an application.
    pub fn saml_signer_for(
        &self,
        tenant: &Tenant,
        application: &SamlSettings,
        now: Time,
    ) -> Result<(KeyId, Arc<SigningKey>), Fault> {
        let key = tenant.saml_signing_key(application.signing_certificate.as_ref(), now);
        let key = key.ok_or(UNSIGNED)?;
        Ok((key.kid.clone(), self.saml_signer(key)?))
    }
}

pub fn certificate_of(key: &SamlKey) -> Option<Certificate> {
    Certificate::from_der(&annal_jose::decode(&key.certificate)?).ok()
}

/// What an application's signatures are verified with.
pub fn trust_in(application: &SamlSettings) -> Trust {
    let certificates = application.certificates.iter().map(|text| Certificate::parse(text));
    Trust { certificates: certificates.flatten().collect(), allow_sha1: application.allow_sha1 }
}

/// SAML Core §1.3.4 asks for 160 random bits, and an `xs:ID` cannot begin with a digit.
pub fn new_message_id() -> String {
    format!("_{}", data_encoding::HEXLOWER.encode(&random::bytes::<20>()))
}
