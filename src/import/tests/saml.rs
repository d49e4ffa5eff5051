//! The settings that Keycloak's SAML clients get.

use std::sync::LazyLock;

use annal_events::Time;
use annal_saml::Certificate;
use serde_json::{Value, json};

use super::{column, noted, read, rows, rows_of};

const ENTITY: &str = "https://hours.example/saml";

/// A certificate and its private key.
static PAIR: LazyLock<(Certificate, String)> = LazyLock::new(|| {
    let key = annal_jose::decode(&annal_jose::generate_saml_key().unwrap().0).unwrap();
    let (from, until) = (Time::from_millis(0), Time::from_millis(1000));
    let certificate = Certificate::self_signed(&key, "hours", from, until).unwrap();
    (certificate, data_encoding::BASE64.encode(&key))
});

fn realm(attributes: Value) -> Value {
    let client = json!({
        "clientId": ENTITY, "protocol": "saml", "rootUrl": "https://hours.example/",
        "redirectUris": ["/acs"], "attributes": attributes,
    });
    json!({ "realm": "acme", "clients": [client] })
}

fn saml(realm: &Value) -> Value {
    column(&realm.to_string(), "saml")[0].clone()
}

fn is_noted(realm: &Value, words: &str) -> bool {
    !noted(&realm.to_string(), words).is_empty()
}

#[test]
fn the_usual_url_comes_first_and_wildcards_are_reported() {
    let mut realm = realm(json!({ "saml_assertion_consumer_url_post": "/post" }));
    realm["clients"][0]["adminUrl"] = json!("/master");
    realm["clients"][0]["redirectUris"] = json!(["/acs", "/*", "https://hours.example/post"]);
    let urls = ["https://hours.example/post", "https://hours.example/acs"];
    assert_eq!(saml(&realm)["acs_urls"], json!(urls));
    assert!(is_noted(&realm, "`https://hours.example/*`, which is no exact URL"));

    realm["clients"][0]["attributes"] = json!({});
    realm["clients"][0]["redirectUris"] = json!(["/*"]);
    let settings = saml(&realm);
    assert_eq!(settings["acs_urls"], json!(["https://hours.example/master"]));
    assert_eq!(settings["slo_url"], "https://hours.example/master");

    realm["clients"][0]["adminUrl"] = json!("${HOURS_URL}");
    assert_eq!(saml(&realm)["acs_urls"], json!(["https://hours.example/"]));
    assert!(is_noted(&realm, "it has only wildcards"));

    realm["clients"][0]["redirectUris"] = json!(["*", "https://hours.*"]);
    assert_eq!(rows(&realm.to_string()), []);
    assert!(is_noted(&realm, "a SAML client with no URL for responses"));
}

#[test]
fn logout_keeps_its_binding() {
    for (post, redirect, forces_post, expected) in [
        ("/p", "/r", true, json!(["https://hours.example/p", "post"])),
        ("/p", "/r", false, json!(["https://hours.example/r", null])),
        ("", "/r", true, json!(["https://hours.example/r", null])),
        ("/p", "", false, json!(["https://hours.example/p", "post"])),
        ("", "", true, json!([null, null])),
    ] {
        let settings = saml(&realm(json!({
            "saml_single_logout_service_url_post": post, "saml.force.post.binding": forces_post,
            "saml_single_logout_service_url_redirect": redirect,
            "saml_single_logout_service_url_soap": "/s",
        })));
        assert_eq!(json!([settings["slo_url"], settings["slo_binding"]]), expected);
        assert_eq!(settings["slo_soap_url"], "https://hours.example/s");
    }
}

#[test]
fn what_was_signed_stays_signed() {
    for (response, assertion, sign) in [
        (true, true, json!(null)),
        (true, false, json!("response")),
        (false, true, json!("assertion")),
        (false, false, json!(null)),
    ] {
        let attributes =
            json!({ "saml.server.signature": response, "saml.assertion.signature": assertion });
        assert_eq!(saml(&realm(attributes))["sign"], sign);
    }
}

