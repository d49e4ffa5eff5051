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

pub(super) async fn list(console: Arc<ConsoleContext>) -> PageResult {
    console.list("/admin/users", &["search", "role"].map(|name| console.argument(name))).await
}

pub(super) async fn show(console: Arc<ConsoleContext>) -> PageResult {
    let today = console.api.get("/admin/users/{user}", &[console.argument("user")]).await?;
    let who = ("user", text(&today, "/id"));
    let (mut user, mut lists) = (today.clone(), serde_json::Map::new());
    let past = if console.at().is_empty() { None } else { Some(console.past(who).await?) };
    for kind in ["sessions", "grants", "consents", "api_keys"] {
        let list = match &past {
            Some(past) => json!({ "items": part(past, &format!("/{kind}")) }),
            None => {
                console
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
                console.api.get("/admin/users/{user}/factors", &[who]).await?,
            )
        }
    }
    let (form, history) = (
        schema_form::Form::of::<Profile>().filled(&console, &user),
        console.history(&[who]).await?,
    );
    Ok(json!({ "today": today, "user": user, "lists": lists, "form": form, "history": history }))
}

pub(super) async fn act(console: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    let user = console.api.get("/admin/users/{user}", &[console.argument("user")]).await?;
    let (who, name, nothing) = (("user", text(&user, "/id")), text(&user, "/username"), json!({}));
    let (role, client) =
        (("role", console.field("role")), ("client_id", console.field("client_id")));
    let ask = match console.field("do") {
        "disable" => console.confirmation(&format!("Disable {name}?"), "They cannot sign in, and all their sessions, tokens and links end. Enabling them again brings none of those back.", "Disable"),
        "reset-factors" => console.confirmation(&format!("Reset the second factors of {name}?"), "Their authenticators, passkeys and recovery codes are removed, and they are signed out. Be sure that it is they who asked.", "Reset the factors"),
        "erase" => console.confirmation(&format!("Erase {name} for good?"), "Their key is destroyed. Their name, addresses and credentials become unreadable, in the past too. This cannot be undone, so finish any investigation first.", "Erase for good"),
        "revoke-role" if who.1 == console.user.id.to_string() && (role.1, client.1) == (ADMIN_ROLE, "") => console.confirmation("Give up your own role admin?", "Only another administrator, or the operator, can give it back.", "Give it up"),
        _ => None,
    };
    if let Some(ask) = ask {
        return Ok(ask);
    }
    let patch = async |body: Value, done: &str| {
        console.change("PATCH /admin/users/{user}", &[who], body, done).await
    };
    match console.field("do") {
        "save" => patch(schema_form::Form::of::<Profile>().changes(&console).into(), "saved").await,
        "disable" => patch(json!({ "disabled": true }), "disabled").await,
        "enable" => patch(json!({ "disabled": false }), "enabled").await,
        "grant-role" => {
            console
                .change(
                    "PUT /admin/users/{user}/roles/{role}",
                    &[who, role, client],
                    nothing,
                    "roles",
                )
                .await
        }
        "revoke-role" => {
            console
                .change(
                    "DELETE /admin/users/{user}/roles/{role}",
                    &[who, role, client],
                    nothing,
                    "roles",
                )
                .await
        }
        "withdraw" => {
            console
                .change(
                    "DELETE /admin/consents/{user}/{client_id}",
                    &[who, client],
                    nothing,
                    "withdrawn",
                )
                .await
        }
        "reset-factors" => {
            console.change("DELETE /admin/users/{user}/factors", &[who], nothing, "factors").await
        }
        "cancel-erasure" => {
            console.change("DELETE /admin/users/{user}/erasure", &[who], nothing, "kept").await
        }
        "erase" => console.change("DELETE /admin/users/{user}", &[who], nothing, "erased").await,
        how @ ("link" | "mail") => {
            link(&console, who.1, console.field("purpose"), how == "mail").await
        }
        _ => Err(unknown_action()),
    }
}

async fn link(
    console: &ConsoleContext,
    user: &str,
    purpose: &str,
    mail: bool,
) -> PageResult<ActionResult> {
    let made = console
        .api
        .send(
            "POST /admin/users/{user}/links",
            &[("user", user)],
            json!({ "purpose": purpose, "mail": mail }),
        )
        .await?;
    Ok(match text(&made, "/url") {
        "" => console.go(&["users", user], "mailed"),
        url => console.reveal("Hand this link to the user", "It works once, and is not shown again. Whoever has it can choose the account's password.", url, &["users", user]),
    })
}

pub(super) async fn blank(_: Arc<ConsoleContext>) -> PageResult {
    Ok(json!({}))
}

pub(super) async fn create(console: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    let (how, given) = (console.field("how"), |name: &str| {
        Some(console.field(name)).filter(|text| !text.is_empty())
    });
    let password = (how == "password").then(|| console.browser.field("password"));
    let user = json!({ "username": console.field("username"), "name": given("name"), "email": given("email"), "roles": console.words("roles"), "password": password });
    let user = console.api.send("POST /admin/users", &[], user).await?;
    let id = text(&user, "/id");
    match how {
        "password" => Ok(console.go(&["users", id], "created")),
        // The user is there by now, so sending the form again would not help.
        _ => Ok(link(&console, id, "invitation", how == "mail")
            .await
            .unwrap_or_else(|_| console.go(&["users", id], "not-invited"))),
    }
}
