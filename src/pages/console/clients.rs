//! What the pages of a client have beyond those of any resource.

use std::sync::Arc;

use annal_domain::{command::patch::require, resource::Resource};
use annal_events::EventType;
use annal_projections::Client;
use futures_util::future::BoxFuture;
use serde_json::{Map, Value, json};

use super::{
    ActionResult, ConsoleContext, PageResult,
    context::{part, unknown_action, unless_absent},
    extension::{Extension, to_page_of},
    typed_list::Entries,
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
            // Reading the report is recorded, since it names users, so only a client that has one is asked.
            let client = unless_absent(console.api.get("/admin/clients/{client_id}", &id).await)?;
            let scim = match part(&client, "/scim_url") {
                Value::Null => Value::Null,
                _ => console.api.get("/admin/clients/{client_id}/scim", &id).await?,
            };
            Ok(
                json!({ "scim": scim, "refusals": refusals, "refusal_type": EventType::RequestsRefused }),
            )
        })
    }

    fn act<'a>(&self, console: &'a ConsoleContext) -> BoxFuture<'a, PageResult<ActionResult>> {
        Box::pin(async {
            match console.field("do") {
                "rotate" => rotate(console).await,
                "remove-saml" => remove_saml(console).await,
                "make-public" => set_confidential(console, false).await,
                "make-confidential" => set_confidential(console, true).await,
                _ => Err(unknown_action()),
            }
        })
    }

    fn new_body(&self, console: &ConsoleContext) -> PageResult<Option<Value>> {
        let (kind, uris) =
            (console.field("kind"), |key| Entries::Uris.read(key, console.field(key)));
        let origins = (kind == "proxied").then(|| uris("protected_origins")).transpose()?;
        require(
            origins.as_ref().is_none_or(|own| !own.is_empty()),
            "protected_origins",
            "it is required",
        )?;
        let saml = (kind == "saml").then(|| uris("saml.acs_urls")).transpose()?.map(|acs_urls| {
            let metadata = Some(console.field("saml.metadata")).filter(|xml| !xml.is_empty());
            json!({ "metadata": metadata, "entity_id": console.pasted("saml.entity_id"), "acs_urls": acs_urls })
        });
        let has_tokens = origins.is_none() && saml.is_none();
        Ok(Some(json!({
            "client_id": console.pasted("client_id"),
            "client_name": Some(console.field("client_name")).filter(|name| !name.is_empty()),
            "redirect_uris": has_tokens.then(|| uris("redirect_uris")).transpose()?,
            "protected_origins": origins,
            "saml": saml,
            "confidential": matches!(kind, "web" | "service"),
            "application_type": (kind == "native").then_some("native"),
            "grant_types": (kind == "service").then_some(["client_credentials"]),
        })))
    }
}

async fn rotate(console: &ConsoleContext) -> PageResult<ActionResult> {
    let (id, body) =
        ([console.argument("client_id")], json!({ "overlap": console.duration("overlap")? }));
    let earlier = console.api.get("/admin/clients/{client_id}", &id).await?;
    let consequence = match part(&earlier, "/previous_secret_expires_at") {
        Value::Null => "The present one works on for the overlap, and then stops.",
        _ => {
            "The present one works on for the overlap, and then stops. The one before it, which still works, stops at once."
        }
    };
    if let Some(question) =
        console.confirmation("Make a new secret?", consequence, "Make a new secret")
    {
        return Ok(question);
    }
    let client = console.api.send("POST /admin/clients/{client_id}/secret", &id, body).await?;
    Ok(to_page_of(console, Client::DESCRIPTION, &client, "saved"))
}

async fn remove_saml(console: &ConsoleContext) -> PageResult<ActionResult> {
    let consequence = "Its SAML settings are removed, and nobody can sign in to it by SAML.";
    if let Some(question) = console.confirmation("Stop using SAML?", consequence, "Stop using SAML")
    {
        return Ok(question);
    }
    let id = [console.argument("client_id")];
    console.change("PATCH /admin/clients/{client_id}", &id, json!({ "saml": null }), "saved").await
}

async fn set_confidential(
    console: &ConsoleContext,
    is_confidential: bool,
) -> PageResult<ActionResult> {
    let question = match is_confidential {
        true => console.confirmation("Make this client confidential?", "It gets a secret, and gets no tokens until it sends that.", "Make it confidential"),
        false => console.confirmation("Make this client public?", "Its secret stops working at once. From then on it sends only its client ID, and must use PKCE.", "Make it public"),
    };
    if let Some(question) = question {
        return Ok(question);
    }
    let mut body = Map::from_iter([
        ("confidential".into(), is_confidential.into()),
        ("token_endpoint_auth_method".into(), Value::Null),
    ]);
    body.extend((!is_confidential).then(|| ("require_pkce".into(), true.into())));
    let client = console
        .api
        .send("PATCH /admin/clients/{client_id}", &[console.argument("client_id")], body.into())
        .await?;
    Ok(to_page_of(console, Client::DESCRIPTION, &client, "saved"))
}
