//! Who could use which client at a moment, and why.

use annal_audit::forensics::{
    QueryCost,
    access::{Moment, report::Row, why::Why},
    replay::Point,
};
use annal_domain::command::patch::FieldError;
use annal_events::{ClientId, Time, UserId};
use schemars::JsonSchema;
use serde::Serialize;

use super::forensics::{ask, parameter};
use crate::api::{
    Endpoint,
    access::Access::Read,
    endpoint::{ApiResult, Input, SerializedJson},
    paging::{self, Page},
};

const AT: (&str, &str) = (
    "at",
    "An RFC 3339 time, `2h ago`, a record's index, or a date, which means the start of that day in UTC. Default: now.",
);

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new(
            "GET /admin/access/why",
            Read,
            "Say why a user may use a client, or why not",
            why,
        )
        .with_query(&[
            ("user", "A username, email address, id or `sub`. It is required."),
            ("client_id", "The client. It is required."),
            AT,
        ])
        .reads_personal_data(),
        Endpoint::new(
            "GET /admin/access/report",
            Read,
            "List who may use a client, or any",
            report,
        )
        .with_query(&[("client_id", "Only this client."), AT])
        .with_query(paging::QUERY)
        .reads_personal_data(),
    ]
}

async fn why(input: Input) -> ApiResult<SerializedJson<Why>> {
    let required = |name: &str| FieldError::new(name, "it is required");
    let user: String = parameter(&input, "user")?.ok_or_else(|| required("user"))?;
    let client: ClientId = parameter(&input, "client_id")?.ok_or_else(|| required("client_id"))?;
    let (at, tenant) =
        (parameter(&input, "at")?.unwrap_or_default(), input.call.caller.tenant.clone());
    ask(&input.call, QueryCost::Question, async move |reader| {
        reader.access_why(Some(&tenant), &user, &client, at).await
    })
    .await
}

#[derive(Serialize, JsonSchema)]
struct AccessReport {
    at: Point,
    /// What could be mistaken about that moment.
    note: Option<String>,
    #[serde(flatten)]
    page: Page<Row>,
}

/// The moment of the first page, so that all pages are of one report; and the last row.
type Cursor = ((u64, Time), (ClientId, UserId));

async fn report(input: Input) -> ApiResult<SerializedJson<AccessReport>> {
    let (client, at): (Option<ClientId>, Moment) =
        (parameter(&input, "client_id")?, parameter(&input, "at")?.unwrap_or_default());
    let ((cursor, limit), tenant) =
        (paging::bounds::<Cursor>(&input)?, input.call.caller.tenant.clone());
    ask(&input.call, QueryCost::Replay, async move |reader| {
        let (point, after) = match cursor {
            Some((point, after)) => (point, Some(after)),
            None => (reader.locate(at.point, Some(&tenant)).await?, None),
        };
        let report = reader.access_report_at(Some(&tenant), client.as_ref(), point).await?;
        let mut rows: Vec<Row> = report.rows(after.as_ref()).take(limit + 1).collect();
        let last = rows.get(limit - 1).filter(|_| rows.len() > limit);
        let next: Option<Cursor> = last.map(|row| (point, (row.client_id.clone(), row.user)));
        rows.truncate(limit);
        Ok(AccessReport {
            at: report.at,
            note: reader.note_on_report(at),
            page: Page::new(rows, next.as_ref()),
        })
    })
    .await
}
