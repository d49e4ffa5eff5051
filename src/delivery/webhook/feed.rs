//! One webhook's way through the log.

use std::{collections::VecDeque, sync::Arc, time::Duration};

use annal_events::{TenantId, TimeSpan};
use annal_journal::{Cursor, DeliveryFailure, Follower};
use annal_projections::{Versioned, Webhook};
use annal_system::Error;
use tokio::time::{Instant, sleep, timeout_at};

use super::{
    cursor_name, cursor_of,
    message::{self, Failure, Waiting},
};
use crate::{http::AppState, signals};

/// How long a batch that is not full waits for more.
const LINGER: Duration = Duration::from_millis(200);
/// The delay after a failure doubles from a second up to this. A receiver may ask for more.
const LONGEST_DELAY: u32 = 60;
const LONGEST_ASKED_DELAY: u32 = 600;
const LOOK: Duration = Duration::from_millis(100);

struct Feed {
    app: Arc<AppState>,
    tenant: TenantId,
    webhook: Versioned<Webhook>,
    name: String,
    cursor: Cursor,
    /// The index after the last record that was read, and those before it that are still to be sent.
    read: u64,
    waiting: VecDeque<Waiting>,
    /// It is halved whenever the receiver finds a message too large.
    batch_size: usize,
}

/// A webhook that `was_changed` may have been mended, and is tried at once.
pub(super) async fn run(
    app: Arc<AppState>,
    tenant: TenantId,
    webhook: Versioned<Webhook>,
    was_changed: bool,
) {
    let follow = async {
        let mut cursor = cursor_of(&app.cursors, &tenant, &webhook).await?;
        app.journal.catch_up().await.map_err(|_| Error::new("the store cannot be read"))?;
        cursor.position = cursor.position.min(app.journal.size());
        let (name, read, batch_size) =
            (cursor_name(&tenant, &webhook), cursor.position, webhook.settings.batch_size as usize);
        let (app, tenant, webhook) = (app.clone(), tenant.clone(), webhook.clone());
        let follower = app.journal.follow(read);
        let feed =
            Feed { app, tenant, webhook, name, cursor, read, waiting: VecDeque::new(), batch_size };
        if !was_changed {
            feed.wait_for_next_attempt().await;
        }
        feed.follow(follower).await
    };
    if let Err(cause) = follow.await {
        tracing::warn!(%tenant, webhook = %webhook.id, %cause, "a webhook could not read the log, and goes on in a moment");
    }
}

impl Feed {
    async fn follow(mut self, mut follower: Follower) -> Result<(), Error> {
        loop {
            self.note();
            let mut due = None;
            while self.waiting.len() < self.batch_size {
                if !self.waiting.is_empty() {
                    let due = *due.get_or_insert_with(|| Instant::now() + LINGER);
                    if due <= Instant::now()
                        || timeout_at(due, self.app.journal.grown_past(self.read)).await.is_err()
                    {
                        break;
                    }
                }
                let commit = follower.next().await?;
                let places = (0..).zip(&commit.records).filter(|(_, (record, _))| {
                    record.tenant == self.tenant
                        && match self.webhook.is_signal_stream() {
                            true => signals::has_any(record, &self.webhook),
                            false => self.webhook.wants(record.event.event_type()),
                        }
                });
                self.waiting
                    .extend(places.map(|(place, _)| Waiting { commit: commit.clone(), place }));
                self.read = commit.first + commit.records.len() as u64;
                self.note();
            }
            self.attempt().await;
        }
    }

    fn note(&mut self) {
        self.cursor.position = self.waiting.front().map_or(self.read, Waiting::index);
        self.app.cursors.note(&self.name, &self.cursor);
    }

    async fn attempt(&mut self) {
        let count = self.batch_size.min(self.waiting.len());
        let batch = self.waiting.make_contiguous().get(..count).unwrap_or_default();
        let outcome = message::send(&self.app, &self.tenant, &self.webhook, batch).await;
        let now = self.app.domain.now();
        let Failure { cause, asked_delay, is_too_large } = match outcome {
            Ok(()) => {
                self.waiting.drain(..count);
                return (self.cursor.delivered_at, self.cursor.failure) = (Some(now), None);
            }
            Err(failure) => failure,
        };
        if is_too_large && count > 1 {
            return self.batch_size = count / 2;
        }
        let (since, attempts) =
            self.cursor.failure.as_ref().map_or((now, 0), |own| (own.since, own.attempts));
        if attempts == 0 {
            tracing::warn!(tenant = %self.tenant, webhook = %self.webhook.id, cause, "a webhook's receiver took no message, and is tried again");
        }
        let delay = 2_u32
            .saturating_pow(attempts)
            .min(LONGEST_DELAY)
            .max(asked_delay.min(LONGEST_ASKED_DELAY));
        let (attempts, next_attempt) = (attempts.saturating_add(1), now + TimeSpan::seconds(delay));
        self.cursor.failure = Some(DeliveryFailure { since, attempts, cause, next_attempt });
        self.note();
        self.wait_for_next_attempt().await;
    }

    /// By the date or by the time that really passes, whichever is sooner, so that no jump of the clock stops it.
    async fn wait_for_next_attempt(&self) {
        let Some(due) = self.cursor.failure.as_ref().map(|own| own.next_attempt) else { return };
        let left = (due.millis() - self.app.domain.now().millis())
            .clamp(0, i64::from(LONGEST_ASKED_DELAY) * 1000);
        let end = Instant::now() + Duration::from_millis(left.unsigned_abs());
        while self.app.domain.now() < due && Instant::now() < end {
            sleep(LOOK).await;
        }
    }
}
