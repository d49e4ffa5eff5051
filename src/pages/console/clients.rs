//! Clients.

use std::sync::Arc;

use annal_events::ClientSettings;
use serde_json::{Value, json};

use super::{
    ActionResult, ConsoleContext, PageResult,
    context::{items, part, text, unknown_action, unless_absent},
    schema_form,
};
use crate::api::ApiError;

pub(super) async fn list(screen: Arc<ConsoleContext>) -> PageResult {
    screen.list("/admin/clients", &[]).await
}

pub(super) async fn show(screen: Arc<ConsoleContext>) -> PageResult {
    let id = screen.argument("client_id");
    let history = screen.history(&[id]).await?;
    let client = match screen.at() {
        "" => unless_absent(screen.api.get("/admin/clients/{client_id}", &[id]).await)?,
        _ => part(&screen.past(id).await?, "/clients/0"),
    };
    if client.is_null() && screen.at().is_empty() && items(&history, "/items").is_empty() {
        return Err(ApiError::not_found("client"));
    }
    // On a busy client, its tokens would push its changes off the page.
    let changes = screen.history(&[id, ("type", "ClientRegistered,ClientConfigured,ClientSecretSet,ClientDisabled,ClientEnabled,ClientDeleted,RolesChanged")]).await?;
    let refusals = match screen.at() {
        "" => unless_absent(screen.api.get("/admin/clients/{client_id}/refusals", &[id]).await)?,
        _ => Value::Null,
    };
    Ok(
        json!({ "id": id.1, "form": schema_form::form::<ClientSettings>(&screen, &client), "client": client, "history": history, "changes": changes, "refusals": refusals }),
    )
}

pub(super) async fn act(screen: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    let id = screen.argument("client_id");
    let ask = match screen.field("do") {
        "disable" => screen.confirmation(
            &format!("Disable {}?", id.1),
            "Nobody can sign in to it, and all its tokens end for good.",
            "Disable",
        ),
        "delete" => screen.confirmation(
            &format!("Delete {}?", id.1),
            "Its tokens and consents end. Its history stays.",
            "Delete",
        ),
        "rotate" => screen.confirmation(
            "Make a new secret?",
            "The present one works on for the overlap, and then stops.",
            "Make a new secret",
        ),
        _ => None,
    };
    if let Some(ask) = ask {
        return Ok(ask);
    }
    let patch = async |body: Value, done: &str| {
        Ok(after(
            &screen,
            &screen.api.send("PATCH /admin/clients/{client_id}", &[id], body).await?,
            done,
        ))
    };
    match screen.field("do") {
        "save" => patch(schema_form::changes::<ClientSettings>(&screen).into(), "saved").await,
        "disable" => patch(json!({ "disabled": true }), "disabled").await,
        "enable" => patch(json!({ "disabled": false }), "enabled").await,
        "rotate" => Ok(after(
            &screen,
            &screen
                .api
                .send(
                    "POST /admin/clients/{client_id}/secret",
                    &[id],
                    json!({ "overlap": screen.field("overlap") }),
                )
                .await?,
            "saved",
        )),
        "delete" => {
            screen.change("DELETE /admin/clients/{client_id}", &[id], json!({}), "deleted").await
        }
        _ => Err(unknown_action()),
    }
}

/// To the client's page, by way of any secret that was just made.
fn after(screen: &ConsoleContext, client: &Value, done: &str) -> ActionResult {
    let page = ["clients", text(client, "/client_id")];
    match text(client, "/client_secret") {
        "" => screen.go(&page, done),
        secret => screen.reveal(
            "Copy the client secret",
            "It is not shown again. Keep it where only the application can read it.",
            secret,
            &page,
        ),
    }
}

pub(super) async fn blank(_: Arc<ConsoleContext>) -> PageResult {
    Ok(json!({}))
}

pub(super) async fn create(screen: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    let (kind, uris): (_, Vec<&str>) =
        (screen.field("kind"), screen.field("redirect_uris").split_whitespace().collect());
    let client = json!({
        "client_id": screen.field("client_id"),
        "client_name": Some(screen.field("client_name")).filter(|name| !name.is_empty()),
        "redirect_uris": uris,
        "confidential": matches!(kind, "web" | "service"),
        "application_type": (kind == "native").then_some("native"),
        "grant_types": (kind == "service").then_some(["client_credentials"]),
    });
    Ok(after(&screen, &screen.api.send("POST /admin/clients", &[], client).await?, "created"))
}
