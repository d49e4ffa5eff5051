//! Events about the log itself.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Digest, LogId, VerifierKey};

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
