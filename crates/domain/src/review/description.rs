//! How access reviews are presented.

use annal_events::{
    ClientId, ReviewCounts, ReviewDecision, ReviewId, ReviewSchedule, Time, TimeSpan,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::resource::{Deferral, Description, Flag, FlagValue, Wording};

#[rustfmt::skip]
pub(super) const DESCRIPTION: Description = Description {
    singular: "review",
    plural: "reviews",
    key: "id",
    filter: "review",
    read_only: &["status", "round", "opened_at", "due_at", "closed_at", "counts", "next_round_at", "created_at"],
    secrets: &[],
    personal: &["reviewers"],
    // A round opens as soon as there is something to review, so the file's users must be there by then.
    deferred: &[("groups", Deferral::AfterUsers), ("clients", Deferral::AfterUsers), ("reviewers", Deferral::AfterUsers)],
    reapplied: &[],
    columns: "id groups clients schedule status round due_at default disabled",
    replay_columns: "id groups clients status round disabled",
    main_settings: &["description", "groups", "clients", "reviewers", "schedule", "duration", "default"],
    icon: "M8 4H5v17h14V4h-3M9 3h6v3H9zM8.5 13.5l2.5 2.5 4.5-5",
    flags: &[
        Flag { name: "description", key: "description", value: FlagValue::One("TEXT"), help: "What it is for" },
        Flag { name: "group", key: "groups", value: FlagValue::Many("GROUP"), help: "A group whose members are reviewed; may be repeated" },
        Flag { name: "client", key: "clients", value: FlagValue::Many("CLIENT_ID"), help: "A client whose users are reviewed; may be repeated" },
        Flag { name: "reviewer", key: "reviewers", value: FlagValue::Many("USER"), help: "Someone who may decide anything in it, besides each group's owners; may be repeated" },
        Flag { name: "schedule", key: "schedule", value: FlagValue::One("once|quarterly"), help: "How often it has a round [default: once]" },
        Flag { name: "duration", key: "duration", value: FlagValue::One("DURATION"), help: "How long a round is open [default: 14d]" },
        Flag { name: "default", key: "default", value: FlagValue::One("keep|remove"), help: "What the deadline decides for whatever nobody has [default: keep]" },
    ],
    wording: Wording {
        purpose: "Rounds in which owners confirm or remove each member of their groups.",
        create: "Create a review",
        delete: "Delete a review, and keep its decisions in the log",
        when_disabled: "No round opens, and one that is open ends without its default.",
        when_enabled: "Its next round opens when that is due.",
        when_deleted: "A round that is open ends without its default. Its decisions stay in the log.",
        examples: "  annal review create ledger --client ledger --schedule quarterly --default remove
  annal review items ledger --pending
  annal review remove ledger dora --group finance --note 'Moved to sales'
  annal review items ledger --round 3 --csv",
    },
};

/// What is set on a review, with names in the place of ids.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ReviewFields {
    /// What it is for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    /// The groups whose members are reviewed, with those of the groups that are in them.
    #[schemars(title = "Groups")]
    pub groups: Vec<String>,
    /// The clients whose users are reviewed, through each group and role that lets them in.
    pub clients: Vec<ClientId>,
    /// The users who may decide anything in it. They are mailed about what has no owner to decide it.
    pub reviewers: Vec<String>,
    /// Whether it has one round, or also one at the start of each calendar quarter.
    pub schedule: ReviewSchedule,
    /// The time before which no round opens by itself. Unset: the first opens at once.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub starts_at: Option<Time>,
    /// How long a round is open, from `1h` to `90d`.
    pub duration: TimeSpan,
    /// What is decided at the deadline for whatever nobody has decided. It never takes away a power over Annal.
    pub default: ReviewDecision,
    /// How often reviewers who have not finished are reminded; at least `1h`.
    pub remind_every: TimeSpan,
}

impl Default for ReviewFields {
    fn default() -> Self {
        Self::new(Default::default(), Vec::new(), Vec::new())
    }
}

impl ReviewFields {
    pub(super) fn new(
        settings: annal_events::ReviewSettings,
        groups: Vec<String>,
        reviewers: Vec<String>,
    ) -> Self {
        let annal_events::ReviewSettings {
            description,
            clients,
            schedule,
            starts_at,
            duration,
            default,
            remind_every,
            ..
        } = settings;
        Self {
            description,
            groups,
            clients,
            reviewers,
            schedule,
            starts_at,
            duration,
            default,
            remind_every,
        }
    }
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
#[schemars(extend("required" = ["id"]))]
pub struct NewReview {
    /// Its name. It cannot be changed.
    id: ReviewId,
    #[serde(flatten)]
    rest: ReviewChanges,
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
pub struct ReviewChanges {
    #[serde(flatten)]
    fields: ReviewFields,
    /// Whether it has no rounds.
    disabled: Option<bool>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Review")]
pub struct ReviewView {
    pub id: ReviewId,
    #[serde(flatten)]
    pub fields: ReviewFields,
    /// That of its latest round: `open`, `closed`, `cut_short`, or else `not_started`.
    pub status: &'static str,
    pub round: Option<u32>,
    pub opened_at: Option<Time>,
    pub due_at: Option<Time>,
    pub closed_at: Option<Time>,
    /// What came of that round, once it is closed.
    pub counts: Option<ReviewCounts>,
    /// When the next opens by itself.
    pub next_round_at: Option<Time>,
    pub disabled: bool,
    pub created_at: Time,
}
