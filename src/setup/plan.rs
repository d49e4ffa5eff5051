//! What applying a setup file does.

use annal_events::TenantId;
use schemars::JsonSchema;
use serde::Serialize;

use super::prune::{LeftEnabled, Reason};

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
