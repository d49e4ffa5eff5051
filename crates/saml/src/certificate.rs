//! Certificates, which SAML uses only as containers for public keys.

use std::{fmt, sync::Arc, time::Duration};

use annal_events::Time;
use aws_lc_rs::rsa::PublicEncryptingKey;
use bergshamra_keys::{Key, loader::load_spki_der};
use kryptering::{EcCurve, KeyAlgorithm, SoftwareKey};
use rcgen::{CertificateParams, DistinguishedName, DnType, KeyPair, PublicKeyData};
use x509_cert::{
    certificate::{CertificateInner, Raw},
    der::{Decode, Encode},
};

use crate::{
    Error,
    encoding::{from_base64, to_base64},
    inspect::sha256,
    uri::DSIG,
    xml::Element,
};

/// An X.509 certificate for an RSA key of 2048 to 8192 bits, or an ECDSA key on P-256 or P-384.
/// It is cheap to clone.
#[derive(Clone)]
pub struct Certificate(Arc<Parsed>);

struct Parsed {
    der: Vec<u8>,
    not_after: Time,
    key: Key,
}

impl Certificate {
    pub fn from_der(der: &[u8]) -> Result<Self, Error> {
        let certificate = CertificateInner::<Raw>::from_der(der).map_err(|_| Error::Certificate)?;
        let fields = certificate.tbs_certificate();
        let spki = fields.subject_public_key_info().to_der().map_err(|_| Error::Certificate)?;
        let key = load_spki_der(&spki).map_err(|_| Error::CertificateKey)?;
        let supported = match key.data.algorithm() {
            // aws-lc refuses other sizes than 2048 to 8192 bits here.
            KeyAlgorithm::Rsa => PublicEncryptingKey::from_der(&spki).is_ok(),
            algorithm => matches!(algorithm, KeyAlgorithm::Ec(EcCurve::P256 | EcCurve::P384)),
        };
        if !supported {
            return Err(Error::CertificateKey);
        }
        let millis = fields.validity().not_after.to_unix_duration().as_millis();
        let not_after = Time::from_millis(millis.try_into().unwrap_or(i64::MAX));
        Ok(Self(Arc::new(Parsed { der: der.to_vec(), not_after, key })))
    }

    /// Reads PEM or bare base64 as people paste it, with stray white space, quotes or `\n`.
    /// Of a chain in PEM, it takes the first certificate.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let body = text.split_once("-----BEGIN CERTIFICATE-----").map_or(text, |(_, body)| body);
        let body = body.split_once("-----END").map_or(body, |(body, _)| body);
        let body = body.replace("\\n", "").replace("\\r", "");
        let body = body.replace(['"', '\'', '“', '”', '‘', '’', '\u{feff}'], "");
        Self::from_der(&from_base64(&body).map_err(|_| Error::Certificate)?)
    }

    /// Makes a self-signed certificate for an RSA key. The same arguments give the same certificate.
    pub fn self_signed(
        pkcs8: &[u8],
        common_name: &str,
        not_before: Time,
        not_after: Time,
    ) -> Result<Self, Error> {
        let key = KeyPair::try_from(pkcs8).map_err(|_| Error::PrivateKey)?;
        if key.algorithm() != &rcgen::PKCS_RSA_SHA256 {
            return Err(Error::PrivateKey);
        }
        let date = |time: Time| {
            rcgen::date_time_ymd(1970, 1, 1) + Duration::from_secs(time.seconds().unsigned_abs())
        };
        let validity = format!("{not_before}{not_after}");
        let digest = sha256(&[key.der_bytes(), validity.as_bytes()].concat());
        let serial: Vec<u8> = digest.into_iter().take(16).collect();
        // RFC 5280 appendix A.1 allows a common name 64 characters.
        let common_name: String = common_name.chars().take(64).collect();

        let mut params = CertificateParams::default();
        params.distinguished_name = DistinguishedName::new();
        params.distinguished_name.push(DnType::CommonName, common_name);
        params.serial_number = Some(serial.into());
        params.not_before = date(not_before);
        params.not_after = date(not_after);
        Self::from_der(params.self_signed(&key).map_err(|_| Error::Signing)?.der())
    }

    pub fn der(&self) -> &[u8] {
        &self.0.der
    }

    /// The SHA-256 digest of the DER.
    pub fn fingerprint(&self) -> [u8; 32] {
        sha256(self.der())
    }

    pub fn not_after(&self) -> Time {
        self.0.not_after
    }

    /// Whether an assertion can be encrypted to it, which needs an RSA key.
    pub fn can_encrypt(&self) -> bool {
        self.0.key.data.algorithm() == KeyAlgorithm::Rsa
    }

    pub fn to_base64(&self) -> String {
        to_base64(self.der())
    }

    pub fn to_pem(&self) -> String {
        let lines: String = self.der().chunks(48).map(|line| to_base64(line) + "\n").collect();
        format!("-----BEGIN CERTIFICATE-----\n{lines}-----END CERTIFICATE-----\n")
    }

    pub(crate) fn key(&self) -> &Key {
        &self.0.key
    }

    pub(crate) fn public_key(&self) -> Option<SoftwareKey> {
        self.0.key.software_key().ok().flatten()
    }

    pub(crate) fn key_info(&self) -> Element {
        let certificate = Element::new("ds:X509Certificate").text(self.to_base64());
        Element::new("ds:KeyInfo")
            .attribute("xmlns:ds", DSIG)
            .child(Element::new("ds:X509Data").child(certificate))
    }
}

impl PartialEq for Certificate {
    fn eq(&self, other: &Self) -> bool {
        self.der() == other.der()
    }
}

impl Eq for Certificate {}

impl fmt::Debug for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Certificate(")?;
        self.fingerprint().iter().try_for_each(|byte| write!(f, "{byte:02x}"))?;
        f.write_str(")")
    }
}
