//! Who may administer a tenant.

use annal_events::{GroupId, Power, Roles, Time};

use crate::{Tenant, TenantState, User};

/// The role that manages a tenant, and the one that reads all of it, unless its settings name others.
pub const ADMIN_ROLE: &str = "admin";
pub const AUDITOR_ROLE: &str = "auditor";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Powers {
    pub admin: bool,
    pub auditor: bool,
    pub help_desk: bool,
}

impl Powers {
    pub fn of(has: impl Fn(Power) -> bool) -> Self {
        Self {
            admin: has(Power::Admin),
            auditor: has(Power::Auditor),
            help_desk: has(Power::HelpDesk),
        }
    }

    pub fn any(self) -> bool {
        self != Self::default()
    }

    pub fn may_read(self) -> bool {
        self.admin || self.auditor
    }
}

impl Tenant {
    /// The tenant roles that give this power.
    pub fn roles_giving(&self, power: Power) -> Vec<&str> {
        let (named, default) = match power {
            Power::Admin => (self.settings.admin_roles.as_ref(), Some(ADMIN_ROLE)),
            Power::Auditor => (self.settings.auditor_roles.as_ref(), Some(AUDITOR_ROLE)),
            Power::HelpDesk => (Some(&self.settings.help_desk_roles), None),
        };
        named.map_or_else(
            || default.into_iter().collect(),
            |named| named.iter().map(String::as_str).collect(),
        )
    }

    pub fn powers_of_roles(&self, roles: &Roles) -> Powers {
        Powers::of(|power| {
            self.roles_giving(power).into_iter().any(|role| roles.tenant.contains(role))
        })
    }
}

impl TenantState {
    /// What their roles give, whether or not their account is active.
    pub fn powers_of(&self, user: &User, now: Time) -> Powers {
        self.tenant.powers_of_roles(self.entitlements(user, now).roles())
    }

    /// Whether the scope `annal:admin` gives them anything.
    pub fn is_staff(&self, user: &User, now: Time) -> bool {
        self.powers_of(user, now).any() || self.is_delegate(user.id)
    }

    /// Whether a user is staff, may take emergency access, or would get a power if a group were enabled.
    pub fn is_protected(&self, user: &User, now: Time) -> bool {
        let groups = user.assignments.memberships(now).flat_map(|own| &own.groups);
        self.is_staff(user, now)
            || self.any_gives_power(groups.copied())
            || self.emergency_groups_of(user.id).next().is_some()
    }

    /// Whether the members of this group get a power, from it or from a group that it is in. A disabled
    /// group counts, since it may be enabled again.
    pub fn gives_power(&self, group: GroupId) -> bool {
        self.any_gives_power([group])
    }

    pub fn any_gives_power(&self, groups: impl IntoIterator<Item = GroupId>) -> bool {
        self.with_ancestors(groups)
            .any(|group| self.tenant.powers_of_roles(&group.settings.roles).any())
    }
}
