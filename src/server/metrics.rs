//! Prometheus metrics. No label holds anything that a caller chose.

use std::{
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use axum::{
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use prometheus_client::{
    encoding::{EncodeLabelSet, text::encode},
    metrics::{
        counter::Counter,
        family::Family,
        gauge::Gauge,
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};

use crate::http::AppState;

const ENDPOINTS: [&str; 11] = [
    "authorize",
    "token",
    "userinfo",
    "introspect",
    "revoke",
    "par",
    "device_authorization",
    "login",
    "logout",
    "checkpoint",
    "readyz",
];

type Endpoint = (&'static str, &'static str);
#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct ResponseLabels {
    endpoint: &'static str,
    status: u16,
}

type Reading = fn(&AppState) -> u64;

/// What is read at each scrape.
const GAUGES: [(&str, &str, Reading); 18] = [
    ("disk_free_bytes", "The room left on SQLite's disk; 0 with another store", |app| {
        app.disk.latest().map_or(0, |(free, _)| free)
    }),
    (
        "disk_state",
        "0 while that disk has room, 1 when it is low, 2 when only its reserve is left",
        |app| app.disk.latest().map_or(0, |(_, state)| state as u64),
    ),
    ("format_level", "The log's format level", |app| app.domain.state().level().into()),
    ("latest_format_level", "The highest format level of this version", |_| {
        annal_events::LEVEL.into()
    }),
    ("clock_jumped", "Whether a clock jumped in the last day, and is not confirmed", |app| {
        app.domain.clock_status().jump.is_some().into()
    }),
    ("ready", "Whether the log can be written", |app| app.journal.is_ready().into()),
    ("on_duty", "Whether this node sends mail and does the chores", |app| {
        app.leader_lease.is_held().into()
    }),
    ("log_records", "The records that this node has folded", |app| app.journal.size()),
    ("checkpoint_records", "The records that its latest saved checkpoint covers", |app| {
        app.checkpointer.latest().size
    }),
    (
        "witnessed_records",
        "The records that the latest witnessed checkpoint covers; 0 unless this node asks the witnesses",
        |app| app.witnesses.as_ref().map_or(0, |own| own.size.load(Ordering::Relaxed)),
    ),
    ("failing_witnesses", "The witnesses that did not cosign when they were last asked", |app| {
        app.witnesses.as_ref().map_or(0, |own| own.failing.load(Ordering::Relaxed))
    }),
    ("pruned_before_record", "The index from which the log has every record", |app| {
        app.journal.log().whole_from()
    }),
    ("queued_appends", "Appends that wait for a commit", |app| app.journal.queued() as u64),
    ("owed_mails", "Mail to users that is not yet sent", |app| {
        let state = app.domain.state();
        state
            .tenant_states()
            .flat_map(|tenant_state| tenant_state.waiting_users())
            .map(|user| user.mailbox.owed.len() as u64)
            .sum()
    }),
    ("open_alerts", "Alerts that nobody has acknowledged or closed", |app| {
        let state = app.domain.state().clone();
        let all = state.tenant_states().flat_map(|tenant_state| tenant_state.alerts_before(None));
        all.filter(|alert| alert.status == annal_projections::AlertStatus::Open).count() as u64
    }),
    (
        "rules_lag_records",
        "The records that the rules have yet to see; 0 unless this node runs them",
        |app| {
            let cursor = app
                .cursors
                .noted(crate::detection::CURSOR)
                .filter(|own| !own.is_off && app.leader_lease.is_held());
            cursor.map_or(0, |own| app.journal.size().saturating_sub(own.position))
        },
    ),
    (
        "webhook_lag_records",
        "The records that the slowest webhook has yet to see; 0 unless this node sends them",
        crate::delivery::webhook::greatest_lag,
    ),
    ("owed_logouts", "Logout tokens that are not yet delivered", |app| {
        app.domain
            .state()
            .tenant_states()
            .map(|tenant_state| tenant_state.owed_logout_count() as u64)
            .sum()
    }),
];

pub struct Metrics {
    app: Arc<AppState>,
    registry: Registry,
    requests: Family<ResponseLabels, Counter>,
    seconds: Family<[Endpoint; 1], Histogram, fn() -> Histogram>,
    gauges: [(Gauge, Reading); GAUGES.len()],
}

impl Metrics {
    pub fn new(app: Arc<AppState>) -> Self {
        let (mut registry, requests, metrics) =
            (Registry::with_prefix("annal"), Family::default(), app.journal.metrics());
        let seconds = Family::new_with_constructor(
            (|| Histogram::new(exponential_buckets(0.00025, 2.0, 15))) as fn() -> Histogram,
        );
        registry.register("requests", "Answers, by endpoint and status", requests.clone());
        registry.register("request_seconds", "The time to answer, by endpoint", seconds.clone());
        registry.register(
            "events",
            "The events that this node appended, by type",
            metrics.events.clone(),
        );
        registry.register(
            "commit_seconds",
            "The time that the store took over each batch",
            metrics.commit_seconds.clone(),
        );
        registry.register(
            "committer_seconds",
            "The time that the committer worked, apart from waiting for the store",
            metrics.committer_seconds.clone(),
        );
        registry.register(
            "races_lost",
            "Batches that another node's got ahead of",
            metrics.races_lost.clone(),
        );
        registry.register(
            "store_failures",
            "Reads and writes of the log that failed",
            metrics.failures.clone(),
        );
        registry.register(
            "shed",
            "Work turned away because too much was waiting",
            metrics.shed.clone(),
        );
        let gauges = GAUGES.map(|(name, help, reading)| {
            let gauge = Gauge::default();
            registry.register(name, help, gauge.clone());
            (gauge, reading)
        });
        Self { app, registry, requests, seconds, gauges }
    }

    pub fn endpoint(path: &str) -> &'static str {
        match path.rsplit('/').next().unwrap_or_default() {
            _ if path.contains("/api/v1/") => "api",
            _ if path.contains("/console") => "console",
            _ if path.contains("/forward-auth") => "forward_auth",
            _ if path.contains("/saml") => "saml",
            "auth" => "authorize",
            last if last == "certs" || path.contains("/.well-known/") => "discovery",
            last => ENDPOINTS.into_iter().find(|known| *known == last).unwrap_or("other"),
        }
    }

    pub fn note(&self, endpoint: &'static str, status: u16, time: Duration) {
        self.requests.get_or_create(&ResponseLabels { endpoint, status }).inc();
        self.seconds.get_or_create(&[("endpoint", endpoint)]).observe(time.as_secs_f64());
    }

    pub fn answer(&self, path: &str) -> Response {
        if path != "/metrics" {
            return (StatusCode::NOT_FOUND, "This listener serves /metrics alone.\n")
                .into_response();
        }
        for (gauge, reading) in &self.gauges {
            gauge.set(reading(&self.app).cast_signed());
        }
        let mut text = String::new();
        let _infallible = encode(&mut text, &self.registry);
        (
            [(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")],
            text,
        )
            .into_response()
    }
}
