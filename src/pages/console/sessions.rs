//! Login sessions.

use std::sync::Arc;

use serde_json::{Value, json};

use super::{
    ActionResult, ConsoleContext, PageResult,
    context::{items, part, text, unless_absent},
};
use crate::api::ApiError;

pub(super) async fn list(screen: Arc<ConsoleContext>) -> PageResult {
    screen.list("/admin/sessions", &[screen.argument("user")]).await
}

pub(super) async fn show(screen: Arc<ConsoleContext>) -> PageResult {
    let id = screen.argument("id");
    let of_session = ("session", id.1);
    let start = screen
        .api
        .get("/admin/events", &[of_session, ("type", "SessionStarted"), ("limit", "1")])
        .await?;
    let start =
        items(&start, "/items").first().ok_or_else(|| ApiError::not_found("login session"))?;
    let (live, grants) = if screen.at().is_empty() {
        let live = unless_absent(screen.api.get("/admin/sessions/{id}", &[id]).await)?;
        (live, screen.list("/admin/grants", &[of_session]).await?)
    } else {
        let past = screen.past(("user", text(start, "/user"))).await?;
        let own = |list: &str, key: &str| {
            items(&past, list)
                .iter()
                .filter(|item| text(item, key) == id.1)
                .cloned()
                .collect::<Value>()
        };
        (part(&own("/sessions", "/id"), "/0"), json!({ "items": own("/grants", "/session") }))
    };
    Ok(
        json!({ "id": id.1, "start": start, "live": live, "grants": grants, "history": screen.history(&[of_session]).await? }),
    )
}

pub(super) async fn act(screen: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    let consequence = "The browser is signed out, and the session's grants end, but for those with offline access.";
    if let Some(ask) =
        screen.confirmation("End this login session?", consequence, "End the session")
    {
        return Ok(ask);
    }
    screen.change("DELETE /admin/sessions/{id}", &[screen.argument("id")], json!({}), "ended").await
}
