//! Comparing two moments, explaining a token, and containing what someone holds.

use std::sync::Arc;

use serde_json::{Value, json};

use super::{
    ActionResult, ConsoleContext, PageResult, address,
    context::{ROWS, items, part},
};

const SUBJECTS: [&str; 7] = ["user", "client_id", "upstream", "address", "kid", "session", "grant"];
const KINDS: [&str; 3] = ["sessions", "grants", "api_keys"];
/// How many of one kind are listed on a page, and how many are ended by one call.
const LISTED: usize = 50;
const BATCH: usize = 3000;

pub(super) async fn compare(console: Arc<ConsoleContext>) -> PageResult {
    if !console.query.has("from") {
        return Ok(json!({}));
    }
    let question = ["from", "user", "client_id", "group", "upstream", "rule", "webhook", "review"]
        .map(|name| console.pasted_argument(name));
    console
        .api
        .get(
            "/admin/diff",
            &[&question[..], &[("to", &console.end("to")), ("limit", ROWS)]].concat(),
        )
        .await
}

pub(super) async fn ask_for_token(_: Arc<ConsoleContext>) -> PageResult {
    Ok(json!({}))
}

pub(super) async fn explain(console: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    if console.field("answer") == "signed" {
        return super::signed_report::of_incident(&console).await;
    }
    console
        .api
        .send("POST /admin/explain", &[], json!({ "token": console.field("token") }))
        .await
        .map(ActionResult::Answer)
}

async fn ask(console: &ConsoleContext) -> PageResult {
    let (named, to) = (
        SUBJECTS.iter().chain(&["from"]).map(|name| console.pasted_argument(name)),
        console.end("to"),
    );
    let question: Vec<_> = named.chain([("to", &*to)]).collect();
    console.api.get("/admin/impact", &question).await
}

fn live<'a>(impact: &'a Value, kind: &str) -> impl Iterator<Item = &'a Value> + use<'a> {
    items(impact, &format!("/{kind}")).iter().filter(|item| part(item, "/live") == true)
}

pub(super) async fn impact(console: Arc<ConsoleContext>) -> PageResult {
    if !SUBJECTS.iter().any(|name| console.query.has(name)) {
        return Ok(json!({}));
    }
    let (impact, skipped) =
        (ask(&console).await?, console.argument("skip").1.parse().unwrap_or(0_usize));
    let list = |kind: &str| {
        let mut all: Vec<&Value> = items(&impact, &format!("/{kind}")).iter().rev().collect();
        all.sort_by_key(|item| part(item, "/live") != true);
        let shown: Vec<_> = all.iter().skip(skipped).take(LISTED).collect();
        json!({ "kind": kind, "issued": all.len(), "live": live(&impact, kind).count(), "items": shown })
    };
    let has_more = KINDS
        .iter()
        .any(|kind| items(&impact, &format!("/{kind}")).len() > skipped.saturating_add(LISTED));
    let is_live = KINDS.iter().any(|kind| live(&impact, kind).next().is_some());
    Ok(json!({
        "lists": KINDS.map(list),
        "trees": super::delegation::trees(&impact),
        "passwords": part(&impact, "/passwords"),
        "credentials": items(&impact, "/credentials"),
        "actions": part(&impact, "/actions"),
        "has_key": !part(&impact, "/signing_key_of").is_null(),
        "next": has_more.then(|| skipped + LISTED),
        "hides_notice": is_live,
        "network": address::wider(console.pasted_argument("address").1),
    }))
}

/// Asks again, so that what was issued while the person was reading is ended too.
pub(super) async fn contain(console: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    let impact = ask(&console).await?;
    let has_key = !part(&impact, "/signing_key_of").is_null();
    let own = json!(console.session.id);
    let counts = [("login session", "sessions"), ("grant", "grants"), ("API key", "api_keys")].map(
        |(name, kind)| match live(&impact, kind).count() {
            1 => format!("1 {name}"),
            count => format!("{count} {name}s"),
        },
    );
    let [sessions, grants, keys] = counts;
    let ends = format!("This ends {sessions}, {grants} and {keys}.");
    let consequence = [
        ends.as_str(),
        if console.query.has("from") || console.query.has("to") {
            " Whatever was issued outside the chosen time stays live."
        } else {
            ""
        },
        if has_key {
            " It also withdraws the signing key, and so every token that it signed."
        } else {
            ""
        },
        if live(&impact, "sessions").any(|session| part(session, "/id") == own) {
            " Your own session is among them."
        } else {
            ""
        },
        " It changes no password, factor or role, and cannot be undone. To end a password, contain its user.",
    ];
    if let Some(ask) =
        console.confirmation("Revoke all that is live?", &consequence.concat(), "Revoke it all")
    {
        return Ok(ask);
    }
    if has_key {
        console.api.send("DELETE /admin/keys/{kid}", &[console.argument("kid")], json!({})).await?;
    }
    // The person's own session goes last, since nothing can be done without it.
    for kind in KINDS.into_iter().rev() {
        let mut ids: Vec<Value> = live(&impact, kind).map(|item| part(item, "/id")).collect();
        ids.sort_by_key(|id| *id == own);
        for batch in ids.chunks(BATCH) {
            console.api.send("POST /admin/revocations", &[], json!({ kind: batch })).await?;
        }
    }
    Ok(console.done("contained"))
}
