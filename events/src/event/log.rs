//! Events about the log itself.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Digest, Facts, Issued, LogId, Time, VerifierKey};

/// The first record of every log.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LogStarted {
    /// The log's id, to which every MAC and vault entry is bound.
    pub log: LogId,
    /// The version of the record envelope.
    pub format: u32,
    /// The format level at which the log was begun. Unset: 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub level: Option<u32>,
    /// The public key of its checkpoints.
    pub checkpoint_key: VerifierKey,
}

declare!(LogStarted: Change, [DiskReserve], |event| Facts {
    level: event.level,
    ..Facts::default()
});

/// The operator's key was made. Any earlier one stops working.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct OperatorKeyIssued {
    /// The SHA-256 of the key.
    pub digest: Digest,
}

declare!(OperatorKeyIssued: Change, [DiskReserve], |event| {
    Facts::issuing(Issued::OperatorKey(event.digest))
});

/// The log was restored from a backup, which ends just before this record. What came after the
/// backup is lost, so checkpoints have a new origin from here on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LogRestored {
    /// The same public key, under the new origin.
    pub checkpoint_key: VerifierKey,
    /// When the backup was made, if `annal backup` made it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub backup_made: Option<Time>,
}

declare!(LogRestored: Change, [DiskReserve]);

/// The server verified the whole log, because an administrator asked it to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LogVerified {
    /// How many records were found good.
    pub records: u64,
    /// Whether it found no damage.
    pub ok: bool,
}

declare!(LogVerified: Change, [DiskReserve]);

/// The log's format level was raised. Versions of Annal that lack this level stop at this record.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct LogUpgraded {
    /// The new level.
    pub level: u32,
    /// The type or member for which a log on SQLite rose by itself. Unset: the operator finalized.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub needed_for: Option<String>,
}

declare!(LogUpgraded: Change, [DiskReserve], |event| Facts {
    level: Some(event.level),
    ..Facts::default()
});

/// A node's clock jumped. After a jump forward, nothing irreversible relies on the new time until the
/// clock has been steady for a day, or the operator confirms it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct ClockJumped {
    /// The time that was expected. At a start, it is the latest that the node or the log had seen.
    pub from: Time,
    /// The time that the clock showed.
    pub to: Time,
    /// Whether it was found at a start, where a long stop looks the same.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub at_start: bool,
}

declare!(ClockJumped: Change, [DiskReserve]);

/// The operator confirmed that the clock is right after a jump.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct ClockConfirmed {}

declare!(ClockConfirmed: Change, [DiskReserve]);

/// Old records were given up. A baseline takes their place: those of them that the state still rests on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct LogPruned {
    /// The index of the first record that is not affected.
    pub before: u64,
    /// The time of the record before that. The state is known from this moment on.
    pub until: Time,
    /// How many of the earlier records the baseline keeps.
    pub kept: u64,
    /// The SHA-256 of the baseline, as it is stored.
    pub baseline: Digest,
    /// A checkpoint of the earlier records, whose fourth line says which of them are given up.
    pub checkpoint: String,
}

declare!(LogPruned: Change, [DiskReserve]);
