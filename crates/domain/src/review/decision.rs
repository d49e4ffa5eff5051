//! Who decides about a membership or a role in a review, and what follows.

use annal_events::{
    AccessReviewed, Actor, Held, KeyName, MembershipsRemoved, Reason, ReviewDecision, ReviewId,
    RoleRevoked, Roles, Sealed, Time, UserEvent, UserId,
};
use annal_projections::{Review, TenantState, User};

use crate::{
    Command, Context, Decided, Decision,
    command::patch::{ChangeRefusal, FieldError},
    user::{Terms, existing},
};

fn gives_power(tenant_state: &TenantState, held: &Held) -> bool {
    match held {
        Held::Group(id) => tenant_state.gives_power(*id),
        Held::Role(role) => {
            let mut roles = Roles::default();
            roles.insert(role.clone());
            tenant_state.tenant().powers_of_roles(&roles).any()
        }
    }
}

/// An owner may not change the members of a group that gives a power.
fn owners<'a>(
    tenant_state: &'a TenantState,
    held: &Held,
) -> impl Iterator<Item = UserId> + use<'a> {
    let group = held
        .group()
        .filter(|id| !tenant_state.gives_power(*id))
        .and_then(|id| tenant_state.group(id));
    group.into_iter().flat_map(|group| group.settings.owners.iter().copied())
}

/// Whether `reviewer` may decide about this, for anyone but themselves.
pub fn may_decide(
    tenant_state: &TenantState,
    review: &Review,
    held: &Held,
    reviewer: UserId,
    now: Time,
) -> bool {
    review.settings.reviewers.contains(&reviewer)
        || owners(tenant_state, held).any(|owner| owner == reviewer)
        || tenant_state.user(reviewer).is_some_and(|user| tenant_state.powers_of(user, now).admin)
}

/// Those who are asked to decide about what `user` holds: its owners, or else the review's reviewers.
pub fn responsible_for(
    tenant_state: &TenantState,
    review: &Review,
    (user, held): (UserId, &Held),
    now: Time,
) -> Vec<UserId> {
    let is_able =
        |id: &UserId| *id != user && tenant_state.user(*id).is_some_and(|own| own.is_active(now));
    let owners: Vec<UserId> = owners(tenant_state, held).filter(is_able).collect();
    if owners.is_empty() {
        review.settings.reviewers.iter().copied().filter(is_able).collect()
    } else {
        owners
    }
}

/// A caller who is no user must have been let in as an administrator.
pub struct DecideReview {
    pub user: UserId,
    pub review: ReviewId,
    pub round: u32,
    pub held: Held,
    /// Unset: the round's default.
    pub decision: Option<ReviewDecision>,
    pub note: Option<String>,
}

impl Command for DecideReview {
    type Stream = User;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> UserId {
        self.user
    }

    fn decide(&self, current: Option<&User>, context: &Context) -> Decided<Self> {
        // This takes the state's lock, so it comes first.
        let trusted = context.domain.clock_status().trusted;
        let (user, tenant_state, now, held) =
            (existing(current)?, context.tenant_state()?, context.now, &self.held);
        let review =
            tenant_state.review(self.review.as_str()).ok_or(ChangeRefusal::NotFound("review"))?;
        let round = review.open_round().filter(|own| own.terms.round == self.round);
        let round = round.filter(|own| self.decision.is_none() || trusted < own.terms.due);
        let round = round.ok_or(ChangeRefusal::Conflict("that round of the review is over"))?;
        let terms = Terms::of_reason(self.note.as_deref());
        terms.check(now).map_err(|error| FieldError { key: "note".into(), ..error })?;
        let refuse = |problem| Err(ChangeRefusal::Conflict(problem).into());
        if let (Actor::User(reviewer), Some(_)) = (&context.caller.actor, self.decision) {
            if *reviewer == user.id {
                return refuse("nobody reviews their own access");
            } else if !may_decide(&tenant_state, review, held, *reviewer, now) {
                return refuse("you may not decide about this in that review");
            }
        }
        if !round.covers(held) || user.holds(held, now).is_none() {
            return refuse("they no longer hold that");
        }
        // A review that nobody attends to must not leave a tenant without its administrators.
        let default = if gives_power(&tenant_state, held) {
            ReviewDecision::Keep
        } else {
            round.terms.default
        };
        let (decision, by_default) = (self.decision.unwrap_or(default), self.decision.is_none());
        let (review, round, note) = (review.id.clone(), self.round, terms.sealed_reason(user.id));
        let reason = Sealed::new(
            KeyName::User(user.id),
            Reason(format!("round {round} of the review {review}")),
        );
        let mut events: Vec<UserEvent> = vec![
            AccessReviewed { review, round, held: held.clone(), decision, by_default, note }.into(),
        ];
        events.extend((decision == ReviewDecision::Remove).then(|| match held.clone() {
            Held::Group(id) => MembershipsRemoved { groups: vec![id], reason }.into(),
            Held::Role(role) => RoleRevoked { role, reason }.into(),
        }));
        Decision::accept_all(events, ())
    }
}
