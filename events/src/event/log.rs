//! Events about the log itself.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Digest, LogId, Time, VerifierKey};

/// The first record of every log.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LogStarted {
    /// The log's id, to which every MAC and vault entry is bound.
    pub log: LogId,
    /// The format version in which the log was begun.
    pub format: u32,
    /// The public key of its checkpoints.
    pub checkpoint_key: VerifierKey,
}

/// The operator's key was made. Any earlier one stops working.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct OperatorKeyIssued {
    /// The SHA-256 of the key.
    pub digest: Digest,
}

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

/// The server verified the whole log, because an administrator asked it to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LogVerified {
    /// How many records were found good.
    pub records: u64,
    /// Whether it found no damage.
    pub ok: bool,
}
