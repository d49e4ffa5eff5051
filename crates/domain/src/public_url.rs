//! The address at which the world reaches the server, and the issuers under it.

use std::{str::FromStr, sync::Arc};

use annal_events::TenantId;
use annal_projections::Tenant;
use url::{Host, Url};

/// An `https` URL, or an `http` one on loopback, with no trailing slash.
#[derive(Clone, Debug)]
pub struct PublicUrl {
    text: Arc<str>,
    origin_length: usize,
}

impl PublicUrl {
    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn origin(&self) -> &str {
        self.text.get(..self.origin_length).unwrap_or_default()
    }

    /// Empty, or a path such as `/sso`.
    pub fn path(&self) -> &str {
        self.text.get(self.origin_length..).unwrap_or_default()
    }

    pub fn is_https(&self) -> bool {
        self.text.starts_with("https:")
    }

    pub fn with_port(&self, port: u16) -> Option<Self> {
        let mut url = Url::parse(&self.text).ok()?;
        url.set_port(Some(port)).ok()?;
        url.as_str().parse().ok()
    }

    /// A tenant's issuer.
    pub fn issuer_of(&self, tenant: &Tenant) -> Self {
        if tenant.settings.keycloak_issuer {
            return self.joined(&format!("/realms/{}", tenant.id));
        }
        self.usual_issuer(&tenant.id)
    }

    pub fn joined(&self, path: &str) -> Self {
        Self { text: [&self.text, path].concat().into(), origin_length: self.origin_length }
    }

    /// The issuer of a tenant that has no Keycloak issuer.
    pub fn usual_issuer(&self, tenant: &TenantId) -> Self {
        if tenant.is_default() {
            return self.clone();
        }
        Self { text: format!("{}/t/{tenant}", self.text).into(), origin_length: self.origin_length }
    }
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost" || name.ends_with(".localhost"),
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

impl FromStr for PublicUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.ok_or("expected a URL such as https://id.example.org")?;
        if url.scheme() == "http" && !is_loopback(&url) {
            return Err("plain http is only for loopback: passwords and tokens would cross the \
                        network in the clear. Use --tls-cert or a TLS proxy, and give the https URL");
        }
        if url.query().or(url.fragment()).or(url.password()).is_some() || !url.username().is_empty()
        {
            return Err("an issuer cannot have a query, a fragment or a user name");
        }
        let (origin, path) = (url.origin().ascii_serialization(), url.path().trim_end_matches('/'));
        // The path goes into cookie attributes, and into links where `//` would name a host.
        if path.contains([';', ',']) || path.contains("//") || origin.len() + path.len() > 200 {
            return Err(
                "the URL must be at most 200 characters, with no ';', ',' or '//' in its path",
            );
        }
        Ok(Self { text: format!("{origin}{path}").into(), origin_length: origin.len() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn issuers_follow_the_path_and_have_no_trailing_slash() {
        let url: PublicUrl = "https://Example.org:443/sso/".parse().unwrap();
        assert_eq!(url.usual_issuer(&TenantId::default()).as_str(), "https://example.org/sso");
        assert_eq!(url.usual_issuer(&"acme".parse().unwrap()).path(), "/sso/t/acme");
    }

    #[test]
    fn plain_http_is_for_loopback_alone() {
        for url in
            ["http://localhost:1", "http://127.0.0.2", "http://[::1]:1", "http://id.localhost"]
        {
            assert!(url.parse::<PublicUrl>().is_ok(), "{url}");
        }
        for url in
            ["http://example.org", "http://0.0.0.0:1", "http://localhost.example", "example.org"]
        {
            assert!(url.parse::<PublicUrl>().is_err(), "{url}");
        }
    }
}
