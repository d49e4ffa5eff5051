//! `--set` and `--unset`, which reach every key of the setup file.

use annal_domain::resource::kinds;
use serde_json::{Map, Value};

#[derive(clap::Args)]
pub struct Settings {
    /// Set a key of the setup file; true, false, [lists] and {tables} are read as JSON
    #[arg(long, value_name = "KEY=VALUE", value_parser = setting)]
    set: Vec<(String, Value)>,

    /// Put a key back to its default
    #[arg(long, value_name = "KEY")]
    unset: Vec<String>,
}

impl Settings {
    /// These settings, over the members of `from_flags` that were given.
    pub fn over(self, from_flags: Value) -> Map<String, Value> {
        let is_given = |value: &Value| {
            !value.is_null()
                && *value != false
                && value.as_array().is_none_or(|list| !list.is_empty())
        };
        let mut fields = if let Value::Object(fields) = from_flags { fields } else { Map::new() };
        fields.retain(|_, value| is_given(value));
        fields.extend(self.set);
        fields.extend(self.unset.into_iter().map(|key| (key, Value::Null)));
        fields
    }
}

fn setting(text: &str) -> Result<(String, Value), &'static str> {
    let (key, value) = text.split_once('=').ok_or("expected KEY=VALUE")?;
    if key == "password" || kinds().any(|kind| kind.description().secrets.contains(&key)) {
        return Err(
            "other users of this machine can read arguments; give secrets on standard input",
        );
    }
    // A bare number stays text, as a postal code must, unless the key wants a number.
    let is_structured = value.starts_with(['[', '{', '"'])
        || matches!(value, "true" | "false")
        || matches!(key, "updated_at" | "password_min_length");
    let parsed = if is_structured {
        serde_json::from_str(value).map_err(|_| "this value is not valid JSON")?
    } else {
        value.into()
    };
    Ok((key.to_owned(), parsed))
}
