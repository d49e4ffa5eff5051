//! The three pages that every managed resource has: its list, one of them, and a new one.

use std::sync::Arc;

use annal_domain::resource::{Description, Kind, kinds};
use annal_events::{EventType, Tag};
use serde_json::{Map, Value, json};

use super::{
    ActionResult, ConsoleContext, ConsolePage, PageResult, clients,
    context::{items, text, type_filter, unless_absent},
    extension::{Extension, to_page_of},
    groups, reviews, rules,
    schema_form::Form,
    trial, upstreams, view, webhooks,
};
use crate::api::ApiError;

struct Plain;

impl Extension for Plain {}

fn extension(kind: &dyn Kind) -> &'static dyn Extension {
    match kind.description().singular {
        "client" => &clients::Pages,
        "group" => &groups::Pages,
        "upstream" => &upstreams::Pages,
        "review" => &reviews::Pages,
        "rule" => &rules::Pages,
        "webhook" => &webhooks::Pages,
        _ => &Plain,
    }
}

pub(super) fn pages() -> impl Iterator<Item = ConsolePage> {
    kinds().flat_map(|kind| {
        let Description { singular, plural, key, .. } = kind.description();
        let template = |own: String, general: &str| {
            if view::has_template(&own) { own } else { general.to_owned() }
        };
        [
            ConsolePage::new(
                &format!("/{plural}"),
                &template((*plural).into(), "resources"),
                move |console| list(console, kind),
            ),
            ConsolePage::new(
                &format!("/{plural}/{{{key}}}"),
                &template((*singular).into(), "resource"),
                move |console| show(console, kind),
            )
            .acting(move |console| act(console, kind)),
            ConsolePage::new(
                &format!("/new-{singular}"),
                &template(format!("new_{singular}"), "new_resource"),
                move |console| blank(console, kind),
            )
            .acting(move |console| create(console, kind)),
        ]
        .map(|page| ConsolePage { resource: Some(kind.description()), ..page })
    })
}

fn route(kind: &dyn Kind) -> String {
    let Description { plural, key, .. } = kind.description();
    format!("/admin/{plural}/{{{key}}}")
}

async fn list(console: Arc<ConsoleContext>, kind: &dyn Kind) -> PageResult {
    let mut list = console.list(&format!("/admin/{}", kind.description().plural), &[]).await?;
    for item in list.get_mut("items").and_then(Value::as_array_mut).into_iter().flatten() {
        extension(kind).add_to_row(&console, item).await?;
    }
    Ok(list)
}

async fn show(console: Arc<ConsoleContext>, kind: &dyn Kind) -> PageResult {
    let Description { singular, plural, key, filter, .. } = kind.description();
    let (name, is_present) = (console.argument(key).1, console.at().is_empty());
    let history = console.history(&[(filter, name)]).await?;
    let item = if is_present {
        unless_absent(console.api.get(&route(kind), &[(key, name)]).await)?
    } else {
        let past = console.past((filter, name)).await?;
        let is_named = |item: &&Value| text(item, &format!("/{key}")) == name;
        items(&past, &format!("/{plural}")).iter().find(is_named).cloned().unwrap_or_default()
    };
    if item.is_null() && is_present && items(&history, "/items").is_empty() {
        return Err(ApiError::not_found(singular));
    }
    // These have a list of their own, since a busy client's tokens would push them off the page.
    let is_change = |own: EventType| {
        own.stream() == kind.stream() || own.has(Tag::ChangesRoles) || own.has(Tag::ChangesAccess)
    };
    let types = type_filter(EventType::all_where(is_change));
    Ok(json!({
        "id": item.get(key).and_then(Value::as_str).unwrap_or(name),
        "form": Form::of_resource(kind).filled(&console, &item),
        "item": item,
        "history": history,
        "changes": console.history(&[(filter, name), ("type", &types)]).await?,
        "details": extension(kind).details(&console).await?,
    }))
}

async fn act(console: Arc<ConsoleContext>, kind: &dyn Kind) -> PageResult<ActionResult> {
    let Description { singular, key, wording, .. } = kind.description();
    let (action, route) = (console.field("do"), route(kind));
    if !["save", "enable", "disable", "delete"].contains(&action) {
        return extension(kind).act(&console).await;
    }
    if action == "delete" && console.browser.is_repeat() {
        return Ok(console.done("deleted"));
    }
    // The form of something that can be renamed has its id, so that it can be sent twice.
    let id = Some(console.field("id")).filter(|id| !id.is_empty() && *key != "id");
    let current = console.api.get(&route, &[(key, id.unwrap_or(console.argument(key).1))]).await?;
    let name = text(&current, &format!("/{key}"));
    let patch = async |body: Value, done: &'static str| {
        let item = console.api.send(&format!("PATCH {route}"), &[(key, name)], body).await?;
        Ok(to_page_of(&console, kind.description(), &item, done))
    };
    let try_out = async |how: &str, what: Value| {
        trial::findings(&console, json!({ "kind": singular, "name": name, how: what })).await
    };
    // Whom a client's end concerns is plain, and whom a group's concerns is not.
    let ask = async |verb: &str, consequence: &str, how: &str, what: Value| -> PageResult<_> {
        let findings = if *singular == "group" { try_out(how, what).await? } else { None };
        let ask = console.confirmation(&format!("{verb} {name}?"), consequence, verb);
        Ok(ask.map(|ask| ask.with("trial", findings.into())))
    };
    match action {
        "save" => {
            let changes = Form::of_resource(kind).changes(&console)?;
            if trial::bears_on_access(singular, &changes) {
                let findings = try_out("set", changes.clone().into()).await?;
                if let Some(question) = trial::before_saving(&console, findings, None) {
                    return Ok(question);
                }
            }
            patch(changes.into(), "saved").await
        }
        "enable" => patch(json!({ "disabled": false }), "enabled").await,
        "disable" => {
            let body = json!({ "disabled": true });
            match ask("Disable", wording.when_disabled, "set", body.clone()).await? {
                Some(question) => Ok(question),
                None => patch(body, "disabled").await,
            }
        }
        _ => match ask("Delete", wording.when_deleted, "delete", true.into()).await? {
            Some(question) => Ok(question),
            None => {
                let route = format!("DELETE {route}");
                console.change(&route, &[(key, name)], json!({}), "deleted").await
            }
        },
    }
}

async fn blank(console: Arc<ConsoleContext>, kind: &dyn Kind) -> PageResult {
    let form = Form::of_resource(kind);
    let details = extension(kind).details_of_new(&console).await?;
    Ok(json!({ "form": form.filled(&console, &form.defaults()), "details": details }))
}

async fn create(console: Arc<ConsoleContext>, kind: &dyn Kind) -> PageResult<ActionResult> {
    let Description { plural, key, .. } = kind.description();
    let body = match extension(kind).new_body(&console)? {
        Some(body) => body,
        None => {
            let mut fields: Map<String, Value> = Form::of_resource(kind).changes(&console)?;
            fields.insert((*key).into(), console.pasted(key).into());
            fields.into()
        }
    };
    let item = console.api.send(&format!("POST /admin/{plural}"), &[], body).await?;
    Ok(to_page_of(&console, kind.description(), &item, "created"))
}
