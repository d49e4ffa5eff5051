//! The requests to join a group that wait for an answer.

use std::sync::Arc;

use serde_json::json;

use super::{ActionResult, ConsoleContext, PageResult, context::unknown_action};

pub(super) async fn list(console: Arc<ConsoleContext>) -> PageResult {
    console.list("/admin/access-requests", &[]).await
}

pub(super) async fn act(console: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    let (id, note) = ([("id", console.field("id"))], json!({ "note": console.field("reason") }));
    match console.field("do") {
        "approve" => {
            console.change("POST /admin/access-requests/{id}/approval", &id, note, "approved").await
        }
        "refuse" => {
            let ask = console.confirmation(
                "Refuse this request?",
                "The person who asked can read the reason.",
                "Refuse it",
            );
            match ask {
                Some(ask) => Ok(ask.asking_why()),
                None => {
                    console
                        .change("POST /admin/access-requests/{id}/refusal", &id, note, "refused")
                        .await
                }
            }
        }
        _ => Err(unknown_action()),
    }
}
