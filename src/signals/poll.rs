//! A receiver fetches its signals, and acknowledges them (RFC 8936).

use std::{collections::BTreeMap, time::Duration};

use annal_audit::forensics::{Hit, LogReader, Order, Query, QueryCost};
use annal_domain::Fault;
use annal_events::Tree;
use annal_journal::Cursor;
use annal_projections::Webhook;
use axum::http::StatusCode;
use serde::{Deserialize, de::IgnoredAny};
use serde_json::{Map, json};
use tokio::time::{Instant, sleep, timeout_at};

use super::{Answer, Receiver, events};
use crate::{api::ApiError, delivery::webhook, http};

const MOST_SIGNALS: usize = 100;
/// How many records from its cursor on a receiver is offered, and can acknowledge out of order.
const WINDOW: usize = 500;
/// How long a poll waits for a signal, and how often at most it looks.
const WAIT: Duration = Duration::from_secs(10);
const LOOK: Duration = Duration::from_millis(250);

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Poll {
    max_events: Option<usize>,
    return_immediately: bool,
    ack: Vec<String>,
    /// A signal that the receiver could not use is not offered again either.
    set_errs: BTreeMap<String, IgnoredAny>,
}

pub(super) async fn answer(receiver: Receiver) -> Answer {
    let (call, poll, end) = (&receiver.call, receiver.read::<Poll>()?, Instant::now() + WAIT);
    let (app, tenant) = (&call.app, &call.caller.tenant);
    let most = poll.max_events.unwrap_or(MOST_SIGNALS).min(MOST_SIGNALS);
    let mut done: Vec<String> = poll.ack.into_iter().chain(poll.set_errs.into_keys()).collect();
    loop {
        let stream = receiver.stream()?;
        if stream.endpoint.url.is_some() {
            return Err(http::BadRequest::new("this stream is pushed").into());
        }
        let (size, found) = advance(&receiver, &stream, std::mem::take(&mut done)).await?;
        let is_held = stream.disabled || stream.settings.stream_status.is_some();
        let (mut sets, mut has_more) = (Map::new(), false);
        for (Hit { read, line }, ids) in found.iter().filter(|_| !is_held) {
            has_more = sets.len() + ids.len() > most;
            if sets.len() < most {
                let all = events::tokens(
                    app,
                    tenant,
                    &stream,
                    (read.index, &read.record, &Tree::leaf(line)),
                );
                let all =
                    all.map_err(|cause| ApiError::forbidden("access_denied", cause))?.into_iter();
                let room = most - sets.len();
                sets.extend(
                    all.filter(|(jti, _)| ids.contains(jti))
                        .take(room)
                        .map(|(jti, token)| (jti, json!(token))),
                );
                tokio::task::yield_now().await;
            }
            if has_more {
                break;
            }
        }
        let waits = sets.is_empty() && most > 0 && !poll.return_immediately;
        if !waits
            || end <= Instant::now()
            || timeout_at(end, app.journal.grown_past(size)).await.is_err()
        {
            return Ok(http::json(
                StatusCode::OK,
                &json!({ "sets": sets, "moreAvailable": has_more }),
            ));
        }
        sleep(LOOK).await;
    }
}

/// Moves the cursor past what is `done`. Returns how far it has read, and each record that is left with its signals' ids.
async fn advance(
    Receiver { call, .. }: &Receiver,
    stream: &Webhook,
    done: Vec<String>,
) -> Result<(u64, Vec<(Hit, Vec<String>)>), ApiError> {
    let (app, tenant) = (&call.app, &call.caller.tenant);
    let old =
        webhook::cursor_of(&app.cursors, tenant, stream).await.map_err(|_| Fault::Unavailable)?;
    let (from, question) = (
        old.position,
        Query {
            tenant: Some(tenant.clone()),
            types: events::event_types(stream),
            ..Query::default()
        },
    );
    let read = async move |reader: &LogReader| {
        let hits = reader
            .select(
                &reader.filter(&question).await?,
                from..reader.size(),
                Order::OldestFirst,
                WINDOW,
            )
            .await?;
        Ok((reader.size(), hits))
    };
    let (size, hits) = app.queries.ask(QueryCost::Signals, call.now(), read).await?;
    let read_until = hits.get(WINDOW - 1).map_or(size, |last| last.read.index + 1);
    let (mut acknowledged, mut left) = (old.acknowledged.clone(), Vec::new());
    for hit in hits {
        let (index, mut ids) = (
            hit.read.index,
            events::ids((hit.read.index, &hit.read.record, &Tree::leaf(&hit.line)), stream),
        );
        acknowledged
            .extend(ids.iter().filter(|id| done.contains(id)).map(|id| (index, id.clone())));
        ids.retain(|id| !acknowledged.contains(&(index, id.clone())));
        left.extend((!ids.is_empty()).then_some((hit, ids)));
    }
    let position = left.first().map_or(read_until.max(from), |(first, _)| first.read.index);
    acknowledged.retain(|(index, _)| position <= *index);
    let delivered_at = if done.is_empty() { old.delivered_at } else { Some(call.now()) };
    app.cursors.note(
        &webhook::cursor_name(tenant, stream),
        &Cursor { position, acknowledged, delivered_at, ..old },
    );
    // The next poll may come to another node.
    if !done.is_empty() {
        app.cursors.save().await.map_err(|_| Fault::Unavailable)?;
    }
    Ok((read_until, left))
}
