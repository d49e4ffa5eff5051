//! A revert's plan, and then its outcome, as people read it.

use annal_events::{GroupId, StreamId};
use annal_projections::TenantState;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};

use super::{
    document::{CREDENTIALS, HIDDEN},
    history::Difference,
    path::{Segment, top_key},
};

#[derive(Default, Serialize, JsonSchema)]
#[schemars(rename = "RevertOutcome")]
pub struct Report {
    pub changes: Vec<Item>,
    /// What stays as it is, since someone else changed it later or it can no longer be as it was.
    pub conflicts: Vec<Obstacle>,
    /// What no revert brings back.
    pub not_undone: Vec<Obstacle>,
}

#[derive(Clone, Serialize, JsonSchema)]
#[schemars(rename = "RevertedValue")]
pub struct Item {
    /// `user`, `group`, `client`, `upstream`, `rule`, `webhook`, `review` or `tenant`.
    pub kind: &'static str,
    pub name: String,
    /// The value's place, such as `roles.admin`. It is empty for the whole thing.
    pub key: String,
    /// What it is now, and what it becomes. A secret shows only as `set`.
    pub from: Value,
    pub to: Value,
    /// The indexes of the records that this undoes.
    pub reverses: Vec<u64>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "RevertObstacle")]
pub struct Obstacle {
    pub kind: &'static str,
    pub name: String,
    pub key: String,
    pub reason: String,
    /// The indexes of the records that are not undone.
    pub records: Vec<u64>,
}

/// A stream's kind, and its present or last name.
pub(super) fn identify(stream: &StreamId, tenant_state: &TenantState) -> (&'static str, String) {
    match stream {
        StreamId::User(id) => {
            let name = tenant_state.user(*id).map(|user| user.profile.username.to_string());
            ("user", name.filter(|name| !name.is_empty()).unwrap_or_else(|| id.to_string()))
        }
        StreamId::Group(id) => {
            ("group", tenant_state.group_label(*id).trim_end_matches(" (deleted)").into())
        }
        StreamId::Client(_, id) => ("client", id.to_string()),
        StreamId::Upstream(_, id) => ("upstream", id.to_string()),
        StreamId::Rule(_, id) => ("rule", id.to_string()),
        StreamId::Webhook(_, id) => ("webhook", id.to_string()),
        StreamId::Review(_, id) => ("review", id.to_string()),
        _ => ("tenant", tenant_state.tenant().id.to_string()),
    }
}

impl Item {
    pub(super) fn new(stream: &StreamId, own: &Difference, tenant_state: &TenantState) -> Self {
        let top = top_key(&own.path);
        let named = |text: &str| match top {
            "groups" | "parents" | "allowed_groups" => {
                Some(tenant_state.group_label(text.parse::<GroupId>().ok()?))
            }
            "owners" | "emergency_users" | "reviewers" => {
                Some(identify(&StreamId::User(text.parse().ok()?), tenant_state).1)
            }
            "client_roles" => Some(text.replacen(' ', ".", 1)),
            _ => None,
        };
        let shown = |value: &Option<Value>| match value {
            None => Value::Null,
            Some(_) if own.path.is_empty() => json!("exists"),
            Some(_) if CREDENTIALS.contains(&top) || HIDDEN.contains(&top) => json!("set"),
            Some(value) => value
                .as_str()
                .filter(|_| top != "client_roles")
                .and_then(named)
                .map_or(value.clone(), Value::from),
        };
        let keys = own.path.iter().filter_map(|segment| match segment {
            // The API has no such table.
            Segment::Key(key) if key == "profile" && top == key => None,
            Segment::Key(key) => Some(named(key).unwrap_or_else(|| key.clone())),
            Segment::Entry(..) => None,
        });
        let ((kind, name), key) =
            (identify(stream, tenant_state), keys.collect::<Vec<_>>().join("."));
        Self {
            kind,
            name,
            key,
            from: shown(&own.present),
            to: shown(&own.wanted),
            reverses: own.records.clone(),
        }
    }

    pub(super) fn hindered(self, reason: String) -> Obstacle {
        Obstacle { kind: self.kind, name: self.name, key: self.key, reason, records: self.reverses }
    }
}

pub(super) fn changed_later(records: &[u64]) -> String {
    match records {
        [] => "something else has changed since".into(),
        [only] => format!("record {only} changed it later"),
        [first, .., last] => format!("records {first} to {last} changed it later"),
    }
}

pub(super) fn why_lost(own: &Difference) -> &'static str {
    match top_key(&own.path) {
        "password" => "an old password is never brought back; send them a reset link",
        "factors" | "recovery_codes" => {
            "what was removed is not brought back; they must set up a new one"
        }
        "identities" => "a link to an upstream is not brought back; they must link it again",
        "api_keys" => "a key that has ended is not brought back; make a new one",
        "jwks" => "a key that was removed is not brought back; add it again if it is still safe",
        "secret_url" => "a secret URL is never brought back; set it again, and enable the webhook",
        "erasure_due" => "a cancelled erasure is not asked for again",
        _ => "an old secret is never brought back; set a new one",
    }
}
