//! Searching the events, following them, and taking them away.

use std::sync::Arc;

use annal_audit::forensics::csv;
use annal_events::{Class, EventType};
use annal_system::terminal_escape::escape_json;
use axum::{
    body::Body,
    extract::{RawPathParams, Request},
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, stream};
use serde_json::{Value, json};

use super::{
    ConsoleContext, PageResult,
    context::{READS, items, part, text},
    view,
};
use crate::{http::RequestContext, pages::ErrorPage};

const TAIL: &str = "GET /console/new-events";
const FILTERS: [&str; 13] = [
    "user",
    "client_id",
    "group",
    "upstream",
    "rule",
    "webhook",
    "review",
    "session",
    "grant",
    "address",
    "kid",
    "type",
    "from",
];

/// The question in the URL. A chosen moment is its end.
fn filters<'a>(console: &'a ConsoleContext, end: &'a str) -> Vec<(&'a str, &'a str)> {
    let to = Some(console.at()).filter(|at| !at.is_empty()).unwrap_or(end);
    let wants_reads = console.query.has("reads") || console.argument("type").1.contains(READS);
    let more = [("to", to), ("without", if wants_reads { "" } else { READS })];
    FILTERS.map(|name| console.pasted_argument(name)).into_iter().chain(more).collect()
}

pub(super) async fn list(console: Arc<ConsoleContext>) -> PageResult {
    let latest = console.api.get("/admin/moment", &[("at", "now")]).await?;
    let events = console
        .list(
            "/admin/events",
            &[filters(&console, &console.end("to")), vec![("order", "newest")]].concat(),
        )
        .await?;
    Ok(json!({ "events": events, "latest": part(&latest, "/index"), "types": EventType::ALL }))
}

pub(super) async fn show(console: Arc<ConsoleContext>) -> PageResult {
    let mut event = console.api.get("/admin/events/{index}", &[console.argument("index")]).await?;
    let is_change =
        EventType::named(text(&event, "/type")).is_some_and(|own| own.class() == Class::Change);
    if let Some(members) = event.as_object_mut() {
        members.insert("is_change".into(), is_change.into());
    }
    Ok(event)
}

/// The rows after the record `after`, for the live tail. Its own reads are left out, or it would feed itself.
pub(super) async fn newer(
    call: RequestContext,
    path: RawPathParams,
    request: Request,
) -> Result<Response, ErrorPage> {
    let Ok(console) = ConsoleContext::open(call, &path, request).await? else {
        return Ok(StatusCode::UNAUTHORIZED.into_response());
    };
    let found = async {
        let (_, after) = console.argument("after");
        let mut question = filters(&console, "");
        question.retain(|(name, _)| *name != "from");
        question.extend([("from", after), ("order", "newest"), ("limit", "200")]);
        let events = console.api.get("/admin/events", &question).await?;
        let mut new: Vec<&Value> = items(&events, "/items")
            .iter()
            .filter(|event| part(event, "/index").as_u64() > after.parse().ok())
            .collect();
        let has_gap =
            new.len() == items(&events, "/items").len() && !part(&events, "/next_cursor").is_null();
        new.retain(|event| text(event, "/data/route") != TAIL);
        if !new.is_empty() {
            console.api.record_reads(TAIL.into()).await?;
        }
        Ok(json!({ "events": new, "has_gap": has_gap }))
    };
    Ok(view::page(&console, "new_events", found.await, None))
}

/// All that the question finds, oldest first, sent as it is read.
pub(super) async fn download(
    call: RequestContext,
    path: RawPathParams,
    request: Request,
) -> Result<Response, ErrorPage> {
    let console = match ConsoleContext::open(call, &path, request).await? {
        Ok(console) => console,
        Err(login) => return Ok(login),
    };
    let is_csv = console.argument("format").1 == "csv";
    let first = async {
        console.locate().await?;
        let first = page(&console, "").await?;
        console.api.record_reads("GET /console/download".into()).await.map(|()| first)
    };
    let first = match first.await {
        Ok(first) => first,
        Err(error) => return Ok(view::page(&console, "events", Err(error), None)),
    };
    let rest = stream::try_unfold(text(&first, "/next_cursor").to_owned(), move |cursor| {
        let console = console.clone();
        async move {
            if cursor.is_empty() {
                return Ok(None);
            }
            // An error breaks the download off, so that nobody takes a part for the whole.
            let next = page(&console, &cursor)
                .await
                .map_err(|_| std::io::Error::other("the events could not be read"))?;
            Ok::<_, std::io::Error>(Some((
                lines(&next, is_csv),
                text(&next, "/next_cursor").to_owned(),
            )))
        }
    });
    // Without the byte-order mark, Excel takes the file for a legacy code page.
    let (heading, media_type, file) = match is_csv {
        true => (
            format!("\u{feff}{}\n", csv::heading()),
            "text/csv; charset=utf-8",
            "attachment; filename=\"events.csv\"",
        ),
        false => (String::new(), "application/jsonl", "attachment; filename=\"events.jsonl\""),
    };
    let body = Body::from_stream(stream::iter([Ok(heading + &lines(&first, is_csv))]).chain(rest));
    Ok(([(header::CONTENT_TYPE, media_type), (header::CONTENT_DISPOSITION, file)], body)
        .into_response())
}

async fn page(console: &ConsoleContext, cursor: &str) -> PageResult {
    console
        .api
        .get(
            "/admin/events",
            &[filters(console, &console.end("to")), vec![("limit", "1000"), ("cursor", cursor)]]
                .concat(),
        )
        .await
}

fn lines(page: &Value, is_csv: bool) -> String {
    let line = |event: &Value| if is_csv { csv::row(event) } else { escape_json(&event.to_string()) } + "\n";
    items(page, "/items").iter().map(line).collect()
}
