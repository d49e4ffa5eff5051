//! Showing the plan of a revert, and carrying out just that plan.

use std::sync::Arc;

use serde_json::{Map, Value, json};

use super::{
    ActionResult, ConsoleContext, PageResult,
    context::{items, part},
};

const FILTERS: [&str; 6] = ["record", "actor", "source", "user", "client_id", "request"];
/// How many rows each list has at most.
const LISTED: usize = 200;

pub(super) async fn plan(console: Arc<ConsoleContext>) -> PageResult {
    if !console.query.has("from") && !console.query.has("record") {
        return Ok(json!({}));
    }
    let (filters, to) = (FILTERS.map(|name| console.pasted_argument(name)), console.end("to"));
    let question = [&filters[..], &[console.pasted_argument("from"), ("to", &to)]].concat();
    Ok(json!({ "answer": shortened(&console.api.get("/admin/revert", &question).await?) }))
}

/// The form has the plan's window as indexes, since a moment such as `2h ago` has moved meanwhile.
pub(super) async fn carry_out(console: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    let (filters, window) = (
        FILTERS.map(|name| console.pasted_argument(name)),
        ["from", "to"].map(|name| (name, console.field(name))),
    );
    let given = filters.into_iter().chain(window).filter(|(_, value)| !value.is_empty());
    let body: Map<String, Value> = given.map(|(name, value)| (name.into(), value.into())).collect();
    let report = console.api.send("POST /admin/revert", &[], body.into()).await?;
    // A second click finds the work done.
    if items(&report, "/changes").is_empty() && items(&report, "/conflicts").is_empty() {
        return Ok(console.done("reverted"));
    }
    Ok(ActionResult::Answer(shortened(&report)))
}

fn shortened(report: &Value) -> Value {
    let list = |pointer: &str| {
        let all = items(report, pointer);
        json!({ "total": all.len(), "rows": all.iter().take(LISTED).collect::<Vec<_>>() })
    };
    json!({
        "is_done": part(report, "/dry_run") == false,
        "from": part(report, "/from"),
        "to": part(report, "/to"),
        "changes": list("/changes"),
        "conflicts": list("/conflicts"),
        "not_undone": list("/not_undone"),
    })
}
