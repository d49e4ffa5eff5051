//! Users.

use std::sync::Arc;

use annal_events::Profile;
use annal_projections::ADMIN_ROLE;
use serde_json::{Value, json};

use super::{
    ActionResult, ConsoleContext, PageResult,
    context::{ROWS, part, text, unknown_action},
    schema_form,
};

pub(super) async fn list(screen: Arc<ConsoleContext>) -> PageResult {
    screen.list("/admin/users", &["search", "role"].map(|name| screen.argument(name))).await
}

pub(super) async fn show(screen: Arc<ConsoleContext>) -> PageResult {
    let today = screen.api.get("/admin/users/{user}", &[screen.argument("user")]).await?;
    let who = ("user", text(&today, "/id"));
    let (mut user, mut lists) = (today.clone(), serde_json::Map::new());
    let past = if screen.at().is_empty() { None } else { Some(screen.past(who).await?) };
    for kind in ["sessions", "grants", "consents", "api_keys"] {
        let list = match &past {
            Some(past) => json!({ "items": part(past, &format!("/{kind}")) }),
            None => {
                screen
                    .api
                    .get(&format!("/admin/{}", kind.replace('_', "-")), &[who, ("limit", ROWS)])
                    .await?
            }
        };
        lists.insert(kind.into(), list);
    }
    match &past {
        Some(past) => user = part(past, "/users/0"),
        None => {
            _ = lists.insert(
                "factors".into(),
                screen.api.get("/admin/users/{user}/factors", &[who]).await?,
            )
        }
    }
    let (form, history) =
        (schema_form::form::<Profile>(&screen, &user), screen.history(&[who]).await?);
    Ok(json!({ "today": today, "user": user, "lists": lists, "form": form, "history": history }))
}

pub(super) async fn act(screen: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    let user = screen.api.get("/admin/users/{user}", &[screen.argument("user")]).await?;
    let (who, name, nothing) = (("user", text(&user, "/id")), text(&user, "/username"), json!({}));
    let (role, client) = (("role", screen.field("role")), ("client_id", screen.field("client_id")));
    let ask = match screen.field("do") {
        "disable" => screen.confirmation(&format!("Disable {name}?"), "They cannot sign in, and all their sessions, tokens and links end. Enabling them again brings none of those back.", "Disable"),
        "reset-factors" => screen.confirmation(&format!("Reset the second factors of {name}?"), "Their authenticators, passkeys and recovery codes are removed, and they are signed out. Be sure that it is they who asked.", "Reset the factors"),
        "erase" => screen.confirmation(&format!("Erase {name} for good?"), "Their key is destroyed. Their name, addresses and credentials become unreadable, in the past too. This cannot be undone, so finish any investigation first.", "Erase for good"),
        "revoke-role" if who.1 == screen.user.id.to_string() && (role.1, client.1) == (ADMIN_ROLE, "") => screen.confirmation("Give up your own role admin?", "Only another administrator, or the operator, can give it back.", "Give it up"),
        _ => None,
    };
    if let Some(ask) = ask {
        return Ok(ask);
    }
    let patch = async |body: Value, done: &str| {
        screen.change("PATCH /admin/users/{user}", &[who], body, done).await
    };
    match screen.field("do") {
        "save" => patch(schema_form::changes::<Profile>(&screen).into(), "saved").await,
        "disable" => patch(json!({ "disabled": true }), "disabled").await,
        "enable" => patch(json!({ "disabled": false }), "enabled").await,
        "grant-role" => {
            screen
                .change(
                    "PUT /admin/users/{user}/roles/{role}",
                    &[who, role, client],
                    nothing,
                    "roles",
                )
                .await
        }
        "revoke-role" => {
            screen
                .change(
                    "DELETE /admin/users/{user}/roles/{role}",
                    &[who, role, client],
                    nothing,
                    "roles",
                )
                .await
        }
        "withdraw" => {
            screen
                .change(
                    "DELETE /admin/consents/{user}/{client_id}",
                    &[who, client],
                    nothing,
                    "withdrawn",
                )
                .await
        }
        "reset-factors" => {
            screen.change("DELETE /admin/users/{user}/factors", &[who], nothing, "factors").await
        }
        "cancel-erasure" => {
            screen.change("DELETE /admin/users/{user}/erasure", &[who], nothing, "kept").await
        }
        "erase" => screen.change("DELETE /admin/users/{user}", &[who], nothing, "erased").await,
        how @ ("link" | "mail") => {
            link(&screen, who.1, screen.field("purpose"), how == "mail").await
        }
        _ => Err(unknown_action()),
    }
}

async fn link(
    screen: &ConsoleContext,
    user: &str,
    purpose: &str,
    mail: bool,
) -> PageResult<ActionResult> {
    let made = screen
        .api
        .send(
            "POST /admin/users/{user}/links",
            &[("user", user)],
            json!({ "purpose": purpose, "mail": mail }),
        )
        .await?;
    Ok(match text(&made, "/url") {
        "" => screen.go(&["users", user], "mailed"),
        url => screen.reveal("Hand this link to the user", "It works once, and is not shown again. Whoever has it can choose the account's password.", url, &["users", user]),
    })
}

pub(super) async fn blank(_: Arc<ConsoleContext>) -> PageResult {
    Ok(json!({}))
}

pub(super) async fn create(screen: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    let (how, given) = (screen.field("how"), |name: &str| {
        Some(screen.field(name)).filter(|text| !text.is_empty())
    });
    let password = (how == "password").then(|| screen.browser.field("password"));
    let user = json!({ "username": screen.field("username"), "name": given("name"), "email": given("email"), "roles": screen.words("roles"), "password": password });
    let user = screen.api.send("POST /admin/users", &[], user).await?;
    let id = text(&user, "/id");
    match how {
        "password" => Ok(screen.go(&["users", id], "created")),
        // The user is there by now, so sending the form again would not help.
        _ => Ok(link(&screen, id, "invitation", how == "mail")
            .await
            .unwrap_or_else(|_| screen.go(&["users", id], "not-invited"))),
    }
}
