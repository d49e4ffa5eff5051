//! What the pages of a client have beyond those of any resource.

use annal_domain::resource::Resource;
use annal_projections::Client;
use futures_util::future::BoxFuture;
use serde_json::{Value, json};

use super::{
    ActionResult, ConsoleContext, PageResult,
    context::{unknown_action, unless_absent},
    extension::{Extension, to_page_of},
};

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
            Ok(json!({ "refusals": refusals }))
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
