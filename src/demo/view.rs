//! The demo's page: the tokens, beside the events that they caused.

use annal_domain::Fault;
use annal_events::{Class, Digest, Event, GrantEvent, Record, StreamId, Tag};
use annal_store::PAGE;
use axum::{http::StatusCode, response::Response};
use serde::Serialize;
use serde_json::Value;

use super::{client, excess_access, visit::Visit};
use crate::pages::{Browser, ErrorPage, Template, render};

#[derive(Serialize)]
struct DemoPage<'a> {
    csrf: Digest,
    /// Who UserInfo says is signed in, while it honours the access token.
    name: Option<String>,
    error: Option<&'a str>,
    can_replay: bool,
    tokens: Vec<Token<'a>>,
    events: Vec<Entry>,
    commands: [&'static str; 2],
}

impl Template for DemoPage<'_> {
    const NAME: &'static str = "demo.html";
}

#[derive(Serialize)]
struct Token<'a> {
    label: &'static str,
    text: &'a str,
    claims: Option<String>,
}

#[derive(Serialize)]
struct Entry {
    index: u64,
    name: &'static str,
    time: String,
    is_alarm: bool,
    record: String,
}

pub(super) async fn page(browser: &Browser, visit: &Visit) -> Result<Response, ErrorPage> {
    let call = &browser.call;
    let user = match visit.token("access_token") {
        Some(token) => client::userinfo(call, token).await.ok(),
        None => None,
    };
    let kinds = [
        ("ID token", "id_token"),
        ("Access token", "access_token"),
        ("Refresh token", "refresh_token"),
    ];
    let tokens = kinds.into_iter().filter_map(|(label, name)| {
        let claims =
            client::claims(visit.tokens.as_ref()?, name).map(|claims| format!("{claims:#}"));
        Some(Token { label, text: visit.token(name)?, claims })
    });
    let page = DemoPage {
        csrf: browser.form_token("demo", ""),
        name: user
            .and_then(|user| Some(user.get("name").or(user.get("sub"))?.as_str()?.to_owned())),
        error: visit.error.as_deref(),
        can_replay: visit.spent_refresh_token.is_some(),
        tokens: tokens.collect(),
        events: events(browser, visit).await?,
        commands: excess_access::COMMANDS,
    };
    Ok(render(call, StatusCode::OK, &page))
}

/// The records of this browser's own sign-in, read back from the store.
async fn events(browser: &Browser, visit: &Visit) -> Result<Vec<Entry>, Fault> {
    let Some(from) = visit.from else { return Ok(Vec::new()) };
    let log = browser.call.app.journal.log();
    let from = from.max(log.whole_from());
    let lines = log.store.read(from, PAGE).await.map_err(|_| Fault::Unavailable)?;
    let reads = log.read((from..).zip(&lines)).await.map_err(|_| Fault::Unavailable)?;
    let reads: Vec<_> =
        reads.into_iter().collect::<Result<_, _>>().map_err(|_| Fault::Unavailable)?;
    let records: Vec<_> = reads.into_iter().map(|read| read.record).zip(lines).collect();
    let mut own: Vec<StreamId> = Vec::new();
    let mut is_own = |record: &Record| {
        let mentioned = record.event.facts().mentioned_streams().next();
        if let Event::Grant(GrantEvent::AuthorizationRequested(event)) = &record.event
            && event.browser == browser.digest()
        {
            own.push(record.stream.clone());
        }
        let is_on_own_stream = own.contains(&record.stream);
        // A code leads to its login session, whose end belongs here too.
        if is_on_own_stream && record.event.facts().subject.is_some() {
            own.extend(mentioned.clone());
        }
        let is_for_own_request =
            |stream: StreamId| matches!(stream, StreamId::Grant(_)) && own.contains(&stream);
        is_on_own_stream || mentioned.is_some_and(is_for_own_request)
    };
    let entries = (from..).zip(records).filter(|(_, (record, _))| is_own(record)).map(
        |(index, (record, line))| Entry {
            index,
            name: record.event.name(),
            time: record.time.to_string(),
            is_alarm: record.event.class() == Class::Alarm || record.event.has(Tag::FailedLogin),
            record: serde_json::from_str::<Value>(&line)
                .map_or(line, |record| format!("{record:#}")),
        },
    );
    Ok(entries.collect())
}
