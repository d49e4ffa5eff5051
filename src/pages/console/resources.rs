//! The three pages that every managed resource has: its list, one of them, and a new one.

use std::sync::Arc;

use annal_domain::resource::{Description, Kind, kinds};
use annal_events::{EventType, Tag};
use serde_json::{Map, Value, json};

use super::{
    ActionResult, ConsoleContext, ConsolePage, PageResult, clients,
    context::{items, text, type_filter, unless_absent},
    extension::{Extension, to_page_of},
    schema_form::Form,
    view,
};
use crate::api::ApiError;

struct Plain;

impl Extension for Plain {}

fn extension(kind: &dyn Kind) -> &'static dyn Extension {
    match kind.description().singular {
        "client" => &clients::Pages,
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
    console.list(&format!("/admin/{}", kind.description().plural), &[]).await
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
    let is_change = |own: EventType| own.stream() == kind.stream() || own.has(Tag::ChangesRoles);
    let types = type_filter(EventType::all_where(is_change));
    Ok(json!({
        "id": name,
        "form": Form::of_resource(kind).filled(&console, &item),
        "item": item,
        "history": history,
        "changes": console.history(&[(filter, name), ("type", &types)]).await?,
        "details": extension(kind).details(&console).await?,
    }))
}

async fn act(console: Arc<ConsoleContext>, kind: &dyn Kind) -> PageResult<ActionResult> {
    let Description { key, wording, .. } = kind.description();
    let (argument, route) = (console.argument(key), route(kind));
    let ask = |verb: &str, consequence: &str| {
        console.confirmation(&format!("{verb} {}?", argument.1), consequence, verb)
    };
    let patch = async |body: Value, done: &str| {
        let item = console.api.send(&format!("PATCH {route}"), &[argument], body).await?;
        Ok(to_page_of(&console, kind.description(), &item, done))
    };
    match console.field("do") {
        "save" => patch(Form::of_resource(kind).changes(&console).into(), "saved").await,
        "enable" => patch(json!({ "disabled": false }), "enabled").await,
        "disable" => match ask("Disable", wording.when_disabled) {
            Some(question) => Ok(question),
            None => patch(json!({ "disabled": true }), "disabled").await,
        },
        "delete" => match ask("Delete", wording.when_deleted) {
            Some(question) => Ok(question),
            None => {
                console.change(&format!("DELETE {route}"), &[argument], json!({}), "deleted").await
            }
        },
        _ => extension(kind).act(&console).await,
    }
}

async fn blank(console: Arc<ConsoleContext>, kind: &dyn Kind) -> PageResult {
    let form = Form::of_resource(kind);
    Ok(json!({ "form": form.filled(&console, &form.defaults()) }))
}

async fn create(console: Arc<ConsoleContext>, kind: &dyn Kind) -> PageResult<ActionResult> {
    let Description { plural, key, .. } = kind.description();
    let body = extension(kind).new_body(&console).unwrap_or_else(|| {
        let mut fields: Map<String, Value> = Form::of_resource(kind).changes(&console);
        fields.insert((*key).into(), console.field(key).into());
        fields.into()
    });
    let item = console.api.send(&format!("POST /admin/{plural}"), &[], body).await?;
    Ok(to_page_of(&console, kind.description(), &item, "created"))
}
