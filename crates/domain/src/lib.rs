//! The rules: every change is a [`Command`] that a `cqrs-es` aggregate turns into events.
//!
//! This crate is a part of the `annal` binary. Its items have no stability, and may change in any release.

use annal_projections::Fold;
pub mod access_request;
pub mod audit;
pub mod client;
pub mod command;
pub mod forward_auth;
pub mod grant;
pub mod group;
mod invisible;
pub mod login;
pub mod operation;
pub mod password;
pub mod public_url;
pub mod rate_limit;
pub mod resource;
pub mod revert;
pub mod review;
mod role_names;
pub mod rule;
pub mod saml;
pub mod secret;
pub mod setup_entry;
pub mod simulation;
pub mod source;
pub mod tenant;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
#[cfg(test)]
mod tests;
pub mod token;
pub mod upstream;
pub mod user;
pub mod views;
pub mod webhook;

use std::sync::Arc;

use annal_events::{DigestKey, LEVEL, TenantId, Time};
use annal_projections::{Find, State, TenantState, Versioned};
use annal_system::Clock;
pub use command::{
    Caller, Command, Context, Decided, Decision, Failure, Fault, Refusal,
    event_log::{AppendError, EventLog},
};
use command::{aggregate, in_memory_log::InMemoryLog, stream_locks::StreamLocks};
use login::password_spray;
use operation::clock;
use parking_lot::{MappedRwLockReadGuard, RwLockReadGuard};
use password::HashQueue;
use public_url::PublicUrl;
use rate_limit::Limits;
use secret::Secrets;
use token::mint::Keyring;

/// How often a command is decided again after a conflict.
const ATTEMPTS: usize = 8;

/// Runs commands and answers questions. Clones share everything.
#[derive(Clone)]
pub struct Domain {
    event_log: Arc<dyn EventLog>,
    locks: Arc<StreamLocks>,
    services: Arc<Services>,
}

/// What commands need besides the state.
pub struct Services {
    pub url: PublicUrl,
    pub secrets: Secrets,
    pub limits: Limits,
    /// Whether there is an SMTP server. Without one, no mail is queued.
    pub sends_mail: bool,
    /// Whether the log's format level rises at first need, as it may where there is only one node.
    pub raises_level: bool,
    clock: Clock,
    clock_watch: clock::ClockWatch,
    keyring: Keyring,
    saml_keyring: saml::Keyring,
    saml_key_maker: tokio::sync::Mutex<()>,
    proxy_jwts: forward_auth::JwtCache,
    hash_queue: HashQueue,
    sprays: password_spray::Sprays,
}

impl Services {
    pub fn new(url: PublicUrl, clock: Clock, secrets: DigestKey, limits: Limits) -> Self {
        let (clock_watch, keyring, hash_queue, sprays) = Default::default();
        Self {
            url,
            secrets: Secrets::new(secrets),
            limits,
            sends_mail: false,
            raises_level: false,
            clock,
            clock_watch,
            keyring,
            saml_keyring: Default::default(),
            saml_key_maker: Default::default(),
            proxy_jwts: Default::default(),
            hash_queue,
            sprays,
        }
    }
}

impl std::ops::Deref for Domain {
    type Target = Services;

    fn deref(&self) -> &Services {
        &self.services
    }
}

impl Domain {
    pub fn new(event_log: Arc<dyn EventLog>, services: Services) -> Self {
        Self { event_log, locks: Arc::default(), services: Arc::new(services) }
    }

    /// A domain on a copy of the state, whose commands change nothing real.
    pub fn sandbox(&self) -> Self {
        let event_log = Arc::new(InMemoryLog::new(self.state().clone()));
        Self { event_log, locks: Arc::default(), services: self.services.clone() }
    }

    pub fn now(&self) -> Time {
        self.clock.now()
    }

