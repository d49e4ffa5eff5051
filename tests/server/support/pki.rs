//! A certificate authority for one test, and a provider that serves TLS under it.

use std::fs;

use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, DistinguishedName, DnType, IsCa, KeyPair,
};
use sha2::{Digest, Sha256};

use super::{Folder, Provider, Site, encode, text};

pub struct Pki(pub CertifiedIssuer<'static, KeyPair>);

#[derive(Clone)]
pub struct Certificate {
    pub pem: String,
    pub key: String,
    pub der: Vec<u8>,
}

impl Certificate {
    /// With the subject `CN=name,O=Acme`, and the names 127.0.0.1 and `name.example`.
    pub fn params(name: &str) -> CertificateParams {
        let mut params =
            CertificateParams::new(["127.0.0.1".into(), format!("{name}.example")]).unwrap();
        params.distinguished_name = DistinguishedName::new();
        params.distinguished_name.push(DnType::OrganizationName, "Acme");
        params.distinguished_name.push(DnType::CommonName, name);
        params
    }

    /// With no authority, it signs itself.
    pub fn new(params: &CertificateParams, authority: Option<&Pki>) -> Self {
        let key = KeyPair::generate().unwrap();
        let made = authority
            .map_or_else(|| params.self_signed(&key), |pki| params.signed_by(&key, &pki.0))
            .unwrap();
        Self { pem: made.pem(), key: key.serialize_pem(), der: made.der().to_vec() }
    }

    pub fn thumbprint(&self) -> String {
        encode(Sha256::digest(&self.der))
    }
}

impl Pki {
    pub fn create() -> Self {
        let mut params = Certificate::params("authority");
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        Self(CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap())
    }

    pub fn issue(&self, name: &str) -> Certificate {
        Certificate::new(&Certificate::params(name), Some(self))
    }

    /// Writes `ca.pem`, `cert.pem` and `key.pem`, and returns the flags that serve with them.
    pub fn install(&self, folder: &Folder) -> Vec<String> {
        let own = self.issue("id");
        let files = [
            ("--client-ca", "ca.pem", self.0.pem()),
            ("--tls-cert", "cert.pem", own.pem),
            ("--tls-key", "key.pem", own.key),
        ];
        let flags = files.into_iter().map(|(flag, name, content)| {
            fs::write(folder.path(name), content).unwrap();
            format!("{flag}={}", folder.path(name).display())
        });
        flags.chain(["--mtls-listen=127.0.0.1:0".into()]).collect()
    }

    pub async fn provider(&self, more: &[&str]) -> Provider {
        let folder = Folder::prepared();
        let flags = self.install(&folder);
        let flags: Vec<_> = flags.iter().map(String::as_str).chain(more.iter().copied()).collect();
        Provider::in_folder(folder, &flags).await.over_tls(self)
    }

    /// The way to the listener that discovery names for certificates.
    pub async fn mutual(&self, site: &Site, certificate: Option<&Certificate>) -> Site {
        let metadata = site.app("blog").metadata().await;
        let alias =
            url::Url::parse(text(&metadata["mtls_endpoint_aliases"]["token_endpoint"])).unwrap();
        site.over_tls(self, certificate, ([127, 0, 0, 1], alias.port().unwrap()).into())
    }
}
