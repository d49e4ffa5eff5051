//! The roles, groups and attributes of a user's row, which decide what the user may do.

use annal_domain::{
    command::patch::{FieldError, Patch},
    user::memberships::groups_of,
};
use annal_events::Time;
use annal_projections::{TenantState, User};
use serde_json::Value;

use super::{GroupIndex, Policy, group_index::Listed, json::scalar, policy::list};

/// What a row lists, whether or not this import may give it.
pub(super) struct Access {
    power_roles: Vec<String>,
    pub groups: Listed,
}

impl Access {
    /// Leaves in the row the roles, and the existing groups, that this import may give.
    pub(super) fn screen(
        patch: &mut Patch,
        tenant_state: &TenantState,
        index: &GroupIndex,
        policy: Policy,
        notes: &mut Vec<String>,
    ) -> Result<Self, FieldError> {
        let power_roles = policy.screen_roles(patch, tenant_state.tenant(), notes);
        Ok(Self { power_roles, groups: index.resolve(patch, tenant_state, policy, notes)? })
    }

    /// The key that lists a role or a group which gives power, and which `user` does not have.
    pub(super) fn raises(&self, user: &User, now: Time) -> Option<&'static str> {
        let is_new_group = |id: &_| user.assignments.membership(*id, now).is_none();
        let held = user.own_roles(now);
        let by_role = self.power_roles.iter().any(|role| !held.tenant.contains(role));
        let by_group = self.groups.with_power.iter().any(is_new_group);
        by_role.then_some("roles").or(by_group.then_some("groups"))
    }
}

/// Adds to the row what it cannot take from `user`: their powers, and the attributes that it does not name.
pub(super) fn retain(
    patch: &mut Patch,
    user: &User,
    tenant_state: &TenantState,
    policy: Policy,
    now: Time,
) {
    policy.retain_roles(patch, tenant_state.tenant(), &user.own_roles(now));
    if let Some(names) = list(patch, "groups").filter(|_| !policy.allow_admin_roles) {
        let held = groups_of(tenant_state, user, now).map(|(id, _)| id);
        let kept = held.filter(|id| tenant_state.gives_power(*id));
        names.extend(kept.map(|id| Value::from(tenant_state.group_label(id))));
    }
    if let Some(Value::Object(stated)) = patch.0.get_mut("attributes") {
        for (name, held) in &user.assignments.attributes.0 {
            let value = stated.entry(name).or_insert_with(|| held.clone());
            // A cell has only text, and must not turn the number 3 into "3".
            if value.as_str().is_some_and(|text| scalar(held).as_deref() == Some(text)) {
                value.clone_from(held);
            }
        }
    }
}
