//! How a webhook is doing, and its test.

use annal_audit::forensics::{Order, Query, QueryCost};
use annal_domain::Fault;
use annal_events::{EventType, Time};
use annal_projections::Webhook;
use schemars::JsonSchema;
use serde::Serialize;

use super::resources::named;
use crate::{
    api::{
        Endpoint,
        access::Access::{Read, Write},
        endpoint::{ApiResult, Input, Json},
    },
    delivery::webhook,
    signals,
};

/// How many waiting events are counted.
const COUNTED: usize = 1000;

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new(
            "GET /admin/webhooks/{id}/status",
            Read,
            "Show how far a webhook is behind, and why",
            status,
        ),
        Endpoint::new(
            "POST /admin/webhooks/{id}/test",
            Write,
            "Send a webhook a message that is no event",
            test,
        ),
    ]
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "WebhookStatus")]
struct StatusView {
    status: Status,
    /// The index of the first record that it has not yet dealt with.
    position: u64,
    /// How many of its events wait, counted up to 1,000, and for how many seconds the oldest has.
    waiting: usize,
    lag_seconds: u64,
    delivered_at: Option<Time>,
    /// Why the latest attempt failed.
    cause: Option<String>,
    failing_since: Option<Time>,
    attempts: u32,
    next_attempt_at: Option<Time>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "WebhookState")]
enum Status {
    /// It is disabled, or its receiver has paused or disabled its stream.
    Off,
    UpToDate,
    Behind,
    Failing,
}

async fn status(input: Input) -> ApiResult<Json<StatusView>> {
    let (call, own) = (&input.call, named::<Webhook, _>(&input)?);
    let cursor = webhook::cursor_of(&call.app.cursors, &call.caller.tenant, &own)
        .await
        .map_err(|_| Fault::Unavailable)?;
    let types = match own.is_signal_stream() {
        true => signals::event_types(&own),
        false => EventType::all_where(|event_type| own.wants(event_type)).collect(),
    };
    let (from, question) = (
        cursor.position,
        Query { tenant: Some(call.caller.tenant.clone()), types, ..Query::default() },
    );
    let found = call.app.queries.ask(QueryCost::Question, call.now(), async move |reader| {
        let waiting = reader
            .select(
                &reader.filter(&question).await?,
                from..reader.size(),
                Order::OldestFirst,
                COUNTED,
            )
            .await?;
        Ok((waiting.len(), waiting.first().map(|oldest| oldest.read.record.time)))
    });
    let ((waiting, oldest), failure) = (found.await?, cursor.failure);
    let status = match (&failure, waiting) {
        _ if own.disabled || own.settings.stream_status.is_some() => Status::Off,
        (Some(_), 1..) => Status::Failing,
        (None, 1..) => Status::Behind,
        (_, 0) => Status::UpToDate,
    };
    let failure = failure.filter(|_| matches!(status, Status::Failing));
    Ok(Json(StatusView {
        status,
        position: cursor.position,
        waiting,
        lag_seconds: oldest
            .map_or(0, |time| (call.now().seconds() - time.seconds()).max(0).unsigned_abs()),
        delivered_at: cursor.delivered_at,
        failing_since: failure.as_ref().map(|own| own.since),
        attempts: failure.as_ref().map_or(0, |own| own.attempts),
        next_attempt_at: failure.as_ref().map(|own| own.next_attempt),
        cause: failure.map(|own| own.cause),
    }))
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "WebhookTest")]
struct TestView {
    delivered: bool,
    /// Why it was not.
    cause: Option<String>,
}

async fn test(input: Input) -> ApiResult<Json<TestView>> {
    let (call, own) = (&input.call, named::<Webhook, _>(&input)?);
    let cause = webhook::test(&call.app, &call.caller.tenant, &own)
        .await
        .err()
        .map(|failure| failure.cause);
    Ok(Json(TestView { delivered: cause.is_none(), cause }))
}
