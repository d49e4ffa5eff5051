//! A person's own security history, read from the log.

use std::net::IpAddr;

use annal_audit::forensics::{Entry, Order, Query, QueryCost};
use annal_domain::Fault;
use annal_events::{Actor, EventType, Tag, Time};
use annal_system::terminal_escape::escape_line;
use axum::response::Response;
use serde::Serialize;

use super::{AccountContext, Layout, sentences};
use crate::{
    http::user_agent,
    pages::{ErrorPage, Template},
};

const PAGE: usize = 50;

#[derive(Serialize)]
struct HistoryPage {
    frame: Layout,
    events: Vec<Line>,
    /// The `before` of the next page.
    older: Option<u64>,
}

impl Template for HistoryPage {
    const NAME: &'static str = "account_history.html";
}

#[derive(Serialize)]
struct Line {
    time: Time,
    sentence: String,
    is_warning: bool,
    address: Option<IpAddr>,
    device: Option<String>,
}

/// The latest events about the person before the index `before`, newest first, and where the next
/// older ones end. With no `tag`, they are of all types.
pub(super) async fn entries(
    context: &AccountContext,
    tag: Option<Tag>,
    before: u64,
    limit: usize,
) -> Result<(Vec<Entry>, Option<u64>), Fault> {
    let (call, user) = (context.call(), context.user.id);
    let question = Query {
        tenant: Some(call.caller.tenant.clone()),
        user: Some(user.to_string()),
        types: tag.into_iter().flat_map(EventType::tagged).collect(),
        // A legal hold is the organisation's own record, and may be confidential.
        without: [EventType::LegalHoldPlaced, EventType::LegalHoldLifted].into(),
        ..Query::default()
    };
    let found = call.app.queries.ask(QueryCost::OwnHistory, call.now(), async move |reader| {
        let mut found = reader
            .select(
                &reader.filter(&question).await?,
                0..before.min(reader.size()),
                Order::NewestFirst,
                limit + 1,
            )
            .await?;
        let older =
            found.get(limit - 1).filter(|_| found.len() > limit).map(|last| last.read.index);
        found.truncate(limit);
        // What an administrator did to others is those people's history.
        found.retain(|found| found.read.record.user == Some(user));
        Ok((reader.entries(&found).await?, older))
    });
    let (mut entries, older) = found.await.map_err(|cause| {
        tracing::error!(%cause, "a user's history could not be read");
        Fault::Unavailable
    })?;
    // An administrator's address is their own personal data.
    let is_own = |entry: &Entry| match &entry.actor {
        Actor::Client(acting) => entry.client.as_ref() == Some(acting),
        actor => [Actor::Anonymous, Actor::User(user)].contains(actor),
    };
    for entry in entries.iter_mut().filter(|entry| !is_own(entry)) {
        (entry.address, entry.user_agent) = (None, None);
    }
    for entry in &mut entries {
        if let Some(sentence) = sentences::of(entry, user, &*call.tenant_state()?) {
            (entry.sentence, entry.reason) = (sentence, None);
        }
    }
    Ok((entries, older))
}

pub(super) async fn page(context: &AccountContext, frame: Layout) -> Result<Response, ErrorPage> {
    let (entries, older) = entries(
        context,
        Some(Tag::AccountHistory),
        context.browser.field("before").parse().unwrap_or(u64::MAX),
        PAGE,
    )
    .await?;
    let line = |entry: Entry| Line {
        time: entry.time,
        is_warning: entry.alarm || entry.event_type.has(Tag::FailedLogin),
        sentence: escape_line(&entry.sentence),
        address: entry.address,
        device: entry.user_agent.as_deref().map(|agent| user_agent::name(Some(agent))),
    };
    Ok(context.render(&HistoryPage {
        frame,
        events: entries.into_iter().map(line).collect(),
        older,
    }))
}
