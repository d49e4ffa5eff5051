//! Commands on `cqrs-es`: the aggregate for each kind of stream, and the event store under it.
//!
//! `CqrsFramework::execute` returns `()`, and drops the events when an aggregate returns `Err`.
//! So a command travels with a slot for its answer. The aggregate fills the slot and writes the
//! events, and [`run`] hands the answer over only when the framework reports them committed.

use std::{collections::HashMap, sync::Arc};

use annal_events::{Actor, ClientId, Event, EventType, Record, Sealed, StreamEvent, Time};
use annal_projections::{Find, Fold, Versioned};
use cqrs_es::{
    Aggregate, AggregateContext, AggregateError, CqrsFramework, DomainEvent, EventEnvelope,
    EventStore, event_sink::EventSink,
};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::{AppendError, Command, Context, Failure, Fault};

type CommandResult<C> = Result<<C as Command>::Outcome, Failure<<C as Command>::Refusal>>;

/// Runs a command once. `None` means a conflict: nothing was written, and it must be decided again.
pub(crate) async fn run<C: Command>(
    context: Context,
    id: <C::Stream as Fold>::Id,
    command: Arc<C>,
) -> Option<CommandResult<C>> {
    let store = StreamStore::<C::Stream> {
        context: context.clone(),
        id,
        client: command.client().cloned(),
    };
    let order = Arc::new(CommandEnvelope { command, answer: Mutex::new(None) });
    let framework = CqrsFramework::new(store, Vec::new(), context);
    // The store is made for one stream and knows its typed id, so the textual one goes unused.
    match framework.execute("", order.clone()).await {
        Ok(()) | Err(AggregateError::UserError(Unrecorded)) => order.answer.lock().take(),
        Err(AggregateError::AggregateConflict) => None,
        Err(
            AggregateError::DatabaseConnectionError(cause)
            | AggregateError::DeserializationError(cause)
            | AggregateError::UnexpectedError(cause),
        ) => Some(Err(cause.downcast_ref().copied().unwrap_or(Fault::Unavailable).into())),
    }
}

/// A command, and the slot for its answer.
struct CommandEnvelope<C: Command> {
    command: Arc<C>,
    answer: Mutex<Option<CommandResult<C>>>,
}

/// Any order for a stream of the kind `S`.
trait AnyCommand<S: Find>: Send + Sync {
    fn decide(&self, current: Option<&S>, context: &Context) -> Result<Vec<S::Event>, Unrecorded>;
}

impl<C: Command> AnyCommand<C::Stream> for CommandEnvelope<C> {
    fn decide(
        &self,
        current: Option<&C::Stream>,
        context: &Context,
    ) -> Result<Vec<<C::Stream as Fold>::Event>, Unrecorded> {
        // The stream was loaded before this is asked, so a copy that is committed in between is
        // either seen here or causes a conflict.
        let request = context.caller.request;
        if request.is_of_form()
            && context.tenant_state().is_ok_and(|own| own.has_carried_out(request..=request))
        {
            let current = context.domain.find(&context.caller, &self.command.stream());
            *self.answer.lock() = Some(self.command.repeat(current.as_deref(), context));
            return Ok(Vec::new());
        }
        let (events, answer) = match self.command.decide(current, context) {
            Ok(decision) => (Ok(decision.events), decision.answer.map_err(Failure::Refused)),
            Err(failure) => (Err(Unrecorded), Err(failure)),
        };
        *self.answer.lock() = Some(answer);
        events
    }
}

#[derive(Debug, thiserror::Error)]
#[error("the command was refused, with no event")]
struct Unrecorded;

/// An event and its time, which is all that a fold sees.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct TimedEvent<E> {
    event: E,
    time: Time,
}

impl<E: StreamEvent> DomainEvent for TimedEvent<E> {
    fn event_type(&self) -> String {
        self.event.name().to_owned()
    }

    fn event_version(&self) -> String {
        self.event.schema().to_string()
    }
}

/// The aggregate of a grant, session, consent, user, client or tenant: the projection's own state.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
struct AggregateRoot<S: Find> {
    #[serde(skip)]
    id: Option<S::Id>,
    state: Option<Versioned<S>>,
}

impl<S: Find> Default for AggregateRoot<S> {
    fn default() -> Self {
        Self { id: None, state: None }
    }
}

impl<S: Find> Aggregate for AggregateRoot<S> {
    const TYPE: &'static str = S::Event::STREAM;
    type Command = Arc<dyn AnyCommand<S>>;
    type Event = TimedEvent<S::Event>;
    type Error = Unrecorded;
    type Services = Context;

    async fn handle(
        &mut self,
        order: Self::Command,
        context: &Context,
        sink: &EventSink<Self>,
    ) -> Result<(), Unrecorded> {
        for event in order.decide(self.state.as_deref(), context)? {
            sink.write(TimedEvent { event, time: context.now }, self).await;
        }
        Ok(())
    }

    fn apply(&mut self, TimedEvent { event, time }: Self::Event) {
        match &mut self.state {
            Some(state) => state.apply(&event, time),
            None => self.state = self.id.as_ref().and_then(|id| Versioned::start(id, &event, time)),
        }
    }
}

/// An aggregate, and the version at which it was loaded.
struct Loaded<S: Find> {
    root: AggregateRoot<S>,
    version: u64,
}

impl<S: Find> AggregateContext<AggregateRoot<S>> for Loaded<S> {
    fn aggregate(&mut self) -> &mut AggregateRoot<S> {
        &mut self.root
    }
}

