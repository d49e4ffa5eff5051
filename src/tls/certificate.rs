//! A client's certificate, and the names in it (RFC 8705 §2.1.2).

use std::{net::IpAddr, sync::Arc};

use annal_events::{ClientSettings, Digest};
use annal_jose::distinguished_name::{comparable_name, parts};
use base64::{Engine, engine::general_purpose::STANDARD};
use percent_encoding::percent_decode;
use rustls::pki_types::{CertificateDer, pem::PemObject};
use x509_cert::{
    Certificate,
    der::Decode,
    ext::pkix::{SubjectAltName, name::GeneralName},
};

/// A certificate whose key the caller has proved to hold, and then any that it sent along.
#[derive(Clone)]
pub struct Chain {
    pub thumbprint: Digest,
    pub(super) certificates: Arc<[CertificateDer<'static>]>,
}

impl Chain {
    pub fn new(certificates: &[CertificateDer<'static>]) -> Option<Self> {
        Some(Self {
            thumbprint: Digest::of(certificates.first()?),
            certificates: certificates.into(),
        })
    }

    /// From a proxy: percent-encoded PEM, or base64 with or without the colons of RFC 9440.
    pub fn from_header(value: &[u8]) -> Option<Self> {
        let text: Vec<u8> = percent_decode(value).collect();
        let certificates =
            match STANDARD.decode(str::from_utf8(&text).ok()?.trim().trim_matches(':')) {
                Ok(der) => vec![der.into()],
                Err(_) => CertificateDer::pem_slice_iter(&text).collect::<Result<_, _>>().ok()?,
            };
        Self::new(&certificates).filter(|chain| chain.leaf().is_some())
    }

    fn leaf(&self) -> Option<Certificate> {
        Certificate::from_der(self.certificates.first()?).ok()
    }

    /// Whether it has the one name that the client is registered with.
    pub fn names(&self, client: &ClientSettings) -> bool {
        let Some(leaf) = self.leaf() else { return false };
        let leaf = leaf.tbs_certificate();
        if let Some(subject) = &client.tls_client_auth_subject_dn {
            return comparable_name(subject) == Some(parts(leaf.subject()));
        }
        let Ok(Some((_, SubjectAltName(names)))) = leaf.get_extension() else { return false };
        let is = |own: &Option<String>, name: &str| own.as_deref() == Some(name);
        names.iter().any(|name| match name {
            GeneralName::DnsName(name) => client
                .tls_client_auth_san_dns
                .as_ref()
                .is_some_and(|own| own.eq_ignore_ascii_case(name.as_str())),
            GeneralName::UniformResourceIdentifier(uri) => {
                is(&client.tls_client_auth_san_uri, uri.as_str())
            }
            GeneralName::Rfc822Name(address) => {
                is(&client.tls_client_auth_san_email, address.as_str())
            }
            other => {
                let own = client
                    .tls_client_auth_san_ip
                    .as_ref()
                    .and_then(|own| own.parse::<IpAddr>().ok());
                own.is_some_and(|own| GeneralName::from(own) == *other)
            }
        })
    }
}
