//! How detection rules are presented.

use annal_events::{RuleId, RuleSettings, Time};
use schemars::JsonSchema;
use serde::Serialize;

use crate::resource::{Description, Flag, FlagValue, Wording};

#[rustfmt::skip]
pub(super) const DESCRIPTION: Description = Description {
    singular: "rule",
    plural: "rules",
    key: "id",
    filter: "rule",
    read_only: &["built_in", "created_at"],
    secrets: &[],
    personal: &[],
    deferred: &[],
    reapplied: &[],
    columns: "id description severity then disabled",
    replay_columns: "id severity then disabled",
    main_settings: &["description", "severity", "when", "after", "per", "count", "within", "then"],
    icon: "M3 5h18l-7 8v6l-4-2v-4z",
    flags: &[
        Flag { name: "description", key: "description", value: FlagValue::One("TEXT"), help: "What a match means" },
        Flag { name: "when", key: "when", value: FlagValue::One("CEL"), help: "The condition on an event" },
        Flag { name: "after", key: "after", value: FlagValue::One("CEL"), help: "The condition on the events that must come first" },
        Flag { name: "per", key: "per", value: FlagValue::One("CEL"), help: "What events are counted apart for, such as event.user" },
        Flag { name: "count", key: "count", value: FlagValue::Number, help: "How many events make a match" },
        Flag { name: "within", key: "within", value: FlagValue::One("DURATION"), help: "How long an event is remembered" },
        Flag { name: "severity", key: "severity", value: FlagValue::One("LEVEL"), help: "low, medium or high [default: medium]" },
        Flag { name: "then", key: "then", value: FlagValue::Many("ACTION"), help: "end_sessions, require_second_factor, contain_user, disable_user or block_address; may be repeated" },
    ],
    wording: Wording {
        purpose: "Conditions on the log that raise an alert, and can act by themselves.",
        create: "Create a rule",
        delete: "Delete a rule, and keep its alerts",
        when_disabled: "It matches nothing, and what happens meanwhile raises no alert later.",
        when_enabled: "It matches from now on.",
        when_deleted: "Its alerts stay, and so does all that it has done.",
        examples: "  annal rule create guessing --when 'event.type == \"LoginFailed\"' --per event.user --count 10 --within 10m
  annal rule test guessing --since '90d ago'
  annal rule update session-moved --then contain_user",
    },
};

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
#[schemars(extend("required" = ["id", "when"]))]
pub struct NewRule {
    /// Its name. It cannot be changed. That of a built-in rule changes that rule in a setup file.
    id: RuleId,
    #[serde(flatten)]
    rest: RuleChanges,
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
pub struct RuleChanges {
    #[serde(flatten)]
    settings: RuleSettings,
    /// Whether it matches nothing.
    disabled: Option<bool>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Rule")]
pub struct RuleView {
    pub id: RuleId,
    #[serde(flatten)]
    pub settings: RuleSettings,
    /// Whether every tenant has it. Such a rule can be changed and disabled, but not deleted.
    pub built_in: bool,
    pub disabled: bool,
    pub created_at: Time,
}
