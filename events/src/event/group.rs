//! Groups. Who is a member of one is recorded on each member's own stream.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Actor, Facts, GroupId, Roles, TimeSpan, UniqueValue, UserId};

/// A group was created.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct GroupCreated {
    /// Its first settings.
    pub settings: Box<GroupSettings>,
}

declare!(GroupCreated: Change, [], |event| event.settings.facts());

/// A group's settings changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct GroupConfigured {
    /// All settings, as they now are.
    pub settings: Box<GroupSettings>,
}

declare!(GroupConfigured: Change, [DiskReserve], |event| event.settings.facts());

/// A group was disabled. It keeps its members, and gives them nothing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct GroupDisabled {}

declare!(GroupDisabled: Change, [DiskReserve]);

/// A disabled group counts again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct GroupEnabled {}

declare!(GroupEnabled: Change, []);

/// A group was deleted, which ends every membership of it. Its name may be used again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct GroupDeleted {}

declare!(GroupDeleted: Change, [DiskReserve]);

/// A deleted group was brought back by a revert, and with it its memberships.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct GroupRestored {
    /// All settings, as they now are.
    pub settings: Box<GroupSettings>,
    /// Whether it comes back disabled.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub disabled: bool,
}

declare!(GroupRestored: Change, [], |event| event.settings.facts());

/// What is set on a group.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GroupSettings {
    /// Its name, which is unique in the tenant.
    pub name: String,
    /// What it is for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    /// The path that it had at another provider.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    /// The groups that it is a member of.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parents: Vec<GroupId>,
    /// The roles that its members hold.
    pub roles: Roles,
    /// The users who may add and remove its members.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub owners: BTreeSet<UserId>,
    /// The upstream, the client, or the owner of the API keys, that provisions it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub source: Option<Actor>,
    /// What that source knows it by.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub external_id: Option<String>,
    /// Whether people may ask to join it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 5))]
    pub open_to_requests: bool,
    /// Whether a request needs two approvers.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 5))]
    pub two_approvers: bool,
    /// The longest membership that can be asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 5))]
    pub max_request_duration: Option<TimeSpan>,
    /// The users who may join it at once, without an approval.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    #[schemars(extend("x-format-level" = 5))]
    pub emergency_users: BTreeSet<UserId>,
    /// How long they are then members.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 5))]
    pub emergency_duration: Option<TimeSpan>,
}

impl GroupSettings {
    fn facts(&self) -> Facts<'_> {
        Facts {
            group: Some(self),
            reserves: Some(UniqueValue::GroupName(&self.name)),
            ..Facts::default()
        }
    }
}
