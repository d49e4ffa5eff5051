//! Raising the log's format level.

use std::convert::Infallible;

use annal_events::{AboveLevel, Actor, LEVEL, LogUpgraded, TenantId};
use annal_projections::LogState;

use crate::{Caller, Command, Context, Decided, Decision, Domain, Fault};

struct RaiseLevel(LogUpgraded);

impl Command for RaiseLevel {
    type Stream = LogState;
    /// Whether it rose.
    type Outcome = bool;
    type Refusal = Infallible;

    fn stream(&self) {}

    fn decide(&self, current: Option<&LogState>, _: &Context) -> Decided<Self> {
        if current.is_none_or(|log| log.level >= self.0.level) {
            return Decision::unchanged(false);
        }
        Decision::accept(self.0.clone(), true)
    }
}

impl Domain {
    /// Raises the log to this version's level, which earlier versions cannot read.
    pub async fn finalize_upgrade(&self, caller: &Caller) -> Result<(), Fault> {
        let caller = Caller { tenant: TenantId::default(), ..caller.clone() };
        if self.execute(&caller, RaiseLevel(LogUpgraded { level: LEVEL, needed_for: None })).await?
        {
            tracing::info!(level = LEVEL, "the upgrade is finalized");
        }
        Ok(())
    }

    /// For a log that no other node can be following.
    pub(crate) async fn raise_level_for(
        &self,
        need: AboveLevel,
        cause: &Caller,
    ) -> Result<(), Fault> {
        let caller = Caller {
            request: cause.request,
            ..Caller::local(TenantId::default(), Actor::Server, self.now())
        };
        let raise =
            RaiseLevel(LogUpgraded { level: need.level, needed_for: Some(need.what.into()) });
        if self.decide_and_append(&caller, raise.into()).await? && !self.event_log.is_sandbox() {
            tracing::warn!(
                level = need.level,
                needed_for = need.what,
                "the log's format level was raised; earlier versions of Annal can no longer open it"
            );
        }
        Ok(())
    }
}
