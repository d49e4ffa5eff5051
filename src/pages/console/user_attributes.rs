//! A user's attributes.

use annal_domain::command::patch::{self, FieldError};
use serde_json::{Value, json};

use super::{ActionResult, ConsoleContext, PageResult};
use crate::pages::attribute_field::{AttributeField, AttributeKind};

const ROUTE: &str = "PATCH /admin/users/{user}/attributes";

pub(super) fn listed(user: &Value) -> Vec<AttributeField> {
    let all = user.get("attributes").and_then(Value::as_object).into_iter().flatten();
    all.map(|(name, value)| AttributeField::new(name, Some(value))).collect()
}

pub(super) async fn set(console: &ConsoleContext, user: &str) -> PageResult<ActionResult> {
    let kind: AttributeKind = patch::read(console.field("kind").into(), "kind", &[])?;
    let value = kind
        .parse(&console.field("value").replace("\r\n", "\n"))
        .map_err(|problem| FieldError::new("value", problem))?;
    let body = json!({ console.pasted("attribute"): value });
    console.api.send(ROUTE, &[("user", user)], body).await?;
    Ok(console.go(&["users", user], "attributes"))
}

pub(super) async fn remove(console: &ConsoleContext, user: &str) -> PageResult<ActionResult> {
    console.api.send(ROUTE, &[("user", user)], json!({ console.field("attribute"): null })).await?;
    Ok(console.go(&["users", user], "attributes"))
}
