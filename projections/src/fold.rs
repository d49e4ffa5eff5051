//! What it means to fold one stream.

use std::{ops::Deref, sync::Arc};

use annal_events::{ClientId, Record, StreamEvent, StreamId, TenantId, Time, UserId};
use imbl::OrdMap;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

/// The state of one kind of stream. Commands, queries and replay all share these functions.
pub trait Fold: Clone + Serialize + DeserializeOwned + Send + Sync + 'static {
    type Id: Clone + Send + Sync;
    type Event: StreamEvent;

    fn stream(tenant: &TenantId, id: &Self::Id) -> StreamId;

    /// The state after a stream's first event, or `None` if no stream begins with this one.
    fn start(id: &Self::Id, event: &Self::Event, time: Time) -> Option<Self>;

    fn apply(&mut self, event: &Self::Event, time: Time);

    /// The person whom the stream concerns.
    fn user(&self) -> Option<UserId> {
        None
    }

    /// The client that the stream concerns.
    fn client(&self) -> Option<&ClientId> {
        None
    }
}

/// A stream's state, and how many events it has had. Cloning shares the state.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Versioned<T>(Arc<Contents<T>>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Contents<T> {
    version: u64,
    state: T,
    /// When the sweep first found it dead, since its last event.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    found_dead: Option<Time>,
}

impl<T: Fold> Versioned<T> {
    pub fn start(id: &T::Id, event: &T::Event, time: Time) -> Option<Self> {
        T::start(id, event, time)
            .map(|state| Self(Arc::new(Contents { version: 1, state, found_dead: None })))
    }

    /// A stream that exists before its first event.
    pub(crate) fn given(state: T) -> Self {
        Self(Arc::new(Contents { version: 0, state, found_dead: None }))
    }

    pub fn apply(&mut self, event: &T::Event, time: Time) {
        let own = Arc::make_mut(&mut self.0);
        own.state.apply(event, time);
        own.version += 1;
        own.found_dead = None;
    }

    pub(crate) fn edit(&mut self) -> &mut T {
        &mut Arc::make_mut(&mut self.0).state
    }

    pub fn version(&self) -> u64 {
        self.0.version
    }

    /// For a stream whose records up to this version were pruned.
    pub(crate) fn skip_to(&mut self, version: u64) {
        if self.0.version < version {
            Arc::make_mut(&mut self.0).version = version;
        }
    }

    pub(crate) fn found_dead(&self) -> Option<Time> {
        self.0.found_dead
    }

    pub(crate) fn mark_dead(&mut self, time: Time) {
        Arc::make_mut(&mut self.0).found_dead = Some(time);
    }
}

impl<T> Deref for Versioned<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.state
    }
}

/// Changes every entry of a table.
pub(crate) fn edit_each<K: Ord + Clone, T: Fold>(
    table: &mut OrdMap<K, Versioned<T>>,
    edit: impl Fn(&mut T),
) {
    for key in table.keys().cloned().collect::<Vec<K>>() {
        table.get_mut(&key).into_iter().for_each(|entry| edit(entry.edit()));
    }
}

/// Why an authentic record does not fit the state before it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum FoldError {
    #[error("it is version {found} of its stream, where version {expected} is due")]
    Version { expected: u64, found: u64 },
    #[error("its event does not belong at that place in its stream")]
    Misplaced,
    #[error("its tenant does not exist")]
    UnknownTenant,
    #[error("it breaks a rule of the protocol: {0}")]
    Rule(&'static str),
}

/// Applies an event to a stream's state, or returns the state of the stream that it starts.
pub(crate) fn step<T: Fold>(
    current: Option<&mut Versioned<T>>,
    id: &T::Id,
    event: &T::Event,
    record: &Record,
) -> Result<Option<Versioned<T>>, FoldError> {
    let expected = current.as_ref().map_or(0, |folded| folded.version()) + 1;
    if record.version != expected {
        return Err(FoldError::Version { expected, found: record.version });
    }
    match current {
        Some(folded) => {
            folded.apply(event, record.time);
            Ok(None)
        }
        None => Versioned::start(id, event, record.time).map(Some).ok_or(FoldError::Misplaced),
    }
}

/// Folds an event into the entry `id` of a table, or starts that entry.
pub(crate) fn fold_into<T: Fold<Id: Ord>>(
    table: &mut OrdMap<T::Id, Versioned<T>>,
    id: &T::Id,
    event: &T::Event,
    record: &Record,
) -> Result<(), FoldError> {
    let new = step(table.get_mut(id), id, event, record)?;
    table.extend(new.map(|new| (id.clone(), new)));
    Ok(())
}
