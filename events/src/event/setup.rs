//! What a setup file said when it was last applied.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::{Digest, Sealed, UserId};

/// One tenant, client or user of a setup file was applied. Next time, only what differs from this
/// is applied.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SetupEntryApplied {
    /// A keyed digest of the file's name, and of whether the operator or a user applied it.
    pub file: Digest,
    /// The user that the entry stands for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub user: Option<UserId>,
    /// Its keys and values, with a keyed digest in place of a secret, sealed under the user's key or the tenant's.
    pub fields: Sealed<Map<String, Value>>,
}

declare!(SetupEntryApplied: Routine, []);
