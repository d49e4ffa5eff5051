//! What the setup file said when it was last applied.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Digest, Sealed, UserId};

/// One tenant, client or user of the setup file was applied. Next time, only the keys whose
/// values differ from these are applied.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SetupEntryApplied {
    /// The user that the entry stands for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub user: Option<UserId>,
    /// A keyed digest of each key's value, sealed under the user's key or the tenant's.
    pub fields: Sealed<BTreeMap<String, Digest>>,
}
