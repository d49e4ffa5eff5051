//! Making keys, and signing with them.

use annal_events::{Algorithm, PrivateKey};
use annal_system::random;
use aws_lc_rs::{
    encoding::AsDer,
    rand::SystemRandom,
    rsa::{self, KeySize},
    signature::{
        ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair, Ed25519KeyPair, KeyPair as _,
        RSA_PKCS1_SHA256, RSA_PSS_SHA256, RsaEncoding,
    },
};
use zeroize::Zeroizing;

use crate::{decode, encode, public::lower_s};

/// A new key, in the form that the log stores.
#[derive(Clone)]
pub struct KeyPair {
    pub alg: Algorithm,
    pub public: Vec<u8>,
    pub private: PrivateKey,
}

impl KeyPair {
    /// An RSA key takes a noticeable fraction of a second.
    pub fn generate(alg: Algorithm) -> Option<Self> {
        let pair = |public: &[u8], private: &[u8]| {
            Some(Self { alg, public: public.to_vec(), private: PrivateKey(encode(private)) })
        };
        match alg {
            Algorithm::RS256 | Algorithm::PS256 => {
                let key = rsa::KeyPair::generate(KeySize::Rsa2048).ok()?;
                pair(key.public_key().as_ref(), key.as_der().ok()?.as_ref())
            }
            Algorithm::ES256 => {
                let key = EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING).ok()?;
                pair(key.public_key().as_ref(), key.to_pkcs8v1().ok()?.as_ref())
            }
            Algorithm::EdDSA => {
                let key = ed25519_dalek::SigningKey::from_bytes(&random::bytes());
                pair(key.verifying_key().as_bytes(), key.as_bytes())
            }
        }
    }
}

/// An RSA key for SAML. It has 3072 bits, because applications pin it for years.
pub fn generate_saml_key() -> Option<PrivateKey> {
    let key = rsa::KeyPair::generate(KeySize::Rsa3072).ok()?;
    Some(PrivateKey(encode(key.as_der().ok()?.as_ref())))
}

/// A parsed private key.
pub enum Signer {
    Rsa(rsa::KeyPair, &'static dyn RsaEncoding),
    Ecdsa(EcdsaKeyPair),
    Ed25519(Ed25519KeyPair),
}

impl Signer {
    pub fn new(alg: Algorithm, private: &PrivateKey) -> Option<Self> {
        let bytes = Zeroizing::new(decode(&private.0)?);
        Some(match alg {
            Algorithm::RS256 => {
                Self::Rsa(rsa::KeyPair::from_pkcs8(&bytes).ok()?, &RSA_PKCS1_SHA256)
            }
            Algorithm::PS256 => Self::Rsa(rsa::KeyPair::from_pkcs8(&bytes).ok()?, &RSA_PSS_SHA256),
            Algorithm::ES256 => Self::Ecdsa(
                EcdsaKeyPair::from_pkcs8(&ECDSA_P256_SHA256_FIXED_SIGNING, &bytes).ok()?,
            ),
            Algorithm::EdDSA => Self::Ed25519(Ed25519KeyPair::from_seed_unchecked(&bytes).ok()?),
        })
    }

    /// A P-256 key in PKCS #8 PEM, even if a form or a variable has lost or escaped its line breaks.
    pub fn es256_of_pem(pem: &str) -> Option<Self> {
        let body = pem.split_once("BEGIN PRIVATE KEY-----")?.1.split_once("-----END")?.0;
        let body = Zeroizing::new(body.replace("\\n", "").replace(char::is_whitespace, ""));
        let bytes = Zeroizing::new(
            base64::Engine::decode(&base64::engine::general_purpose::STANDARD, &*body).ok()?,
        );
        EcdsaKeyPair::from_pkcs8(&ECDSA_P256_SHA256_FIXED_SIGNING, &bytes).ok().map(Self::Ecdsa)
    }

    pub(super) fn sign(&self, message: &[u8]) -> Option<Vec<u8>> {
        match self {
            Self::Rsa(key, padding) => {
                let mut signature = vec![0; key.public_modulus_len()];
                key.sign(*padding, &SystemRandom::new(), message, &mut signature).ok()?;
                Some(signature)
            }
            Self::Ecdsa(key) => lower_s(key.sign(&SystemRandom::new(), message).ok()?.as_ref()),
            Self::Ed25519(key) => Some(key.try_sign(message).ok()?.as_ref().to_vec()),
        }
    }
}
