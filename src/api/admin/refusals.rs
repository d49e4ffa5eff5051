//! The latest refusals of a client's requests.

use std::cmp::Reverse;

use annal_audit::forensics::{Order, PointInTime, Query, QueryCost};
use annal_events::{ClientId, Event, EventType, NoticeEvent, RequestsRefused, Time, TimeSpan};
use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    api::{
        ApiError, Endpoint,
        access::Access::Read,
        endpoint::{ApiResult, Input, Json},
    },
    oidc::advice,
};

/// How far back it looks, and at how many events.
const PERIOD: TimeSpan = TimeSpan::days(7);
const EVENTS: usize = 100;

pub fn endpoints() -> Vec<Endpoint> {
    vec![Endpoint::new(
        "GET /admin/clients/{client_id}/refusals",
        Read,
        "List why a client's latest requests were refused, the newest cause first",
        list,
    )]
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Refusal")]
struct RefusalView {
    /// As in the server's output, and in `RequestsRefused` events.
    cause: String,
    count: u64,
    /// When it last happened, to the minute.
    latest_at: Time,
    /// What to change, if this is a common error.
    advice: Option<&'static str>,
}

async fn list(input: Input) -> ApiResult<Json<Vec<RefusalView>>> {
    let (id, app, tenant): (ClientId, _, _) =
        (input.id("client_id", "client")?, &input.call.app, &input.call.caller.tenant);
    input.call.tenant_state()?.client(id.as_str()).ok_or_else(|| ApiError::not_found("client"))?;
    let question = Query {
        tenant: Some(tenant.clone()),
        client: Some(id.clone()),
        types: vec![EventType::RequestsRefused],
        since: Some(PointInTime::Ago(PERIOD)),
        ..Query::default()
    };
    let logged = app.queries.ask(QueryCost::Question, input.call.now(), async move |reader| {
        let filter = reader.filter(&question).await?;
        reader.select(&filter, 0..reader.size(), Order::NewestFirst, EVENTS).await
    });
    let logged = logged.await?.into_iter().filter_map(|found| {
        let Event::Notice(NoticeEvent::RequestsRefused(event)) = found.read.record.event else {
            return None;
        };
        Some(event)
    });
    let mut causes: Vec<RefusalView> = Vec::new();
    for RequestsRefused { since, counts } in
        logged.chain(app.refusal_counter.unrecorded(tenant, &id))
    {
        for (cause, count) in counts {
            match causes.iter_mut().find(|known| known.cause == cause) {
                Some(known) => {
                    (known.count, known.latest_at) =
                        (known.count + count, known.latest_at.max(since))
                }
                None => causes.push(RefusalView {
                    advice: advice(&cause),
                    cause,
                    count,
                    latest_at: since,
                }),
            }
        }
    }
    causes.sort_by_key(|known| (Reverse(known.latest_at), known.cause.clone()));
    Ok(Json(causes))
}
