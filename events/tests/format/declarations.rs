//! Each type's declaration agrees with its members.

use annal_events::{Class, EventType, Facts, GrantType, Tag};
use schemars::generate::SchemaSettings;

use crate::samples;

/// The JSON Schema of a type, with everything that it refers to.
fn schema_text(event_type: EventType) -> String {
    let mut generator = SchemaSettings::default().into_generator();
    let own = event_type.json_schema(&mut generator);
    serde_json::json!([own, generator.definitions()]).to_string()
}

/// A type that held a proof and did not declare it would let that proof be used again.
#[test]
fn a_type_declares_every_fact_that_its_members_hold() {
    type IsDeclared = fn(&Facts) -> bool;
    let members: [(&str, IsDeclared); 10] = [
        ("IssuedTokens", |facts| facts.tokens.is_some()),
        ("IssuedJwt", |facts| facts.jwts().next().is_some()),
        ("IssuedAssertion", |facts| facts.assertion().is_some()),
        ("Subject", |facts| facts.subject.is_some() && facts.mentions.is_some()),
        ("AuthorizationRequest", |facts| facts.request.is_some()),
        ("Profile", |facts| facts.unique_values().next().is_some()),
        ("Roles", |facts| facts.roles.is_some() || facts.group.is_some()),
        ("RoleName", |facts| {
            facts.assignment.is_some() || facts.subject.is_some() || facts.tokens.is_some()
        }),
        ("PasswordHash", |facts| facts.password_hash.is_some()),
        ("SpentProof", |facts| {
            !facts.spent.is_empty()
                || facts.tokens.is_some_and(|tokens| std::ptr::eq(facts.spent, &*tokens.spent))
        }),
    ];
    let records = samples::records();
    for &event_type in EventType::ALL {
        let schema = schema_text(event_type);
        for (member, is_declared) in members {
            let mut own = records.iter().filter(|record| record.event.event_type() == event_type);
            // A review names roles, and neither gives nor takes one.
            let is_review =
                [EventType::ReviewOpened, EventType::AccessReviewed].contains(&event_type);
            assert!(
                !schema.contains(&format!("/{member}\""))
                    || is_review && member == "RoleName"
                    || own.any(|record| is_declared(&record.event.facts())),
                "{event_type:?} holds {member}, and no sample of it declares that"
            );
        }
    }
}

#[test]
fn tags_agree_with_facts() {
    for record in samples::records() {
        let (event, facts) = (&record.event, record.event.facts());
        assert_eq!(event.has(Tag::DestroysKey), facts.destroys.is_some(), "{}", event.name());
        let changes_roles = facts.roles.is_some() && facts.profile.is_none();
        assert_eq!(event.has(Tag::ChangesRoles), changes_roles, "{}", event.name());
        assert!(event.class() != Class::Change || record.stream.is_directory(), "{}", event.name());
    }
}

#[test]
fn a_type_without_a_title_has_its_name_in_words() {
    assert_eq!(EventType::AccessTokenRevoked.title(), "Access token revoked");
    assert_eq!(EventType::CodeRedeemed.title(), "First tokens");
}

#[test]
fn every_grant_type_is_listed_under_its_stored_name() {
    let schema = schemars::schema_for!(GrantType);
    let variants = schema.get("oneOf").unwrap().as_array().unwrap();
    let names: Vec<_> = variants.iter().map(|variant| variant["const"].as_str().unwrap()).collect();
    assert_eq!(names, GrantType::ALL.map(GrantType::name));
}
