//! Sparing a report the decision for users who have no way in.
//!
//! A decision searches upwards from all of a user's groups, and finds nothing for most users of a
//! restricted client. One search downwards from the client tells which users are worth deciding.

use annal_events::{GroupId, Role, Roles, Time};
use annal_projections::{Client, Group, TenantState, User};
use foldhash::{HashMap, HashSet};

/// It may include users who are then refused, and leaves out none who would be let in.
pub(super) struct Candidates<'a> {
    client: &'a Client,
    /// The groups from which an allowed group or role can be reached.
    groups: HashSet<GroupId>,
}

impl<'a> Candidates<'a> {
    /// There is none for a client that names no group and no role.
    pub(super) fn of(tenant_state: &TenantState, client: &'a Client) -> Option<Self> {
        if client.allowed_groups.is_empty() && client.settings.allowed_roles.is_empty() {
            return None;
        }
        let mut candidates = Self { client, groups: HashSet::default() };
        let (mut next, mut children) = (client.allowed_groups.clone(), HashMap::default());
        for (id, group) in tenant_state.after::<Group>(None) {
            next.extend(candidates.has_allowed_role(&group.settings.roles).then_some(*id));
            for parent in &group.settings.parents {
                children.entry(*parent).or_insert_with(Vec::new).push(*id);
            }
        }
        while let Some(id) = next.pop() {
            candidates.groups.insert(id);
            next.extend(children.remove(&id).unwrap_or_default());
        }
        Some(candidates)
    }

    pub(super) fn includes(&self, user: &User, now: Time) -> bool {
        let mut own = user.assignments.memberships(now).flat_map(|own| &own.groups);
        own.any(|id| self.groups.contains(id)) || self.has_allowed_role(&user.own_roles(now))
    }

    fn has_allowed_role(&self, roles: &Roles) -> bool {
        let allowed = &self.client.settings.allowed_roles;
        !allowed.is_empty() && roles.iter().any(|Role { name, .. }| allowed.contains(&name))
    }
}
