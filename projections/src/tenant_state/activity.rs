//! Sign-ins and failures, counted by the hour.

use std::collections::BTreeMap;

use annal_events::{Record, Tag, Time};
use serde::{Deserialize, Serialize};

use crate::{TenantState, clock::ExpiryTime};

/// How many hours are kept.
const HOURS: i64 = 31 * 24;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Activity(BTreeMap<i64, (u64, u64)>);

fn hour(time: Time) -> i64 {
    time.seconds().div_euclid(3600)
}

impl Activity {
    pub(crate) fn apply(&mut self, record: &Record, expiry: ExpiryTime) {
        let is_sign_in = record.event.has(Tag::SuccessfulLogin);
        if !is_sign_in && !record.event.has(Tag::FailedLogin) {
            return;
        }
        let (sign_ins, failures) = self.0.entry(hour(record.time)).or_default();
        *if is_sign_in { sign_ins } else { failures } += 1;
        let latest = hour(expiry.of(Time::default()));
        while let Some(oldest) = self.0.first_entry().filter(|oldest| oldest.key() + HOURS < latest)
        {
            oldest.remove();
        }
    }
}

impl TenantState {
    /// The sign-ins and the failures in so many whole hours, from the one that `start` is in.
    pub fn activity(&self, start: Time, hours: u32) -> (u64, u64) {
        let counts = self.activity.0.range(hour(start)..hour(start) + i64::from(hours));
        counts.fold((0, 0), |sum, (_, one)| (sum.0 + one.0, sum.1 + one.1))
    }
}
