//! What a command is, and what comes of one.

pub mod aggregate;
pub mod event_log;
pub mod in_memory_log;
pub mod patch;
pub mod stream_locks;
pub mod submission;

use std::{any::Any, convert::Infallible, net::IpAddr, sync::Arc};

use annal_events::{
    AboveLevel, Actor, ClientId, Day, KeyName, RequestId, RequestOrigin, TenantId, Time, UserId,
};
use annal_projections::{Find, Fold, TenantState};
use annal_system::random;
use parking_lot::MappedRwLockReadGuard;
use submission::Submission;

use crate::{
    Domain,
    rate_limit::{self, OverQuota},
};

/// A request to change one stream.
pub trait Command: Send + Sync + 'static {
    type Stream: Find;
    type Outcome: Send + 'static;
    type Refusal: Send;

    fn stream(&self) -> <Self::Stream as Fold>::Id;

    /// The client that the events concern, if the stream's state does not tell.
    fn client(&self) -> Option<&ClientId> {
        None
    }

    /// Decides, given the stream's state if it has one. It changes nothing, and may be called again.
    fn decide(&self, current: Option<&Self::Stream>, context: &Context) -> Decided<Self>;

    /// The answer to a form that has already carried this command out. A command with no outcome
    /// simply succeeds, and any other is decided again, without its events. So a command that records
    /// its refusals must not be run for a [`Submission`].
    fn repeat(
        &self,
        current: Option<&Self::Stream>,
        context: &Context,
    ) -> Result<Self::Outcome, Failure<Self::Refusal>> {
        match (Box::new(()) as Box<dyn Any>).downcast() {
            Ok(nothing) => Ok(*nothing),
            Err(_) => self.decide(current, context)?.answer.map_err(Failure::Refused),
        }
    }
}

/// An `Err` appends nothing. A refusal that must be recorded is a [`Decision::refuse`].
pub type Decided<C> = Result<Decision<C>, Failure<<C as Command>::Refusal>>;

type Event<C> = <<C as Command>::Stream as Fold>::Event;

/// Events to append, and what to answer once they are durable.
pub struct Decision<C: Command + ?Sized> {
    pub(super) events: Vec<Event<C>>,
    pub(super) answer: Result<C::Outcome, C::Refusal>,
}

impl<C: Command> Decision<C> {
    pub fn accept(event: impl Into<Event<C>>, outcome: C::Outcome) -> Decided<C> {
        Self::accept_all(vec![event.into()], outcome)
    }

    pub fn accept_all(events: Vec<Event<C>>, outcome: C::Outcome) -> Decided<C> {
        Ok(Self { events, answer: Ok(outcome) })
    }

    pub(crate) fn into_events(self) -> Vec<Event<C>> {
        self.events
    }

    /// Things are already as the command wants them.
    pub fn unchanged(outcome: C::Outcome) -> Decided<C> {
        Self::accept_all(Vec::new(), outcome)
    }

    pub fn refuse(event: impl Into<Event<C>>, refusal: C::Refusal) -> Decided<C> {
        Self::refuse_all(vec![event.into()], refusal)
    }

    pub fn refuse_all(events: Vec<Event<C>>, refusal: C::Refusal) -> Decided<C> {
        Ok(Self { events, answer: Err(refusal) })
    }
}

/// A reason why the rules say no.
pub trait Refusal {}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Failure<R> {
    #[error(transparent)]
    Refused(R),
    #[error(transparent)]
    Fault(#[from] Fault),
}

impl<R> Failure<R> {
    pub(crate) fn map_refusal<S>(self, convert: impl FnOnce(R) -> S) -> Failure<S> {
        match self {
            Self::Refused(refusal) => Failure::Refused(convert(refusal)),
            Self::Fault(fault) => Failure::Fault(fault),
        }
    }
}

impl<R: Refusal> From<R> for Failure<R> {
    fn from(refusal: R) -> Self {
        Self::Refused(refusal)
    }
}

/// A failure that is not the command's doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("the log cannot be written, or the server is overloaded")]
    Unavailable,
    #[error("the caller's access ended while the request was being carried out")]
    AccessEnded,
    #[error(
        "{0}, which this log has not reached; once every node runs this version, run `annal upgrade finalize`"
    )]
    AboveLevel(AboveLevel),
    #[error("{0}")]
    OverQuota(OverQuota),
    #[error("the server's disk is nearly full, so it records only what ends or restricts access")]
    DiskFull,
    #[error("internal error: {0}")]
    Internal(&'static str),
}

impl From<Failure<Infallible>> for Fault {
    fn from(Failure::Fault(fault): Failure<Infallible>) -> Self {
        fault
    }
}

/// Who sends a command, to which tenant and from where.
#[derive(Clone)]
pub struct Caller {
    pub tenant: TenantId,
    pub actor: Actor,
    /// The client or API key that a user acts through.
    pub via: Option<Actor>,
    /// Whether it is a client that uses its powers, and so does not stand for the user whom it acts on.
    pub is_automation: bool,
    pub request: RequestId,
    pub source: Option<Arc<RequestOrigin>>,
    /// Whether the credential that the caller was let in with still holds. It is asked before each
    /// command, so that a long request does not outlast a revocation.
    pub reauthorize: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
    /// The form that was sent, if it is one that must take effect only once.
    pub submission: Option<Arc<Submission>>,
    /// In a revert, it gives the indexes of the records that each event undoes.
    pub reverses: Option<Arc<Reverses>>,
}

pub type Reverses = dyn Fn(&annal_events::Event) -> Box<[u64]> + Send + Sync;

impl Caller {
    /// A caller inside the server.
    pub fn local(tenant: TenantId, actor: Actor, now: Time) -> Self {
        Self {
            tenant,
            actor,
            via: None,
            is_automation: false,
            request: random::id(now),
            source: None,
            reauthorize: None,
            submission: None,
            reverses: None,
        }
    }

    pub fn acting_as(&self, actor: Actor) -> Self {
        Self { actor, ..self.clone() }
    }

    /// Whether it may reach beyond its tenant.
    pub fn is_operator(&self) -> bool {
        matches!(self.actor, Actor::Operator | Actor::SetupFile)
    }

    pub fn address(&self) -> Option<IpAddr> {
        self.source.as_ref().map(|source| source.address)
    }

    /// What rate limits know the caller by.
    pub fn network(&self) -> Option<IpAddr> {
        self.source.as_ref().map(|source| rate_limit::network(source.address))
    }
}

/// What a command may consult while it decides.
#[derive(Clone)]
pub struct Context {
    pub domain: Domain,
    pub caller: Caller,
    /// The time of the decision, and of its events.
    pub now: Time,
    day: Day,
}

impl Context {
    pub(super) fn new(domain: &Domain, caller: &Caller) -> Self {
        let now = domain.now();
        let day = domain
            .tenant_state(&caller.tenant)
            .map_or_else(|_| now.day(), |tenant_state| tenant_state.tenant().sealing_day(now));
        Self { domain: domain.clone(), caller: caller.clone(), now, day }
    }

    pub fn tenant_state(&self) -> Result<MappedRwLockReadGuard<'_, TenantState>, Fault> {
        self.domain.tenant_state(&self.caller.tenant)
    }

    /// The key for personal data: the user's own or, where no user is known, the day's.
    pub fn key_for(&self, user: Option<UserId>) -> KeyName {
        user.map_or_else(|| KeyName::Day(self.caller.tenant.clone(), self.day), KeyName::User)
    }
}
