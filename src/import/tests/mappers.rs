//! Keycloak's mappers, by what their expressions evaluate to.

use annal_events::Attributes;
use annal_projections::{Datum, Expression, Field};
use serde_json::{Value, json};

use super::{column, noted};

fn mapper(kind: &str, claim: &str, mut config: Value) -> Value {
    config["claim.name"] = json!(claim);
    config["id.token.claim"] = json!("true");
    json!({ "name": claim, "protocolMapper": format!("oidc-{kind}-mapper"), "config": config })
}

fn attribute(name: &str, claim: &str, kind: &str, is_list: bool) -> Value {
    let config = json!({ "user.attribute": name, "jsonType.label": kind, "multivalued": is_list });
    mapper("usermodel-attribute", claim, config)
}

fn constant(claim: &str, value: &str, kind: &str) -> Value {
    mapper("hardcoded-claim", claim, json!({ "claim.value": value, "jsonType.label": kind }))
}

fn realm(mappers: &[Value], is_full: bool) -> String {
    json!({
        "realm": "acme",
        "roles": { "client": { "app": [{ "name": "pay" }], "a.b": [{ "name": "read" }] } },
        "scopeMappings": [{ "client": "app", "roles": ["staff"] }],
        "clients": [{ "clientId": "app", "protocolMappers": mappers, "fullScopeAllowed": is_full }],
    })
    .to_string()
}

fn claims(realm: &str) -> Value {
    let attributes = json!({ "n": "07", "ns": ["1", "2"], "on": "TRUE", "a\"] + x": "odd" });
    let attributes: Attributes = serde_json::from_value(attributes).unwrap();
    let texts =
        |texts: &[&'static str]| Datum::Texts(texts.iter().map(|it| (*it).into()).collect());
    let fields = |field| match field {
        Field::Attributes => Some(Datum::Attributes(&attributes)),
        Field::Username => Some(Datum::Text("ines".into())),
        Field::EmailVerified => Some(Datum::Bool(true)),
        Field::Roles => Some(texts(&["boss", "staff"])),
        Field::DirectGroups => Some(texts(&["north"])),
        Field::ClientRoles => Some(Datum::Map(vec![
            ("app".into(), texts(&["pay"])),
            ("a.b".into(), texts(&["read"])),
        ])),
        _ => None,
    };
    let all = column(realm, "claims")[0].as_object().cloned().unwrap_or_default().into_iter();
    all.filter_map(|(name, claim)| {
        match Expression::new(claim["value"].as_str().unwrap()).value(&fields) {
            Ok(Value::Null) => None,
            Err(error) if error.is_missing_key => None,
            value => Some((name, value.unwrap_or_else(|error| panic!("{claim}: {error:?}")))),
        }
    })
    .collect()
}

#[test]
fn attributes_and_properties_get_their_json_types() {
    let mappers = [
        attribute("n", "text", "String", false),
        attribute("n", "number", "int", false),
        attribute("n", "one", "String", true),
        attribute("ns", "first", "long", false),
        attribute("ns", "all", "int", true),
        attribute("on", "on", "boolean", false),
        attribute("n", "off", "boolean", false),
        attribute("absent", "absent", "boolean", false),
        attribute("absent", "absent_list", "int", true),
        attribute("username", "upn", "String", false),
        attribute("emailVerified", "verified", "String", false),
    ];
    let expected = json!({
        "text": "07", "number": 7, "one": ["07"], "first": 1, "all": [1, 2], "on": true,
        "off": false, "upn": "ines", "verified": "true",
    });
    assert_eq!(claims(&realm(&mappers, true)), expected);
}

#[test]
fn no_text_of_an_export_becomes_code() {
    for text in
        ["\" + user.username + \"", "a\\", "\\\"", "it's", "line\nbreak\u{0}", "Zoë 🙂", "\\u0041"]
    {
        assert_eq!(claims(&realm(&[constant("c", text, "String")], true)), json!({ "c": text }));
    }
    let odd = attribute("a\"] + x", "c", "String", false);
    assert_eq!(claims(&realm(&[odd], true)), json!({ "c": "odd" }));
}

#[test]
fn dots_nest_and_a_missing_member_leaves_the_others() {
    let mappers = [
        attribute("n", "org.unit.number", "int", false),
        attribute("absent", "org.unit.floor", "String", false),
        attribute("email", "org.mail", "String", false),
        attribute("absent", "empty.floor", "String", false),
        constant("org.plan", r#"{"seats": [1, -2.5, null], "paid": true}"#, "JSON"),
        constant("https://acme\\.example/tier", "3", "long"),
    ];
    let org =
        json!({ "unit": { "number": 7 }, "plan": { "seats": [1, -2.5, null], "paid": true } });
    assert_eq!(
        claims(&realm(&mappers, true)),
        json!({ "org": org, "https://acme.example/tier": 3 })
    );
}

#[test]
fn role_mappers_join_their_lists_and_obey_the_clients_scope() {
    let prefixed = json!({ "multivalued": "true", "usermodel.realmRoleMapping.rolePrefix": "R_" });
    let mappers = [
        mapper(
            "group-membership",
            "all",
            json!({ "full.path": "false", "userinfo.token.claim": "false" }),
        ),
        mapper("usermodel-realm-role", "all", prefixed),
        mapper("usermodel-client-role", "by.${client_id}", json!({ "multivalued": "true" })),
        mapper(
            "usermodel-client-role",
            "one",
            json!({ "usermodel.clientRoleMapping.clientId": "a.b" }),
        ),
    ];
    let by = json!({ "app": ["pay"], "a.b": ["read"] });
    let full = json!({ "all": ["north", "R_boss", "R_staff"], "by": by, "one": "read" });
    assert_eq!(claims(&realm(&mappers, true)), full);
    let limited = json!({
        "all": ["north", "R_staff"], "by": { "app": ["pay"] }, "realm_access": { "roles": ["staff"] },
    });
    assert_eq!(claims(&realm(&mappers, false)), limited);
    assert_eq!(column(&realm(&mappers, false), "own_roles_only"), json!([true]));
}

#[test]
fn a_mapper_that_cannot_be_kept_is_named() {
    let first = constant("a", "kept", "String");
    for (lost, words) in [
        (mapper("script-based-protocol", "script", json!({})), "`script` is not carried over"),
        (attribute("n", "blob", "JSON", false), "`blob` is not carried over"),
        (attribute("username", "sub", "String", false), "`sub` is not carried over"),
        (constant("n", "many", "int"), "not of its type"),
        (constant("a.b", "x", "String"), "`a.b` is not carried over: another mapper"),
        (constant("realm_access.x", "x", "String"), "would replace"),
        (constant("long", &"x".repeat(5000), "String"), "`long` is not carried over"),
    ] {
        let realm = realm(&[first.clone(), lost], true);
        assert_eq!(
            (claims(&realm), noted(&realm, words)),
            (json!({ "a": "kept" }), vec![1]),
            "{words}"
        );
    }
}
