//! `--set` and `--unset`, which reach every key of the setup file.

use annal_domain::resource::kinds;
use annal_events::{Profile, TenantSettings};
use schemars::{SchemaGenerator, schema_for};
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
    let types = types_of(key);
    let is_structured = value.starts_with(['[', '{', '"'])
        || matches!(value, "true" | "false")
        || types.iter().any(|name| name == "integer" || name == "number");
    // An expression is text, though it may begin as JSON does, or be `true` alone.
    let is_text = key.starts_with("claims.")
        || types.iter().any(|name| name == "string")
            && types.iter().all(|name| name == "string" || name == "null");
    let parsed = match serde_json::from_str(value) {
        Ok(parsed @ (Value::String(_) | Value::Array(_) | Value::Object(_))) if is_structured => {
            parsed
        }
        _ if is_text || !is_structured => value.into(),
        parsed => parsed.map_err(|_| "this value is not valid JSON")?,
    };
    Ok((key.to_owned(), parsed))
}

/// The JSON types that the schemas of a tenant, a user and every resource have under this key.
fn types_of(key: &str) -> Vec<Value> {
    let of_resources = kinds().map(|kind| kind.settings_schema(SchemaGenerator::default()));
    let schemas = of_resources.chain([schema_for!(TenantSettings), schema_for!(Profile)]);
    schemas
        .filter_map(|schema| {
            let types = schema
                .get("properties")?
                .get(key)?
                .get("type")
                .cloned()
                .unwrap_or_else(|| "other".into());
            Some(types.as_array().cloned().unwrap_or_else(|| vec![types]))
        })
        .flatten()
        .collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn digits_are_a_number_only_where_the_schema_has_one() {
        let value = |key: &str| setting(&format!("{key}=12")).unwrap().1;
        assert_eq!([value("updated_at"), value("password_min_length")], [json!(12), json!(12)]);
        assert_eq!([value("phone_number"), value("client_name")], [json!("12"), json!("12")]);
    }

    #[test]
    fn an_expression_is_text_however_it_begins() {
        for expression in [r#""mfa" in claims.amr"#, "true", r#"["a"].exists(x, x in claims.amr)"#]
        {
            assert_eq!(setting(&format!("second_factor={expression}")).unwrap().1, expression);
        }
        assert_eq!(setting(r#"client_name="Blog""#).unwrap().1, "Blog");
        assert_eq!(setting(r#"groups=["staff"]"#).unwrap().1, json!(["staff"]));
        assert!(setting(r#"redirect_uris=["https://a"#).is_err());
    }
}
