//! Destroying keys. The store destroys each in the same commit as the event that says so.

use std::convert::Infallible;

use annal_events::{Actor, Day, DayKeyDestroyed, KeyName, TenantId, UserErased, UserId};
use annal_projections::{Tenant, User};

use super::{Caller, Command, Context, Decided, Decision, Domain, Fault, fields::ChangeRefusal};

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
        if current.ok_or(ChangeRefusal::NotFound("user"))?.erased {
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
        if current.is_none_or(|tenant| {
            (context.now - tenant.settings.anonymous_data_retention).day() <= self.day
        }) {
            return Decision::unchanged(());
        }
        Decision::accept(DayKeyDestroyed { day: self.day }, ())
    }
}

impl Domain {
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
