//! A client's certificate, and the names in it (RFC 8705 §2.1.2).

use std::{collections::BTreeSet, net::IpAddr, sync::Arc};

use annal_events::{ClientSettings, Digest};
use base64::{Engine, engine::general_purpose::STANDARD};
use percent_encoding::percent_decode;
use rustls::pki_types::{CertificateDer, pem::PemObject};
use x509_cert::{
    Certificate,
    der::{Any, Decode, Tag, Tagged, oid::ObjectIdentifier},
    ext::pkix::{SubjectAltName, name::GeneralName},
    name::{Name, RelativeDistinguishedName},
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

/// Attributes that OpenSSL prints by a name that the parser does not know.
const ALIASES: [(&str, &str); 4] = [
    ("organizationIdentifier", "2.5.4.97"),
    ("jurisdictionL", "1.3.6.1.4.1.311.60.2.1.1"),
    ("jurisdictionST", "1.3.6.1.4.1.311.60.2.1.2"),
    ("jurisdictionC", "1.3.6.1.4.1.311.60.2.1.3"),
];

type Parts = Vec<BTreeSet<(ObjectIdentifier, Vec<u8>)>>;

/// A name's attributes, as lower-case UTF-8 whichever string type holds them.
fn parts(name: &Name) -> Parts {
    let text = |value: &Any| match (value.tag(), value.value()) {
        (Tag::BmpString, bytes) => {
            encoding_rs::UTF_16BE.decode_without_bom_handling(bytes).0.into_owned().into_bytes()
        }
        (Tag::TeletexString, bytes) => {
            encoding_rs::mem::decode_latin1(bytes).into_owned().into_bytes()
        }
        (_, bytes) => bytes.to_vec(),
    };
    let part = |part: &RelativeDistinguishedName| {
        part.iter().map(|it| (it.oid, text(&it.value).to_ascii_lowercase())).collect()
    };
    name.iter_rdn().map(part).collect()
}

/// A distinguished name (RFC 4514) in one spelling. People write a space after each comma.
pub fn comparable_name(text: &str) -> Option<Parts> {
    let (mut tight, mut is_escaped, mut key_from) = (String::new(), false, Some(0));
    for c in text.trim().chars() {
        if c == ' ' && key_from == Some(tight.len()) {
            continue;
        }
        if let Some(from) = key_from.take_if(|_| c == '=')
            && let Some((_, oid)) = ALIASES.iter().find(|(name, _)| {
                tight.get(from..).is_some_and(|key| key.eq_ignore_ascii_case(name))
            })
        {
            tight.replace_range(from.., oid);
        }
        tight.push(c);
        if matches!(c, ',' | '+') && !is_escaped {
            key_from = Some(tight.len());
        }
        is_escaped = c == '\\' && !is_escaped;
    }
    Some(parts(&tight.parse().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_compared_by_its_parts() {
        let name = comparable_name("CN=Shop,O=Acme\\, Inc.,C=PT");
        assert!(name.is_some());
        assert_eq!(comparable_name("cn=shop, O=Acme\\2C Inc., 2.5.4.6=PT"), name);
        assert_ne!(comparable_name("CN=Shop\\,O=Acme\\, Inc.,C=PT"), name);
        assert_ne!(comparable_name("C=PT,O=Acme\\, Inc.,CN=Shop"), name);
        assert_eq!(comparable_name("/CN=Shop"), None);
        let bank = comparable_name("CN=Café,organizationIdentifier=PSDPT-1, jurisdictionC=PT");
        assert!(bank.is_some());
        let encoded =
            "CN=#1e0800430061006600e9,2.5.4.97=PSDPT-1,1.3.6.1.4.1.311.60.2.1.3=#13025054";
        assert_eq!(comparable_name(encoded), bank);
    }
}
