//! Noticing that one network tries many accounts, each too seldom for its own throttle.

use std::{collections::HashMap, net::IpAddr};

use annal_events::{Digest, PasswordSprayDetected, TenantId, Time, TimeSpan};
use annal_projections::{LoginName, is_within};
use parking_lot::Mutex;

/// So many names within the window raise the alarm, and the network then raises none for a while.
const NAMES: usize = 10;
const WINDOW: TimeSpan = TimeSpan::minutes(10);
const QUIET: TimeSpan = TimeSpan::hours(1);
/// The most networks that are watched at once.
const WATCHED: usize = 16_384;

#[derive(Default)]
pub struct Sprays(Mutex<HashMap<(TenantId, IpAddr), Failures>>);

#[derive(Default)]
struct Failures {
    /// The latest failure for each name, oldest first.
    names: Vec<(Digest, Time)>,
    alarmed: Option<Time>,
}

impl Sprays {
    pub fn note(
        &self,
        network: (TenantId, IpAddr),
        name: &LoginName,
        now: Time,
    ) -> Option<PasswordSprayDetected> {
        let (mut networks, name) = (self.0.lock(), Digest::of(name.as_str()));
        if networks.len() >= WATCHED {
            networks.retain(|_, it| {
                it.names.len() > 1
                    && it.names.last().is_some_and(|(_, time)| is_within(*time, WINDOW, now))
            });
            if networks.len() >= WATCHED / 2 {
                networks.clear();
            }
        }
        let failures = Some(networks.entry(network).or_default())
            .filter(|it| it.alarmed.is_none_or(|time| !is_within(time, QUIET, now)))?;
        failures.names.retain(|(other, time)| *other != name && is_within(*time, WINDOW, now));
        failures.names.push((name, now));
        let (_, since) = *failures.names.first().filter(|_| failures.names.len() >= NAMES)?;
        *failures = Failures { names: Vec::new(), alarmed: Some(now) };
        Some(PasswordSprayDetected { names: NAMES as u32, since })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_many_names_in_a_short_time_raise_it_and_only_once_an_hour() {
        let alarms = |name: fn(i64) -> i64, every: i64| {
            let sprays = Sprays::default();
            let note = |number: &i64| {
                let (name, now) = (
                    LoginName::new(&name(*number).to_string()),
                    Time::from_millis(number * every * 1000),
                );
                sprays.note((TenantId::default(), [192, 0, 2, 1].into()), &name, now).is_some()
            };
            (0..100).filter(note).collect::<Vec<_>>()
        };
        assert_eq!(alarms(|number| number, 60), [9, 78]);
        assert!(
            alarms(|number| number, 70).is_empty() && alarms(|number| number % 9, 1).is_empty()
        );
    }
}
