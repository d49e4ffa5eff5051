//! An alert: one match of a rule, what the rule did, and how people dealt with it.

use std::net::IpAddr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    ClientId, Facts, Mention, Reason, RuleAction, RuleId, Sealed, SessionId, Severity, Time,
    TimeSpan, UserId,
};

/// A rule matched, which opens an alert.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct RuleMatched {
    /// The rule.
    pub rule: RuleId,
    /// The description that it had.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    /// The severity that it had.
    pub severity: Severity,
    /// The indexes of the records behind the match. The last completed it.
    pub records: Vec<u64>,
    /// The time of the first of them.
    pub since: Time,
    /// The user whom the rule acts on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub user: Option<UserId>,
    /// The client of the last record.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub client: Option<ClientId>,
    /// The login session of the last record.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub session: Option<SessionId>,
    /// What the rule is to do.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub actions: Vec<RuleAction>,
    /// How long it is to block the address.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub block_for: Option<TimeSpan>,
}

declare!(RuleMatched: Alarm, "Alert", [DiskReserve], |event| Facts {
    rule: Some(&event.rule),
    mentions: event.session.map(Mention::Session),
    ..Facts::default()
});

/// A rule blocked a network: one IPv4 address, or one IPv6 /64.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct AddressBlocked {
    /// When the block ends by itself.
    pub until: Time,
    /// The network, sealed under the same key as the `source` that it came from.
    pub network: Sealed<IpAddr>,
}

declare!(AddressBlocked: Routine, [DiskReserve]);

/// An administrator lifted an alert's block before its end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct AddressUnblocked {}

declare!(AddressUnblocked: Routine, [DiskReserve]);

/// A rule has done all that it could for a match. The changes are records of their own, with the rule as their actor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct RuleActed {
    /// The actions that it could not do, since there was no such user or address.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub skipped: Vec<RuleAction>,
}

declare!(RuleActed: Routine, [DiskReserve]);

/// Someone is looking into an alert.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct AlertAcknowledged {
    /// What they wrote, sealed under the key of the alert's user, or else the tenant's.
    pub note: Sealed<Reason>,
}

declare!(AlertAcknowledged: Routine, [DiskReserve], |event| Facts {
    note: event.note.get(),
    ..Facts::default()
});

/// An alert was closed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct AlertClosed {
    /// What was found, sealed under the key of the alert's user, or else the tenant's.
    pub note: Sealed<Reason>,
}

declare!(AlertClosed: Routine, [DiskReserve], |event| Facts {
    note: event.note.get(),
    ..Facts::default()
});
