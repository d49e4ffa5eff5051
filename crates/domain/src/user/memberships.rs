//! Adding users to groups, and removing them.

use annal_events::{GroupId, MembershipsAdded, MembershipsRemoved, Time, UserEvent, UserId};
use annal_projections::{TenantState, User};

use super::{existing, terms::Terms};
use crate::{
    Command, Context, Decided, Decision,
    command::patch::{ChangeRefusal, FieldError, require},
};

/// How many groups a user can be a direct member of.
const MAX_MEMBERSHIPS: usize = 1000;

/// Begins or ends one membership. Adding a member again gives their membership the new terms.
pub struct SetMembership {
    pub id: UserId,
    pub group: GroupId,
    pub is_member: bool,
    pub terms: Terms,
}

impl Command for SetMembership {
    type Stream = User;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> UserId {
        self.id
    }

    fn decide(&self, current: Option<&User>, context: &Context) -> Decided<Self> {
        let (user, tenant_state, terms) =
            (existing(current)?, context.tenant_state()?, &self.terms);
        terms.check(context.now)?;
        tenant_state.group(self.group).ok_or(ChangeRefusal::NotFound("group"))?;
        let present = user.assignments.membership(self.group, context.now);
        // Whoever gives a membership again takes it over from the upstream that gave it.
        let takes_over =
            self.is_member && user.identities.iter().any(|own| own.groups.contains(&self.group));
        if present == self.is_member.then_some(terms.until) && !takes_over {
            return Decision::unchanged(());
        }
        let (groups, reason) = (vec![self.group], terms.sealed_reason(self.id));
        if !self.is_member {
            return Decision::accept(MembershipsRemoved { groups, reason }, ());
        }
        check_count(
            groups_of(&tenant_state, user, context.now).count() + usize::from(present.is_none()),
        )?;
        Decision::accept(
            MembershipsAdded { approval: None, groups, upstream: None, until: terms.until, reason },
            (),
        )
    }
}

pub(crate) fn check_count(count: usize) -> Result<(), FieldError> {
    require(
        count <= MAX_MEMBERSHIPS,
        "groups",
        &format!("a user can be a direct member of at most {MAX_MEMBERSHIPS} groups"),
    )
}

/// The groups that a user is a direct member of, and when each membership ends.
pub fn groups_of(
    tenant_state: &TenantState,
    user: &User,
    now: Time,
) -> impl Iterator<Item = (GroupId, Option<Time>)> {
    let all = user
        .assignments
        .memberships(now)
        .flat_map(|own| own.groups.iter().map(|id| (*id, own.until)));
    all.filter(|(id, _)| tenant_state.group(*id).is_some())
}

/// The events that leave a user in the groups `wanted`. A membership that they keep keeps its end.
pub(super) fn changes(
    id: UserId,
    held: &[GroupId],
    wanted: &[GroupId],
    terms: &Terms,
) -> Result<Vec<UserEvent>, FieldError> {
    check_count(wanted.len())?;
    let only_in = |one: &[GroupId], other: &[GroupId]| {
        Some(one.iter().filter(|id| !other.contains(id)).copied().collect::<Vec<_>>())
            .filter(|some| !some.is_empty())
    };
    let added = only_in(wanted, held).map(|groups| {
        MembershipsAdded {
            approval: None,
            groups,
            upstream: None,
            until: None,
            reason: terms.sealed_reason(id),
        }
        .into()
    });
    let removed = only_in(held, wanted)
        .map(|groups| MembershipsRemoved { groups, reason: terms.sealed_reason(id) }.into());
    Ok(added.into_iter().chain(removed).collect())
}
