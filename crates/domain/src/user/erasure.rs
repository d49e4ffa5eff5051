//! Destroying keys. The store destroys each in the same commit as the event that says so.
//!
//! A scheduled erasure is timed by the trusted time, so a clock that jumps forward destroys nothing.

use std::convert::Infallible;

use annal_events::{
    Actor, Day, DayKeyDestroyed, ErasureCancelled, ErasureRequested, KeyName, MailTopic, TenantId,
    Time, UserErased, UserId,
};
use annal_projections::{Tenant, User};

use super::{existing, mail};
use crate::{
    Caller, Command, Context, Decided, Decision, Domain, Fault, command::patch::ChangeRefusal,
};

/// The answer does not tell a legal hold from the tenant's setting.
pub fn may_erase_self(tenant: &Tenant, user: &User) -> bool {
    tenant.settings.self_erasure != Some(false) && !user.assignments.legal_hold
}

pub struct EraseUser {
    pub id: UserId,
}

impl Command for EraseUser {
    type Stream = User;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> UserId {
        self.id
    }

    fn decide(&self, current: Option<&User>, _: &Context) -> Decided<Self> {
        let user = current.ok_or(ChangeRefusal::NotFound("user"))?;
        if user.erased {
            return Decision::unchanged(());
        }
        if user.assignments.legal_hold {
            return Err(
                ChangeRefusal::Conflict("this user is on legal hold; lift that first").into()
            );
        }
        Decision::accept(UserErased {}, ())
    }
}

/// A user's own request. The delay lets an administrator stop an intruder from wiping the trail.
pub struct RequestErasure {
    pub id: UserId,
}

impl Command for RequestErasure {
    type Stream = User;
    /// When it is due.
    type Outcome = Time;
    type Refusal = ChangeRefusal;

    fn stream(&self) -> UserId {
        self.id
    }

    fn decide(&self, current: Option<&User>, context: &Context) -> Decided<Self> {
        let user = existing(current)?;
        if let Some(due) = user.erasure_due {
            return Decision::unchanged(due);
        }
        let tenant = context.tenant_state()?.tenant().clone();
        if !may_erase_self(&tenant, user) {
            return Err(
                ChangeRefusal::Conflict("only an administrator can erase this account").into()
            );
        }
        let due = context.now + tenant.settings.erasure_delay;
        let mut events = vec![ErasureRequested { due }.into()];
        events.extend(mail::notice(user, MailTopic::ErasureRequested, context));
        Decision::accept_all(events, due)
    }
}

/// Keeps the user's key. They stay disabled.
pub struct CancelErasure {
    pub id: UserId,
}

impl Command for CancelErasure {
    type Stream = User;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> UserId {
        self.id
    }

    fn decide(&self, current: Option<&User>, _: &Context) -> Decided<Self> {
        existing(current)?.erasure_due.ok_or(ChangeRefusal::NotFound("pending erasure"))?;
        Decision::accept(ErasureCancelled {}, ())
    }
}

struct EraseIfDue {
    id: UserId,
}

impl Command for EraseIfDue {
    type Stream = User;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> UserId {
        self.id
    }

    fn decide(&self, current: Option<&User>, context: &Context) -> Decided<Self> {
        if current
            .filter(|user| !user.assignments.legal_hold)
            .and_then(|user| user.erasure_due)
            .is_none_or(|due| context.domain.clock_status().trusted < due)
        {
            return Decision::unchanged(());
        }
        Decision::accept(UserErased {}, ())
    }
}

/// Destroys a day's key, if all of that day is older than the tenant keeps such data.
pub struct ExpireDayKey {
    pub id: TenantId,
    pub day: Day,
}

impl Command for ExpireDayKey {
    type Stream = Tenant;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> TenantId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Tenant>, context: &Context) -> Decided<Self> {
        let now = context.domain.clock_status().trusted;
        if current
            .is_none_or(|tenant| (now - tenant.settings.anonymous_data_retention).day() <= self.day)
        {
            return Decision::unchanged(());
        }
        Decision::accept(DayKeyDestroyed { day: self.day }, ())
    }
}

impl Domain {
    /// Erases those who asked for it, once their delay is over.
    pub async fn erase_due_users(&self) -> Result<(), Fault> {
        let asked: Vec<(TenantId, UserId)> = self
            .state()
            .tenant_states()
            .flat_map(|tenant_state| {
                tenant_state
                    .waiting_users()
                    .filter(|user| user.erasure_due.is_some())
                    .map(|user| (tenant_state.tenant().id.clone(), user.id))
            })
            .collect();
        for (tenant, id) in asked {
            self.execute(&Caller::local(tenant, Actor::Server, self.now()), EraseIfDue { id })
                .await?;
        }
        Ok(())
    }

    /// Destroys those day keys among `names` whose time is up.
    pub async fn expire_day_keys(&self, mut names: Vec<KeyName>) -> Result<(), Fault> {
        names.sort();
        for name in names {
            if let KeyName::Day(id, day) = name {
                self.execute(
                    &Caller::local(id.clone(), Actor::Server, self.now()),
                    ExpireDayKey { id, day },
                )
                .await?;
            }
        }
        Ok(())
    }
}
