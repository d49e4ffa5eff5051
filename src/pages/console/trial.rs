//! Trying a change on the sign-ins of the past before it is saved.

use std::collections::HashSet;

use serde_json::{Map, Value, json};

use super::{
    ActionResult, ConsoleContext, PageResult,
    context::{items, part, text},
};

const AGAINST: &str = "90d ago";
/// How many rows the confirmation has at most.
const LISTED: usize = 100;

/// Whether a patch to a tenant, client or group can change who is let in.
pub(super) fn bears_on_access(kind: &str, patch: &Map<String, Value>) -> bool {
    let keys: &[&str] = match kind {
        "tenant" => &["require_second_factor", "second_factor_roles", "scope_claims"],
        "client" => &[
            "allowed_groups",
            "allowed_roles",
            "access_rule",
            "claims",
            "require_second_factor",
            "second_factor_roles",
        ],
        // A rule can read a group's name and path.
        "group" => &["name", "path", "groups", "roles", "client_roles"],
        _ => &[],
    };
    keys.iter().any(|key| patch.contains_key(*key))
}

/// What the confirmation shows of `change`. `None` if it would have hindered nobody, or is confirmed.
pub(super) async fn findings(console: &ConsoleContext, change: Value) -> PageResult<Option<Value>> {
    if console.is_confirmed() {
        return Ok(None);
    }
    let body = json!({ "against": AGAINST, "changes": [change] });
    let trial = match console.api.send("POST /admin/access/trial", &[], body).await {
        Ok(trial) => trial,
        // A busy server must not keep an administrator from shutting someone out.
        Err(error) if error.status().is_server_error() => {
            return Ok(Some(json!({ "failure": error.explanation().1 })));
        }
        Err(error) => return Err(error),
    };
    let hindered: Vec<&Value> =
        items(&trial, "/people").iter().filter(|row| text(row, "/outcome") != "admitted").collect();
    let people: HashSet<&str> = hindered.iter().map(|row| text(row, "/user")).collect();
    Ok((!hindered.is_empty()).then(|| {
        json!({
            "since": part(&trial, "/since"),
            "sign_ins": part(&trial, "/sign_ins"),
            "people": people.len(),
            "rows": hindered.iter().take(LISTED).collect::<Vec<_>>(),
            "unlisted": hindered.len().saturating_sub(LISTED),
        })
    }))
}

/// The page that asks before settings are saved, if there are `findings` or a `warning`.
pub(super) fn before_saving(
    console: &ConsoleContext,
    findings: Option<Value>,
    warning: Option<&str>,
) -> Option<ActionResult> {
    if findings.is_none() && warning.is_none() {
        return None;
    }
    let consequence = warning.unwrap_or(
        "Nothing is saved yet. Whoever loses access loses their tokens for that client at once.",
    );
    let ask = console.confirmation("Save this change?", consequence, "Save it anyway")?;
    Some(ask.with("trial", findings.into()).with("can_edit", true.into()))
}
