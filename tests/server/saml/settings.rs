//! Registering a SAML application, by its metadata or by hand.

use annal_saml::{AcsEndpoint, Binding, Endpoint, SpMetadata};

use super::*;

fn metadata(host: &str) -> String {
    let acs = |path: &str, index, is_default| AcsEndpoint {
        location: format!("https://{host}/{path}"),
        index,
        is_default,
    };
    let slo = |binding, path: &str| Endpoint {
        binding,
        location: format!("https://{host}/{path}"),
        response_location: None,
    };
    let metadata = SpMetadata {
        entity_id: "urn:hours".into(),
        assertion_consumer_services: vec![acs("old", 1, None), acs("acs", 2, Some(true))],
        single_logout: vec![slo(Binding::Soap, "soap"), slo(Binding::Post, "slo")],
        signing_certificates: vec![KEYS[0].certificate().clone()],
        encryption_certificates: vec![KEYS[1].certificate().clone()],
        authn_requests_signed: true,
        name_id_formats: vec![annal_saml::uri::NAME_ID_EMAIL.into()],
        ..Default::default()
    };
    metadata.to_xml()
}

fn taken_from(host: &str) -> Value {
    json!({
        "entity_id": "urn:hours", "acs_urls": [format!("https://{host}/acs"), format!("https://{host}/old")], "acs_indexes": [2, 1],
        "name_id_format": "email", "certificates": [KEYS[0].certificate().to_base64()], "require_signed_requests": true,
        "encryption_certificate": KEYS[1].certificate().to_base64(), "slo_url": format!("https://{host}/slo"), "slo_binding": "post",
        "slo_soap_url": format!("https://{host}/soap"),
    })
}

#[tokio::test]
async fn a_metadata_file_sets_it_up_however_it_was_saved_and_a_new_one_keeps_the_choices() {
    let provider = Provider::start().await;
    let cli = provider.folder.cli();
    let declared = format!(
        "\u{feff}<?xml version=\"1.0\" encoding=\"UTF-16\"?>\r\n{}\r\n",
        &metadata("a.example")[metadata("a.example").find("<md:").unwrap()..]
    );
    cli.write("hours.xml", declared.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(
        cli.json("client create hours --saml-metadata hours.xml").await["saml"],
        taken_from("a.example")
    );

    cli.json("client update hours --set saml.name_id_format=persistent --set saml.allow_sha1=true")
        .await;
    cli.write("hours.xml", metadata("b.example"));
    let expected = edited(
        taken_from("b.example"),
        &json!({ "name_id_format": "persistent", "allow_sha1": true }),
    );
    assert_eq!(cli.json("client update hours --saml-metadata hours.xml").await["saml"], expected);
    assert_eq!(cli.json("client update hours --unset saml").await.get("saml"), None);
}

#[tokio::test]
async fn a_setup_file_takes_metadata_and_follows_its_edits() {
    let mut provider = Provider::start().await;
    let entry = format!(
        "[[tenants.clients]]\nclient_id = \"hours\"\nsaml = {{ sign = \"both\", metadata = '''\n{}''' }}\n\n# Public.\n",
        metadata("a.example")
    );
    provider.reconfigure("# Public.\n", &entry).await;
    let before = provider.log().await;
    provider.restart().await;
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
    provider.reconfigure("sign = \"both\"", "sign = \"response\"").await;
    provider.reconfigure(&metadata("a.example"), &metadata("b.example")).await;
    let expected = edited(taken_from("b.example"), &json!({ "sign": "response" }));
    assert_eq!(provider.operator().get("/admin/clients/hours").await["saml"], expected);
}

#[tokio::test]
async fn settings_that_could_not_work_are_refused_with_their_cause() {
    let (provider, hours) = with_hours(json!({})).await;
    let least = json!({ "entity_id": "urn:pay", "acs_urls": ["https://pay.example/acs"] });
    let with_key = format!(
        "{}-----BEGIN PRIVATE KEY-----\nAAAA\n-----END PRIVATE KEY-----",
        own_certificate()
    );
    for (saml, cause) in [
        (json!({ "entity_id": null }), "saml.entity_id: it is required"),
        (json!({ "entity_id": "\"urn:pay\"" }), "a space or a quote"),
        (json!({ "entity_id": hours.entity_id }), "the client hours has this already"),
        (json!({ "acs_urls": [] }), "at least one"),
        (json!({ "acs_urls": ["javascript:alert(1)"] }), "http or https"),
        (json!({ "acs_urls": ["https://pay.example/*"] }), "no wildcards"),
        (json!({ "acs_url": "https://pay.example/acs" }), "did you mean `acs_urls`"),
        (json!({ "slo_url": "http://pay.example/slo" }), "use https"),
        (json!({ "certificates": ["not one"] }), "not an X.509 certificate"),
        (json!({ "certificates": [with_key] }), "holds a private key"),
        (json!({ "require_signed_requests": true }), "needs saml.certificates"),
        (json!({ "encryption": "aes256-gcm" }), "needs saml.encryption_certificate"),
        (
            json!({ "encryption": "aes256-cbc", "encryption_certificate": own_certificate(), "sign": "assertion" }),
            "must be signed too",
        ),
        (json!({ "name_id": "'everyone'" }), "must read `user`"),
        (json!({ "signing_certificate": "nonesuch" }), "saml-certificate list"),
        (json!({ "metadata": "https://pay.example/metadata" }), "download it"),
        (json!({ "metadata": "<!DOCTYPE a [<!ENTITY b 'c'>]><a/>" }), "DTD"),
        (json!({ "metadata": provider.get("/saml/metadata").await.body }), "describes no SAML 2.0"),
        (
            json!({ "metadata": metadata("a.example"), "entity_id": null }),
            "saml.acs_urls: the metadata sets this too",
        ),
        (
            json!({ "metadata": metadata("a.example").replace("https://a.example/old", "data:text/html,x"), "entity_id": null, "acs_urls": null }),
            "http or https",
        ),
    ] {
        let client = json!({ "client_id": "pay", "saml": edited(least.clone(), &saml) });
        let reply = provider.operator().send("POST /admin/clients", client).await;
        assert!(reply.status == 400 && reply.body.contains(cause), "{cause}: {}", reply.body);
    }
}

#[tokio::test]
async fn clearing_a_saml_key_makes_no_saml_application() {
    let provider = Provider::start().await;
    let (operator, route) = (provider.operator(), "PATCH /admin/clients/blog");
    let cleared = json!({ "saml.sign": null, "saml.allow_sha1": false, "saml.acs_urls": [] });
    assert_eq!(operator.change(route, cleared).await.get("saml"), None);
    for unfinished in [json!({ "saml.sign": "both" }), json!({ "saml": {} })] {
        assert_eq!(operator.send(route, unfinished).await.status, 400);
    }
}
