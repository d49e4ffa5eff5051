//! What the journal counts.

use std::{sync::atomic::AtomicU64, time::Duration};

use annal_events::Event;
use prometheus_client::metrics::{
    counter::Counter,
    family::Family,
    histogram::{Histogram, exponential_buckets},
};

pub struct JournalMetrics {
    pub events: Family<[(&'static str, &'static str); 1], Counter>,
    pub commit_seconds: Histogram,
    pub committer_seconds: Counter<f64, AtomicU64>,
    pub races_lost: Counter,
    pub failures: Counter,
    pub shed: Counter,
}

impl Default for JournalMetrics {
    fn default() -> Self {
        let (events, committer_seconds, races_lost, failures, shed) = Default::default();
        Self {
            events,
            commit_seconds: Histogram::new(exponential_buckets(0.00025, 2.0, 15)),
            committer_seconds,
            races_lost,
            failures,
            shed,
        }
    }
}

impl JournalMetrics {
    pub(super) fn note_work(&self, since: tokio::time::Instant) {
        self.committer_seconds.inc_by(since.elapsed().as_secs_f64());
    }

    pub(super) fn note_commit<'a>(&self, time: Duration, events: impl Iterator<Item = &'a Event>) {
        self.commit_seconds.observe(time.as_secs_f64());
        for event in events {
            self.events.get_or_create(&[("type", event.name())]).inc();
        }
    }
}
