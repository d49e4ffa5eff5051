//! Which addresses a request of ours may go to.

use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;

/// What IANA's special-purpose registries do not mark as globally reachable, and multicast.
const SPECIAL: [&str; 20] = [
    "0.0.0.0/8",
    "10.0.0.0/8",
    "100.64.0.0/10",
    "127.0.0.0/8",
    "169.254.0.0/16",
    "172.16.0.0/12",
    "192.0.0.0/24",
    "192.0.2.0/24",
    "192.88.99.0/24",
    "192.168.0.0/16",
    "198.18.0.0/15",
    "198.51.100.0/24",
    "203.0.113.0/24",
    "224.0.0.0/3",
    // A cloud's own platform address, in public space.
    "168.63.129.16/32",
    "2001::/23",
    "2001:db8::/32",
    "2002::/16",
    "3ffe::/16",
    "3fff::/20",
];

fn is_in(range: &str, address: IpAddr) -> bool {
    range.parse::<IpNet>().is_ok_and(|range| range.contains(&address))
}

/// The ranges that the operator allows are open. Beyond them, only the public internet is, and
/// only over TLS.
pub(super) fn may_reach(address: IpAddr, has_tls: bool, allowed: &[IpNet]) -> bool {
    let address = match address.to_canonical() {
        // NAT64 leads to the IPv4 address in the last 32 bits.
        IpAddr::V6(v6) if is_in("64:ff9b::/96", address) => {
            Ipv4Addr::from_bits(v6.to_bits() as u32).into()
        }
        address => address,
    };
    let is_public = (address.is_ipv4() || is_in("2000::/3", address))
        && !SPECIAL.iter().any(|range| is_in(range, address));
    allowed.iter().any(|range| range.contains(&address)) || (has_tls && is_public)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_public_addresses_over_tls_and_allowed_ranges_are_open() {
        assert!(SPECIAL.iter().all(|range| range.parse::<IpNet>().is_ok()));
        let may = |address: &str, has_tls| {
            may_reach(address.parse().unwrap(), has_tls, &["10.1.0.0/16".parse().unwrap()])
        };
        let closed = "0.0.0.0 127.0.0.1 10.2.0.1 172.31.0.1 192.168.1.1 169.254.169.254 100.100.100.200 224.0.0.1 255.255.255.255 \
                      :: ::1 ::ffff:127.0.0.1 ::127.0.0.1 64:ff9b::a02:1 64:ff9b:1::1 2002:7f00:1:: 2001::1 fd00::1 fe80::1 ff02::1";
        for address in closed.split(' ') {
            assert!(!may(address, true), "{address}");
        }
        for public in ["172.32.0.1", "2606:4700::1", "64:ff9b::ac20:1"] {
            assert!(may(public, true) && !may(public, false), "{public}");
        }
        assert!(may("10.1.2.3", false) && may("::ffff:10.1.2.3", true));
    }
}
