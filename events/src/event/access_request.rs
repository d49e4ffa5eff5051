//! Requests to join a group. Each lies on the stream of the user who asks, so that its last approval
//! and the membership are one commit.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{AccessRequestId, Actor, Facts, GroupId, Mention, Reason, Sealed, TimeSpan};

fn about(group: GroupId, note: Option<&Reason>) -> Facts<'_> {
    Facts { mentions: Some(Mention::Group(group)), note, ..Facts::default() }
}

/// A user asked to join a group.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct AccessRequested {
    /// The request's id.
    pub id: AccessRequestId,
    /// The group.
    pub group: GroupId,
    /// How long the membership is to last, from its approval. Unset: it has no end.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub duration: Option<TimeSpan>,
    /// Why, sealed under the user's key.
    pub reason: Sealed<Reason>,
}

declare!(AccessRequested: Change, [AccountHistory], |event| about(event.group, event.reason.get()));

/// The mail about a request or about emergency access was queued for the group's owners.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct AccessRequestAnnounced {
    /// The request's id.
    pub id: AccessRequestId,
    /// The group.
    pub group: GroupId,
}

declare!(AccessRequestAnnounced: Routine, [], |event| about(event.group, None));

/// Someone approved a request. If that was the last approval needed, the membership follows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct AccessRequestApproved {
    /// The request's id.
    pub id: AccessRequestId,
    /// Who did, which is this record's actor.
    pub approver: Actor,
    /// The group.
    pub group: GroupId,
    /// What the approver wrote, sealed under the key of the user who asked.
    pub note: Sealed<Reason>,
}

declare!(AccessRequestApproved: Change, [], |event| about(event.group, event.note.get()));

/// This record's actor refused a request.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct AccessRequestRefused {
    /// The request's id.
    pub id: AccessRequestId,
    /// The group.
    pub group: GroupId,
    /// What the approver wrote, sealed under the key of the user who asked.
    pub note: Sealed<Reason>,
}

declare!(AccessRequestRefused: Change, [AccountHistory, DiskReserve], |event| about(event.group, event.note.get()));

/// A user withdrew their request.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct AccessRequestWithdrawn {
    /// The request's id.
    pub id: AccessRequestId,
    /// The group.
    pub group: GroupId,
}

declare!(AccessRequestWithdrawn: Change, [DiskReserve], |event| about(event.group, None));

/// Nobody answered a request in time, or its group no longer takes requests.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct AccessRequestExpired {
    /// The request's id.
    pub id: AccessRequestId,
    /// The group.
    pub group: GroupId,
}

declare!(AccessRequestExpired: Change, [DiskReserve], |event| about(event.group, None));

/// One of a group's emergency users joined it without an approval. The membership follows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct EmergencyAccessTaken {
    /// The request's id.
    pub id: AccessRequestId,
    /// The group.
    pub group: GroupId,
    /// Why, sealed under the user's key.
    pub reason: Sealed<Reason>,
}

declare!(EmergencyAccessTaken: Change, [], |event| about(event.group, event.reason.get()));

/// The request that a membership came of.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "MembershipApproval")]
pub struct Approved {
    /// The request's id.
    pub request: AccessRequestId,
    /// Who approved it. There is nobody if it was taken in an emergency.
    pub approvers: Vec<Actor>,
}
