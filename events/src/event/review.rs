//! Access reviews. A review has rounds, and each decision lies on the stream of the user whom it is
//! about, so that a decision to remove and the removal are one commit.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    ClientId, Facts, GroupId, Mention, Reason, ReviewId, Role, Sealed, Time, TimeSpan, UserId,
};

/// A review was created.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct ReviewCreated {
    /// Its first settings.
    pub settings: Box<ReviewSettings>,
}

declare!(ReviewCreated: Change, []);

/// A review's settings changed. A round that is open keeps its scope, deadline and default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct ReviewConfigured {
    /// All settings, as they now are.
    pub settings: Box<ReviewSettings>,
}

declare!(ReviewConfigured: Change, []);

/// A review was disabled. A round that was open ends, and its default is not applied.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct ReviewDisabled {}

declare!(ReviewDisabled: Change, [DiskReserve]);

/// A disabled review has rounds again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct ReviewEnabled {}

declare!(ReviewEnabled: Change, []);

/// A review was deleted, which ends a round likewise.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct ReviewDeleted {}

declare!(ReviewDeleted: Change, [DiskReserve]);

/// A round of a review began. It is about those who, at this record, held any of these groups or roles themselves.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct ReviewOpened {
    /// The round's number, from 1.
    pub round: u32,
    /// The deadline.
    pub due: Time,
    /// What is then decided for whatever nobody has decided.
    pub default: ReviewDecision,
    /// The review's groups, and all others that lead into them or into its clients.
    pub groups: Vec<GroupId>,
    /// The roles that let people into its clients.
    pub roles: Vec<Role>,
}

declare!(ReviewOpened: Change, []);

/// Mail was queued for the reviewers who still had something to decide.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct ReviewReminded {
    /// The round's number.
    pub round: u32,
    /// How many they were.
    pub reviewers: u32,
}

declare!(ReviewReminded: Routine, []);

/// A round ended, after its default had been applied.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct ReviewClosed {
    /// The round's number.
    pub round: u32,
    /// What became of its memberships and roles.
    pub counts: ReviewCounts,
}

declare!(ReviewClosed: Change, [DiskReserve]);

/// One membership or role of a user was reviewed. If it is to be removed, its removal follows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct AccessReviewed {
    /// The review.
    pub review: ReviewId,
    /// The round's number.
    pub round: u32,
    /// What the user holds.
    pub held: Held,
    /// What was decided.
    pub decision: ReviewDecision,
    /// Whether nobody had decided when the round ended.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub by_default: bool,
    /// What the reviewer wrote, sealed under the user's key.
    pub note: Sealed<Reason>,
}

declare!(AccessReviewed: Change, [DiskReserve], |event| Facts {
    review: Some(&event.review),
    mentions: event.held.group().map(Mention::Group),
    note: event.note.get(),
    ..Facts::default()
});

/// Something that a user holds themselves.
#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum Held {
    /// A membership of this group.
    Group(GroupId),
    /// This role.
    Role(Role),
}

impl Held {
    pub fn group(&self) -> Option<GroupId> {
        if let Self::Group(id) = self { Some(*id) } else { None }
    }
}

/// Whether a membership or a role stays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ReviewDecision {
    #[default]
    Keep,
    Remove,
}

/// How many memberships and roles of a round are in each state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReviewCounts {
    /// Those that nobody has decided yet.
    pub pending: u64,
    /// Those that were kept.
    pub kept: u64,
    /// Those that were removed.
    pub removed: u64,
    /// Those that ended in another way before anyone decided.
    pub ended: u64,
    /// How many of the kept and the removed were so by default.
    pub by_default: u64,
}

/// Whether a review has one round, or one in each calendar quarter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ReviewSchedule {
    #[default]
    Once,
    Quarterly,
}

/// What is set on a review.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReviewSettings {
    /// What it is for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    /// The groups whose members are reviewed.
    pub groups: Vec<GroupId>,
    /// The clients whose users are reviewed.
    pub clients: Vec<ClientId>,
    /// The users who may decide anything in it.
    pub reviewers: BTreeSet<UserId>,
    /// How often it has a round.
    pub schedule: ReviewSchedule,
    /// The time before which no round opens by itself.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub starts_at: Option<Time>,
    /// How long a round is open.
    pub duration: TimeSpan,
    /// What is decided at the deadline for whatever nobody has decided.
    pub default: ReviewDecision,
    /// How often reviewers who have not finished are reminded.
    pub remind_every: TimeSpan,
}

impl Default for ReviewSettings {
    fn default() -> Self {
        Self {
            description: None,
            groups: Vec::new(),
            clients: Vec::new(),
            reviewers: BTreeSet::new(),
            schedule: ReviewSchedule::Once,
            starts_at: None,
            duration: TimeSpan::days(14),
            default: ReviewDecision::Keep,
            remind_every: TimeSpan::days(3),
        }
    }
}
