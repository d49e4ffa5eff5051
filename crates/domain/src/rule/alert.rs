//! The commands on an alert.

use std::convert::Infallible;

use annal_events::{
    AddressUnblocked, AlertAcknowledged, AlertClosed, AlertEvent, AlertId, Digest, KeyName, Reason,
    RuleId, RuleMatched, Sealed, TenantId, Time, TimeOrdered,
};
use annal_projections::{Alert, AlertStatus};

use crate::{
    Command, Context, Decided, Decision,
    command::patch::{ChangeRefusal, require},
};

const MAX_NOTE: usize = 2000;

/// Every node gives a match the same id. Within one millisecond, ids keep the order of their records.
pub fn id_of_match(tenant: &TenantId, rule: &RuleId, index: u64, time: Time) -> AlertId {
    let [a, b, c, d, e, f, g, ..] = Digest::of(format!("{tenant} {rule} {index}")).0;
    let [high, middle, low] =
        [(index >> 14) & 0xf, index >> 6, index & 0x3f].map(|bits| bits as u8);
    AlertId::new(time, [high, middle, low, a, b, c, d, e, f, g])
}

/// Records a match, unless that has been done. Its outcome says whether it was new.
pub struct RecordMatch {
    pub id: AlertId,
    pub matched: RuleMatched,
}

impl Command for RecordMatch {
    type Stream = Alert;
    type Outcome = bool;
    type Refusal = Infallible;

    fn stream(&self) -> AlertId {
        self.id
    }

    fn decide(&self, current: Option<&Alert>, context: &Context) -> Decided<Self> {
        let RuleMatched { rule, records, .. } = &self.matched;
        let index = records.last().copied().unwrap_or(0);
        if current.is_some() || context.tenant_state()?.has_matched_through(rule, index) {
            return Decision::unchanged(false);
        }
        Decision::accept(self.matched.clone(), true)
    }
}

/// Records a step of a rule's response, unless another node has finished that.
pub(super) struct RecordResponse {
    pub id: AlertId,
    pub events: Vec<AlertEvent>,
}

impl Command for RecordResponse {
    type Stream = Alert;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> AlertId {
        self.id
    }

    fn decide(&self, current: Option<&Alert>, _: &Context) -> Decided<Self> {
        let is_owed = current.is_some_and(|alert| alert.skipped.is_none());
        Decision::accept_all(self.events.iter().filter(|_| is_owed).cloned().collect(), ())
    }
}

/// Acknowledges or closes an alert. Doing so again only adds the note.
pub struct ReviewAlert {
    pub id: AlertId,
    pub closes: bool,
    pub note: String,
}

impl Command for ReviewAlert {
    type Stream = Alert;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> AlertId {
        self.id
    }

    fn decide(&self, current: Option<&Alert>, context: &Context) -> Decided<Self> {
        let alert = current.ok_or(ChangeRefusal::NotFound("alert"))?;
        let note = self.note.trim().replace("\r\n", "\n");
        let problem = format!("expected at most {MAX_NOTE} characters");
        require(note.chars().count() <= MAX_NOTE, "note", &problem)?;
        let status = if self.closes { AlertStatus::Closed } else { AlertStatus::Acknowledged };
        if status < alert.status {
            return Err(ChangeRefusal::Conflict("this alert is closed").into());
        }
        if status == alert.status && note.is_empty() {
            return Decision::unchanged(());
        }
        let (tenant_state, of_user) =
            (context.tenant_state()?, alert.matched.user.map(KeyName::User));
        let key = of_user.filter(|key| !tenant_state.is_destroyed(key));
        let key = key.unwrap_or_else(|| KeyName::Tenant(context.caller.tenant.clone()));
        let note = Sealed::new(key, Reason(note));
        match self.closes {
            true => Decision::accept(AlertClosed { note }, ()),
            false => Decision::accept(AlertAcknowledged { note }, ()),
        }
    }
}

pub struct LiftBlock {
    pub id: AlertId,
}

impl Command for LiftBlock {
    type Stream = Alert;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> AlertId {
        self.id
    }

    fn decide(&self, current: Option<&Alert>, _: &Context) -> Decided<Self> {
        let alert = current.ok_or(ChangeRefusal::NotFound("alert"))?;
        Decision::accept_all(alert.block.iter().map(|_| AddressUnblocked {}.into()).collect(), ())
    }
}
