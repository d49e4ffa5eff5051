//! Carrying out the actions of a match.
//!
//! They run as the commands of a form do, under request ids that follow from the alert. So a node that
//! takes over half-way repeats none, and does not disable a user whom someone has enabled again.

use std::net::IpAddr;

use annal_events::{
    Actor, AddressBlocked, AlertEvent, Digest, KeyName, Profile, RuleActed, RuleAction, Sealed,
    SessionId, TenantId, TimeSpan, UserId,
};
use annal_projections::{Alert, Session};
use serde_json::json;

use super::alert::RecordResponse;
use crate::{
    Caller, Domain, Failure, Fault,
    command::{patch::ChangeRefusal, submission::Submission},
    rate_limit,
    user::{ChangeUser, contain::ContainUser},
};

/// What the actions need to know from the log.
#[derive(Default)]
pub struct Evidence {
    /// Where the match's last record came from, and the key that seals that.
    pub address: Option<(IpAddr, KeyName)>,
    /// The user's profile before the match's first record.
    pub earlier_profile: Option<Profile>,
}

impl Domain {
    pub async fn respond(
        &self,
        tenant: &TenantId,
        alert: &Alert,
        evidence: Evidence,
    ) -> Result<(), Fault> {
        let (matched, mut skipped, mut events) = (&alert.matched, Vec::new(), Vec::new());
        let rule = Caller::local(tenant.clone(), Actor::Rule(matched.rule.clone()), self.now());
        for &action in &matched.actions {
            let seed = Digest::of(format!("{} {action:?}", alert.id));
            let caller =
                Caller { submission: Some(Submission::new(seed, alert.raised)), ..rule.clone() };
            let is_done = match (action, matched.user) {
                (RuleAction::BlockAddress, _) => {
                    events.extend(self.block(tenant, alert, &evidence)?);
                    !events.is_empty()
                }
                (_, None) => false,
                (_, Some(user)) => match self.act_on(&caller, action, user, alert, &evidence).await
                {
                    Ok(()) => true,
                    Err(Failure::Refused(_)) => false,
                    Err(Failure::Fault(fault)) => return Err(fault),
                },
            };
            skipped.extend((!is_done).then_some(action));
        }
        events.push(RuleActed { skipped }.into());
        Ok(self.execute(&rule, RecordResponse { id: alert.id, events }).await?)
    }

    fn block(
        &self,
        tenant: &TenantId,
        alert: &Alert,
        evidence: &Evidence,
    ) -> Result<Option<AlertEvent>, Fault> {
        let tenant_state = self.tenant_state(tenant)?;
        let address = evidence.address.clone().filter(|(_, key)| !tenant_state.is_destroyed(key));
        let until = alert.raised + alert.matched.block_for.unwrap_or(TimeSpan::seconds(0));
        Ok(address.map(|(address, key)| {
            AddressBlocked {
                until,
                network: Sealed::new(key, rate_limit::network(address.to_canonical())),
            }
            .into()
        }))
    }

    async fn act_on(
        &self,
        caller: &Caller,
        action: RuleAction,
        id: UserId,
        alert: &Alert,
        evidence: &Evidence,
    ) -> Result<(), Failure<ChangeRefusal>> {
        let set = |key: &str| ChangeUser { id, patch: json!({ key: true }).into() };
        let is_older = |session: SessionId| {
            self.find::<Session>(caller, &session).is_some_and(|own| own.started <= alert.raised)
        };
        match action {
            RuleAction::EndSessions => self.end_sessions_of(caller, id, is_older).await?,
            RuleAction::RequireSecondFactor => {
                self.execute(caller, set("require_second_factor")).await?;
                self.end_sessions_of(caller, id, |own| Some(own) == alert.matched.session).await?;
            }
            RuleAction::ContainUser => {
                let since = alert.matched.since.min(self.now());
                let contain = ContainUser { id, since, earlier: evidence.earlier_profile.clone() };
                self.execute(caller, contain).await?;
            }
            RuleAction::DisableUser => self.execute(caller, set("disabled")).await?,
            RuleAction::BlockAddress => {}
        }
        Ok(())
    }
}
