//! JSON as other programs read it: a repeated key has its last value, and `null` is nothing.

use std::{collections::HashMap, fmt, sync::Arc};

use serde::de::{DeserializeOwned, Deserializer as _, MapAccess, Visitor};
use serde_json::{Deserializer, Map, Value, value::RawValue};

use super::{Lines, Place};

/// The members of an object, not yet parsed.
pub(super) type Members<'a> = HashMap<String, &'a RawValue>;

pub(super) fn is_json(text: &str) -> bool {
    text.trim_start().trim_start_matches('[').trim_start().starts_with('{')
}

/// The objects of a file: a single one, a list, or one on each line (NDJSON).
pub(super) fn values(text: &str) -> Result<Vec<&RawValue>, String> {
    let values = if text.trim_start().starts_with('[') {
        serde_json::from_str(text)
    } else {
        Deserializer::from_str(text).into_iter().collect()
    };
    values.map_err(|error| {
        let problem =
            if error.is_eof() { "the JSON ends too early" } else { "this is not valid JSON" };
        format!("line {}, column {}: {problem}", error.line(), error.column())
    })
}

pub(super) fn members(value: &RawValue) -> Option<Members<'_>> {
    let mut members: Members = serde_json::from_str(value.get()).ok()?;
    members.retain(|_, value| value.get() != "null");
    Some(members)
}

/// The members of an object that do not count, since a later one has the same key.
pub(super) fn overridden(object: &RawValue) -> Vec<(String, &RawValue)> {
    struct Overridden;

    impl<'de> Visitor<'de> for Overridden {
        type Value = Vec<(String, &'de RawValue)>;

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("an object")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            let (mut last, mut earlier) = (Members::new(), Vec::new());
            while let Some((key, value)) = map.next_entry::<String, &RawValue>()? {
                earlier.extend(last.insert(key.clone(), value).map(|old| (key, old)));
            }
            Ok(earlier)
        }
    }

    Deserializer::from_str(object.get()).deserialize_map(Overridden).unwrap_or_default()
}

pub(super) fn object(value: &RawValue) -> Result<Map<String, Value>, String> {
    match parse(value, "")? {
        Value::Object(members) => Ok(members),
        _ => Err("expected a JSON object".into()),
    }
}

/// Reads the value that stands at the key `under`. An error does not quote it.
pub(super) fn parse<T: DeserializeOwned>(value: &RawValue, under: &str) -> Result<T, String> {
    let mut value = serde_json::from_str(value.get())
        .map_err(|_| "it is nested too deeply, or holds a number or an escape that is not valid")?;
    drop_nulls(&mut value);
    annal_domain::command::patch::read(value, under, &[]).map_err(|error| error.to_string())
}

fn drop_nulls(value: &mut Value) {
    match value {
        Value::Object(members) => {
            members.retain(|_, member| !member.is_null());
            members.values_mut().for_each(drop_nulls);
        }
        Value::Array(items) => {
            items.retain(|item| !item.is_null());
            items.iter_mut().for_each(drop_nulls);
        }
        _ => {}
    }
}

/// A string's content, or a number or a flag as it is written.
pub(super) fn scalar(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(_) | Value::Bool(_) => Some(value.to_string()),
        Value::Null | Value::Array(_) | Value::Object(_) => None,
    }
}

/// Finds where the values of one file stand.
pub(super) struct Places<'a> {
    file: Option<Arc<str>>,
    lines: Lines<'a>,
}

impl<'a> Places<'a> {
    pub(super) fn new(file: Option<&str>, text: &'a str) -> Self {
        Self { file: file.map(Into::into), lines: Lines::new(text) }
    }

    /// `value` must have been read from this file's text.
    pub(super) fn of(&mut self, value: &RawValue) -> Place {
        let offset = value.get().as_ptr().addr() - self.lines.text.as_ptr().addr();
        Place { file: self.file.clone(), line: self.lines.at(offset) }
    }
}
