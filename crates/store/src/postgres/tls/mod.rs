//! TLS to PostgreSQL, with certificates judged as libpq judges them.
//!
//! The recipes in PostgreSQL's manual make certificates that the web's rules refuse: they name the
//! host only in the Common Name, they are X.509 version 1, or they are their own authority. All
//! three are accepted under the authorities of `sslrootcert`, and none under the system's.

mod names;
#[cfg(test)]
mod tests;
mod version1;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use annal_system::{Error, pem};
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme,
    client::{
        danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
        verify_server_cert_signed_by_trust_anchor, verify_server_name,
    },
    crypto::{self, WebPkiSupportedAlgorithms, aws_lc_rs::default_provider},
    pki_types::{CertificateDer, ServerName, UnixTime},
    server::ParsedCertificate,
    sign::{CertifiedKey, SingleCertAndKey},
};
use x509_cert::der::Encode;

use self::version1::Parsed;

/// What is checked of the server's certificate, by the names of libpq's `sslmode`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verify {
    /// Its chain.
    Ca,
    /// Its chain and its name.
    Full,
}

/// Without `roots`, the system's authorities are trusted and the name is always checked, since
/// they vouch for anyone's server.
pub(super) fn client_config(
    verify: Verify,
    roots: Option<&Path>,
    identity: Option<[PathBuf; 2]>,
) -> Result<ClientConfig, Error> {
    let mut config = pem::client_config(roots, None)?;
    if let Some(file) = roots {
        let verifier = Verifier::new(verify, pem::certificates(file)?);
        config.dangerous().set_certificate_verifier(Arc::new(verifier));
    }
    if let Some([chain, key]) = identity {
        let identity = SingleCertAndKey::from(client_identity(&chain, &key)?);
        config.client_auth_cert_resolver = Arc::new(identity);
    }
    Ok(config)
}

/// The key is compared with the certificate here, since rustls cannot read one of version 1.
fn client_identity(chain_file: &Path, key_file: &Path) -> Result<CertifiedKey, Error> {
    let (chain, key) = (pem::certificates(chain_file)?, pem::private_key(key_file)?);
    let unfit = |cause: &dyn std::fmt::Display| {
        Error::new(format!(
            "{}: this key does not work with the first certificate of {}: {cause}",
            key_file.display(),
            chain_file.display()
        ))
    };
    let Some(certified) = chain.first().and_then(Parsed::version1) else {
        return CertifiedKey::from_der(chain, key, &default_provider()).map_err(|it| unfit(&it));
    };
    let certified = certified.public_key().to_der().ok();
    let key = default_provider().key_provider.load_private_key(key).map_err(|it| unfit(&it))?;
    if key.public_key().is_some_and(|own| Some(own.as_ref()) != certified.as_deref()) {
        return Err(unfit(&"the certificate is for another key"));
    }
    Ok(CertifiedKey::new(chain, key))
}

#[derive(Debug)]
struct Verifier {
    verify: Verify,
    trusted: Vec<CertificateDer<'static>>,
    roots: RootCertStore,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Verifier {
    fn new(verify: Verify, trusted: Vec<CertificateDer<'static>>) -> Self {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(trusted.iter().cloned());
        let algorithms = default_provider().signature_verification_algorithms;
        Self { verify, trusted, roots, algorithms }
    }

    /// Name constraints are enforced only on alternative names. Where an authority has any, a
    /// Common Name would get around them.
    fn has_name_constraints(&self, intermediates: &[CertificateDer<'_>]) -> bool {
        let is_constrained = |der| Parsed::new(der).is_none_or(|it| it.has_name_constraints());
        self.roots.roots.iter().any(|root| root.name_constraints.is_some())
            || intermediates.iter().any(is_constrained)
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        leaf: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let (parsed, algorithms) = (Parsed::new(leaf), self.algorithms.all);
        match &parsed {
            Some(parsed) if self.trusted.contains(leaf) => parsed.check_dates(now)?,
            Some(parsed) if parsed.is_version1() => {
                version1::verify_chain(parsed, intermediates, &self.trusted, now, algorithms)?;
            }
            _ => {
                let (leaf, roots) = (ParsedCertificate::try_from(leaf)?, &self.roots);
                verify_server_cert_signed_by_trust_anchor(
                    &leaf,
                    roots,
                    intermediates,
                    now,
                    algorithms,
                )?;
            }
        }
        let is_named = self.verify == Verify::Ca
            || ParsedCertificate::try_from(leaf)
                .and_then(|it| verify_server_name(&it, host))
                .is_ok()
            || (!self.has_name_constraints(intermediates)
                && parsed.is_some_and(|parsed| names::match_as_text(&parsed.certificate, host)));
        if is_named {
            Ok(ServerCertVerified::assertion())
        } else {
            Err(rustls::Error::General(
                "the server's certificate does not name the URL's host; sslmode=verify-ca accepts \
                 any name"
                    .into(),
            ))
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        leaf: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        let Some(leaf) = Parsed::version1(leaf) else {
            return crypto::verify_tls12_signature(message, leaf, signed, &self.algorithms);
        };
        let schemes = self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == signed.scheme);
        let mut algorithms = schemes.flat_map(|(_, algorithms)| *algorithms);
        if algorithms.any(|algorithm| leaf.has_signed(*algorithm, message, signed.signature())) {
            Ok(HandshakeSignatureValid::assertion())
        } else {
            Err(CertificateError::BadSignature.into())
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        leaf: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        let Some(leaf) = Parsed::version1(leaf) else {
            return crypto::verify_tls13_signature(message, leaf, signed, &self.algorithms);
        };
        let key = leaf.public_key().to_der().map_err(|_| CertificateError::BadEncoding)?;
        crypto::verify_tls13_signature_with_raw_key(message, &key.into(), signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
