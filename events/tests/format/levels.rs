//! `released/` holds what each released format level had: its golden records, and every type,
//! member and value. The files are pinned by their hashes, since users' logs hold the same.

use std::collections::BTreeSet;

use annal_events::{
    Event, EventType, KeyName, LEVEL, LEVEL_KEYWORD, PasswordHash, PasswordSet, RequestOrigin,
    Sealed,
};
use schemars::SchemaGenerator;
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::{
    golden::{encode, keys},
    samples::{self, id},
};

const RECORDS: &str = include_str!("released/level-1.jsonl");
const MEMBERS: &str = include_str!("released/level-1.members");

#[test]
fn the_released_files_are_unchanged() {
    let hash = |text: &str| {
        Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect::<String>()
    };
    assert_eq!(hash(RECORDS), "df233ddd8a6a6535fd126b548d11593964b3240e104fec772c521a297db88adc");
    assert_eq!(hash(MEMBERS), "580efeb2b124b300221c5bfaab26e143044329d4093434fcee6e75b869273ca0");
}

#[test]
fn each_released_record_is_read_needs_only_its_level_and_is_written_the_same() {
    let (codec, vault) = keys();
    for line in RECORDS.lines() {
        let (mut record, _) = codec.decode(line).unwrap();
        record.open_event(&vault).unwrap();
        record.open_source(&vault).unwrap();
        assert_eq!(record.event.above_level(1), None, "{line}");
        assert_eq!(encode(record), line);
    }
}

#[test]
fn a_sample_that_level_1_did_not_have_needs_a_higher_level() {
    for record in samples::records() {
        let is_released = RECORDS.lines().any(|line| line == encode(record.clone()));
        assert_eq!(record.event.above_level(1).is_none(), is_released, "{record:?}");
        assert_eq!(record.event.above_level(LEVEL), None);
    }
}

#[test]
fn a_password_hash_that_level_1_cannot_verify_needs_a_higher_level() {
    for (hash, needs_more) in
        [("$2y$10$x", false), ("$pbkdf2-sha1$i=1$x$y", false), ("$scrypt$x", true)]
    {
        let hash = Sealed::new(KeyName::User(id(1)), PasswordHash(hash.into()));
        assert_eq!(
            Event::from(PasswordSet { hash, keeps: None }).above_level(1).is_some(),
            needs_more
        );
    }
}

/// This is what catches a new type, member or value that does not declare its level.
#[test]
fn all_that_declares_no_level_was_in_level_1() {
    let mut generator = SchemaGenerator::default();
    let types: Vec<_> =
        EventType::ALL.iter().map(|own| (own.name(), own.json_schema(&mut generator))).collect();
    generator.subschema_for::<RequestOrigin>();
    let mut listed = BTreeSet::new();
    for (name, schema) in types {
        list(name, schema.as_value(), &generator, &mut listed);
    }
    let released: BTreeSet<String> = MEMBERS.lines().map(Into::into).collect();
    let differences: Vec<_> = listed.symmetric_difference(&released).collect();
    assert!(differences.is_empty(), "{differences:#?}");
}

/// Adds a line for `path` and for all under it, down to whatever declares a level.
fn list(path: &str, schema: &Value, generator: &SchemaGenerator, lines: &mut BTreeSet<String>) {
    if schema.get(LEVEL_KEYWORD).is_some() {
        return;
    }
    lines.insert(path.into());
    if let Some(name) = schema["$ref"].as_str().and_then(|path| path.rsplit('/').next()) {
        list(name, &generator.definitions()[name], generator, lines);
    }
    let values = schema["enum"].as_array().into_iter().flatten().chain(schema.get("const"));
    lines.extend(values.map(|value| format!("{path} = {value}")));
    for (name, member) in schema["properties"].as_object().into_iter().flatten() {
        let is_always_written = member.get("default").is_some()
            || schema["required"]
                .as_array()
                .is_some_and(|names| names.contains(&name.as_str().into()));
        assert!(
            !is_always_written || member.get(LEVEL_KEYWORD).is_none(),
            "{path}.{name} is written at its default"
        );
        list(&format!("{path}.{name}"), member, generator, lines);
    }
    let choices = ["anyOf", "oneOf"].into_iter().filter_map(|key| schema[key].as_array()).flatten();
    let parts = ["items", "additionalProperties", "contentSchema"]
        .into_iter()
        .filter_map(|key| schema.get(key));
    choices.chain(parts).for_each(|inner| list(path, inner, generator, lines));
}
