//! Checking the chain of an X.509 version 1 certificate, which rustls cannot read. Before version
//! 3.2, `openssl x509 -req` makes one whenever it is given no extensions.
//!
//! This is the part of RFC 5280 §6.1 that such a chain needs. An authority with an extension that
//! would ask for more is refused. rustls's own algorithms verify every signature.

use rustls::{
    CertificateError,
    pki_types::{CertificateDer, SignatureVerificationAlgorithm, UnixTime},
};
use x509_cert::{
    Certificate, Version,
    der::{
        AnyRef, Decode, Encode, Reader, SliceReader,
        oid::{AssociatedOid, db::rfc5280::ID_KP_SERVER_AUTH},
    },
    ext::pkix::{BasicConstraints, ExtendedKeyUsage, KeyUsage, NameConstraints},
    spki::{AlgorithmIdentifierOwned, SubjectPublicKeyInfoOwned},
};

/// The most intermediate authorities in a chain.
const MAX_INTERMEDIATES: u8 = 4;

pub(super) struct Parsed<'a> {
    pub certificate: Certificate,
    /// The bytes that its issuer signed, exactly as they came.
    signed: &'a [u8],
}

impl<'a> Parsed<'a> {
    pub fn new(der: &'a CertificateDer<'_>) -> Option<Self> {
        let fields = AnyRef::from_der(der).ok()?.value();
        let signed = SliceReader::new(fields).ok()?.tlv_bytes().ok()?;
        Some(Self { certificate: Certificate::from_der(der).ok()?, signed })
    }

    pub fn version1(der: &'a CertificateDer<'_>) -> Option<Self> {
        Self::new(der).filter(Self::is_version1)
    }

    pub fn is_version1(&self) -> bool {
        let fields = self.certificate.tbs_certificate();
        fields.version() == Version::V1 && fields.extensions().is_none()
    }

    pub fn public_key(&self) -> &SubjectPublicKeyInfoOwned {
        self.certificate.tbs_certificate().subject_public_key_info()
    }

    pub fn has_name_constraints(&self) -> bool {
        let mut extensions = self.certificate.tbs_certificate().extensions().into_iter().flatten();
        extensions.any(|extension| extension.extn_id == NameConstraints::OID)
    }

    pub fn check_dates(&self, now: UnixTime) -> Result<(), CertificateError> {
        let validity = self.certificate.tbs_certificate().validity();
        if now.as_secs() < validity.not_before.to_unix_duration().as_secs() {
            Err(CertificateError::NotValidYet)
        } else if now.as_secs() > validity.not_after.to_unix_duration().as_secs() {
            Err(CertificateError::Expired)
        } else {
            Ok(())
        }
    }

    /// Whether this certificate's key made the signature.
    pub fn has_signed(
        &self,
        algorithm: &dyn SignatureVerificationAlgorithm,
        message: &[u8],
        signature: &[u8],
    ) -> bool {
        let key = self.public_key();
        is_algorithm(&key.algorithm, &algorithm.public_key_alg_id())
            && (key.subject_public_key.as_bytes())
                .is_some_and(|key| algorithm.verify_signature(key, message, signature).is_ok())
    }

    fn has_issued(
        &self,
        child: &Parsed<'_>,
        algorithms: &[&dyn SignatureVerificationAlgorithm],
    ) -> bool {
        let (fields, used) =
            (child.certificate.tbs_certificate(), child.certificate.signature_algorithm());
        let Some(signature) = child.certificate.signature().as_bytes() else { return false };
        fields.issuer() == self.certificate.tbs_certificate().subject()
            && fields.signature() == used
            && !self.has_name_constraints()
            && algorithms.iter().any(|algorithm| {
                is_algorithm(used, &algorithm.signature_alg_id())
                    && self.has_signed(*algorithm, child.signed, signature)
            })
    }

    /// Whether it may vouch for a server, with so many intermediate authorities below it.
    fn is_intermediate_authority(&self, below: u8) -> bool {
        let fields = self.certificate.tbs_certificate();
        let (Ok(Some((_, basic))), Ok(usage), Ok(purposes)) = (
            fields.get_extension::<BasicConstraints>(),
            fields.get_extension::<KeyUsage>(),
            fields.get_extension::<ExtendedKeyUsage>(),
        ) else {
            return false;
        };
        let understood = [BasicConstraints::OID, KeyUsage::OID, ExtendedKeyUsage::OID];
        let mut critical = fields.extensions().into_iter().flatten().filter(|it| it.critical);
        basic.ca
            && basic.path_len_constraint.is_none_or(|most| below <= most)
            && usage.is_none_or(|(_, usage)| usage.key_cert_sign())
            && purposes.is_none_or(|(_, purposes)| purposes.0.contains(&ID_KP_SERVER_AUTH))
            && critical.all(|extension| understood.contains(&extension.extn_id))
    }
}

/// rustls gives an algorithm's identifier without the `SEQUENCE` around it.
fn is_algorithm(identifier: &AlgorithmIdentifierOwned, contents: &[u8]) -> bool {
    let der = identifier.to_der().unwrap_or_default();
    AnyRef::from_der(&der).is_ok_and(|sequence| sequence.value() == contents)
}

/// Follows the issuers of `leaf` through what the server sent, up to a trusted certificate.
pub(super) fn verify_chain(
    leaf: &Parsed<'_>,
    sent: &[CertificateDer<'_>],
    trusted: &[CertificateDer<'_>],
    now: UnixTime,
    algorithms: &[&dyn SignatureVerificationAlgorithm],
) -> Result<(), CertificateError> {
    let sent: Vec<_> = sent.iter().filter_map(Parsed::new).collect();
    let trusted: Vec<_> = trusted.iter().filter_map(Parsed::new).collect();
    let mut child = leaf;
    for below in 0..=MAX_INTERMEDIATES {
        child.check_dates(now)?;
        if trusted.iter().any(|root| root.has_issued(child, algorithms)) {
            return Ok(());
        }
        let issuer = sent
            .iter()
            .find(|it| it.is_intermediate_authority(below) && it.has_issued(child, algorithms));
        child = issuer.ok_or(CertificateError::UnknownIssuer)?;
    }
    Err(CertificateError::UnknownIssuer)
}
