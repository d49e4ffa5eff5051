//! Forms for settings, made from the same descriptions as the OpenAPI document.

use annal_domain::resource;
use annal_events::Digest;
use annal_system::text::capitalised;
use schemars::{JsonSchema, Schema, SchemaGenerator, generate::SchemaSettings};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::context::{ConsoleContext, items, part, text};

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
    /// A table of texts, with `name = text` on each line.
    Pairs,
    /// A table of lists, with `name = one, other` on each line.
    ListPairs,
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
            (_, true) if text(schema, "/items/type") == "string" => Kind::Lines,
            _ if text(schema, "/additionalProperties/type") == "string" => Kind::Pairs,
            _ if text(schema, "/additionalProperties/items/type") == "string" => Kind::ListPairs,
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
            Some(Value::Object(table)) if kind != Kind::Json => {
                let line = |(name, value): (&String, &Value)| {
                    let texts = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
                    format!(
                        "{name} = {}",
                        texts.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(", ")
                    )
                };
                table
                    .iter()
                    .map(line)
                    .map(|line| line.replace('\n', " ").trim().to_owned())
                    .collect::<Vec<_>>()
                    .join("\n")
            }
            Some(Value::Array(list)) if kind != Kind::Json => {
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

    fn typed(&self, console: &ConsoleContext) -> String {
        let lines: Vec<&str> = match self.kind {
            Kind::Choices => (0..self.options.len())
                .map(|place| console.field(&format!("{}.{place}", self.name)))
                .collect(),
            _ => console.field(&self.name).lines().map(str::trim).collect(),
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
            Kind::Pairs | Kind::ListPairs => {
                let pair = |line: &str| {
                    let (name, value) = line.split_once('=').unwrap_or((line, ""));
                    let list = || {
                        value.split(',').map(str::trim).filter(|item| !item.is_empty()).collect()
                    };
                    (
                        name.trim().to_owned(),
                        if self.kind == Kind::Pairs { value.trim().into() } else { list() },
                    )
                };
                Value::Object(typed.lines().map(pair).collect())
            }
            // Text that is not JSON is sent as it is, and the API says what it expected.
            Kind::Json => serde_json::from_str(typed).unwrap_or_else(|_| typed.into()),
            _ => typed.into(),
        }
    }
}

fn mark(value: &str) -> String {
    Digest::of(value).to_string().chars().take(MARK).collect()
}

/// A form for the properties of a JSON Schema.
pub(super) struct Form(Schema);

fn generator() -> SchemaGenerator {
    SchemaSettings::default().with(|settings| settings.inline_subschemas = true).into_generator()
}

impl Form {
    pub fn of<T: JsonSchema>() -> Self {
        Self(generator().into_root_schema_for::<T>())
    }

    pub fn of_resource(kind: &dyn resource::Kind) -> Self {
        Self(kind.settings_schema(generator()))
    }

    fn properties(&self) -> impl Iterator<Item = (&String, &Value)> {
        let all = self.0.get("properties").and_then(Value::as_object).into_iter().flatten();
        all.filter(|(name, _)| !LEFT_OUT.contains(&name.as_str()))
    }

    fn fields(&self, values: &Value) -> Vec<Field> {
        self.properties().map(|(name, schema)| Field::new(name, schema, values.get(name))).collect()
    }

    pub fn defaults(&self) -> Value {
        self.properties().map(|(name, schema)| (name.clone(), part(schema, "/default"))).collect()
    }

    /// The fields with `values`; or with what was typed, if this form has just been refused.
    pub fn filled(&self, console: &ConsoleContext, values: &Value) -> Value {
        let mut fields = self.fields(values);
        if !(console.browser.is_post && console.field("do") == "save") {
            return json!({ "was": fields.iter().map(|field| mark(&field.value)).collect::<String>(), "fields": fields });
        }
        fields.iter_mut().for_each(|field| field.value = field.typed(console));
        json!({ "was": console.field("was"), "fields": fields })
    }

    /// Only what the person changed, so that a form which stood open undoes nobody else's change.
    pub fn changes(&self, console: &ConsoleContext) -> Map<String, Value> {
        let changed = |(field, was): (Field, &[u8])| {
            let typed = field.typed(console);
            (mark(&typed).as_bytes() != was).then(|| (field.name.clone(), field.json(&typed)))
        };
        self.fields(&Value::Null)
            .into_iter()
            .zip(console.field("was").as_bytes().chunks(MARK))
            .filter_map(changed)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[derive(JsonSchema)]
    #[expect(dead_code, reason = "it only describes a form")]
    struct Structured {
        texts: BTreeMap<String, String>,
        lists: BTreeMap<String, Vec<String>>,
        tables: Vec<BTreeMap<String, u8>>,
    }

    #[test]
    fn a_structured_value_comes_back_from_its_field_unchanged() {
        let values = json!({
            "texts": { "is_staff": "user.name == 'a, b'" },
            "lists": { "ledger": ["pay", "read"], "shop": [] },
            "tables": [{ "digits": 6 }],
        });
        let fields = Form::of::<Structured>().fields(&values);
        assert_eq!(fields[1].value, "ledger = pay, read\nshop =");
        let read: Value =
            fields.iter().map(|field| (field.name.clone(), field.json(&field.value))).collect();
        assert_eq!(read, values);
    }
}
