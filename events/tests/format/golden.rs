//! `golden.jsonl` holds a record of each type as it is written today. Lines are added, and never changed.

use annal_events::{Codec, HashChain, Key, KeyName, Record, Vault};

use crate::samples::{self, id};

const GOLDEN: &str = include_str!("golden.jsonl");

pub fn keys() -> (Codec, Vault) {
    let mut vault = Vault::default();
    vault.insert(KeyName::User(id(1)), Key::new([1; 32]));
    vault.insert(KeyName::Tenant(samples::tenant()), Key::new([2; 32]));
    vault.insert(samples::day_key(), Key::new([3; 32]));
    (Codec::new(id(9), &Key::new([4; 32])), vault)
}

pub fn encode(record: Record) -> String {
    let (codec, vault) = keys();
    codec.encode(record, HashChain::default().head(), &vault, || [5; 12]).unwrap()
}

#[test]
fn every_type_has_a_sample() {
    let sampled: Vec<_> = samples::records().iter().map(|record| record.event.name()).collect();
    for event_type in annal_events::EventType::ALL {
        assert!(sampled.contains(&event_type.name()), "{} has no sample", event_type.name());
    }
}

#[test]
fn each_sample_is_written_as_its_golden_line() {
    let lines = samples::records().into_iter().map(encode);
    let missing: Vec<_> =
        lines.filter(|line| !GOLDEN.lines().any(|golden| golden == line)).collect();
    assert!(
        missing.is_empty(),
        "not in golden.jsonl; add them only if they are new:\n{}",
        missing.join("\n")
    );
}

#[test]
fn each_golden_line_is_read_as_its_sample() {
    let ((codec, vault), samples) = (keys(), samples::records());
    for line in GOLDEN.lines() {
        let (mut record, anchor) = codec.decode(line).unwrap();
        record.open_event(&vault).unwrap();
        record.open_source(&vault).unwrap();
        assert!(samples.contains(&record), "{line}");
        assert_eq!(anchor, HashChain::default().head());
    }
}

#[test]
fn nothing_personal_shows_in_a_line_or_in_debug_output() {
    for record in samples::records() {
        let shown = format!("{record:?} {}", encode(record.clone()));
        for personal in ["ines", "Varga", "203.0.113", "Firefox", "argon2", "personal-", "private-"]
        {
            assert!(!shown.contains(personal), "{personal} in {shown}");
        }
    }
}

#[test]
fn a_sealed_field_does_not_open_in_another_record() {
    let (codec, vault) = keys();
    let line = GOLDEN.lines().find(|line| line.contains("UserCreated")).unwrap();
    let (mut record, _) = codec.decode(line).unwrap();
    record.version += 1;
    assert!(record.open_event(&vault).is_err() && record.open_source(&vault).is_err());
}
