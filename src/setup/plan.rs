//! What applying a setup file does.

use annal_events::TenantId;
use schemars::JsonSchema;
use serde::Serialize;

/// How many users and clients that are left enabled get a line each in the server's log.
const LOGGED: usize = 20;

#[derive(Default)]
pub struct Plan {
    pub changes: Vec<Change>,
    pub left_enabled: Vec<LeftEnabled>,
}

/// What a setup file does to one tenant, client or user.
#[derive(Serialize, JsonSchema)]
pub struct Change {
    /// `create`, `update`, `disable` for an entry that is pruned, or `skip` for one whose client was
    /// deleted or whose user was erased.
    pub(super) action: &'static str,
    /// `tenant`, `client` or `user`.
    pub(super) kind: &'static str,
    pub(super) tenant: TenantId,
    /// The slug, `client_id` or username.
    pub(super) name: String,
    /// The keys that are new, different or gone in the file. Their values are not shown.
    pub(super) keys: Vec<String>,
}

/// A user or client that is no longer in the file, and is still enabled.
#[derive(Serialize, JsonSchema)]
pub struct LeftEnabled {
    /// `client` or `user`.
    pub kind: &'static str,
    pub tenant: TenantId,
    /// The `client_id` or username that the file gave.
    pub(super) name: String,
    /// The `client_id`, or the user's id.
    pub id: String,
    pub reason: Reason,
}

#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    /// The file was applied without `prune`.
    NotPruned,
    /// A file of another name lists it too.
    InAnotherFile,
    /// The file no longer names its tenant, so it may be another tenant's file of the same name.
    TenantNotInFile,
}

impl Plan {
    /// Tells the operator of a starting server. Users are named by id, which is not personal data.
    pub fn log(&self) {
        let (changes, left_enabled) = (self.changes.len(), self.left_enabled.len());
        let disabled = self.changes.iter().filter(|change| change.action == "disable").count();
        tracing::info!(changes, disabled, left_enabled, "applied the setup file");
        let unlisted = self.left_enabled.iter().filter(|left| left.reason != Reason::InAnotherFile);
        for LeftEnabled { kind, tenant, id, reason, .. } in unlisted.take(LOGGED) {
            let advice = match reason {
                Reason::NotPruned => "--prune disables it",
                Reason::InAnotherFile | Reason::TenantNotInFile => {
                    "name its tenant in the file and use --prune"
                }
            };
            tracing::warn!(kind, %tenant, id, advice, "an entry is no longer in the setup file, and is still enabled");
        }
    }
}
