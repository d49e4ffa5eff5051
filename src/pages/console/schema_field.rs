//! One setting as a field of a form: its value as text, and that text as a value again.

use annal_domain::command::patch::FieldError;
use annal_events::Digest;
use annal_system::text::capitalised;
use serde::Serialize;
use serde_json::{Value, json};

use super::context::{items, part, text};

/// The characters of a field's [`Field::mark`].
pub(super) const MARK: usize = 8;
/// The texts that may have several lines.
const EXPRESSIONS: [&str; 1] = ["access_rule"];

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Text,
    Expression,
    Number,
    Flag,
    /// `Yes`, `No` or unset, since the default may be either.
    OptionalFlag,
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
pub(super) struct Field {
    pub name: String,
    label: String,
    hint: String,
    kind: Kind,
    options: Vec<String>,
    is_optional: bool,
    /// As it is typed. Several choices stand on a line each.
    value: String,
    /// Whether an optional list is set and empty, which is not the same as unset.
    is_empty_list: bool,
}

/// What a form calls the field for `key`.
pub(super) fn field_label(key: &str) -> String {
    match key {
        "for" => "Duration".into(),
        "groups" => "Member of".into(),
        "expires_at" => "End at".into(),
        _ => label(key),
    }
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
    pub fn new(name: &str, schema: &Value, value: Option<&Value>) -> Self {
        let is = |kind: &str| {
            alternatives(schema)
                .iter()
                .any(|one| text(one, "/type") == kind || items(one, "/type").contains(&kind.into()))
        };
        let options = [options(schema), options(&part(schema, "/items"))].concat();
        let kind = match (options.is_empty(), is("array")) {
            (false, true) => Kind::Choices,
            (false, false) => Kind::Choice,
            _ if EXPRESSIONS.contains(&name) => Kind::Expression,
            _ if is("string") => Kind::Text,
            (_, true) if text(schema, "/items/type") == "string" => Kind::Lines,
            _ if text(schema, "/additionalProperties/type") == "string" => Kind::Pairs,
            _ if text(schema, "/additionalProperties/items/type") == "string" => Kind::ListPairs,
            _ if is("boolean") && is("null") => Kind::OptionalFlag,
            _ if is("boolean") => Kind::Flag,
            _ if is("integer") => Kind::Number,
            _ => Kind::Json,
        };
        let mut field = Self {
            name: name.into(),
            label: field_label(name),
            hint: text(schema, "/description").replace('`', ""),
            kind,
            options,
            is_optional: is("null"),
            value: String::new(),
            is_empty_list: false,
        };
        field.value = field.tidied(&value.map(|value| field.written(value)).unwrap_or_default());
        field.is_empty_list = field.is_optional_list() && value == Some(&json!([]));
        field
    }

    fn is_optional_list(&self) -> bool {
        self.is_optional && matches!(self.kind, Kind::Choices | Kind::Lines)
    }

    fn written(&self, value: &Value) -> String {
        let joined = |list: &[Value], joint: &str| {
            list.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(joint)
        };
        match value {
            Value::Null => String::new(),
            Value::Bool(flag) if self.kind == Kind::OptionalFlag => {
                if *flag { "Yes" } else { "No" }.into()
            }
            Value::Bool(flag) => if *flag { "on" } else { "" }.into(),
            Value::String(text) => text.clone(),
            _ if self.kind == Kind::Json => format!("{value:#}"),
            Value::Array(list) if self.kind == Kind::Choices => {
                let chosen = self.options.iter().filter(|one| list.contains(&one.as_str().into()));
                chosen.cloned().collect::<Vec<_>>().join("\n")
            }
            Value::Array(list) => joined(list, "\n"),
            Value::Object(table) => {
                let line = |(name, value): (&String, &Value)| {
                    let texts = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
                    format!("{name} = {}", joined(texts, ", ")).replace('\n', " ")
                };
                table.iter().map(line).collect::<Vec<_>>().join("\n")
            }
            Value::Number(number) => number.to_string(),
        }
    }

    /// Without what a browser or a careless hand adds. Code keeps its indentation and blank lines.
    fn tidied(&self, text: &str) -> String {
        if matches!(self.kind, Kind::Expression | Kind::Json) {
            return text.trim().replace("\r\n", "\n").replace('\r', "\n");
        }
        text.lines().map(str::trim).filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
    }

    /// Takes its value from a form, whose fields `sent` gives by name.
    pub fn fill<'a>(&mut self, sent: impl Fn(&str) -> &'a str) {
        let own = |suffix: &str| sent(&format!("{}.{suffix}", self.name));
        let typed = if self.kind == Kind::Choices {
            let places = 0..self.options.len();
            places.map(|place| own(&place.to_string())).collect::<Vec<_>>().join("\n")
        } else {
            sent(&self.name).to_owned()
        };
        let wants_none = self.is_optional_list() && !own("none").is_empty();
        self.value = self.tidied(&typed);
        self.is_empty_list = wants_none && self.value.is_empty();
    }

    /// A short digest, by which a form tells whether the field was edited.
    pub fn mark(&self) -> String {
        let state = format!("{} {}", self.is_empty_list, self.value);
        Digest::of(state).to_string().chars().take(MARK).collect()
    }

    /// What the API is sent. It checks the value, and `null` is the default.
    pub fn json(&self) -> Result<Value, FieldError> {
        let typed = self.value.as_str();
        Ok(match self.kind {
            Kind::Flag => json!(!typed.is_empty()),
            _ if typed.is_empty() && self.is_optional && !self.is_empty_list => Value::Null,
            Kind::Choices | Kind::Lines => typed.lines().collect(),
            _ if typed.is_empty() => Value::Null,
            Kind::OptionalFlag => json!(typed == "Yes"),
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
            Kind::Json => serde_json::from_str(typed).map_err(|cause| {
                FieldError::new(&self.name, format!("this is not JSON: {cause}"))
            })?,
            Kind::Text | Kind::Expression | Kind::Choice => typed.into(),
        })
    }
}
