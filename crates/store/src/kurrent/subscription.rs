//! The subscription to `$all`: it tells of new records, and of whose turn it is to append.
//!
//! It only makes things quick and fair. What it misses, polling and exact revisions make up for.

use std::{collections::VecDeque, sync::Arc, time::Duration};

use eventstore::RecordedEvent;
use serde::{Deserialize, Serialize};
use tokio::{
    sync::watch,
    task::JoinSet,
    time::{Instant, sleep, timeout},
};
use tracing::{Event, Level, Subscriber, instrument::WithSubscriber};
use tracing_subscriber::{
    Layer,
    layer::{Context, SubscriberExt},
};

use super::{
    LOG, TURNS,
    connection::{Connection, text},
};

/// How long others hold back for a node that has asked for a turn.
const TURN: Duration = Duration::from_millis(250);
/// The event of a node that had nothing to append after all.
pub(super) const PASSED: &str = "AnnalTurnPassed";

pub(super) type NodeId = String;

/// The metadata of a batch's last record.
#[derive(Serialize, Deserialize)]
pub(super) struct Writer {
    pub node: NodeId,
}

/// The nodes that have asked for a turn, in order, and when each request lapses.
#[derive(Default)]
pub(super) struct Queue(VecDeque<(NodeId, Instant)>);

#[derive(Default)]
pub(super) struct Notifications {
    pub size: watch::Sender<u64>,
    pub queue: watch::Sender<Queue>,
}

impl Queue {
    pub fn first(&self) -> Option<&NodeId> {
        self.0.iter().find(|(_, lapses)| Instant::now() < *lapses).map(|(node, _)| node)
    }
}

impl Notifications {
    /// Returns once `node` is first, or has waited for as long as those before it may take.
    pub async fn wait_for_turn(&self, node: &NodeId) {
        let mut queue = self.queue.subscribe();
        let _in_time = timeout(TURN, queue.wait_for(|queue| queue.first() == Some(node))).await;
    }

    pub fn leave(&self, node: &str) {
        self.queue.send_modify(|Queue(queue)| {
            queue.retain(|(other, lapses)| other != node && Instant::now() < *lapses)
        });
    }

    fn note(&self, connection: &Connection, event: &RecordedEvent) {
        if event.stream_id() == connection.name(LOG) {
            self.size.send_replace(event.revision + 1);
            if let Ok(Writer { node }) = serde_json::from_slice(&event.custom_metadata) {
                self.leave(&node);
            }
        } else if event.stream_id() == connection.name(TURNS) {
            let node = text(event);
            self.leave(&node);
            if event.event_type != PASSED {
                self.queue
                    .send_modify(|Queue(queue)| queue.push_back((node, Instant::now() + TURN)));
            }
        }
    }
}

/// Subscribes again and again, for as long as anyone listens.
pub(super) async fn run(connection: Connection, notifications: Arc<Notifications>) {
    loop {
        let (own, told, mut task) = (connection.clone(), notifications.clone(), JoinSet::new());
        let listen = async move {
            let (mut subscription, _client) = own.subscribe(own.name("-")).await.ok()?;
            // Dropping a pending `next` would close the call, so nothing races with it here.
            loop {
                told.note(&own, &subscription.next().await.ok()?.event?);
            }
        };
        task.spawn(WithSubscriber::with_subscriber(
            listen,
            tracing_subscriber::registry().with(EndOfStreamGuard),
        ));
        let ended = async {
            let _ended: Option<Result<Option<()>, _>> = task.join_next().await;
            sleep(Duration::from_millis(500)).await;
        };
        tokio::select! {
            () = notifications.size.closed() => return,
            () = ended => {}
        }
    }
}

/// When a server ends a subscription with OK, the client loops for ever without yielding, so that no
/// timeout can stop it. All that it does in that loop is to log a warning, and this unwinds its task
/// from there.
struct EndOfStreamGuard;

impl<S: Subscriber> Layer<S> for EndOfStreamGuard {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let about = event.metadata();
        if *about.level() == Level::WARN && about.target() == "kurrentdb::commands" {
            std::panic::resume_unwind(Box::new("the subscription has ended"));
        }
    }
}