    /// The state. Let go of it before asking for it again, signing, or awaiting.
    pub fn state(&self) -> RwLockReadGuard<'_, State> {
        self.event_log.state().read()
    }

    /// One tenant's part of the state, under the same lock.
    pub fn tenant_state(
        &self,
        tenant: &TenantId,
    ) -> Result<MappedRwLockReadGuard<'_, TenantState>, Fault> {
        RwLockReadGuard::try_map(self.state(), |state| state.tenant_state(tenant.as_str())).map_err(
            |state| match state.was_deleted(tenant) {
                true => Fault::AccessEnded,
                false => Fault::Internal("a tenant that does not exist was used"),
            },
        )
    }

    /// A tenant's issuer. The caller must not hold the state's lock.
    pub fn issuer(&self, tenant: &TenantId) -> PublicUrl {
        self.tenant_state(tenant).map_or_else(
            |_| self.url.usual_issuer(tenant),
            |tenant_state| self.url.issuer_of(tenant_state.tenant()),
        )
    }

    /// The state of one stream of the caller's tenant.
    pub fn find<S: Find>(&self, caller: &Caller, id: &S::Id) -> Option<Versioned<S>> {
        S::find(&self.state(), &caller.tenant, id).cloned()
    }

    /// The number of records. A dry run does not know it.
    pub fn log_size(&self) -> Option<u64> {
        self.event_log.record_count()
    }

    /// Whether the log takes records of this format level, or would be raised to it.
    pub fn has_level(&self, level: u32) -> bool {
        self.raises_level || self.state().level() >= level
    }

    /// What a command would consult now.
    pub fn context(&self, caller: &Caller) -> Context {
        Context::new(self, caller)
    }

    /// What a command would answer now. Nothing is appended.
    pub fn dry_run<C: Command>(
        &self,
        caller: &Caller,
        command: &C,
    ) -> Result<C::Outcome, Failure<C::Refusal>> {
        let context = Context::new(self, caller);
        let current = self.find::<C::Stream>(caller, &command.stream());
        let decision = command.decide(current.as_deref(), &context)?;
        let level = if self.raises_level { LEVEL } else { self.state().level() };
        if let Some(need) =
            decision.events.into_iter().find_map(|event| event.into().above_level(level))
        {
            return Err(Fault::AboveLevel(need).into());
        }
        decision.answer.map_err(Failure::Refused)
    }

    /// Decides a command, and returns once its events are durable. A refusal, too, is returned
    /// only after any events that record it.
    pub async fn execute<C: Command>(
        &self,
        caller: &Caller,
        command: C,
    ) -> Result<C::Outcome, Failure<C::Refusal>> {
        // The jump goes into the log before the first record that it dates.
        if !self.event_log.is_sandbox() && self.clock_watch.read(&self.clock).1 {
            Box::pin(self.record_clock_jumps()).await;
        }
        let of_form = caller.running(&command);
        let (caller, command) = (of_form.as_ref().unwrap_or(caller), Arc::new(command));
        loop {
            let need = match self.decide_and_append(caller, command.clone()).await {
                Err(Failure::Fault(Fault::AboveLevel(need))) if self.raises_level => need,
                outcome => return outcome,
            };
            Box::pin(self.raise_level_for(need, caller)).await?;
        }
    }

    async fn decide_and_append<C: Command>(
        &self,
        caller: &Caller,
        command: Arc<C>,
    ) -> Result<C::Outcome, Failure<C::Refusal>> {
        if self.event_log.is_overloaded() {
            return Err(Fault::Unavailable.into());
        }
        let id = command.stream();
        let _turn = self.locks.wait_for(C::Stream::stream(&caller.tenant, &id)).await;
        for _ in 0..ATTEMPTS {
            if caller.reauthorize.as_ref().is_some_and(|holds| !holds()) {
                return Err(Fault::AccessEnded.into());
            }
            let context = Context::new(self, caller);
            if let Some(outcome) = aggregate::run(context, id.clone(), command.clone()).await {
                return outcome;
            }
        }
        Err(Fault::Unavailable.into())
    }
}
