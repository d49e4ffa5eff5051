//! Our own RSA key, which signs and decrypts in aws-lc.

use std::{fmt, sync::Arc};

use aws_lc_rs::{
    encoding::AsDer,
    rand::SystemRandom,
    signature::{KeyPair, RSA_PKCS1_SHA256, RsaKeyPair},
};
use kryptering::{HashAlgorithm, KeyAlgorithm, SignatureAlgorithm, Signer, SoftwareKey};

use crate::{Certificate, Error};

/// An RSA private key with its certificate. Build it once, because that checks the whole key.
#[derive(Clone)]
pub struct SigningKey {
    signer: RsaSha256,
    decryption_key: SoftwareKey,
    certificate: Certificate,
}

impl SigningKey {
    pub fn new(pkcs8: &[u8], certificate: Certificate) -> Result<Self, Error> {
        let pair = RsaKeyPair::from_pkcs8(pkcs8).map_err(|_| Error::PrivateKey)?;
        let public = pair.public_key().as_der().map_err(|_| Error::PrivateKey)?;
        if certificate.key().to_spki_der().as_deref() != Some(public.as_ref()) {
            return Err(Error::KeyMismatch);
        }
        let decryption_key =
            SoftwareKey::from_pkcs8_der(KeyAlgorithm::Rsa, pkcs8).map_err(|_| Error::PrivateKey)?;
        Ok(Self { signer: RsaSha256(Arc::new(pair)), decryption_key, certificate })
    }

    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    pub(crate) fn signer(&self) -> Box<dyn Signer> {
        Box::new(self.signer.clone())
    }

    pub(crate) fn decryption_key(&self) -> &SoftwareKey {
        &self.decryption_key
    }
}

impl fmt::Debug for SigningKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SigningKey").field("certificate", &self.certificate).finish_non_exhaustive()
    }
}

/// Stands in for the library's own signer, which parses the private key for each signature.
#[derive(Clone)]
struct RsaSha256(Arc<RsaKeyPair>);

impl Signer for RsaSha256 {
    fn algorithm(&self) -> SignatureAlgorithm {
        SignatureAlgorithm::RsaPkcs1v15(HashAlgorithm::Sha256)
    }

    fn sign(&self, data: &[u8]) -> kryptering::Result<Vec<u8>> {
        let mut signature = vec![0; self.0.public_modulus_len()];
        self.0
            .sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), data, &mut signature)
            .map_err(|error| kryptering::Error::Crypto(error.to_string()))?;
        Ok(signature)
    }
}
