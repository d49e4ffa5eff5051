//! Format levels, which let the previous release run beside this one.
//!
//! A log is at one level, and takes no record that needs a higher one. Whatever came after level 1
//! declares its level with `#[schemars(extend("x-format-level" = N))]`: a type, a member, or a
//! value of an enum. A member counts only where it is written, so it must be left out at its default.

use std::{collections::HashMap, fmt, sync::LazyLock};

use schemars::SchemaGenerator;
use serde_json::{Map, Value};

use crate::{Event, EventType, PasswordHash};

/// The highest format level that this version reads and writes.
pub const LEVEL: u32 = 5;
/// The JSON Schema keyword that declares a level.
pub const LEVEL_KEYWORD: &str = "x-format-level";

/// How the password hashes begin that level 1 can verify.
const FIRST_PASSWORD_SCHEMES: [&str; 5] = ["$argon2", "$pbkdf2-sha", "$2a$", "$2b$", "$2y$"];

/// The part of an event that a log's level does not allow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AboveLevel {
    /// The name of the type or member.
    pub what: &'static str,
    /// The level that it needs.
    pub level: u32,
}

impl fmt::Display for AboveLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` needs format level {}", self.what, self.level)
    }
}

struct Schemas {
    /// Each type's schema, and the highest level that is declared anywhere in it.
    types: HashMap<EventType, (Value, u32)>,
    definitions: Map<String, Value>,
}

static SCHEMAS: LazyLock<Schemas> = LazyLock::new(|| {
    let mut generator = SchemaGenerator::default();
    let types = EventType::ALL.iter().map(|own| (*own, own.json_schema(&mut generator)));
    let types: Vec<_> = types.collect();
    let definitions = generator.take_definitions(false);
    let types = types.into_iter().map(|(event_type, schema)| {
        let schema = schema.to_value();
        let highest = highest_declared(&schema, &definitions, &mut Vec::new());
        (event_type, (schema, highest))
    });
    Schemas { types: types.collect(), definitions }
});

impl Event {
    /// What keeps this event out of a log at `level`, if anything does. Its sealed field must be open.
    pub fn above_level(&self, level: u32) -> Option<AboveLevel> {
        if level >= LEVEL {
            return None;
        }
        let mut needs = Vec::new();
        let (schema, highest) = SCHEMAS.types.get(&self.event_type())?;
        if *highest > level {
            let mut event = self.clone();
            let plain = event.sealed().map(|field| field.take_plain()).unwrap_or_default();
            let data = serde_json::to_value(event.data()).unwrap_or_default();
            collect(self.name(), schema, &data, &plain, &mut needs);
        }
        needs.extend(self.facts().password_hash.and_then(scheme_level));
        needs.into_iter().filter(|need| need.level > level).max_by_key(|need| need.level)
    }
}

/// An older node would read a hash in a scheme that it lacks, and then refuse the right password.
fn scheme_level(hash: &PasswordHash) -> Option<AboveLevel> {
    let is_first = FIRST_PASSWORD_SCHEMES.iter().any(|start| hash.0.starts_with(start));
    (!is_first).then_some(AboveLevel { what: "password_hash", level: 2 })
}

fn declared(schema: &Value) -> Option<u32> {
    schema.get(LEVEL_KEYWORD)?.as_u64()?.try_into().ok()
}

fn definition_name(schema: &Value) -> Option<&str> {
    schema.get("$ref")?.as_str()?.rsplit('/').next()
}

fn highest_declared<'a>(
    schema: &'a Value,
    definitions: &'a Map<String, Value>,
    seen: &mut Vec<&'a str>,
) -> u32 {
    let mut parts: Vec<&Value> = schema.as_array().into_iter().flatten().collect();
    parts.extend(schema.as_object().into_iter().flat_map(Map::values));
    if let Some(name) = definition_name(schema).filter(|name| !seen.contains(name)) {
        seen.push(name);
        parts.extend(definitions.get(name));
    }
    let levels = parts.into_iter().map(|part| highest_declared(part, definitions, seen));
    levels.fold(declared(schema).unwrap_or(1), u32::max)
}

/// Adds the levels that are declared for what `value` holds. `plain` is the sealed field's content.
fn collect(
    what: &'static str,
    schema: &'static Value,
    value: &Value,
    plain: &Value,
    needs: &mut Vec<AboveLevel>,
) {
    needs.extend(declared(schema).map(|level| AboveLevel { what, level }));
    if let Some(inner) = schema.get("contentSchema") {
        return collect(what, inner, plain, &Value::Null, needs);
    }
    let referred = definition_name(schema).and_then(|name| SCHEMAS.definitions.get(name));
    let choices = ["anyOf", "oneOf"].into_iter().filter_map(|key| schema.get(key)?.as_array());
    for inner in referred.into_iter().chain(choices.flatten().filter(|one| fits(one, value))) {
        collect(what, inner, value, plain, needs);
    }
    if let Some((inner, items)) = schema.get("items").zip(value.as_array()) {
        items.iter().for_each(|item| collect(what, inner, item, plain, needs));
    }
    let properties = schema.get("properties").and_then(Value::as_object);
    for (key, member) in value.as_object().into_iter().flatten() {
        let named = properties.and_then(|all| all.get_key_value(key));
        let other = || Some((what, schema.get("additionalProperties")?));
        if let Some((what, inner)) = named.map(|(key, inner)| (key.as_str(), inner)).or_else(other)
        {
            collect(what, inner, member, plain, needs);
        }
    }
}

/// Whether `value` may be of this one among several schemas.
fn fits(choice: &Value, value: &Value) -> bool {
    let mut required = choice.get("required").and_then(Value::as_array).into_iter().flatten();
    choice.get("const").is_none_or(|only| only == value)
        && choice.get("enum").and_then(Value::as_array).is_none_or(|all| all.contains(value))
        && required.all(|name| name.as_str().is_some_and(|name| value.get(name).is_some()))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_level_is_found_in_lists_maps_choices_and_sealed_fields() {
        let choice =
            json!({ "oneOf": [{ "enum": ["old"] }, { "const": "new", LEVEL_KEYWORD: 3 }] });
        let schema = Box::leak(Box::new(json!({ "properties": {
            "list": { "items": choice },
            "map": { "additionalProperties": { "anyOf": [choice, { "type": "null" }] } },
            "sealed": { "contentSchema": { "properties": { "inner": { LEVEL_KEYWORD: 2 } } } },
        } })));
        for (value, plain, expected) in [
            (json!({ "list": ["old"], "map": { "a": "old" }, "sealed": {} }), json!({}), None),
            (json!({ "list": ["old", "new"] }), json!({}), Some(("list", 3))),
            (json!({ "map": { "a": "new" } }), json!({}), Some(("map", 3))),
            (json!({ "sealed": {} }), json!({ "inner": 1 }), Some(("inner", 2))),
        ] {
            let mut needs = Vec::new();
            collect("Event", schema, &value, &plain, &mut needs);
            assert_eq!(
                needs,
                Vec::from_iter(expected.map(|(what, level)| AboveLevel { what, level }))
            );
        }
    }
}
