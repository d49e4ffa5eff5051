//! Asking to join a group, and answering.
//!
//! ```text
//! AccessRequested --> AccessRequestApproved (once or twice) --> MembershipsAdded
//!                 \-> AccessRequestRefused | AccessRequestWithdrawn | AccessRequestExpired
//! EmergencyAccessTaken --> MembershipsAdded
//! ```

mod answer;
mod follow_up;

use annal_events::{
    AccessRequestId, AccessRequestWithdrawn, AccessRequested, Actor, Approved,
    EmergencyAccessTaken, GroupId, MembershipsAdded, Time, TimeSpan, UserEvent, UserId,
};
use annal_projections::{Group, GroupRequest, TenantState, User, Versioned};
pub use answer::{AnswerRequest, approvals_needed, approvers_so_far, may_answer};

use crate::{
    Command, Context, Decided, Decision, Failure,
    command::patch::{ChangeRefusal, check_line, require},
    user::{Terms, existing, memberships},
};

const MAX_PENDING: usize = 50;
/// How long emergency access lasts, unless its group says otherwise.
pub const EMERGENCY_DURATION: TimeSpan = TimeSpan::hours(1);

pub struct RequestAccess {
    pub id: AccessRequestId,
    pub user: UserId,
    pub group: GroupId,
    /// Unset: for as long as the group allows.
    pub duration: Option<TimeSpan>,
    pub reason: String,
}

impl Command for RequestAccess {
    type Stream = User;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> UserId {
        self.user
    }

    fn decide(&self, current: Option<&User>, context: &Context) -> Decided<Self> {
        let (user, tenant_state, now) =
            (active(current, context)?, context.tenant_state()?, context.now);
        let longest = open_group(&tenant_state, self.group)?.settings.max_request_duration;
        let (duration, terms) = (self.duration.or(longest), stated(&self.reason, now)?);
        require(duration != Some(TimeSpan::seconds(0)), "for", "expected at least 1s")?;
        if let Some(longest) = longest {
            require(
                duration <= Some(longest),
                "for",
                &format!("this group allows at most {longest}"),
            )?;
        }
        check_gains(user, self.group, duration.map(|own| now + own), now)?;
        let pending: Vec<_> =
            user.assignments.requests.iter().filter(|own| own.is_pending(now)).collect();
        if pending.iter().any(|own| own.group == self.group) {
            return Err(
                ChangeRefusal::Conflict("a request for this group is waiting already").into()
            );
        }
        require(
            pending.len() < MAX_PENDING,
            "group",
            &format!("at most {MAX_PENDING} requests can wait"),
        )?;
        let (id, group, reason) = (self.id, self.group, terms.sealed_reason(user.id));
        Decision::accept(AccessRequested { id, group, duration, reason }, ())
    }
}

pub struct TakeEmergencyAccess {
    pub id: AccessRequestId,
    pub user: UserId,
    pub group: GroupId,
    pub reason: String,
}

impl Command for TakeEmergencyAccess {
    type Stream = User;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> UserId {
        self.user
    }

    fn decide(&self, current: Option<&User>, context: &Context) -> Decided<Self> {
        let (user, tenant_state, now) =
            (active(current, context)?, context.tenant_state()?, context.now);
        let group = tenant_state
            .emergency_groups_of(user.id)
            .find(|own| own.id == self.group && !own.disabled);
        let group =
            group.ok_or(ChangeRefusal::Conflict("this group gives you no emergency access"))?;
        let until = Some(now + group.settings.emergency_duration.unwrap_or(EMERGENCY_DURATION));
        let terms = Terms { until, ..stated(&self.reason, now)? };
        check_gains(user, group.id, until, now)?;
        let taken = EmergencyAccessTaken {
            id: self.id,
            group: group.id,
            reason: terms.sealed_reason(user.id),
        };
        let approval = Approved { request: self.id, approvers: Vec::new() };
        let added = membership(&tenant_state, user, group.id, (approval, &terms), now)?;
        Decision::accept_all(vec![taken.into(), added], ())
    }
}

pub struct WithdrawRequest {
    pub id: AccessRequestId,
    pub user: UserId,
}

impl Command for WithdrawRequest {
    type Stream = User;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> UserId {
        self.user
    }

    fn decide(&self, current: Option<&User>, context: &Context) -> Decided<Self> {
        let group = pending(existing(current)?, self.id, context.now)?.group;
        Decision::accept(AccessRequestWithdrawn { id: self.id, group }, ())
    }
}

/// An owner must not get round the approvals that their group demands.
pub fn check_direct_addition(
    tenant_state: &TenantState,
    group: &Group,
    owner: Option<UserId>,
    member: UserId,
) -> Result<(), &'static str> {
    if approvals_needed(tenant_state, group) > 1 {
        Err(
            "this group needs two approvers, so its owners add members only by approving their requests",
        )
    } else if owner == Some(member)
        && tenant_state.with_ancestors([group.id]).any(|own| own.settings.open_to_requests)
    {
        Err("nobody approves their own access; ask for it, and have someone else approve")
    } else {
        Ok(())
    }
}

fn active<'a>(current: Option<&'a User>, context: &Context) -> Result<&'a User, ChangeRefusal> {
    let user = Some(existing(current)?).filter(|user| user.is_active(context.now));
    user.ok_or(ChangeRefusal::Conflict("this account is disabled, or has ended"))
}

fn open_group(tenant_state: &TenantState, id: GroupId) -> Result<&Versioned<Group>, ChangeRefusal> {
    let group = tenant_state.group(id).filter(|own| own.settings.open_to_requests && !own.disabled);
    group.ok_or(ChangeRefusal::Conflict("this group is not open to requests"))
}

fn pending(user: &User, id: AccessRequestId, now: Time) -> Result<&GroupRequest, ChangeRefusal> {
    let found = user.assignments.requests.iter().find(|own| own.id == id && own.is_pending(now));
    found.ok_or(ChangeRefusal::NotFound("request that waits"))
}

fn stated(reason: &str, now: Time) -> Result<Terms, Failure<ChangeRefusal>> {
    let terms = Terms::of_reason(Some(reason));
    check_line("reason", reason, usize::MAX).and_then(|()| terms.check(now))?;
    Ok(terms)
}

/// New terms replace the old, so a shorter membership would take something away.
fn check_gains(
    user: &User,
    group: GroupId,
    until: Option<Time>,
    now: Time,
) -> Result<(), ChangeRefusal> {
    let lasts =
        |held: Option<Time>| held.is_none_or(|held| until.is_some_and(|until| until <= held));
    match user.assignments.membership(group, now).is_some_and(lasts) {
        true => Err(ChangeRefusal::Conflict("they are a member for at least that long already")),
        false => Ok(()),
    }
}

fn membership(
    tenant_state: &TenantState,
    user: &User,
    group: GroupId,
    (approval, terms): (Approved, &Terms),
    now: Time,
) -> Result<UserEvent, Failure<ChangeRefusal>> {
    let others = memberships::groups_of(tenant_state, user, now).filter(|(id, _)| *id != group);
    memberships::check_count(others.count() + 1)?;
    let (approval, reason) = (Some(approval.into()), terms.sealed_reason(user.id));
    Ok(MembershipsAdded {
        groups: vec![group],
        upstream: None,
        approval,
        until: terms.until,
        reason,
    }
    .into())
}

fn is_own(actor: &Actor, user: &User) -> bool {
    *actor == Actor::User(user.id)
}