#[test]
fn certificates_are_kept_and_private_keys_are_not() {
    let (certificate, key) = &*PAIR;
    let pasted = format!("-----BEGIN PRIVATE KEY-----\n{key}\n{}", certificate.to_pem());
    let mut realm = realm(json!({
        "saml.signature.algorithm": "RSA_SHA1", "saml.encrypt": "true",
        "saml.signing.certificate": pasted, "saml.signing.private.key": key,
        "saml.encryption.certificate": certificate.to_base64(), "saml.encryption.private.key": key,
    }));
    let settings = saml(&realm);
    assert_eq!(settings["certificates"], json!([certificate.to_base64()]));
    assert_eq!(settings["encryption_certificate"], certificate.to_base64());
    assert!(settings["require_signed_requests"] == true && settings["allow_sha1"] == true);
    let parsed = read(&realm.to_string()).unwrap();
    let everything = json!([json!(parsed.notes), rows_of(parsed)]).to_string();
    assert!(!everything.contains(&key[key.len() - 40..]));

    // Keycloak checked no signature then, so its certificate may not be the application's.
    realm["clients"][0]["attributes"]["saml.client.signature"] = json!("false");
    assert_eq!(saml(&realm).get("certificates"), None);
}

#[test]
fn the_cipher_is_the_nearest_to_the_one_that_keycloak_used() {
    for (version, algorithm, cipher, sign) in [
        ("26.3.5", "", "aes256-cbc", json!(null)),
        ("26.4.0", "", "aes256-gcm", json!("assertion")),
        ("26.4.0", "http://www.w3.org/2001/04/xmlenc#aes128-cbc", "aes256-cbc", json!(null)),
        ("", "http://www.w3.org/2009/xmlenc11#aes128-gcm", "aes256-gcm", json!("assertion")),
    ] {
        let mut realm = realm(json!({
            "saml.encrypt": "true", "saml.encryption.algorithm": algorithm,
            "saml.encryption.certificate": PAIR.0.to_base64(),
            "saml.server.signature": "false", "saml.assertion.signature": "true",
        }));
        realm["keycloakVersion"] = json!(version);
        let settings = saml(&realm);
        assert_eq!((&settings["encryption"], &settings["sign"]), (&json!(cipher), &sign));
    }
}

#[test]
fn a_protection_that_lacks_its_certificate_is_reported() {
    let realm = realm(json!({ "saml.encrypt": "true", "saml.encryption.certificate": "${CERT}" }));
    assert_eq!(column(&realm.to_string(), "disabled"), json!([true]));
    assert!(is_noted(&realm, "its encryption") && is_noted(&realm, "its demand for signed"));
}

#[test]
fn persistent_name_ids_show_what_an_application_asks_for() {
    let attributes = json!({ format!("saml.persistent.name.id.for.{ENTITY}"): ["G-1"] });
    for (set, is_forced, format, words) in [
        ("username", false, "persistent", "its NameID format becomes persistent"),
        ("username", true, "unspecified", "the realm's SAML certificate"),
        ("email", false, "email", "each user's persistent NameID is not carried over"),
    ] {
        let mut realm =
            realm(json!({ "saml_name_id_format": set, "saml_force_name_id_format": is_forced }));
        realm["users"] = json!([{ "username": "ines", "attributes": attributes }]);
        assert_eq!(saml(&realm)["name_id_format"], format);
        assert_eq!(saml(&realm)["force_name_id_format"] == true, is_forced);
        assert!(is_noted(&realm, words), "{words}");
    }
}

#[test]
fn only_a_client_with_a_url_name_takes_logins_that_begin_here() {
    assert_eq!(saml(&realm(json!({})))["require_request"], true);
    let settings = saml(&realm(json!({
        "saml_idp_initiated_sso_url_name": "hours", "saml_idp_initiated_sso_relay_state": "/week",
    })));
    assert_eq!(settings.get("require_request"), None);
    assert_eq!(settings["default_relay_state"], "/week");
}
