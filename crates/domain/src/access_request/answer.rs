//! Approving or refusing a request.

use annal_events::{
    AccessRequestApproved, AccessRequestId, AccessRequestRefused, Actor, Approved, MailAbout,
    MailTopic, Time, UserId,
};
use annal_projections::{Group, GroupRequest, TenantState, User};

use super::{active, check_gains, is_own, membership, open_group, pending};
use crate::{
    Command, Context, Decided, Decision,
    command::patch::ChangeRefusal,
    user::{Terms, existing, mail},
};

/// An administrator may, and so may an owner of a group that gives no power.
pub fn may_answer(tenant_state: &TenantState, group: &Group, approver: UserId, now: Time) -> bool {
    tenant_state.user(approver).is_some_and(|user| {
        let is_owner =
            group.settings.owners.contains(&approver) && !tenant_state.gives_power(group.id);
        user.is_active(now) && (is_owner || tenant_state.powers_of(user, now).admin)
    })
}

/// A member of this group is one of each group that it is in, so what those demand holds here too.
pub fn approvals_needed(tenant_state: &TenantState, group: &Group) -> usize {
    1 + usize::from(tenant_state.with_ancestors([group.id]).any(|own| own.settings.two_approvers))
}

/// The approval of someone who has since lost the right to give it no longer counts.
pub fn approvers_so_far(
    tenant_state: &TenantState,
    group: &Group,
    request: &GroupRequest,
    now: Time,
) -> Vec<Actor> {
    let counts = |actor: &&Actor| !matches!(actor, Actor::User(id) if !may_answer(tenant_state, group, *id, now));
    request.approvers.iter().filter(counts).cloned().collect()
}

/// A caller who is no user must have been let in as an administrator.
pub struct AnswerRequest {
    pub id: AccessRequestId,
    pub user: UserId,
    pub approves: bool,
    pub note: Option<String>,
}

impl Command for AnswerRequest {
    type Stream = User;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> UserId {
        self.user
    }

    fn decide(&self, current: Option<&User>, context: &Context) -> Decided<Self> {
        let (user, tenant_state, now) = (existing(current)?, context.tenant_state()?, context.now);
        let (request, approver) = (pending(user, self.id, now)?, &context.caller.actor);
        let (group, terms) =
            (open_group(&tenant_state, request.group)?, Terms::of_reason(self.note.as_deref()));
        terms
            .check(now)
            .map_err(|error| crate::command::patch::FieldError { key: "note".into(), ..error })?;
        if is_own(approver, user) {
            return Err(ChangeRefusal::Conflict("nobody answers their own request").into());
        }
        if matches!(approver, Actor::User(id) if !may_answer(&tenant_state, group, *id, now)) {
            return Err(
                ChangeRefusal::Conflict("you may not answer requests for this group").into()
            );
        }
        let (id, note) = (self.id, terms.sealed_reason(user.id));
        let about = MailAbout::Membership { user: user.id, group: group.id };
        let told = |topic| mail::notice_about(user, topic, Some(about), context);
        if !self.approves {
            let refused = AccessRequestRefused { id, group: group.id, note }.into();
            return Decision::accept_all(
                [refused].into_iter().chain(told(MailTopic::AccessRefused)).collect(),
                (),
            );
        }
        active(current, context)?;
        let mut approvers = approvers_so_far(&tenant_state, group, request, now);
        let is_again = approvers.contains(approver);
        approvers.extend((!is_again).then(|| approver.clone()));
        let approved =
            AccessRequestApproved { id, approver: approver.clone(), group: group.id, note };
        if approvers.len() < approvals_needed(&tenant_state, group) {
            return Decision::accept_all(
                (!is_again).then(|| approved.into()).into_iter().collect(),
                (),
            );
        }
        // The group's limit may have been lowered since.
        let duration =
            request.duration.into_iter().chain(group.settings.max_request_duration).min();
        let terms =
            Terms { until: duration.map(|own| now + own), reason: Some(request.reason.0.clone()) };
        check_gains(user, group.id, terms.until, now)?;
        let added = membership(
            &tenant_state,
            user,
            group.id,
            (Approved { request: id, approvers }, &terms),
            now,
        )?;
        let events = [approved.into(), added].into_iter().chain(told(MailTopic::AccessApproved));
        Decision::accept_all(events.collect(), ())
    }
}