/// One stream of the log, as an event store.
struct StreamStore<S: Find> {
    context: Context,
    id: S::Id,
    client: Option<ClientId>,
}

type Stored<T> = Result<T, AggregateError<Unrecorded>>;

impl<S: Find> EventStore<AggregateRoot<S>> for StreamStore<S> {
    type AC = Loaded<S>;

    async fn load_events(&self, _: &str) -> Stored<Vec<EventEnvelope<AggregateRoot<S>>>> {
        let stream = S::stream(&self.context.caller.tenant, &self.id);
        let records = self.context.domain.event_log.stream(&stream).await;
        let records =
            records.map_err(|cause| AggregateError::DatabaseConnectionError(cause.into()))?;
        let envelope = |record: Record| {
            Some(EventEnvelope {
                aggregate_id: stream.to_string(),
                sequence: usize::try_from(record.version).ok()?,
                payload: TimedEvent { event: S::Event::narrow(record.event)?, time: record.time },
                metadata: HashMap::new(),
            })
        };
        Ok(records.into_iter().filter_map(envelope).collect())
    }

    /// From the projection in memory: no request replays a stream.
    async fn load_aggregate(&self, _: &str) -> Stored<Loaded<S>> {
        let state = self.context.domain.find::<S>(&self.context.caller, &self.id);
        let version = state.as_ref().map_or(0, Versioned::version);
        Ok(Loaded { root: AggregateRoot { id: Some(self.id.clone()), state }, version })
    }

    /// The event log folds what it commits before it answers, so there is nothing to hand to queries.
    async fn commit(
        &self,
        events: Vec<TimedEvent<S::Event>>,
        loaded: Loaded<S>,
        _: HashMap<String, String>,
    ) -> Stored<Vec<EventEnvelope<AggregateRoot<S>>>> {
        if events.is_empty() {
            return Ok(Vec::new());
        }
        // Events that begin no stream would stop every later replay.
        let state = loaded
            .root
            .state
            .filter(|state| state.version() == loaded.version + events.len() as u64);
        let state = state.ok_or(AggregateError::UnexpectedError("misplaced events".into()))?;
        let (events, user): (Vec<TimedEvent<Event>>, _) = (
            events
                .into_iter()
                .map(|TimedEvent { event, time }| TimedEvent { event: event.into(), time })
                .collect(),
            state.user(),
        );
        // A person who is kept out of a client does not become the person of its grant.
        let refusable =
            events.iter().filter(|timed| timed.event.event_type() == EventType::AccessRefused);
        let user = refusable
            .filter_map(|timed| timed.event.facts().refusal)
            .map(|refusal| refusal.user)
            .next()
            .or(user);
        let Context { caller, domain, .. } = &self.context;
        // An address belongs to whoever sent the request, who need not be the user concerned.
        let sender = match caller.actor {
            Actor::User(actor) => Some(actor),
            Actor::Client(_) if caller.is_automation => None,
            // At a login, the browser that brings an upstream's word is its user's.
            Actor::Anonymous | Actor::Client(_) | Actor::Upstream(_) => user,
            Actor::ApiKey(_)
            | Actor::Operator
            | Actor::SetupFile
            | Actor::Server
            | Actor::Rule(_) => None,
        };
        let record = |(version, TimedEvent { event, time }): (u64, TimedEvent<Event>)| Record {
            stream: S::stream(&caller.tenant, &self.id),
            version,
            time,
            tenant: caller.tenant.clone(),
            user,
            client: state.client().or(self.client.as_ref()).cloned(),
            actor: caller.actor.clone(),
            via: caller.via.clone(),
            request: caller.request,
            reverses: caller.reverses.as_ref().map(|of| of(&event)).unwrap_or_default(),
            source: caller
                .source
                .as_ref()
                .map(|source| Sealed::new(self.context.key_for(sender), source.clone())),
            event,
        };
        let records: Vec<Record> = (loaded.version + 1..).zip(events).map(record).collect();
        let failed = |fault: Fault| AggregateError::DatabaseConnectionError(fault.into());
        admit(&self.context, &records).map_err(failed)?;
        match domain.event_log.append(records).await {
            Ok(()) => Ok(Vec::new()),
            Err(AppendError::Conflict) => Err(AggregateError::AggregateConflict),
            Err(AppendError::Unavailable) => Err(failed(Fault::Unavailable)),
            Err(AppendError::AboveLevel(need)) => Err(failed(Fault::AboveLevel(need))),
            Err(AppendError::DiskFull) => Err(failed(Fault::DiskFull)),
            Err(AppendError::Unencodable) => {
                Err(failed(Fault::Internal("a record cannot be encoded")))
            }
        }
    }
}

/// What holds for every command, in a dry run too: the log's format level, and the token quotas.
fn admit(Context { domain, .. }: &Context, records: &[Record]) -> Result<(), Fault> {
    let state = domain.state();
    if let Some(need) = state.above_level(records) {
        return Err(Fault::AboveLevel(need));
    }
    for record in records.iter().filter(|record| record.event.facts().tokens.is_some()) {
        let tenant_state = state.tenant_state(record.tenant.as_str());
        let client = tenant_state
            .zip(record.client.as_ref())
            .and_then(|(tenant_state, id)| tenant_state.client(id.as_str()));
        if let Some((tenant_state, client)) = tenant_state.zip(client) {
            domain
                .limits
                .take_from_quotas(tenant_state.tenant(), client, record.user)
                .map_err(Fault::OverQuota)?;
        }
    }
    Ok(())
}
