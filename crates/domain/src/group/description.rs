//! How groups are presented.

use std::collections::{BTreeMap, BTreeSet};

use annal_events::{ClientId, GroupId, Time, TimeSpan};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::resource::{Deferral, Description, Flag, FlagValue, Wording};

pub(super) const DESCRIPTION: Description = Description {
    singular: "group",
    plural: "groups",
    key: "name",
    filter: "group",
    read_only: &["id", "created_at"],
    secrets: &[],
    personal: &["owners", "emergency_users"],
    reapplied: &[],
    deferred: &[
        ("groups", Deferral::AfterItsKind),
        ("owners", Deferral::AfterUsers),
        ("emergency_users", Deferral::AfterUsers),
        ("source", Deferral::AfterUsers),
    ],
    columns: "name description groups roles owners disabled",
    replay_columns: "name groups roles owners disabled",
    main_settings: &[
        "name",
        "description",
        "groups",
        "roles",
        "client_roles",
        "owners",
        "open_to_requests",
        "two_approvers",
    ],
    icon: "M9 11a3 3 0 1 0 0-6 3 3 0 0 0 0 6zM3 19a6 6 0 0 1 12 0M16 5.2a3 3 0 0 1 0 5.6M17.5 13.5A6 6 0 0 1 21 19",
    flags: &[
        Flag {
            name: "description",
            key: "description",
            value: FlagValue::One("TEXT"),
            help: "What it is for",
        },
        Flag {
            name: "member-of",
            key: "groups",
            value: FlagValue::Many("GROUP"),
            help: "A group that it is in; may be repeated",
        },
        Flag {
            name: "role",
            key: "roles",
            value: FlagValue::Many("ROLE"),
            help: "A role that its members hold; may be repeated",
        },
        Flag {
            name: "owner",
            key: "owners",
            value: FlagValue::Many("USER"),
            help: "Someone who may add and remove its members; may be repeated",
        },
        Flag {
            name: "open-to-requests",
            key: "open_to_requests",
            value: FlagValue::Switch,
            help: "Let people ask to join it",
        },
        Flag {
            name: "two-approvers",
            key: "two_approvers",
            value: FlagValue::Switch,
            help: "Have each request approved by two people",
        },
        Flag {
            name: "emergency-user",
            key: "emergency_users",
            value: FlagValue::Many("USER"),
            help: "Someone who may join it at once for a short time; may be repeated",
        },
    ],
    wording: Wording {
        purpose: "Sets of people who hold the same roles and may use the same clients.",
        create: "Create a group",
        delete: "Delete a group, which ends the access that it gave",
        when_disabled: "It keeps its members and gives them nothing, so the tokens that rest on it end for good.",
        when_enabled: "The tokens that ended stay ended.",
        when_deleted: "Its members lose what it gave them. A client that allows it does not become open to everyone.",
        examples: "  annal group create finance --member-of staff --role approver --owner ines
  annal group add finance dora --for 4h --reason 'closing the quarter'
  annal group members finance
  annal group update finance --set name=treasury",
    },
};

/// What is set on a group, with names in the place of ids.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct GroupFields {
    /// Its name in the `groups` claim. No other group of the tenant has it, even in another case.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub name: String,
    /// What it is for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    /// The groups that it is a member of. Its members are in those too.
    pub groups: Vec<String>,
    /// The roles that its members hold in the whole tenant.
    pub roles: BTreeSet<String>,
    /// The roles that its members hold, by client.
    pub client_roles: BTreeMap<ClientId, BTreeSet<String>>,
    /// The users who may add and remove its members.
    pub owners: Vec<String>,
    /// Whether people may ask to join it. Its owners then approve or refuse.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub open_to_requests: bool,
    /// Whether a request needs two approvers. Its owners then cannot add members by themselves.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub two_approvers: bool,
    /// The longest membership that can be asked for. Unset: one with no end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_request_duration: Option<TimeSpan>,
    /// The users who may join it at once, without an approval. That raises an alert.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub emergency_users: Vec<String>,
    /// How long they are then members, up to `1d`. Unset: `1h`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub emergency_duration: Option<TimeSpan>,
    /// What `user.group_paths` gives for it in an expression. Unset: a slash and its name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    /// What provisions it: `upstream:ID`, or over SCIM `client:ID`, or `user:USERNAME` for that user's API keys.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// What that source knows it by.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub external_id: Option<String>,
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
#[schemars(extend("required" = ["name"]))]
pub struct NewGroup {
    #[serde(flatten)]
    rest: GroupChanges,
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
pub struct GroupChanges {
    #[serde(flatten)]
    fields: GroupFields,
    /// Whether it gives its members nothing.
    disabled: Option<bool>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Group")]
pub struct GroupView {
    /// What the log knows it by.
    pub id: GroupId,
    #[serde(flatten)]
    pub fields: GroupFields,
    pub disabled: bool,
    pub created_at: Time,
}
