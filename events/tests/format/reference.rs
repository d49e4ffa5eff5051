//! `docs/reference/events.md`, generated from the event types.

use std::fmt::Write;

use annal_events::{EventType, LEVEL_KEYWORD, RequestOrigin};
use schemars::SchemaGenerator;
use serde_json::Value;

const PREFACE: &str = "\
# Events

Every event type, with the members of its `data`. [The record format](records.md) describes the
line around them. A *sealed* member is stored encrypted, and a member marked `?` may be absent. Whatever
came after the first [format level](../operations/upgrades.md) names the level that it needs. Each type has a
class: a change is listed by `annal diff`, and an alarm is highlighted wherever events are shown.

This page is generated from the types by `UPDATE_EXPECT=1 cargo test -p annal-events`.
";

#[test]
fn the_reference_describes_the_types_as_they_are() {
    let (mut generator, mut page, mut stream) =
        (SchemaGenerator::default(), PREFACE.to_owned(), "");
    for event in EventType::ALL {
        if event.stream() != stream {
            stream = event.stream();
            writeln!(page, "\n## {stream} stream").unwrap();
        }
        let mut schema = event.json_schema(&mut generator).to_value();
        let text =
            format!("{} *Class: {:?}.*", schema["description"].as_str().unwrap(), event.class());
        schema["description"] = text.replace("SignIn.*", "Sign-in.*").into();
        describe(&mut page, event.name(), &schema);
    }
    page.push_str("\n## Shared types\n");
    generator.subschema_for::<RequestOrigin>();
    let mut shared: Vec<_> = generator.definitions().iter().collect();
    shared.sort_by_key(|(name, _)| *name);
    shared.into_iter().for_each(|(name, schema)| describe(&mut page, name, schema));
    expect_test::expect_file!["../../../docs/reference/events.md"].assert_eq(&page);
}

fn describe(page: &mut String, name: &str, schema: &Value) {
    writeln!(page, "\n### {name}\n\n{}", description(schema, name)).unwrap();
    if let Some(members) = schema["properties"].as_object().filter(|members| !members.is_empty()) {
        page.push_str("\n| Member | Type | Meaning |\n|---|---|---|\n");
        for (member, schema_of_member) in members {
            let is_required = schema["required"]
                .as_array()
                .is_some_and(|names| names.contains(&member.as_str().into()));
            let mark =
                if is_required || schema_of_member.get("default").is_some() { "" } else { "?" };
            let meaning = description(schema_of_member, &format!("{name}.{member}"));
            writeln!(page, "| `{member}`{mark} | {} | {meaning} |", type_name(schema_of_member))
                .unwrap();
        }
    } else if let Some(values) = schema["enum"].as_array() {
        let values: Vec<_> =
            values.iter().map(|value| format!("`{}`", value.as_str().unwrap())).collect();
        writeln!(page, "\nValues: {}.", values.join(", ")).unwrap();
    } else if let Some(values) = schema["oneOf"].as_array() {
        page.push_str("\n| Value | Meaning |\n|---|---|\n");
        for value in values {
            let form = value["const"]
                .as_str()
                .map_or_else(|| object_form(value), |own| format!("`{own}`"));
            writeln!(page, "| {form} | {} |", description(value, name)).unwrap();
        }
    }
}

/// A choice that is an object with one member.
fn object_form(schema: &Value) -> String {
    let (key, value) = schema["properties"].as_object().unwrap().iter().next().unwrap();
    let members = value["properties"]
        .as_object()
        .map(|own| own.keys().map(|key| format!("`{key}`")).collect::<Vec<_>>());
    format!("`{key}`: {}", members.map_or_else(|| type_name(value), |own| own.join(" and ")))
}

fn description(schema: &Value, of: &str) -> String {
    assert!(schema["description"].is_string(), "{of} has no doc comment");
    let level = schema.get(LEVEL_KEYWORD).map(|level| format!(" *Level {level}.*"));
    schema["description"].as_str().unwrap().replace('\n', " ") + &level.unwrap_or_default()
}

fn type_name(schema: &Value) -> String {
    let plain = schema["type"].as_str().or(schema["type"][0].as_str());
    if let Some(name) = schema["$ref"].as_str().and_then(|path| path.rsplit('/').next()) {
        format!("[{name}](#{})", name.to_lowercase())
    } else if let Some(inner) = schema.get("contentSchema") {
        format!("*sealed* {}", type_name(inner))
    } else if let Some(choices) = schema.get("anyOf") {
        type_name(&choices[0])
    } else if let Some(item) = schema.get("items") {
        format!("list of {}", type_name(item))
    } else if let Some(value) = schema.get("additionalProperties").filter(|value| value.is_object())
    {
        format!("map of {}", type_name(value))
    } else {
        schema["format"].as_str().filter(|_| plain == Some("string")).or(plain).unwrap().to_owned()
    }
}
