//! `released/` holds what each released format level added: its golden records, and every type,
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

/// The records and the members of each, from level 1.
const RELEASED: [(&str, &str); 4] = [
    (include_str!("released/level-1.jsonl"), include_str!("released/level-1.members")),
    (include_str!("released/level-2.jsonl"), include_str!("released/level-2.members")),
    (include_str!("released/level-3.jsonl"), include_str!("released/level-3.members")),
    (include_str!("released/level-4.jsonl"), include_str!("released/level-4.members")),
];

/// Each released level, with all the records and all the members that it allows.
fn released() -> impl Iterator<Item = (u32, BTreeSet<&'static str>, BTreeSet<&'static str>)> {
    (1..=RELEASED.len()).map(|level| {
        let records = RELEASED[..level].iter().flat_map(|own| own.0.lines());
        let members = RELEASED[..level].iter().flat_map(|own| own.1.lines());
        (level as u32, records.collect(), members.collect())
    })
}

#[test]
fn the_released_files_are_unchanged() {
    let hash = |text: &str| {
        Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect::<String>()
    };
    let pinned = [
        "df233ddd8a6a6535fd126b548d11593964b3240e104fec772c521a297db88adc",
        "580efeb2b124b300221c5bfaab26e143044329d4093434fcee6e75b869273ca0",
        "3ce1b5084ed7ed8ea0d0848d904a19951f6ec1eeb12cc78a7b825c8740a89c8a",
        "c13f84d8eae769f29b1d97bf010fc945dbe23817aabe24975dcf8aa87afda55d",
        "ee18a0a8434c1ecc893ee3756e1cb734255bfac51769c5606b1284cd001f9820",
        "fe9d6e20b070b71e58b8f83aaa88bb0a1551e86d6ec0f79e3c2658811c03961b",
        "3eec4f90be26e77e66b4f4b311744844f2b88ec94c41982785f5ea1ea1b2946d",
        "4c46c3a68dda66b0273d1b4ecf6eac1316ee768aa986ebe365a943e460959f43",
    ];
    let files = RELEASED.into_iter().flat_map(|(records, members)| [records, members]);
    assert_eq!(files.map(hash).collect::<Vec<_>>(), pinned);
}

#[test]
fn each_released_record_is_read_needs_only_its_level_and_is_written_the_same() {
    let (codec, vault) = keys();
    for (level, records, _) in released() {
        for line in records {
            let (mut record, _) = codec.decode(line).unwrap();
            record.open_event(&vault).unwrap();
            record.open_source(&vault).unwrap();
            assert_eq!(record.event.above_level(level), None, "{line}");
            assert_eq!(encode(record), line);
        }
    }
}

#[test]
fn a_sample_that_a_released_level_did_not_have_needs_a_higher_one() {
    for (level, records, _) in released() {
        for record in samples::records() {
            let is_released = records.contains(encode(record.clone()).as_str());
            assert_eq!(record.event.above_level(level).is_none(), is_released, "{record:?}");
            assert_eq!(record.event.above_level(LEVEL), None);
        }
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
fn all_that_declares_no_later_level_was_in_each_released_one() {
    let mut generator = SchemaGenerator::default();
    let types: Vec<_> =
        EventType::ALL.iter().map(|own| (own.name(), own.json_schema(&mut generator))).collect();
    generator.subschema_for::<RequestOrigin>();
    for (level, _, members) in released() {
        let mut listed = BTreeSet::new();
        for (name, schema) in &types {
            list(name, schema.as_value(), (&generator, level), &mut listed);
        }
        let listed: BTreeSet<&str> = listed.iter().map(String::as_str).collect();
        let differences: Vec<_> = listed.symmetric_difference(&members).collect();
        assert!(differences.is_empty(), "level {level}: {differences:#?}");
    }
}

/// Adds a line for `path` and for all under it, down to whatever declares a later level.
fn list(
    path: &str,
    schema: &Value,
    (generator, level): (&SchemaGenerator, u32),
    lines: &mut BTreeSet<String>,
) {
    if schema[LEVEL_KEYWORD].as_u64() > Some(level.into()) {
        return;
    }
    lines.insert(path.into());
    if let Some(name) = schema["$ref"].as_str().and_then(|path| path.rsplit('/').next()) {
        list(name, &generator.definitions()[name], (generator, level), lines);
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
        list(&format!("{path}.{name}"), member, (generator, level), lines);
    }
    let choices = ["anyOf", "oneOf"].into_iter().filter_map(|key| schema[key].as_array()).flatten();
    let parts = ["items", "additionalProperties", "contentSchema"]
        .into_iter()
        .filter_map(|key| schema.get(key));
    choices.chain(parts).for_each(|inner| list(path, inner, (generator, level), lines));
}
