//! The official client, with what it leaves to its caller: timeouts, repeating a call at the
//! leader, and a new client after a failure.

use std::{sync::Arc, time::Duration};

use annal_events::Digest;
use eventstore::{
    AppendToStreamOptions, Client, CurrentRevision, Error, EventData, ReadAllOptions, ReadStream,
    ReadStreamOptions, RecordedEvent, StreamPosition, StreamState, SubscribeToAllOptions,
    Subscription, SubscriptionFilter,
};
use parking_lot::Mutex;
use serde_json::{Map, Value, value::RawValue};
use tokio::{runtime::Handle, time::timeout};
use uuid::Uuid;

use super::Settings;
use crate::{
    random,
    store::{
        StoreError,
        shared::{LONG_TIMEOUT, TIMEOUT, at_home, too_slow},
    },
};

/// How many calls are under way at once, for work on many streams.
pub(super) const AT_ONCE: usize = 32;

#[derive(Clone)]
pub(super) struct Connection {
    settings: Arc<Settings>,
    client: Arc<Mutex<Option<Arc<Client>>>>,
    pub home: Handle,
}

/// What came of an append.
#[derive(PartialEq)]
pub(super) enum Appended {
    /// Now, or by an earlier sending of the same events.
    Stored,
    /// The stream has had this many events, and not as many as expected.
    Refused(u64),
}

/// Gives any call's options the credentials.
macro_rules! signed {
    ($connection:expr, $options:expr) => {
        match $connection.settings.credentials.clone() {
            Some(credentials) => $options.authenticated(credentials),
            None => $options,
        }
    };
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
        let client = Client::with_runtime_handle(self.home.clone(), self.settings.client.clone());
        Ok(current
            .insert(Arc::new(client.map_err(|cause| StoreError::Failed(cause.to_string()))?))
            .clone())
    }

    async fn call<T: Send + 'static, F: Future<Output = Result<T, Error>> + Send>(
        &self,
        limit: Duration,
        call: impl Fn(Arc<Client>) -> F + Send + Sync + 'static,
    ) -> Result<T, StoreError> {
        let own = self.clone();
        at_home(&self.home, async move {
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
        let options = Arc::new(signed!(self, AppendToStreamOptions::default().stream_state(state)));
        self.call(TIMEOUT, move |client| {
            let (stream, options, events) = (stream.clone(), options.clone(), events.clone());
            async move {
                match client.append_to_stream(stream, &options, events).await {
                    Ok(_) => Ok(Appended::Stored),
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
        let options = Arc::new(signed!(self, options));
        self.call(TIMEOUT, move |client| {
            let (stream, options) = (stream.clone(), options.clone());
            async move { collect(client.read_stream(stream, &options).await?, |event| event).await }
        })
        .await
    }

    /// Reads `$all` for the streams whose names begin so. It holds hidden events too.
    pub async fn read_all<T: Send + 'static>(
        &self,
        prefix: String,
        keep: fn(RecordedEvent) -> T,
    ) -> Result<Vec<T>, StoreError> {
        let filter = SubscriptionFilter::on_stream_name().add_prefix(prefix).max(4096);
        let options = Arc::new(signed!(
            self,
            ReadAllOptions::default().position(StreamPosition::Start).filter(filter)
        ));
        self.call(LONG_TIMEOUT, move |client| {
            let options = options.clone();
            async move { collect(client.read_all(&options).await?, keep).await }
        })
        .await
    }

    /// From the end of `$all`, with no retries of the client's own: those could skip events unseen.
    pub async fn subscribe(&self, prefix: String) -> Result<Subscription, StoreError> {
        let filter = SubscriptionFilter::on_stream_name().add_prefix(prefix);
        let options = signed!(
            self,
            SubscribeToAllOptions::default().position(StreamPosition::End).filter(filter)
        );
        Ok(self.client()?.subscribe_to_all(&options).await)
    }
}

async fn collect<T>(mut read: ReadStream, keep: fn(RecordedEvent) -> T) -> Result<Vec<T>, Error> {
    let mut kept = Vec::new();
    loop {
        match read.next().await {
            Ok(Some(resolved)) => kept.extend(resolved.event.map(keep)),
            Ok(None) => return Ok(kept),
            // How the client says that there is no such stream.
            Err(Error::ResourceNotFound) if kept.is_empty() => return Ok(kept),
            Err(cause) => return Err(cause),
        }
    }
}
