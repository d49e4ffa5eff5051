//! What the page of a review has beyond that of any resource: a round's list, and its decisions.

use annal_domain::command::patch::FieldError;
use futures_util::future::BoxFuture;
use serde_json::{Value, json};

use super::{
    ActionResult, ConsoleContext, PageResult,
    context::{part, text, unknown_action, unless_absent},
    extension::Extension,
};
use crate::pages::review_form;

const ITEMS: &str = "/admin/reviews/{id}/items";

pub(super) struct Pages;

impl Extension for Pages {
    fn details<'a>(&self, console: &'a ConsoleContext) -> BoxFuture<'a, PageResult> {
        Box::pin(async {
            if !console.at().is_empty() {
                return Ok(Value::Null);
            }
            match console
                .list(ITEMS, &["id", "round", "status"].map(|name| console.argument(name)))
                .await
            {
                Err(error) if error.status() == 410 => Ok(json!({ "is_pruned": true })),
                round => unless_absent(round),
            }
        })
    }

    fn new_body(&self, console: &ConsoleContext) -> PageResult<Option<Value>> {
        let is_empty = ["groups", "clients"].iter().all(|name| console.field(name).is_empty());
        if is_empty {
            Err(FieldError::new("clients", "name at least one client or one group").into())
        } else {
            Ok(None)
        }
    }

    fn act<'a>(&self, console: &'a ConsoleContext) -> BoxFuture<'a, PageResult<ActionResult>> {
        Box::pin(async {
            let id = console.argument("id");
            match console.field("do") {
                "review" if review_form::send(&console.api, &console.browser, id.1).await? => {
                    Ok(console.done("reviewed"))
                }
                "review" => {
                    Err(FieldError::new("decisions", "choose Keep or Remove for at least one row")
                        .into())
                }
                "open" => {
                    console
                        .change("POST /admin/reviews/{id}/rounds", &[id], json!({}), "round-opened")
                        .await
                }
                "close" => close(console).await,
                _ => Err(unknown_action()),
            }
        })
    }
}

async fn close(console: &ConsoleContext) -> PageResult<ActionResult> {
    let id = console.argument("id");
    let round = console.api.get(ITEMS, &[id, ("limit", "1")]).await?;
    let fate = if text(&round, "/default") == "remove" {
        "removed at once, unless it gives a power over Annal"
    } else {
        "kept"
    };
    let consequence =
        format!("What nobody has decided ({}) is {fate}.", part(&round, "/counts/pending"));
    if let Some(ask) = console.confirmation("End this round now?", &consequence, "End the round") {
        return Ok(ask);
    }
    match console.change("POST /admin/reviews/{id}/closure", &[id], json!({}), "round-closed").await
    {
        Err(error) if error.status() == 409 => Ok(console.done("round-closed")),
        outcome => outcome,
    }
}
