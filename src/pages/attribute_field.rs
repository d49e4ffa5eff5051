//! A user's attribute as the text of a form's field, and back, without changing its type.

use serde::{Deserialize, Serialize};
use serde_json::{Number, Value};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum AttributeKind {
    Text,
    Number,
    Boolean,
    /// Texts, one on each line.
    List,
    /// What the others would alter: a list of numbers, or a text with a line break.
    Json,
}

#[derive(Serialize)]
pub(super) struct AttributeField {
    pub name: String,
    pub kind: AttributeKind,
    pub text: String,
}

impl AttributeKind {
    /// The error says what was expected.
    pub fn parse(self, text: &str) -> Result<Value, &'static str> {
        let text = text.trim();
        match self {
            Self::Text => Ok(text.into()),
            Self::Number => {
                text.parse::<Number>().map(Value::from).map_err(|_| "expected a number, such as 42")
            }
            Self::Boolean => match text.to_lowercase().as_str() {
                "true" | "yes" => Ok(true.into()),
                "false" | "no" => Ok(false.into()),
                _ => Err("expected true or false"),
            },
            Self::List => Ok(text.lines().map(str::trim).filter(|line| !line.is_empty()).collect()),
            Self::Json => serde_json::from_str(text)
                .ok()
                .filter(|value: &Value| !value.is_null())
                .ok_or("expected JSON, such as [1, 2]"),
        }
    }
}

impl AttributeField {
    /// The plainest field that gives `value` back. One that is not set yet is a text.
    pub fn new(name: &str, value: Option<&Value>) -> Self {
        let field = |kind, text| Self { name: name.into(), kind, text };
        let Some(value) = value else { return field(AttributeKind::Text, String::new()) };
        let plain = match value {
            Value::String(text) if !text.contains(char::is_control) => {
                field(AttributeKind::Text, text.clone())
            }
            Value::Number(number) => field(AttributeKind::Number, number.to_string()),
            Value::Bool(flag) => field(AttributeKind::Boolean, flag.to_string()),
            other => {
                let texts = other.as_array().into_iter().flatten().filter_map(Value::as_str);
                let texts = texts.filter(|text| !text.contains(char::is_control));
                field(AttributeKind::List, texts.collect::<Vec<_>>().join("\n"))
            }
        };
        if plain.kind.parse(&plain.text).as_ref() == Ok(value) {
            plain
        } else {
            field(AttributeKind::Json, value.to_string())
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::{AttributeKind::*, *};

    #[test]
    fn every_value_comes_back_from_its_field_with_its_type() {
        for (value, kind) in [
            (json!("4711"), Text),
            (json!("true"), Text),
            (json!(""), Text),
            (json!(4711), Number),
            (json!(-0.5), Number),
            (json!(false), Boolean),
            (json!(["a, b", "1"]), List),
            (json!([]), List),
            (json!([1, "1", true]), Json),
            (json!(["", "a\nb"]), Json),
            (json!(" padded"), Json),
            (json!("two\nlines"), Json),
        ] {
            let field = AttributeField::new("a", Some(&value));
            assert_eq!((field.kind, field.kind.parse(&field.text)), (kind, Ok(value)));
        }
    }
}
