//! Sending the log to webhooks: in order, at least once, and only what is committed.
//!
//! The leader runs one [`feed`] for each, so that a receiver which is down delays no other.

mod chat;
mod feed;
mod message;

use std::{collections::HashMap, sync::Arc, time::Duration};

use annal_events::{StreamId, TenantId};
use annal_journal::{Cursor, Cursors};
use annal_projections::{Versioned, Webhook};
use annal_store::StoreError;
pub use message::test;
use tokio::{
    sync::watch,
    task::{AbortHandle, JoinSet},
    time::timeout,
};

use crate::http::AppState;

/// How often the cursors are saved, and the lease is looked at.
const TICK: Duration = Duration::from_secs(1);

pub fn cursor_name(tenant: &TenantId, webhook: &Webhook) -> String {
    StreamId::Webhook(tenant.clone(), webhook.id.clone()).to_string()
}

/// Where a webhook goes on. A deleted one keeps its cursor, for a revert. Without a cursor that is wherever it was last told to begin.
pub async fn cursor_of(
    cursors: &Cursors,
    tenant: &TenantId,
    webhook: &Webhook,
) -> Result<Cursor, StoreError> {
    let saved = cursors.get(&cursor_name(tenant, webhook)).await?;
    let first =
        || Cursor { generation: webhook.moves, position: webhook.from, ..Cursor::default() };
    Ok(saved.filter(|own| own.generation == webhook.moves).unwrap_or_else(first))
}

fn is_pushed(webhook: &Webhook) -> bool {
    !webhook.disabled && webhook.endpoint.url.is_some() && webhook.settings.stream_status.is_none()
}

fn pushed(app: &AppState) -> Vec<(TenantId, Versioned<Webhook>)> {
    let state = app.domain.state();
    let all = state
        .tenant_states()
        .flat_map(|own| own.webhooks().map(|webhook| (&own.tenant().id, webhook)));
    all.filter(|(_, webhook)| is_pushed(webhook))
        .map(|(tenant, own)| (tenant.clone(), own.clone()))
        .collect()
}

/// How many records the slowest webhook is behind, as far as this node knows.
pub fn greatest_lag(app: &AppState) -> u64 {
    let all = pushed(app).into_iter().filter(|_| app.leader_lease.is_held());
    let positions =
        all.filter_map(|(tenant, webhook)| app.cursors.noted(&cursor_name(&tenant, &webhook)));
    positions.map(|cursor| app.journal.size().saturating_sub(cursor.position)).max().unwrap_or(0)
}

/// A feed, and the webhook as it was when that began.
struct Running(Versioned<Webhook>, AbortHandle);

pub async fn run(app: Arc<AppState>, mut stop: watch::Receiver<bool>) {
    let (mut feeds, mut running) = (JoinSet::new(), HashMap::<String, Running>::new());
    let keep_feeds = async {
        loop {
            while feeds.try_join_next().is_some() {}
            let mut before = std::mem::take(&mut running);
            for (tenant, webhook) in pushed(&app).into_iter().filter(|_| app.leader_lease.is_held())
            {
                let name = cursor_name(&tenant, &webhook);
                let old = before.remove(&name);
                let is_same = |Running(old, task): &Running| {
                    (&old.settings, &old.endpoint, old.moves)
                        == (&webhook.settings, &webhook.endpoint, webhook.moves)
                        && !task.is_finished()
                };
                let was_changed = old.is_some();
                old.iter().filter(|own| !is_same(own)).for_each(|Running(_, task)| task.abort());
                let feed = || feed::run(app.clone(), tenant.clone(), webhook.clone(), was_changed);
                let new = || Running(webhook.clone(), feeds.spawn(feed()));
                running.insert(name, old.filter(is_same).unwrap_or_else(new));
            }
            before.into_values().for_each(|Running(_, task)| task.abort());
            let _or_the_lease_changed = timeout(TICK, app.webhooks_changed.notified()).await;
        }
    };
    let keep_cursors = async {
        loop {
            tokio::time::sleep(TICK).await;
            // The journal reports a store that fails.
            let _tried_again = app.cursors.save().await;
        }
    };
    tokio::select! {
        _ = stop.changed() => {}
        () = keep_feeds => {}
        () = keep_cursors => {}
    }
    feeds.shutdown().await;
}
