//! Whose address a request comes from.

use std::net::{IpAddr, SocketAddr};

use axum::http::HeaderMap;
use ipnet::IpNet;

/// Walks `X-Forwarded-For` from the right for as long as each hop is a trusted proxy. Whatever
/// stands further left was written by the caller, and is never looked at.
pub fn of_caller(peer: IpAddr, headers: &HeaderMap, trusted: &[IpNet]) -> IpAddr {
    let lines = headers.get_all("x-forwarded-for").iter().rev();
    let mut hops = lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b','));
    let mut address = peer.to_canonical();
    while trusted.iter().any(|range| range.contains(&address))
        && let Some(hop) = hops.next().and_then(parse_hop)
    {
        address = hop;
    }
    address
}

/// An address, with or without a port or brackets.
fn parse_hop(hop: &[u8]) -> Option<IpAddr> {
    let hop = str::from_utf8(hop).ok()?.trim();
    let bare = hop.trim_matches(['[', ']']).parse::<IpAddr>().ok();
    bare.or_else(|| Some(hop.parse::<SocketAddr>().ok()?.ip()))
        .map(|address| address.to_canonical())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_trusted_proxies_are_believed() {
        let trusted = ["127.0.0.1/32", "192.0.2.0/24"].map(|range| range.parse().unwrap());
        for (peer, lines, expected) in [
            ("127.0.0.1", vec!["203.0.113.9:50412"], "203.0.113.9"),
            ("127.0.0.1", vec!["[2001:db8::1]:443"], "2001:db8::1"),
            ("127.0.0.1", vec!["2001:db8::1"], "2001:db8::1"),
            ("::ffff:127.0.0.1", vec!["198.51.100.1, 203.0.113.9, 192.0.2.7"], "203.0.113.9"),
            ("127.0.0.1", vec!["203.0.113.9", "192.0.2.7"], "203.0.113.9"),
            ("127.0.0.1", vec!["203.0.113.9, unknown"], "127.0.0.1"),
            ("127.0.0.1", vec![], "127.0.0.1"),
            ("198.51.100.1", vec!["203.0.113.9"], "198.51.100.1"),
        ] {
            let mut headers = HeaderMap::new();
            lines
                .iter()
                .for_each(|line| _ = headers.append("x-forwarded-for", line.parse().unwrap()));
            assert_eq!(
                of_caller(peer.parse().unwrap(), &headers, &trusted).to_string(),
                expected,
                "{lines:?}"
            );
        }
    }
}
