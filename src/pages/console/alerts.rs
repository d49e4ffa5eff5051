//! The alerts, and dealing with one.

use std::sync::Arc;

use serde_json::json;

use super::{ActionResult, ConsoleContext, PageResult, context::unknown_action};

pub(super) const UNCLOSED: &str = "open,acknowledged";

pub(super) async fn list(console: Arc<ConsoleContext>) -> PageResult {
    let status = match console.argument("status").1 {
        "" => UNCLOSED,
        "all" => "",
        other => other,
    };
    let filters =
        [("status", status), console.pasted_argument("rule"), console.pasted_argument("user")];
    console.list("/admin/alerts", &filters).await
}

pub(super) async fn show(console: Arc<ConsoleContext>) -> PageResult {
    console.api.get("/admin/alerts/{id}", &[console.argument("id")]).await
}

pub(super) async fn act(console: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    let note = json!({ "note": console.field("note") });
    let (route, body, done) = match (console.field("do"), console.field("status")) {
        ("review", "acknowledged") => {
            ("POST /admin/alerts/{id}/acknowledgement", note, "acknowledged")
        }
        ("review", "closed") => ("POST /admin/alerts/{id}/closure", note, "closed"),
        ("unblock", _) => ("DELETE /admin/alerts/{id}/block", json!({}), "unblocked"),
        _ => return Err(unknown_action()),
    };
    console.change(route, &[console.argument("id")], body, done).await
}
