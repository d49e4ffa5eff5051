//! Forms for settings, made from the same descriptions as the OpenAPI document.

use annal_events::Digest;
use schemars::{JsonSchema, generate::SchemaSettings};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{
    context::{ConsoleContext, items, part, text},
    view::capitalised,
};

/// The characters of each field's part of `was`.
const MARK: usize = 8;
/// Keys that a form does not offer.
const LEFT_OUT: [&str; 2] = ["address", "updated_at"];

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Text,
    Number,
    Flag,
    /// One of the options, or several.
    Choice,
    Choices,
    /// A list, with an entry on each line.
    Lines,
    Json,
}

#[derive(Serialize)]
struct Field {
    name: String,
    label: String,
    hint: String,
    kind: Kind,
    options: Vec<String>,
    is_optional: bool,
    /// As it is typed. Several choices stand on a line each.
    value: String,
}

/// A key in words.
pub(super) fn label(key: &str) -> String {
    let word = |word: &str| match word {
        "ttl" => "lifetime".into(),
        "alg" => "algorithm".into(),
        "auth" => "authentication".into(),
        "min" => "minimum".into(),
        "uris" => "URIs".into(),
        "dpop" => "DPoP".into(),
        "kid" => "signing key".into(),
        "api" | "dn" | "dns" | "id" | "ip" | "jwks" | "pkce" | "san" | "tls" | "uri" => {
            word.to_uppercase()
        }
        other => other.to_owned(),
    };
    capitalised(&key.split('_').map(word).collect::<Vec<_>>().join(" "))
}

/// A schema, and those that it offers as alternatives.
fn alternatives(schema: &Value) -> Vec<&Value> {
    let nested = ["/anyOf", "/oneOf"].into_iter().flat_map(|pointer| items(schema, pointer));
    [schema].into_iter().chain(nested.flat_map(alternatives)).collect()
}

fn options(schema: &Value) -> Vec<String> {
    let named = alternatives(schema)
        .into_iter()
        .flat_map(|one| items(one, "/enum").iter().chain(one.get("const")));
    named.filter_map(Value::as_str).map(Into::into).collect()
}

impl Field {
    fn new(name: &str, schema: &Value, value: Option<&Value>) -> Self {
        let is = |kind: &str| {
            alternatives(schema)
                .iter()
                .any(|one| text(one, "/type") == kind || items(one, "/type").contains(&kind.into()))
        };
        let options = [options(schema), options(&part(schema, "/items"))].concat();
        let kind = match (options.is_empty(), is("array")) {
            (false, true) => Kind::Choices,
            (false, false) => Kind::Choice,
            _ if is("string") => Kind::Text,
            (_, true) => Kind::Lines,
            _ if is("boolean") => Kind::Flag,
            _ if is("integer") => Kind::Number,
            _ => Kind::Json,
        };
        let value = match value {
            None | Some(Value::Null | Value::Bool(false)) => String::new(),
            Some(Value::Bool(true)) => "on".into(),
            Some(Value::String(text)) => text.clone(),
            Some(list @ Value::Array(_)) if kind == Kind::Choices => options
                .iter()
                .filter(|one| items(list, "").contains(&one.as_str().into()))
                .cloned()
                .collect::<Vec<_>>()
                .join("\n"),
            Some(Value::Array(list)) => {
                list.iter().filter_map(Value::as_str).collect::<Vec<_>>().join("\n")
            }
            Some(other) => other.to_string(),
        };
        let hint = text(schema, "/description").replace('`', "");
        Self {
            name: name.into(),
            label: label(name),
            hint,
            kind,
            options,
            is_optional: is("null"),
            value,
        }
    }

    fn typed(&self, screen: &ConsoleContext) -> String {
        let lines: Vec<&str> = match self.kind {
            Kind::Choices => (0..self.options.len())
                .map(|place| screen.field(&format!("{}.{place}", self.name)))
                .collect(),
            _ => screen.field(&self.name).lines().map(str::trim).collect(),
        };
        lines.into_iter().filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
    }

    /// What the API is sent for `typed`. It checks the value, and `null` is the default.
    fn json(&self, typed: &str) -> Value {
        match self.kind {
            Kind::Flag => json!(!typed.is_empty()),
            Kind::Choices | Kind::Lines if !(typed.is_empty() && self.is_optional) => {
                typed.lines().collect()
            }
            _ if typed.is_empty() => Value::Null,
            Kind::Number => typed.parse::<i64>().map_or(typed.into(), Value::from),
            _ => typed.into(),
        }
    }
}

fn mark(value: &str) -> String {
    Digest::of(value).to_string().chars().take(MARK).collect()
}

fn of<T: JsonSchema>(values: &Value) -> Vec<Field> {
    let generator = SchemaSettings::default()
        .with(|settings| settings.inline_subschemas = true)
        .into_generator();
    let schema = generator.into_root_schema_for::<T>();
    let keys = schema.get("properties").and_then(Value::as_object).into_iter().flatten();
    keys.filter(|(name, _)| !LEFT_OUT.contains(&name.as_str()))
        .map(|(name, schema)| Field::new(name, schema, values.get(name)))
        .collect()
}

/// The fields of `T` with `values`; or with what was typed, if this form has just been refused.
pub(super) fn form<T: JsonSchema>(screen: &ConsoleContext, values: &Value) -> Value {
    let mut fields = of::<T>(values);
    if !(screen.browser.is_post && screen.field("do") == "save") {
        return json!({ "was": fields.iter().map(|field| mark(&field.value)).collect::<String>(), "fields": fields });
    }
    fields.iter_mut().for_each(|field| field.value = field.typed(screen));
    json!({ "was": screen.field("was"), "fields": fields })
}

/// Only what the person changed, so that a form which stood open undoes nobody else's change.
pub(super) fn changes<T: JsonSchema>(screen: &ConsoleContext) -> Map<String, Value> {
    let changed = |(field, was): (Field, &[u8])| {
        let typed = field.typed(screen);
        (mark(&typed).as_bytes() != was).then(|| (field.name.clone(), field.json(&typed)))
    };
    of::<T>(&Value::Null)
        .into_iter()
        .zip(screen.field("was").as_bytes().chunks(MARK))
        .filter_map(changed)
        .collect()
}
