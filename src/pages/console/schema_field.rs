//! One setting as a field of a form: its value as text, and that text as a value again.

use annal_domain::command::patch::{FieldError, require};
use annal_system::text::capitalised;
use serde::Serialize;
use serde_json::{Value, json};

use super::{
    context::{items, part, text},
    typed_list::{self, Entries},
};
use crate::pages::pasted::unquoted;

/// The texts that may have several lines.
const EXPRESSIONS: [&str; 7] = [
    "access_rule",
    "when",
    "after",
    "ca_certificate",
    "metadata",
    "saml.metadata",
    "saml.encryption_certificate",
];

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Text,
    Expression,
    /// It is set by typing one, and never shown.
    Secret,
    Number,
    Duration,
    /// A URL, or a file to upload.
    Image,
    Flag,
    /// `Yes`, `No` or unset, since the default may be either.
    OptionalFlag,
    /// One of the options, or several.
    Choice,
    Choices,
    /// A list, with an entry on each line.
    Lines,
    /// A list of certificates, each of which may have several lines.
    Certificates,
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
    /// Whether it holds an uploaded image. That is too long for the form, which only says whether to keep it.
    has_upload: bool,
    /// Why the file that was chosen cannot be used.
    #[serde(skip)]
    refused_file: String,
}

/// What a form calls the field for `key`.
pub(super) fn field_label(key: &str) -> String {
    match key {
        "for" => "Duration".into(),
        "groups" => "Member of".into(),
        "expires_at" => "End at".into(),
        "from_index" => "Go on from record".into(),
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
        "urls" => "URLs".into(),
        "dpop" => "DPoP".into(),
        "kid" => "signing key".into(),
        "sha1" => "SHA-1".into(),
        "acs" | "jwt" | "saml" | "slo" | "soap" | "sso" | "api" | "ca" | "scim" | "url" | "dn"
        | "dns" | "id" | "ip" | "jwks" | "pkce" | "san" | "tls" | "uri" => word.to_uppercase(),
        other => other.to_owned(),
    };
    capitalised(&key.split(['_', '.']).map(word).collect::<Vec<_>>().join(" "))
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
            _ if alternatives(schema).iter().any(|one| text(one, "/format") == "password") => {
                Kind::Secret
            }
            _ if name.ends_with("certificates") => Kind::Certificates,
            _ if name == "logo_uri" => Kind::Image,
            _ if alternatives(schema).iter().any(|one| text(one, "/format") == "lifetime") => {
                Kind::Duration
            }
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
            // An upstream's `groups` is an expression, and not the groups that something is a member of.
            label: match text(schema, "/title") {
                "" if kind == Kind::Text => label(name),
                "" => field_label(name),
                title => title.into(),
            },
            hint: text(schema, "/description").replace('`', ""),
            kind,
            options,
            is_optional: is("null"),
            value: String::new(),
            is_empty_list: false,
            has_upload: kind == Kind::Image
                && value.and_then(Value::as_str).is_some_and(|url| url.starts_with("data:")),
            refused_file: String::new(),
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
            let write = |entry: &str| match self.kind {
                Kind::Pairs => entry.to_owned(),
                _ => Entries::of(&self.name).write(entry),
            };
            list.iter().filter_map(Value::as_str).map(write).collect::<Vec<_>>().join(joint)
        };
        match value {
            Value::Null => String::new(),
            _ if self.has_upload => String::new(),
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
            Value::Array(list) if self.kind == Kind::Certificates => {
                list.iter().filter_map(Value::as_str).collect::<Vec<_>>().join("\n\n")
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
        if matches!(self.kind, Kind::Expression | Kind::Certificates | Kind::Json) {
            return text.trim().replace("\r\n", "\n").replace('\r', "\n");
        }
        text.lines().map(str::trim).filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
    }

    /// Takes its value from a form, whose fields `sent` gives by name.
    pub fn fill<'a>(&mut self, sent: impl Fn(&str) -> &'a str) {
        let own = |suffix: &str| sent(&format!("{}.{suffix}", self.name));
        let typed = if self.kind == Kind::Choices {
            self.options.iter().map(|option| own(option)).collect::<Vec<_>>().join("\n")
        } else {
            sent(&self.name).to_owned()
        };
        let wants_none = self.is_optional_list() && !own("none").is_empty();
        (self.has_upload, self.refused_file) = (!own("keep").is_empty(), own("refused").to_owned());
        self.value = self.tidied(&typed);
        self.is_empty_list = wants_none && self.value.is_empty();
    }

    /// All that a person can edit of it.
    pub fn state(&self) -> String {
        format!("{} {} {} {}", self.is_empty_list, self.has_upload, self.refused_file, self.value)
    }

    pub fn is_blank(&self) -> bool {
        self.value.is_empty()
    }

    /// What the API is sent. It checks the value, and `null` is the default.
    pub fn json(&self) -> Result<Value, FieldError> {
        let (typed, list) =
            (self.value.as_str(), |text: &str| Entries::of(&self.name).read(&self.name, text));
        require(self.refused_file.is_empty(), &self.name, &self.refused_file)?;
        Ok(match self.kind {
            Kind::Flag => json!(!typed.is_empty()),
            _ if typed.is_empty() && self.is_optional && !self.is_empty_list => Value::Null,
            Kind::Choices => typed.lines().collect(),
            Kind::Lines => list(typed)?.into(),
            Kind::Certificates => {
                let in_pem = typed.split_inclusive("-----END CERTIFICATE-----");
                let each = in_pem.flat_map(|part| part.split("\n\n")).map(str::trim);
                each.filter(|part| !part.is_empty()).collect()
            }
            _ if typed.is_empty() => Value::Null,
            Kind::OptionalFlag => json!(typed == "Yes"),
            Kind::Number => typed.parse::<i64>().map_or(typed.into(), Value::from),
            Kind::Pairs | Kind::ListPairs => {
                let pair = |line: &str| {
                    let (name, value) = line.split_once('=').unwrap_or((line, ""));
                    let value = if self.kind == Kind::Pairs {
                        value.trim().into()
                    } else {
                        list(value)?.into()
                    };
                    Ok::<_, FieldError>((name.trim().to_owned(), value))
                };
                Value::Object(typed.lines().map(pair).collect::<Result<_, _>>()?)
            }
            Kind::Json => serde_json::from_str(typed).map_err(|cause| {
                FieldError::new(&self.name, format!("this is not JSON: {cause}"))
            })?,
            Kind::Duration => typed_list::check_unit(&self.name, unquoted(typed))
                .map(|()| unquoted(typed))?
                .into(),
            Kind::Image | Kind::Secret => unquoted(typed).into(),
            Kind::Text | Kind::Expression | Kind::Choice => typed.into(),
        })
    }
}
