//! What the page of a webhook has beyond that of any resource: its lag, its test, a replay and a new secret.

use annal_domain::command::patch::FieldError;
use axum::http::StatusCode;
use futures_util::future::BoxFuture;
use serde_json::{Value, json};

use super::{
    ActionResult, ConsoleContext, PageResult,
    context::{part, text, unknown_action, unless_absent},
    extension::Extension,
};
use crate::api::ApiError;

const CHANGE: &str = "PATCH /admin/webhooks/{id}";

pub(super) struct Pages;

impl Extension for Pages {
    fn details<'a>(&self, console: &'a ConsoleContext) -> BoxFuture<'a, PageResult> {
        Box::pin(async {
            let id = console.argument("id");
            if !console.at().is_empty() {
                return Ok(Value::Null);
            }
            unless_absent(console.api.get("/admin/webhooks/{id}/status", &[id]).await)
        })
    }

    fn add_to_row<'a>(
        &self,
        console: &'a ConsoleContext,
        row: &'a mut Value,
    ) -> BoxFuture<'a, PageResult<()>> {
        Box::pin(async {
            let status =
                console.api.get("/admin/webhooks/{id}/status", &[("id", text(row, "/id"))]).await;
            let status = unless_absent(status)?;
            row.as_object_mut().map(|members| members.insert("delivery".into(), status));
            Ok(())
        })
    }

    fn act<'a>(&self, console: &'a ConsoleContext) -> BoxFuture<'a, PageResult<ActionResult>> {
        Box::pin(async {
            match console.field("do") {
                "test" => test(console).await,
                "replay" => replay(console).await,
                "rotate-secret" => rotate_secret(console).await,
                _ => Err(unknown_action()),
            }
        })
    }
}

async fn test(console: &ConsoleContext) -> PageResult<ActionResult> {
    let id = [console.argument("id")];
    let outcome = console.api.send("POST /admin/webhooks/{id}/test", &id, json!({})).await?;
    if part(&outcome, "/delivered") == true {
        return Ok(console.done("delivered"));
    }
    let problem = format!("the test was not delivered: {}", text(&outcome, "/cause"));
    Err(ApiError::new(StatusCode::CONFLICT, "conflict", problem))
}

async fn replay(console: &ConsoleContext) -> PageResult<ActionResult> {
    let index: u64 = (console.pasted("from_index").trim_start_matches('#').parse())
        .map_err(|_| FieldError::new("from_index", "expected the index of a record"))?;
    let question = format!("Go on from record {index}?");
    let consequence = "Later events that it has sent are sent again. Earlier ones that it has not yet sent are never sent.";
    if let Some(ask) = console.confirmation(&question, consequence, "Go on from there") {
        return Ok(ask);
    }
    console.change(CHANGE, &[console.argument("id")], json!({ "from_index": index }), "moved").await
}

async fn rotate_secret(console: &ConsoleContext) -> PageResult<ActionResult> {
    let consequence = "For one day each message is signed with both secrets. The receiver needs the new one by then.";
    if let Some(ask) = console.confirmation("Make a new secret?", consequence, "Make a new secret")
    {
        return Ok(ask);
    }
    let id = console.argument("id");
    let changed = console.api.send(CHANGE, &[id], json!({ "rotate_secret": true })).await?;
    let advice = "It is not shown again. Keep it where only the receiver can read it.";
    Ok(console.reveal("Copy the secret", advice, text(&changed, "/secret"), &["webhooks", id.1]))
}
