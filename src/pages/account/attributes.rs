//! The attributes that the tenant lets a person change on their profile page.

use std::collections::BTreeMap;

use annal_domain::{Fault, user::attributes::SetAttributes};
use annal_events::Digest;
use annal_system::text::capitalised;
use axum::response::Response;
use serde::Serialize;
use serde_json::Value;

use super::{AccountContext, FormError};
use crate::pages::attribute_field::AttributeField;

#[derive(Serialize)]
pub(super) struct Form {
    fields: Vec<Input>,
    /// For each field, a mark of its name and one of its text, so that only edits are saved.
    was: String,
}

#[derive(Serialize)]
struct Input {
    #[serde(flatten)]
    field: AttributeField,
    label: String,
}

fn mark(text: &str) -> String {
    let lines: Vec<&str> = text.trim().lines().collect();
    Digest::of(lines.join("\n")).to_string().chars().take(8).collect()
}

fn label(name: &str) -> String {
    capitalised(&name.replace('_', " "))
}

fn editable(context: &AccountContext) -> Result<Vec<AttributeField>, Fault> {
    let (tenant_state, held) =
        (context.call().tenant_state()?, &context.user.assignments.attributes);
    let names = tenant_state.tenant().settings.user_editable_attributes.iter();
    Ok(names.map(|name| AttributeField::new(name, held.0.get(name))).collect())
}

fn typed<'a>(context: &'a AccountContext, field: &AttributeField) -> &'a str {
    context.browser.field(&format!("attribute:{}", field.name)).trim()
}

pub(super) fn form(context: &AccountContext) -> Result<Form, Fault> {
    let (mut fields, browser) = (editable(context)?, &context.browser);
    let was = if browser.is_post && browser.field("do") == "attributes" {
        fields.iter_mut().for_each(|field| field.text = typed(context, field).to_owned());
        browser.field("was").to_owned()
    } else {
        let marks =
            fields.iter().map(|field| format!("{}:{}", mark(&field.name), mark(&field.text)));
        marks.collect::<Vec<_>>().join(" ")
    };
    let input = |field: AttributeField| Input { label: label(&field.name), field };
    Ok(Form { fields: fields.into_iter().map(input).collect(), was })
}

/// An attribute keeps its type, and one that is emptied is removed.
pub(super) async fn save(context: &AccountContext) -> Result<Response, FormError> {
    let was: BTreeMap<&str, &str> =
        context.browser.field("was").split(' ').filter_map(|pair| pair.split_once(':')).collect();
    let mut values = BTreeMap::new();
    for field in editable(context)? {
        let text = typed(context, &field);
        if was.get(mark(&field.name).as_str()).is_none_or(|was| *was == mark(text)) {
            continue;
        }
        let value = if text.is_empty() { Ok(Value::Null) } else { field.kind.parse(text) };
        let said = |problem| FormError::Said(format!("Check “{}”: {problem}.", label(&field.name)));
        values.insert(field.name.clone(), value.map_err(said)?);
    }
    context.run(SetAttributes { id: context.user.id, values, is_own: true }).await?;
    context.done("profile")
}
