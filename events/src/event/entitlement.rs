//! What a user is given: memberships, single roles, attributes, and an end to their account.

use std::{collections::BTreeMap, fmt};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Assignment, ClientId, Facts, GroupId, Roles, Sealed, Time};

/// A user became a member of groups. For a group that they were in already, these terms replace the old.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct MembershipsAdded {
    /// The groups.
    pub groups: Vec<GroupId>,
    /// The upstream that gave them, and so may take them away.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub upstream: Option<crate::UpstreamId>,
    /// The request that it came of.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 5))]
    pub approval: Option<Box<crate::Approved>>,
    /// When it ends by itself.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub until: Option<Time>,
    /// Why, sealed under the user's key.
    pub reason: Sealed<Reason>,
}

declare!(MembershipsAdded: Change, [AccountHistory, ChangesAccess], |event| Facts {
    assignment: Some(Assignment {
        groups: &event.groups,
        role: None,
        is_given: true,
        until: event.until,
        reason: event.reason.get(),
        approval: event.approval.as_deref(),
    }),
    ..Facts::default()
});

/// A user was taken out of groups.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct MembershipsRemoved {
    /// The groups.
    pub groups: Vec<GroupId>,
    /// Why, sealed under the user's key.
    pub reason: Sealed<Reason>,
}

declare!(MembershipsRemoved: Change, [AccountHistory, DiskReserve, ChangesAccess], |event| Facts {
    assignment: Some(Assignment {
        groups: &event.groups,
        role: None,
        is_given: false,
        until: None,
        reason: event.reason.get(),
        approval: None,
    }),
    ..Facts::default()
});

/// A user was granted one role. If they held it already, these terms replace the old.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct RoleGranted {
    /// The role.
    pub role: Role,
    /// When it ends by itself.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub until: Option<Time>,
    /// Why, sealed under the user's key.
    pub reason: Sealed<Reason>,
}

declare!(RoleGranted: Change, [AccountHistory, ChangesAccess], |event| Facts {
    assignment: Some(Assignment {
        groups: &[],
        role: Some(&event.role),
        is_given: true,
        until: event.until,
        reason: event.reason.get(),
        approval: None,
    }),
    ..Facts::default()
});

/// One role was taken from a user.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct RoleRevoked {
    /// The role.
    pub role: Role,
    /// Why, sealed under the user's key.
    pub reason: Sealed<Reason>,
}

declare!(RoleRevoked: Change, [AccountHistory, DiskReserve, ChangesAccess], |event| Facts {
    assignment: Some(Assignment {
        groups: &[],
        role: Some(&event.role),
        is_given: false,
        until: None,
        reason: event.reason.get(),
        approval: None,
    }),
    ..Facts::default()
});

/// A user's attributes changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct AttributesChanged {
    /// All their attributes, as they now are.
    pub attributes: Sealed<Attributes>,
}

declare!(AttributesChanged: Change, [AccountHistory, DiskReserve, ChangesAccess]);

/// A user's account was given an end, or its end was moved or removed. An account that had ended
/// gets back none of its sessions, grants or API keys.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct AccountExpirySet {
    /// When the account ends. Unset: never.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expires: Option<Time>,
    /// Why, sealed under the user's key.
    pub reason: Sealed<Reason>,
}

declare!(AccountExpirySet: Change, [AccountHistory, DiskReserve]);

/// One role.
#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "RoleName")]
pub struct Role {
    /// The client whose role it is. Unset: it is a role in the whole tenant.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub client: Option<ClientId>,
    /// Its name.
    pub name: String,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.client.iter().try_for_each(|client| write!(f, " in {client}"))
    }
}

impl Roles {
    pub fn contains(&self, role: &Role) -> bool {
        let held =
            role.client.as_ref().map_or(Some(&self.tenant), |client| self.clients.get(client));
        held.is_some_and(|held| held.contains(&role.name))
    }

    pub fn insert(&mut self, Role { client, name }: Role) {
        match client {
            Some(client) => self.clients.entry(client).or_default().insert(name),
            None => self.tenant.insert(name),
        };
    }

    pub fn remove(&mut self, role: &Role) {
        let held =
            role.client.as_ref().map_or(Some(&mut self.tenant), |id| self.clients.get_mut(id));
        held.into_iter().for_each(|held| _ = held.remove(&role.name));
        self.clients.retain(|_, held| !held.is_empty());
    }

    pub fn iter(&self) -> impl Iterator<Item = Role> {
        let in_clients = self.clients.iter().map(|(client, names)| (Some(client), names));
        [(None, &self.tenant)].into_iter().chain(in_clients).flat_map(|(client, names)| {
            names.iter().map(move |name| Role { client: client.cloned(), name: name.clone() })
        })
    }
}

/// Why an administrator made a change. It is empty if they did not say.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Reason(pub String);

/// Values by name. Each is text, a number, a boolean, or a list of those.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Attributes(pub BTreeMap<String, Value>);

redacted_debug!(Reason, Attributes);
