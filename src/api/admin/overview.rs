//! How a tenant is doing, and whether its log can be trusted.

use std::sync::atomic::Ordering;

use annal_audit::{
    evidence::{
        proof::Inclusion,
        verify::{self, Note},
    },
    forensics::{Entry, Filter, Order, QueryCost},
};
use annal_domain::{
    Caller, Fault,
    command::patch::{ChangeRefusal, FieldError},
    operation::operator_key::RecordVerification,
};
use annal_events::{Actor, LogVerified, TenantId, Time, TimeSpan};
use annal_journal::disk::DiskState;
use annal_projections::is_within;
use annal_system::Error;
use schemars::JsonSchema;
use serde::Serialize;

use crate::api::{
    ApiError, Endpoint,
    access::Access::Read,
    endpoint::{ApiResult, Input, Json},
};

/// A verification reads every tenant's records, so one tenant cannot have it run without end.
const PAUSE: TimeSpan = TimeSpan::minutes(10);

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new(
            "GET /admin/overview",
            Read,
            "Count sign-ins and failures, and show the state of the log",
            overview,
        )
        .with_query(&[("period", "`24h`, which is the default, `7d` or `30d`.")]),
        Endpoint::new(
            "GET /admin/events/{index}",
            Read,
            "Show an event, with its record and the proof that it is in the log",
            event,
        )
        .reads_personal_data(),
        Endpoint::new(
            "POST /admin/verifications",
            Read,
            "Begin to verify the whole log; the overview shows the result",
            begin_verification,
        ),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Overview {
    /// Oldest first. The last is not over yet.
    activity: Vec<Interval>,
    /// The latest signed note, and how many records it covers.
    checkpoint: String,
    records: u64,
    /// When this node started. Each start checks the records against the checkpoint.
    started_at: Time,
    /// The latest verification that was asked for, which checks the protocol's rules too.
    verification: Option<Verification>,
    /// How full the disk is, if the store is SQLite.
    disk: Option<DiskState>,
}

#[derive(Serialize, JsonSchema)]
struct Interval {
    start: Time,
    sign_ins: u64,
    failures: u64,
}

#[derive(Serialize, JsonSchema)]
struct Verification {
    time: Time,
    #[serde(flatten)]
    result: LogVerified,
}

async fn overview(input: Input) -> ApiResult<Json<Overview>> {
    let (count, hours) = match input.query.get("period") {
        None | Some("24h") => (24, 1),
        Some("7d") => (28, 6),
        Some("30d") => (30, 24),
        Some(_) => return Err(FieldError::new("period", "expected 24h, 7d or 30d").into()),
    };
    let (app, length) = (&input.call.app, i64::from(hours) * 3_600_000);
    let verified = input.domain().state().log().and_then(|log| log.verified.clone());
    let (checkpoint, last) = (app.checkpointer.current(), input.call.now().millis() / length);
    let tenant_state = input.call.tenant_state()?;
    let interval = |number: i64| {
        let start = Time::from_millis(number * length);
        let (sign_ins, failures) = tenant_state.activity(start, hours);
        Interval { start, sign_ins, failures }
    };
    Ok(Json(Overview {
        activity: (last + 1 - count..=last).map(interval).collect(),
        checkpoint: checkpoint.note.clone(),
        records: checkpoint.size,
        started_at: app.started,
        disk: app.disk.latest().map(|(_, state)| state),
        verification: verified.map(|(time, result)| Verification { time, result }),
    }))
}

#[derive(Serialize, JsonSchema)]
struct ProvedEvent {
    #[serde(flatten)]
    event: Entry,
    /// The exact line that is hashed.
    record: String,
    /// As `annal log prove` prints it; `null` in the moment before a checkpoint covers the record.
    proof: Option<String>,
}

async fn event(input: Input) -> ApiResult<Json<ProvedEvent>> {
    let (index, app, tenant): (u64, _, _) =
        (input.id("index", "event")?, &input.call.app, input.call.caller.tenant.clone());
    let found = app.queries.ask(QueryCost::Question, input.call.now(), async move |reader| {
        let own = Filter::default().within(Some(&tenant));
        let Some(found) =
            reader.select(&own, index..index.saturating_add(1), Order::OldestFirst, 1).await?.pop()
        else {
            return reader.require_whole_from(index).map(|()| None);
        };
        Ok(Some((reader.entry(&found).await?, found.line)))
    });
    let (event, record) = found.await?.ok_or_else(|| ApiError::not_found("event"))?;
    let (checkpoint, store) = (app.checkpointer.current(), &*app.journal.log().store);
    let proof = match index < checkpoint.size {
        true => Some(
            Inclusion::within(store, app.journal.tree(), &checkpoint, index)
                .await
                .map_err(Error::from)?
                .to_text(),
        ),
        false => None,
    };
    Ok(Json(ProvedEvent { event, record, proof }))
}

async fn begin_verification(input: Input) -> ApiResult<()> {
    let (app, now) = (input.call.app.clone(), input.call.now());
    if input
        .domain()
        .state()
        .log()
        .and_then(|log| log.verified.as_ref())
        .is_some_and(|(time, _)| is_within(*time, PAUSE, now))
    {
        return Err(ChangeRefusal::Conflict("the log was verified less than 10 minutes ago").into());
    }
    let (log, note) = (
        app.journal.log().clone(),
        Note { text: app.checkpointer.latest().note.clone(), place: "memory".into() },
    );
    let verify =
        async move |progress| verify::store(log.reopen().await, &[note], None, &progress).await;
    let running = app
        .queries
        .alone(verify)
        .ok_or(ChangeRefusal::Conflict("a verification or a replay is under way"))?;
    // It goes on when the caller has left, and concerns no one tenant.
    let caller = Caller {
        request: input.call.caller.request,
        ..Caller::local(TenantId::default(), Actor::Server, now)
    };
    app.is_verifying.store(true, Ordering::Relaxed);
    tokio::spawn(async move {
        let record = async {
            let report = running.await?;
            if let Some(damage) = &report.damage {
                tracing::error!(problem = damage.problem, "the log does not verify");
            }
            let result = RecordVerification(LogVerified { records: report.records, ok: report.ok });
            app.domain
                .execute(&caller, result)
                .await
                .map_err(|failure| Error::new(Fault::from(failure)))
        };
        if let Err(cause) = record.await {
            tracing::warn!(%cause, "a verification did not finish");
        }
        app.is_verifying.store(false, Ordering::Relaxed);
    });
    Ok(())
}
