//! A person's own security history, read from the log.

use std::net::IpAddr;

use annal_audit::forensics::{Entry, Order, Query, QueryCost};
use annal_domain::Fault;
use annal_events::{Actor, Event, EventType, GrantEvent, Tag, Time};
use annal_i18n::Text;
use annal_system::terminal_escape::escape_line;
use axum::response::Response;
use serde::Serialize;

use super::{AccountContext, Layout, sentences::Sentences};
use crate::{
    http::user_agent,
    pages::{ErrorPage, Template},
};

const PAGE: usize = 50;
const EARLIER: usize = 20;

#[derive(Serialize)]
struct HistoryPage {
    frame: Layout,
    events: Vec<Line>,
    /// The `before` of the next page.
    older: Option<u64>,
    pruned_until: Option<Time>,
}

impl Template for HistoryPage {
    const NAME: &'static str = "account_history.html";
}

#[derive(Serialize)]
struct Line {
    time: Time,
    sentence: String,
    /// Who did it, if that was an administrator.
    by: Option<String>,
    is_warning: bool,
    address: Option<IpAddr>,
    device: Option<String>,
}

/// The latest events about the person before the index `before`, newest first, and where the next
/// older ones end. With no `types`, they are of all.
pub(super) async fn entries(
    context: &AccountContext,
    types: Vec<EventType>,
    before: u64,
    limit: usize,
) -> Result<(Vec<Entry>, Option<u64>), Fault> {
    let (call, user) = (context.call(), context.user.id);
    let question = Query {
        tenant: Some(call.caller.tenant.clone()),
        user: Some(user.to_string()),
        types,
        // A legal hold is the organisation's own record, and may be confidential.
        without: [EventType::LegalHoldPlaced, EventType::LegalHoldLifted].into(),
        ..Query::default()
    };
    let (tenant_state, translator) = (call.tenant_state()?.clone(), call.translator());
    let found = call.app.queries.ask(QueryCost::OwnHistory, call.now(), async move |reader| {
        // What an administrator did to others is those people's history.
        let mut filter = reader.filter(&question).await?;
        filter.only_about_user = true;
        // A few more are read, since an event is explained by the ones before it.
        let range = 0..before.min(reader.size());
        let found = reader.select(&filter, range, Order::NewestFirst, limit + EARLIER).await?;
        let (shown, rest) = found.split_at(limit.min(found.len()));
        let (mut entries, sentences) =
            (reader.entries(shown).await?, Sentences::new(&tenant_state, &found));
        for (entry, found) in entries
            .iter_mut()
            .zip(shown)
            .filter(|(entry, _)| entry.event_type.has(Tag::AccountHistory))
        {
            (entry.sentence, entry.reason) =
                (translator.say(&sentences.of(&found.read.record, &entry.data)), None);
            add_what_was_asked(entry, &found.read.record.event);
        }
        Ok((entries, shown.last().filter(|_| !rest.is_empty()).map(|last| last.read.index)))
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
    Ok((entries, older))
}

/// A person's copy of their data has the words of each request for their approval, which are sealed in the log.
fn add_what_was_asked(entry: &mut Entry, event: &Event) {
    if let Event::Grant(GrantEvent::ApprovalRequested(request)) = event
        && let Some((asked, data)) = request.personal.get().zip(entry.data.as_object_mut())
    {
        let details = asked.authorization_details.as_deref().and_then(|text| text.parse().ok());
        data.insert("binding_message".into(), asked.binding_message.clone().into());
        data.insert("authorization_details".into(), details.unwrap_or_default());
    }
}

pub(super) async fn page(context: &AccountContext, frame: Layout) -> Result<Response, ErrorPage> {
    let (entries, older) = entries(
        context,
        EventType::tagged(Tag::AccountHistory).collect(),
        context.browser.field("before").parse().unwrap_or(u64::MAX),
        PAGE,
    )
    .await?;
    let translator = context.call().translator();
    let by = |entry: &Entry| {
        let is_other = match &entry.actor {
            Actor::User(user) => *user != context.user.id,
            Actor::Client(acting) => entry.client.as_ref() != Some(acting),
            Actor::ApiKey(_) | Actor::Operator | Actor::SetupFile => true,
            Actor::Upstream(_) => entry.event_type.class() == annal_events::Class::Change,
            Actor::Anonymous | Actor::Server | Actor::Rule(_) => false,
        };
        let name = match &entry.actor {
            Actor::Upstream(id) => Text::verbatim(super::sentences::upstream_name(
                context.call().tenant_state().ok().as_deref(),
                id,
            )),
            _ => entry
                .actor_name
                .as_deref()
                .map_or(Text::new("history-administrator"), Text::verbatim),
        };
        is_other.then(|| escape_line(&translator.say(&Text::new("history-by").with("actor", name))))
    };
    let line = |entry: Entry| Line {
        by: by(&entry),
        time: entry.time,
        is_warning: entry.alarm || entry.event_type.has(Tag::FailedLogin),
        sentence: escape_line(&entry.sentence),
        address: entry.address,
        device: entry
            .user_agent
            .as_deref()
            .map(|agent| translator.say(&user_agent::name(Some(agent)))),
    };
    Ok(context.render(&HistoryPage {
        frame,
        events: entries.into_iter().map(line).collect(),
        older,
        pruned_until: context.call().app.journal.log().baseline().map(|own| own.until),
    }))
}
