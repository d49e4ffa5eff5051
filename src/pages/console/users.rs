//! Users.

use std::sync::Arc;

use annal_domain::command::patch::{FieldError, require};
use annal_events::{Profile, Time};
use serde_json::{Value, json};

use super::{
    ActionResult, ConsoleContext, PageResult, assignments,
    context::{ROWS, part, text, unknown_action},
    schema_form, sessions,
    typed_list::Entries,
    user_attributes,
};
use crate::pages::last_admin::is_last_admin;

pub(super) async fn list(console: Arc<ConsoleContext>) -> PageResult {
    console
        .list("/admin/users", &["search", "role"].map(|name| console.pasted_argument(name)))
        .await
}

pub(super) async fn show(console: Arc<ConsoleContext>) -> PageResult {
    let today = console.api.get("/admin/users/{user}", &[console.argument("user")]).await?;
    let who = ("user", text(&today, "/id"));
    console.settle_at(&["users", who.1]);
    let (mut user, mut lists) = (today.clone(), serde_json::Map::new());
    let past = if console.at().is_empty() { None } else { Some(console.past(who).await?) };
    let may_read = console.api.may_read();
    let kinds: &[&str] =
        if may_read { &["sessions", "grants", "consents", "api_keys"] } else { &["sessions"] };
    for &kind in kinds {
        let list = match &past {
            Some(past) => json!({ "items": part(past, &format!("/{kind}")) }),
            None => {
                console
                    .api
                    .get(&format!("/admin/{}", kind.replace('_', "-")), &[who, ("limit", ROWS)])
                    .await?
            }
        };
        let list =
            if kind == "sessions" { sessions::with_origins(&console, list).await? } else { list };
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
    Ok(json!({
        "may_assist": console.may_assist(who.1),
        "has_ended": console.at().is_empty() && text(&user, "/expires_at").parse().is_ok_and(|end: Time| end <= console.browser.call.now()),
        "form": schema_form::Form::of::<Profile>().filled(&console, &user),
        "assigned": assignments::listed(&console, &user).await?,
        "attributes": user_attributes::listed(&user),
        "history": if may_read { console.history(&[who]).await? } else { Value::Null },
        "today": today,
        "user": user,
        "lists": lists,
    }))
}

pub(super) async fn act(console: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    let user = console.api.get("/admin/users/{user}", &[console.argument("user")]).await?;
    let (who, name, nothing) = (("user", text(&user, "/id")), text(&user, "/username"), json!({}));
    let (client, reason) = (("client_id", console.field("client_id")), console.field("reason"));
    console.settle_at(&["users", who.1]);
    if let Some(ask) = confirmation(&console, &user).await? {
        return Ok(ask);
    }
    let patch = async |body: Value, done: &'static str| {
        console.change("PATCH /admin/users/{user}", &[who], body, done).await
    };
    match console.field("do") {
        "save" => {
            let changes = schema_form::Form::of::<Profile>().changes(&console)?;
            // The tick that stood in the form was about the old address.
            let is_unverified = |key: &str, flag: &str| {
                changes.get(key).is_some_and(|new| !new.is_null())
                    && !changes.contains_key(flag)
                    && !console.field(flag).is_empty()
            };
            let done = match (
                is_unverified("email", "email_verified"),
                is_unverified("phone_number", "phone_number_verified"),
            ) {
                (true, _) => "saved-email",
                (false, true) => "saved-phone",
                (false, false) => "saved",
            };
            patch(changes.into(), done).await
        }
        "disable" => patch(json!({ "disabled": true }), "disabled").await,
        "enable" => patch(json!({ "disabled": false }), "enabled").await,
        "join" => assignments::join(&console, console.pasted("group"), who.1).await,
        "leave" => assignments::leave(&console, console.field("group"), who.1, name).await,
        "grant-role" => assignments::grant_role(&console, who.1).await,
        "revoke-role" => assignments::revoke_role(&console, who.1, name).await,
        "set-attribute" => user_attributes::set(&console, who.1).await,
        "remove-attribute" => user_attributes::remove(&console, who.1).await,
        "set-end" => {
            patch(json!({ "expires_at": chosen_end(&console)?, "reason": reason }), "saved").await
        }
        "set-source" => {
            patch(
                json!({ "source": Some(console.pasted("source")).filter(|own| !own.is_empty()) }),
                "saved",
            )
            .await
        }
        "unlink" => {
            let question = format!("Unlink {name} from {}?", console.field("upstream"));
            match console.confirmation(
                &question,
                "The login sessions and memberships that came through it end.",
                "Unlink",
            ) {
                Some(ask) => Ok(ask),
                None => {
                    console
                        .change(
                            "DELETE /admin/users/{user}/identities/{upstream}",
                            &[who, ("upstream", console.field("upstream"))],
                            json!({}),
                            "saved",
                        )
                        .await
                }
            }
        }
        "require-factor" => patch(json!({ "require_second_factor": true }), "saved").await,
        "waive-factor" => patch(json!({ "require_second_factor": false }), "saved").await,
        "remove-end" => patch(json!({ "expires_at": null }), "saved").await,
        "hold" => patch(json!({ "legal_hold": true, "reason": reason }), "held").await,
        "lift-hold" => patch(json!({ "legal_hold": false, "reason": reason }), "lifted").await,
        "end-sessions" => {
            console
                .change("DELETE /admin/users/{user}/sessions", &[who], nothing, "signed-out")
                .await
        }
        "unlock" => {
            console.change("POST /admin/users/{user}/unlock", &[who], nothing, "unlocked").await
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

/// The question that comes before a grave change.
async fn confirmation(console: &ConsoleContext, user: &Value) -> PageResult<Option<ActionResult>> {
    if console.is_confirmed() {
        return Ok(None);
    }
    let (action, id, name) = (console.field("do"), text(user, "/id"), text(user, "/username"));
    let is_last =
        match id.parse().ok().filter(|_| ["disable", "erase", "set-end"].contains(&action)) {
            Some(id) => is_last_admin(&console.browser.call, id).await?,
            None => false,
        };
    let (question, consequence, button) = match action {
        "disable" => (
            format!("Disable {name}?"),
            "They cannot sign in, and all their sessions, tokens and links end. Enabling them again brings none of those back.",
            "Disable",
        ),
        "end-sessions" => (
            format!("End all login sessions of {name}?"),
            "Their browsers are signed out, and those sessions' grants end, but for those with offline access. Their password still works.",
            "End all sessions",
        ),
        "reset-factors" => (
            format!("Reset the second factors of {name}?"),
            "Their authenticators, passkeys and recovery codes are removed, and they are signed out. Be sure that it is they who asked.",
            "Reset the factors",
        ),
        "erase" => (
            format!("Erase {name} for good?"),
            "Their key is destroyed. Their name, addresses and credentials become unreadable, in the past too. This cannot be undone, so finish any investigation first.",
            "Erase for good",
        ),
        "hold" => (
            format!("Put {name} on legal hold?"),
            "Nobody can erase them until it is lifted. They are not told of it.",
            "Place the hold",
        ),
        "lift-hold" => (
            format!("Lift the legal hold of {name}?"),
            "They can be erased again, and an erasure that is overdue is carried out.",
            "Lift the hold",
        ),
        "set-end" if chosen_end(console)? <= console.browser.call.now() => (
            format!("End the account of {name} now?"),
            "That time has passed, so their sessions, tokens and API keys end at once.",
            "End the account",
        ),
        "set-end" if is_last => (
            format!("Set an end to the account of {name}?"),
            "Their sessions, tokens and API keys end at that time.",
            "Set the end",
        ),
        _ => return Ok(None),
    };
    let warning = match (is_last, console.is_self(id)) {
        (true, _) => {
            "You are the last administrator of this tenant. Afterwards, only the operator of the server can appoint another."
        }
        (false, true) if !action.ends_with("hold") => "This is your own account.",
        (false, _) => "",
    };
    let ask = console
        .confirmation(&question, consequence, button)
        .map(|ask| ask.with("warning", warning.into()));
    Ok(if action.ends_with("hold") { ask.map(ActionResult::asking_why) } else { ask })
}

/// A browser's field for a date and time has no zone, and the label says that it is UTC.
fn chosen_end(console: &ConsoleContext) -> Result<Time, FieldError> {
    let typed = console.pasted("expires_at");
    typed.parse().or_else(|_| format!("{typed}Z").parse()).map_err(|_| {
        FieldError::new("expires_at", "expected a date and a time, such as 2027-03-31T17:00")
    })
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
    let password = console.browser.params.get("password");
    let problem = match password {
        Some(_) => {
            "an invitation lets them choose their own, so this one would be dropped; to use it, choose “Set a password now” and type it again"
        }
        None => "type one, or choose an invitation",
    };
    require(password.is_some() == (how == "password"), "password", problem)?;
    require(
        how != "mail" || given("email").is_some(),
        "email",
        "an invitation by mail needs an address",
    )?;
    let roles = Entries::Roles.read("roles", console.field("roles"))?;
    let user = json!({ "username": console.field("username"), "name": given("name"), "email": given("email"), "roles": roles, "password": password });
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
