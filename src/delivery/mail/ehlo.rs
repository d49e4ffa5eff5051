//! The name with which Annal greets an SMTP server.

use annal_domain::public_url::is_loopback;
use lettre::{message::Mailbox, transport::smtp::extension::ClientId};
use url::{Host, Url};

/// A domain or an address literal (RFC 5321 §4.1.1.1).
pub(super) fn parse_ehlo_name(text: &str) -> Result<ClientId, &'static str> {
    let is_label = |label: &str| {
        (1..64).contains(&label.len())
            && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
    };
    let bare = text.trim_matches(['[', ']']).trim_start_matches("IPv6:").trim_end_matches('.');
    match bare.parse().map(Host::Ipv6).or_else(|_| Host::parse(bare)) {
        Ok(Host::Ipv4(address)) => Ok(ClientId::Ipv4(address)),
        Ok(Host::Ipv6(address)) => Ok(ClientId::Ipv6(address)),
        Ok(Host::Domain(name)) if name.len() < 256 && name.split('.').all(is_label) => {
            Ok(ClientId::Domain(name))
        }
        _ => Err("expected a host name such as id.example.org, or an IP address"),
    }
}

/// The public URL's host. If that is loopback or not fully qualified, which strict servers refuse
/// (RFC 5321 §2.3.5), it is the sender's domain.
pub(super) fn default_ehlo_name(public_url: &str, from: &Mailbox) -> ClientId {
    let url = Url::parse(public_url).ok().filter(|url| !is_loopback(url));
    let own = url.and_then(|url| parse_ehlo_name(url.host_str()?).ok());
    own.filter(|name| !matches!(name, ClientId::Domain(name) if !name.contains('.')))
        .or_else(|| parse_ehlo_name(from.email.domain()).ok())
        .unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_greeting_is_a_qualified_name_or_an_address_literal() {
        let from = "Acme <id@acme.example>".parse().unwrap();
        for (url, name) in [
            ("https://id.example.org:8443/sso", "id.example.org"),
            ("https://id.bücher.example.", "id.xn--bcher-kva.example"),
            ("https://192.0.2.7", "[192.0.2.7]"),
            ("https://[2001:db8::7]", "[IPv6:2001:db8::7]"),
            ("https://intranet", "acme.example"),
            ("http://localhost:8080", "acme.example"),
            ("http://127.0.0.1:8080", "acme.example"),
        ] {
            assert_eq!(default_ehlo_name(url, &from).to_string(), name);
        }
        for bad in ["", "a b", "a.example\r\nRSET", "a..example", "a_b.example"] {
            assert!(parse_ehlo_name(bad).is_err(), "{bad:?}");
        }
    }
}
