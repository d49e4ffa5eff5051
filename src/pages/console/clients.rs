//! What the pages of a client have beyond those of any resource.

use std::sync::Arc;

use annal_domain::resource::Resource;
use annal_events::EventType;
use annal_projections::Client;
use futures_util::future::BoxFuture;
use serde_json::{Value, json};

use super::{
    ActionResult, ConsoleContext, PageResult,
    context::{unknown_action, unless_absent},
    extension::{Extension, to_page_of},
};

/// The tokens that the chosen user would get.
pub(super) async fn preview(console: Arc<ConsoleContext>) -> PageResult {
    let (client, user) = (console.argument("client_id"), console.pasted_argument("user"));
    let item = console.api.get("/admin/clients/{client_id}", &[client]).await?;
    let tokens = if user.1.is_empty() {
        Value::Null
    } else {
        let question = [client, user, console.pasted_argument("scope")];
        console.api.get("/admin/clients/{client_id}/preview", &question).await?
    };
    Ok(json!({ "item": item, "tokens": tokens }))
}

pub(super) struct Pages;

impl Extension for Pages {
    fn details<'a>(&self, console: &'a ConsoleContext) -> BoxFuture<'a, PageResult> {
        Box::pin(async {
            if !console.at().is_empty() {
                return Ok(Value::Null);
            }
            let id = [console.argument("client_id")];
            let refusals =
                unless_absent(console.api.get("/admin/clients/{client_id}/refusals", &id).await)?;
            Ok(json!({ "refusals": refusals, "refusal_type": EventType::RequestsRefused }))
        })
    }

    fn act<'a>(&self, console: &'a ConsoleContext) -> BoxFuture<'a, PageResult<ActionResult>> {
        Box::pin(async {
            if console.field("do") != "rotate" {
                return Err(unknown_action());
            }
            let consequence = "The present one works on for the overlap, and then stops.";
            if let Some(question) =
                console.confirmation("Make a new secret?", consequence, "Make a new secret")
            {
                return Ok(question);
            }
            let (id, body) =
                ([console.argument("client_id")], json!({ "overlap": console.field("overlap") }));
            let client =
                console.api.send("POST /admin/clients/{client_id}/secret", &id, body).await?;
            Ok(to_page_of(console, Client::DESCRIPTION, &client, "saved"))
        })
    }

    fn new_body(&self, console: &ConsoleContext) -> Option<Value> {
        let (kind, uris): (_, Vec<&str>) =
            (console.field("kind"), console.field("redirect_uris").split_whitespace().collect());
        Some(json!({
            "client_id": console.field("client_id"),
            "client_name": Some(console.field("client_name")).filter(|name| !name.is_empty()),
            "redirect_uris": uris,
            "confidential": matches!(kind, "web" | "service"),
            "application_type": (kind == "native").then_some("native"),
            "grant_types": (kind == "service").then_some(["client_credentials"]),
        }))
    }
}
