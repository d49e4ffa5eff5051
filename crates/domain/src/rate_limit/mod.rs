//! Rate limits. They live in memory, and are stated in `docs/reference/limits.md`.

mod limiter;
mod quota;

use std::{
    net::{IpAddr, Ipv6Addr},
    str::FromStr,
};

use annal_events::{Rate, Time};
use annal_system::Clock;
use ipnet::IpNet;
pub use limiter::{Limiter, RetryAfter};
pub use quota::OverQuota;

/// Declares the limits that `--limit` can set, each with its default.
macro_rules! limits {
    ($($(#[doc = $doc:literal])+ $name:ident = $default:literal;)+) => {
        const DEFAULTS: &[(&str, &str)] = &[$((stringify!($name), $default)),+];

        pub struct Limits {
            $($(#[doc = $doc])+ pub $name: Limiter,)+
            /// A waiting device's polls, by grant. This is the protocol's own, and is never switched off.
            pub polls: Limiter,
            /// Alarms for forged tokens, by signing key. This one is never switched off.
            pub alarms: Limiter,
            /// Verifications of a stream of signals, by its receiver. This one is never switched off.
            pub verifications: Limiter,
            enabled: bool,
            /// Whether `name_passwords` has the rate at which the log counts wrong passwords too.
            pub counts_passwords_from_log: bool,
        }

        impl Limits {
            /// Unless it is `enabled`, only the limits in `settings` hold.
            pub fn new(enabled: bool, settings: &[Setting], clock: &Clock) -> Self {
                let setting = |name: &str| settings.iter().rfind(|setting| setting.name == name);
                let limiter = |name: &str, default: &str| {
                    let default = default.parse().ok().filter(|_| enabled);
                    Limiter::new(setting(name).map_or(default, |setting| setting.rate), clock)
                };
                Self {
                    $($name: limiter(stringify!($name), $default),)+
                    polls: Limiter::new("1/4s".parse().ok(), clock),
                    alarms: Limiter::new("100/1000s".parse().ok(), clock),
                    verifications: Limiter::new("5/300s".parse().ok(), clock),
                    enabled,
                    counts_passwords_from_log: setting("name_passwords").is_none(),
                }
            }
        }
    };
}

limits! {
    /// Authorization requests without a login session, by network.
    network_requests = "600/2m";
    /// The same from everywhere together, which bounds the pending requests in memory.
    server_requests = "20000/200s";
    /// Authorization requests with a login session, by user.
    user_requests = "600/2m";
    /// Wrong passwords, by typed name and network.
    name_and_network_passwords = "10/10m";
    /// Wrong passwords, by typed name. It is looser than the one before, so that one network alone
    /// cannot lock the owner out.
    name_passwords = "40/20m";
    /// Wrong passwords, by network.
    network_passwords = "100/200s";
    /// Wrong one-time codes and passkeys, by network.
    network_codes = "100/200s";
    /// What a person does with their account. Each step has its own key, so that an intruder who
    /// can take one does not keep the owner from another.
    account_actions = "100/200s";
    /// Pages of the console, by login session.
    console_pages = "600/2m";
    /// Downloads of one's own data, by user.
    downloads = "5/50m";
    /// Requests for a mailed link, by the name or address that was typed.
    address_mails = "5/50m";
    /// The same, by network.
    network_mails = "60/10m";
    /// Registrations, by tenant, which bounds those that wait in memory.
    signups = "2000/2000s";
    /// Wrong user codes, by network.
    network_user_codes = "20/10m";
    /// The same, by tenant.
    tenant_user_codes = "3000/5m";
    /// Wrong client secrets, by client and network.
    client_secrets = "30/1m";
    /// Clients that register themselves or change their registration, by network.
    network_registrations = "100/1h";
    /// The same, by tenant, which bounds how fast strangers can make the log grow.
    tenant_registrations = "10000/1d";
    /// Fetches of client metadata documents, by the network of the request that causes them.
    document_fetches = "60/1m";
    /// Records of workloads that met no rule, by client. Further ones are only counted.
    workload_refusals = "60/1h";
    /// CIBA requests, by user and client.
    approval_requests = "60/1h";
    /// Mails about CIBA requests, by user. Further requests wait on the account page without one.
    approval_mails = "10/1h";
    /// Requests to join a group, and emergency access, by user.
    access_requests = "50/1d";
    /// Signed reports, by tenant. Each reads the whole log.
    signed_reports = "60/1h";
    /// Refused requests, by network.
    refusals = "600/1m";
    /// Consistency proofs, by network.
    proofs = "100/20s";
    /// Token responses, by user.
    user_tokens = "1000000/1d";
    /// The same, by client.
    client_tokens = "20000000/1d";
    /// The same, by tenant.
    tenant_tokens = "60000000/1d";
}

impl Limits {
    pub fn admit_anonymous(&self, network: Option<IpAddr>) -> Result<(), RetryAfter> {
        self.network_requests.take(network).and_then(|()| self.server_requests.take(()))
    }

    /// Enforces a wait that was worked out from the log.
    pub fn not_before(&self, time: Time, now: Time) -> Result<(), RetryAfter> {
        match time.millis() - now.millis() {
            wait @ 1.. if self.enabled => Err(RetryAfter(wait.unsigned_abs().div_ceil(1000))),
            _ => Ok(()),
        }
    }
}

/// One `--limit`: `NAME=RATE` or `NAME=off`.
#[derive(Clone)]
pub struct Setting {
    name: &'static str,
    rate: Option<Rate>,
}

impl FromStr for Setting {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, rate) =
            text.split_once('=').ok_or("expected NAME=RATE, such as client_tokens=10000/1h")?;
        let names = DEFAULTS.iter().map(|(name, _)| *name);
        let name = names.clone().find(|known| *known == name.trim().replace('-', "_")).ok_or_else(
            || {
                format!(
                    "there is no such limit; the names are {}",
                    names.collect::<Vec<_>>().join(", ")
                )
            },
        )?;
        let rate = Some(rate.trim()).filter(|rate| *rate != "off").map(str::parse).transpose();
        Ok(Self { name, rate: rate.map_err(|cause| format!("{cause}, or off"))? })
    }
}

/// What counts as one caller: an IPv4 address, or an IPv6 /64, all of which one host may hold.
pub fn network(address: IpAddr) -> IpAddr {
    match address {
        IpAddr::V4(_) => address,
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
    }
}

pub fn address_range(text: &str) -> Result<IpNet, &'static str> {
    let text = text.trim();
    let range = text.parse().ok().or_else(|| text.parse::<IpAddr>().ok().map(IpNet::from));
    range.ok_or("expected an address or a range, such as 127.0.0.1 or 10.0.0.0/8")
}

#[cfg(test)]
mod tests {
    use annal_projections::PASSWORD_GUESSES;

    use super::*;

    #[test]
    fn every_default_is_a_rate_and_stands_in_the_manual() {
        let manual = include_str!("../../../../docs/reference/limits.md");
        for (name, default) in DEFAULTS {
            assert!(default.parse::<Rate>().is_ok(), "{name}");
            assert!(manual.contains(&format!("| `{name}` | `{default}` |")), "{name}");
        }
    }

    #[test]
    fn memory_and_the_log_count_wrong_passwords_alike() {
        let (_, default) = DEFAULTS.iter().find(|(name, _)| *name == "name_passwords").unwrap();
        let Rate { count, period } = default.parse().unwrap();
        assert_eq!(count.get(), PASSWORD_GUESSES.burst);
        assert_eq!(period.as_seconds() / count, PASSWORD_GUESSES.interval.as_seconds());
    }

    #[test]
    fn an_ipv6_host_is_one_caller() {
        let of = |text: &str| network(text.parse().unwrap());
        assert_eq!(of("2001:db8:0:1:aaaa::1"), of("2001:db8:0:1::2"));
        assert_ne!(of("2001:db8:0:1::1"), of("2001:db8:0:2::1"));
    }
}
