//! The official client, with what it leaves to its caller: timeouts, repeating a call at the
//! leader, and a new client after a failure.

use std::{sync::Arc, time::Duration};

use annal_events::Digest;
use annal_system::random;
use eventstore::{
    AppendToStreamOptions, CurrentRevision, Error, EventData, Position, ReadAllOptions, ReadStream,
    ReadStreamOptions, RecordedEvent, StreamPosition, StreamState, SubscribeToAllOptions,
    Subscription, SubscriptionFilter,
};
use parking_lot::Mutex;
use serde_json::{Map, Value, value::RawValue};
use tokio::{
    runtime::Handle,
    time::{Instant, sleep, timeout},
};
use uuid::Uuid;

use super::{Settings, client::Client};
use crate::{
    PAGE, StoreError,
    cluster::{LONG_TIMEOUT, TIMEOUT, spawn_on_store_runtime, too_slow},
};

/// After this long, a read of `$all` ends at its next event, so that its progress can be saved.
const SCAN_STEP: Duration = Duration::from_secs(10);
/// How often a stream is read while another writer's first event is on its way to a majority.
const REPLICATION_POLL: Duration = Duration::from_millis(10);
/// How many calls are under way at once, for work on many streams.
pub(super) const AT_ONCE: usize = 32;

#[derive(Clone)]
pub(super) struct Connection {
    settings: Arc<Settings>,
    client: Arc<Mutex<Option<Arc<Client>>>>,
    pub home: Handle,
}

/// What came of an append.
pub(super) enum Appended {
    /// Now, or by an earlier sending of the same events. The last of them has this revision.
    Stored(u64),
    /// The stream has had this many events, and not as many as expected.
    Refused(u64),
}

impl Appended {
    pub fn is_stored(&self) -> bool {
        matches!(self, Self::Stored(_))
    }
}

/// An event with a new id, which stays the same if it is sent again.
pub(super) fn event(name: &str, data: impl Into<Vec<u8>>) -> EventData {
    EventData::binary(name, data.into().into()).id(Uuid::from_bytes(random::bytes()))
}

/// The server knows a repeat by its ids, so a record's follows from its bytes and its stream.
pub(super) fn record(stream: &str, name: &str, line: &str) -> EventData {
    let json = serde_json::from_str::<&RawValue>(line).ok().filter(|json| json.get() == line);
    let event = json
        .and_then(|json| EventData::json(name, &json).ok())
        .unwrap_or_else(|| event(name, line));
    event.id(Uuid::from_bytes(Digest::of([stream, line].join("\n")).half()))
}

pub(super) fn text(event: &RecordedEvent) -> String {
    String::from_utf8_lossy(&event.data).into_owned()
}

impl Connection {
    pub fn new(settings: &Settings) -> Self {
        Self {
            settings: Arc::new(settings.clone()),
            client: Arc::default(),
            home: Handle::current(),
        }
    }

    /// The full name of one of the log's streams.
    pub fn name(&self, rest: &str) -> String {
        [&self.settings.prefix, rest].concat()
    }

    fn client(&self) -> Result<Arc<Client>, StoreError> {
        let mut current = self.client.lock();
        if let Some(client) = &*current {
            return Ok(client.clone());
        }
        Ok(current.insert(Arc::new(Client::new(self.settings.client.clone())?)).clone())
    }

