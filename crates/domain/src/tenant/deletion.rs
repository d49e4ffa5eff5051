//! Deleting a tenant, by destroying its keys.
//!
//! ```text
//! TenantClosed --> UserErased for each user --> DayKeyDestroyed for each day --> TenantDeleted
//! ```
//!
//! A closed tenant takes no record but these. After a crash, the next run goes on with what is left.

use std::convert::Infallible;

use annal_events::{
    Actor, DayKeyDestroyed, KeyName, TenantClosed, TenantDeleted, TenantEvent, TenantId,
    UserErased, UserId,
};
use annal_projections::{Tenant, TenantState, User};
use futures_util::{StreamExt, stream};

use crate::{
    Caller, Command, Context, Decided, Decision, Domain, Failure, Fault,
    command::patch::ChangeRefusal,
};

/// How many users are being erased at a time, so that they share commits.
const CONCURRENT_USERS: usize = 256;
const HELD: ChangeRefusal =
    ChangeRefusal::Conflict("a user of this tenant is on legal hold; lift that first");

fn has_hold(tenant_state: &TenantState) -> bool {
    tenant_state.after::<User>(None).any(|(_, user)| user.assignments.legal_hold)
}

struct Close(TenantId);

impl Command for Close {
    type Stream = Tenant;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> TenantId {
        self.0.clone()
    }

    fn decide(&self, current: Option<&Tenant>, context: &Context) -> Decided<Self> {
        if current.ok_or(ChangeRefusal::NotFound("tenant"))?.closed {
            return Decision::unchanged(());
        } else if self.0.is_default() {
            return Err(ChangeRefusal::Conflict("the default tenant cannot be deleted").into());
        }
        let copy = context.tenant_state()?.clone();
        if has_hold(&copy) { Err(HELD.into()) } else { Decision::accept(TenantClosed {}, ()) }
    }
}

struct Erase(UserId);

impl Command for Erase {
    type Stream = User;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> UserId {
        self.0
    }

    fn decide(&self, current: Option<&User>, _: &Context) -> Decided<Self> {
        let is_left = current.is_some_and(|user| !user.erased);
        Decision::accept_all(is_left.then(|| UserErased {}.into()).into_iter().collect(), ())
    }
}

struct Delete {
    id: TenantId,
    day_keys: Vec<KeyName>,
}

impl Command for Delete {
    type Stream = Tenant;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> TenantId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Tenant>, _: &Context) -> Decided<Self> {
        let days = self.day_keys.iter().filter_map(|name| match name {
            KeyName::Day(tenant, day) if *tenant == self.id => {
                Some(DayKeyDestroyed { day: *day }.into())
            }
            _ => None,
        });
        let events = days.chain([TenantEvent::from(TenantDeleted {})]);
        Decision::accept_all(events.filter(|_| current.is_some()).collect(), ())
    }
}

impl Domain {
    /// From here on the caller's tenant serves nobody, and cannot be kept.
    pub async fn close_tenant(&self, caller: &Caller) -> Result<(), Failure<ChangeRefusal>> {
        self.execute(caller, Close(caller.tenant.clone())).await
    }

    /// Destroys the keys of every closed tenant. `day_keys` gives those that exist, which is final once it is closed.
    pub async fn delete_closed_tenants(
        &self,
        day_keys: impl Fn() -> Vec<KeyName>,
    ) -> Result<(), Fault> {
        let closed: Vec<TenantState> =
            self.state().tenant_states().filter(|own| own.tenant().closed).cloned().collect();
        for tenant_state in closed {
            let id = tenant_state.tenant().id.clone();
            let caller = Caller::local(id.clone(), Actor::Server, self.now());
            let users: Vec<UserId> = tenant_state
                .after::<User>(None)
                .filter(|(_, own)| !own.erased)
                .map(|(id, _)| *id)
                .collect();
            let mut erased = stream::iter(users)
                .map(|id| self.execute(&caller, Erase(id)))
                .buffer_unordered(CONCURRENT_USERS);
            while let Some(outcome) = erased.next().await {
                outcome?;
            }
            let mut day_keys = day_keys();
            day_keys.sort();
            self.execute(&caller, Delete { id, day_keys }).await?;
        }
        Ok(())
    }
}
