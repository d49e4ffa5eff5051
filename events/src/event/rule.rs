//! Detection rules. The built-in ones exist in every tenant without an event, until one is changed.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::TimeSpan;

/// A rule was added. The id of one that was deleted may be used again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct RuleCreated {
    /// Its first settings.
    pub settings: Box<RuleSettings>,
}

declare!(RuleCreated: Change, []);

/// A rule's settings changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct RuleConfigured {
    /// All settings, as they now are.
    pub settings: Box<RuleSettings>,
}

declare!(RuleConfigured: Change, [DiskReserve]);

/// A rule was disabled, and matches nothing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct RuleDisabled {}

declare!(RuleDisabled: Change, [DiskReserve]);

/// A disabled rule is evaluated again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct RuleEnabled {}

declare!(RuleEnabled: Change, []);

/// A rule was deleted. Its alerts stay.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct RuleDeleted {}

declare!(RuleDeleted: Change, [DiskReserve]);

/// What is set on a rule.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct RuleSettings {
    /// What a match means, as the title of its alert.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    /// A CEL condition on an event, such as `event.type == "LoginFailed"`. It is required.
    pub when: String,
    /// A CEL expression, such as `event.user`. Events are counted and remembered apart for each of its values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub per: Option<String>,
    /// How many events make a match. With `after`, how many of those must come first. From 1 to 1,000.
    pub count: u32,
    /// How long an event is remembered, from `1s` to `400d`. A rule that remembers any needs it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub within: Option<TimeSpan>,
    /// A CEL condition on the events that must come first. With `first_seen`, on those that make a value known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<String>,
    /// A CEL expression. `count` then counts its different values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distinct: Option<String>,
    /// A CEL expression. An event matches only if its value is new.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_seen: Option<String>,
    /// How long a value still counts as new after `first_seen` has met it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub new_for: Option<TimeSpan>,
    /// How long after a match the same value of `per` is ignored.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quiet_for: Option<TimeSpan>,
    /// How urgent its alerts are.
    pub severity: Severity,
    /// What a match does, besides raising an alert.
    pub then: Vec<RuleAction>,
    /// Whom those actions are done to.
    pub acts_on: RuleTarget,
    /// How long `block_address` blocks, from `1m` to `30d`.
    pub block_for: TimeSpan,
}

impl Default for RuleSettings {
    fn default() -> Self {
        Self {
            description: None,
            when: String::new(),
            per: None,
            count: 1,
            within: None,
            after: None,
            distinct: None,
            first_seen: None,
            new_for: None,
            quiet_for: None,
            severity: Severity::Medium,
            then: Vec::new(),
            acts_on: RuleTarget::User,
            block_for: TimeSpan::hours(1),
        }
    }
}

/// How urgent an alert is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    Low,
    Medium,
    High,
}

/// What a match can do.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum RuleAction {
    /// Ends the user's login sessions.
    EndSessions,
    /// Makes the user need a second factor from now on, and ends the login session of the event.
    RequireSecondFactor,
    /// Ends the user's password, login sessions and grants, and removes what was added since the first event.
    #[serde(alias = "contain")]
    ContainUser,
    /// Disables the user.
    #[serde(alias = "disable")]
    DisableUser,
    /// Refuses requests from the event's network for a time.
    BlockAddress,
}

impl RuleAction {
    /// What it does, as a clause.
    pub fn describe(self) -> &'static str {
        match self {
            Self::EndSessions => "end the login sessions",
            Self::RequireSecondFactor => "require a second factor",
            Self::ContainUser => "contain the account",
            Self::DisableUser => "disable the user",
            Self::BlockAddress => "block the address",
        }
    }
}

/// The user whom the matching event concerns, or the one who caused it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum RuleTarget {
    User,
    Actor,
}
