//! Rate limits. They live in memory, and are stated in `docs/limits.md`.

use annal_projections::PASSWORD_GUESSES;
use std::{
    collections::HashMap,
    hash::{BuildHasher, Hash, RandomState},
    net::{IpAddr, Ipv6Addr},
};

use annal_events::Time;
use ipnet::IpNet;
use parking_lot::Mutex;

/// The most callers that one limiter tracks. Beyond that, it forgets those closest to a clean slate.
const TRACKED: usize = 65_536;

pub struct Limits {
    enabled: bool,
    /// Authorization requests without a login session, by network.
    pub anonymous: Limiter,
    /// The same from everywhere together, which bounds the pending requests in memory.
    pub all_anonymous: Limiter,
    /// Authorization requests with a login session, by user.
    pub signed_in: Limiter,
    /// Refused requests, by network.
    pub refusals: Limiter,
    /// Consistency proofs, by network.
    pub proofs: Limiter,
    /// Wrong client secrets, by client and network.
    pub client_secrets: Limiter,
    /// Wrong passwords, by network.
    pub network_guesses: Limiter,
    /// Wrong passwords, by account and network.
    pub local_guesses: Limiter,
    /// Wrong passwords, by account. It is looser than `local_guesses`, so that one network alone
    /// cannot lock the owner out.
    pub account_guesses: Limiter,
    /// Wrong one-time codes and passkeys, by network.
    pub network_codes: Limiter,
    /// What a person does with their account. Each step has its own key, so that an intruder who
    /// can take one does not keep the owner from another.
    pub account_actions: Limiter,
    /// Pages of the console, by login session.
    pub console: Limiter,
    /// Downloads of one's own data, by user.
    pub downloads: Limiter,
    /// Requests for a mailed link, by network.
    pub network_mails: Limiter,
    /// The same, by the name or address that was typed.
    pub address_mails: Limiter,
    /// Registrations, by tenant, which bounds those that wait in memory.
    pub signups: Limiter,
    /// Wrong user codes, by network.
    pub user_codes: Limiter,
    /// The same, by tenant.
    pub all_user_codes: Limiter,
    /// A waiting device's polls, by grant. This is the protocol's own, and is never switched off.
    pub polls: Limiter,
    /// Alarms for forged tokens, by signing key. This one is never switched off.
    pub alarms: Limiter,
}

impl Limits {
    pub fn new(enabled: bool) -> Self {
        let limiter =
            |burst: i64, interval: i64| Limiter::new(burst, if enabled { interval } else { 0 });
        Self {
            anonymous: limiter(600, 200),
            all_anonymous: limiter(20_000, 10),
            signed_in: limiter(600, 200),
            refusals: limiter(600, 100),
            proofs: limiter(100, 200),
            client_secrets: limiter(30, 2000),
            network_guesses: limiter(100, 2000),
            local_guesses: limiter(10, 60_000),
            account_guesses: limiter(
                PASSWORD_GUESSES.burst.into(),
                i64::from(PASSWORD_GUESSES.interval.as_seconds()) * 1000,
            ),
            network_codes: limiter(100, 2000),
            account_actions: limiter(100, 2000),
            console: limiter(600, 200),
            downloads: limiter(5, 600_000),
            network_mails: limiter(60, 10_000),
            address_mails: limiter(5, 600_000),
            signups: limiter(2000, 1000),
            user_codes: limiter(20, 30_000),
            all_user_codes: limiter(3000, 100),
            polls: Limiter::new(1, 4000),
            enabled,
            alarms: Limiter::new(100, 10_000),
        }
    }

    pub fn admit_anonymous(&self, network: Option<IpAddr>, now: Time) -> Result<(), RetryAfter> {
        self.anonymous.take(network, now).and_then(|()| self.all_anonymous.take((), now))
    }

    /// Enforces a wait that was worked out from the log.
    pub fn not_before(&self, time: Time, now: Time) -> Result<(), RetryAfter> {
        match time.millis() - now.millis() {
            wait @ 1.. if self.enabled => Err(RetryAfter(wait.unsigned_abs().div_ceil(1000))),
            _ => Ok(()),
        }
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

/// The whole seconds until a caller may try again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RetryAfter(pub u64);

/// A leaky bucket for each key. Unlike the `governor` crate's, it can be checked without being
/// charged, so that only failures count, and its memory has a bound.
pub struct Limiter {
    burst: i64,
    /// The milliseconds in which one charge drains. With 0 there is no limit.
    interval: i64,
    hasher: RandomState,
    /// When each bucket will be empty.
    buckets: Mutex<HashMap<u64, i64>>,
}

impl Limiter {
    fn new(burst: i64, interval: i64) -> Self {
        Self { burst, interval, hasher: RandomState::new(), buckets: Mutex::default() }
    }

    /// Whether there is room for one more charge.
    pub fn check(&self, key: impl Hash, now: Time) -> Result<(), RetryAfter> {
        if self.interval == 0 {
            return Ok(());
        }
        let empty_at = self.buckets.lock().get(&self.hasher.hash_one(key)).copied().unwrap_or(0);
        match empty_at - now.millis() - (self.burst - 1) * self.interval {
            wait @ 1.. => Err(RetryAfter(wait.unsigned_abs().div_ceil(1000))),
            _ => Ok(()),
        }
    }

    pub fn charge(&self, key: impl Hash, now: Time) {
        if self.interval == 0 {
            return;
        }
        let mut buckets = self.buckets.lock();
        if buckets.len() >= TRACKED {
            let mut times: Vec<i64> = buckets.values().copied().collect();
            let median = *times.select_nth_unstable(TRACKED / 2).1;
            buckets.retain(|_, empty_at| *empty_at > median.max(now.millis()));
        }
        let empty_at = buckets.entry(self.hasher.hash_one(key)).or_default();
        *empty_at = now.millis().max(*empty_at) + self.interval;
    }

    pub fn take(&self, key: impl Hash, now: Time) -> Result<(), RetryAfter> {
        self.check(&key, now).map(|()| self.charge(&key, now))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_passes_and_then_one_for_each_interval() {
        let (limiter, at) = (Limiter::new(3, 10_000), Time::from_millis);
        (0..3).for_each(|_| limiter.take("a", at(1000)).unwrap());
        assert_eq!(limiter.take("a", at(1000)), Err(RetryAfter(10)));
        assert_eq!(limiter.take("b", at(1000)), Ok(()));
        assert_eq!(limiter.take("a", at(10_999)), Err(RetryAfter(1)));
        assert_eq!(limiter.take("a", at(11_000)), Ok(()));
        assert_eq!(limiter.take("a", at(11_000)), Err(RetryAfter(10)));
    }

    #[test]
    fn a_flood_of_callers_neither_grows_it_nor_frees_the_worst() {
        let (limiter, now) = (Limiter::new(3, 10_000), Time::from_millis(1000));
        (0..3).for_each(|_| limiter.charge("worst", now));
        (0..3 * TRACKED).for_each(|caller| limiter.charge(caller, now));
        assert!(limiter.buckets.lock().len() <= TRACKED);
        assert_eq!(limiter.check("worst", now), Err(RetryAfter(10)));
    }

    #[test]
    fn an_ipv6_host_is_one_caller() {
        let of = |text: &str| network(text.parse().unwrap());
        assert_eq!(of("2001:db8:0:1:aaaa::1"), of("2001:db8:0:1::2"));
        assert_ne!(of("2001:db8:0:1::1"), of("2001:db8:0:2::1"));
    }
}