    async fn call<T: Send + 'static, F: Future<Output = Result<T, Error>> + Send>(
        &self,
        limit: Duration,
        call: impl Fn(Arc<Client>) -> F + Send + Sync + 'static,
    ) -> Result<T, StoreError> {
        let own = self.clone();
        spawn_on_store_runtime(&self.home, async move {
            let client = own.client()?;
            // The client moves to the leader that a follower names, but does not call again.
            let at_leader = async {
                match call(client.clone()).await {
                    Err(Error::NotLeaderException(_)) => call(client.clone()).await,
                    outcome => outcome,
                }
            };
            let failed = |why: &str| Err(StoreError::Failed(why.into()));
            let failure = match timeout(limit, at_leader).await {
                Ok(Ok(result)) => return Ok(result),
                Ok(Err(Error::ResourceDeleted)) => return failed("one of the log's streams was deleted for good"),
                Ok(Err(Error::AccessDenied)) => return failed("access was denied; check the user and password, and that the user may read $all"),
                Ok(Err(Error::Grpc { message, .. })) => return failed(&message),
                Ok(Err(cause)) => StoreError::Failed(cause.to_string()),
                Err(_) => too_slow(limit),
            };
            // A client stays with a dead node, or is itself dead after one failed connection.
            own.client.lock().take_if(|current| Arc::ptr_eq(current, &client));
            Err(failure)
        })
        .await
    }

    /// Appends to a stream that has had exactly `count` events, or to any.
    pub async fn append(
        &self,
        stream: String,
        count: Option<u64>,
        events: Vec<EventData>,
    ) -> Result<Appended, StoreError> {
        let state = count.map_or(StreamState::Any, |count| {
            count.checked_sub(1).map_or(StreamState::NoStream, StreamState::StreamRevision)
        });
        let options = Arc::new(AppendToStreamOptions::default().stream_state(state));
        self.call(TIMEOUT, move |client| {
            let (stream, options, events) = (stream.clone(), options.clone(), events.clone());
            async move {
                match client.append_to_stream(stream, &options, events).await {
                    Ok(written) => Ok(Appended::Stored(written.next_expected_version)),
                    Err(Error::WrongExpectedVersion {
                        current: CurrentRevision::Current(last),
                        ..
                    }) => Ok(Appended::Refused(last + 1)),
                    Err(Error::WrongExpectedVersion { .. }) => Ok(Appended::Refused(0)),
                    Err(cause) => Err(cause),
                }
            }
        })
        .await
    }

    /// Begins a stream, and returns whether this writer was the first. Either way the stream can
    /// then be read: a cluster refuses the second writer at once, but shows the first one's events
    /// only when a majority of its nodes has them.
    pub async fn create(&self, stream: String, events: Vec<EventData>) -> Result<bool, StoreError> {
        if self.append(stream.clone(), Some(0), events).await?.is_stored() {
            return Ok(true);
        }
        let readable = async {
            while self.last(stream.clone()).await?.is_none() {
                sleep(REPLICATION_POLL).await;
            }
            Ok(false)
        };
        timeout(TIMEOUT, readable).await.map_err(|_| too_slow(TIMEOUT))?
    }

    /// Hides all but a stream's last event, so that a scavenge removes them.
    pub async fn keep_only_last(&self, stream: &str) -> Result<(), StoreError> {
        let name = format!("$${stream}");
        // An operator may have put an access list there.
        let old = self.last(name.clone()).await?.and_then(|old| old.as_json().ok());
        let mut metadata: Map<String, Value> = old.unwrap_or_default();
        if metadata.insert("$maxCount".into(), 1.into()) == Some(1.into()) {
            return Ok(());
        }
        let event = EventData::json("$metadata", &metadata)
            .map_err(|cause| StoreError::Failed(cause.to_string()))?;
        self.append(name, None, vec![event]).await.map(drop)
    }

    pub async fn read(
        &self,
        stream: String,
        from: u64,
        count: usize,
    ) -> Result<Vec<RecordedEvent>, StoreError> {
        self.read_by(
            stream,
            ReadStreamOptions::default()
                .position(StreamPosition::Position(from))
                .forwards()
                .max_count(count),
        )
        .await
    }

    pub async fn last(&self, stream: String) -> Result<Option<RecordedEvent>, StoreError> {
        Ok(self
            .read_by(
                stream,
                ReadStreamOptions::default().position(StreamPosition::End).backwards().max_count(1),
            )
            .await?
            .pop())
    }

    async fn read_by(
        &self,
        stream: String,
        options: ReadStreamOptions,
    ) -> Result<Vec<RecordedEvent>, StoreError> {
        let options = Arc::new(options);
        self.call(TIMEOUT, move |client| {
            let (stream, options) = (stream.clone(), options.clone());
            async move { collect(client.read_stream(stream, &options).await?, None).await }
        })
        .await
    }

    /// The position of the last event in `$all`.
    pub async fn end_of_all(&self) -> Result<Option<Position>, StoreError> {
        let last = self.call(TIMEOUT, |client| async move {
            let options = ReadAllOptions::default().position(StreamPosition::End).max_count(1);
            collect(client.read_all(&options).await?, None).await
        });
        Ok(last.await?.pop().map(|event| event.position))
    }

    /// The next events in `$all` of the streams whose names begin so, hidden ones included. An
    /// event at `from` is the first of them. If fewer than two come, there are no more.
    pub async fn scan_all(
        &self,
        prefix: String,
        from: Position,
    ) -> Result<Vec<RecordedEvent>, StoreError> {
        let filter = SubscriptionFilter::on_stream_name().add_prefix(prefix).max(4096);
        let options = ReadAllOptions::default().position(StreamPosition::Position(from));
        let options = Arc::new(options.filter(filter).max_count(PAGE));
        self.call(LONG_TIMEOUT, move |client| {
            let (options, enough) = (options.clone(), Instant::now() + SCAN_STEP);
            async move { collect(client.read_all(&options).await?, Some(enough)).await }
        })
        .await
    }

    /// From the end of `$all`, with no retries of the client's own: those could skip events unseen.
    /// The subscription works only while its client is kept.
    pub async fn subscribe(
        &self,
        prefix: String,
    ) -> Result<(Subscription, Arc<Client>), StoreError> {
        let filter = SubscriptionFilter::on_stream_name().add_prefix(prefix);
        let options = SubscribeToAllOptions::default().position(StreamPosition::End).filter(filter);
        let client = self.client()?;
        Ok((client.subscribe_to_all(&options).await, client))
    }
}

/// Reads to the end, or until it has two events and the time is past `enough`.
async fn collect(
    mut read: ReadStream,
    enough: Option<Instant>,
) -> Result<Vec<RecordedEvent>, Error> {
    let mut events = Vec::new();
    while events.len() < 2 || enough.is_none_or(|enough| Instant::now() < enough) {
        match read.next().await {
            Ok(Some(resolved)) => events.extend(resolved.event),
            Ok(None) => break,
            // How the client says that there is no such stream.
            Err(Error::ResourceNotFound) if events.is_empty() => break,
            Err(cause) => return Err(cause),
        }
    }
    Ok(events)
}
