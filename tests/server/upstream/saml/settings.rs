//! Adding and testing a SAML upstream: in the API, on the command line, in a setup file and in the console.

use super::*;
use crate::support::column;

#[tokio::test]
async fn settings_that_cannot_work_are_refused() {
    let provider = Provider::with_flags(&FLAGS).await;
    let pem = KEY.certificate().to_pem();
    let by_hand = json!({ "id": "corp", "name": "Corp", "type": "saml", "issuer": ENTITY_ID, "sso_url": SSO_URL, "certificates": [pem], "create_users": true });
    let alone =
        |key: &str, value: &str| json!({ "sso_url": null, "certificates": null, key: value });
    let xml = metadata(&[&KEY]);
    for (changes, problem) in [
        (json!({ "issuer": null }), "required, or else metadata"),
        (json!({ "certificates": [] }), "required, or else metadata"),
        (json!({ "certificates": ["AAAA"] }), "not an X.509 certificate"),
        (json!({ "certificates": [format!("{pem}{pem}")] }), "an item of its own"),
        (json!({ "certificates": [format!("{pem}-----BEGIN PRIVATE KEY-----")] }), "private key"),
        (json!({ "sso_url": "http://idp.kiln.example/sso" }), "only for loopback"),
        (json!({ "name_id_format": "transient" }), "subject_claim"),
        (json!({ "client_id": "annal" }), "only for the types oidc and oauth2"),
        (json!({ "client_secret": "0123456789" }), "has no secret"),
        (json!({ "type": "oidc" }), "only for the type saml"),
        (json!({ "metadata": xml }), "only one of"),
        (json!({ "metadata_url": "https://idp.kiln.example/metadata" }), "only one of"),
        (alone("metadata_url", "http://idp.kiln.example/metadata"), "only for loopback"),
        (alone("metadata", "https://idp.kiln.example/metadata"), "belongs in metadata_url"),
        (alone("metadata", &xml.replace(SSO_URL, "javascript:alert(1)")), "http or https"),
        (alone("metadata", &xml.replace(ENTITY_ID, "urn:other")), "which is not the issuer"),
    ] {
        let body = edited(by_hand.clone(), &changes);
        let refused = provider.operator().send("POST /admin/upstreams", body).await;
        refused.assert_problem(400, "invalid_request", problem);
    }
    provider.operator().change("POST /admin/upstreams", by_hand).await;
    visit(&provider).await.finish().await.assert_page(200, PROFILE);

    let fetched = json!({ "metadata_url": "https://idp.kiln.example/metadata" });
    let shown = configure(&provider, fetched).await;
    assert_eq!((shown.get("certificates"), text(&shown["issuer"])), (None, ENTITY_ID));
    let shown = configure(&provider, json!({ "metadata": xml })).await;
    assert_eq!((shown.get("metadata_url"), text(&shown["sso_url"])), (None, SSO_URL));
    assert!(!provider.log().await.text.contains("EntityDescriptor"));
}

#[tokio::test]
async fn the_command_line_adds_and_tests_one() {
    let provider = Provider::with_flags(&FLAGS).await;
    let cli = provider.folder.cli();
    cli.write("idp.xml", metadata(&[&KEY, &OTHER_KEY]));
    cli.output("upstream create corp --metadata idp.xml --create-users --set groups=claims.teams --set create_groups=true").await;
    cli.write("claims.json", r#"{"name_id": "4711", "mail": "nia@kiln.example", "teams": "web"}"#);
    let found = cli.json("upstream test corp --claims claims.json").await;
    let details = column(&found["steps"], "detail").join("\n");
    for said in [OUR_ID, "expires on 2099-01-01", "expired on 2001-01-01", "as nia@kiln.example"] {
        assert!(details.contains(said), "{details}");
    }
    assert_eq!([&found["claims"]["teams"], &found["user"]["groups"]], [&json!(["web"]); 2]);

    cli.write("idp.xml", metadata(&[&OTHER_KEY]));
    cli.output("upstream update corp --metadata idp.xml --set subject_claim=staffNumber").await;
    let found = cli.finding("upstream test corp --claims claims.json").await;
    let details = column(&found["steps"], "detail").join("\n");
    assert!(details.contains("new certificate") && details.contains("staffNumber is missing"));
}

#[tokio::test]
async fn a_setup_file_takes_metadata_once_and_again_when_it_changes() {
    let provider = Provider::with_flags(&FLAGS).await;
    let cli = provider.folder.cli();
    for (keys, configured) in [(&[&*KEY][..], 0), (&[&KEY], 0), (&[&OTHER_KEY, &KEY], 1)] {
        let entry = format!(
            "id = 'corp'\ntype = 'saml'\ncreate_users = true\nmetadata = '''{}'''",
            metadata(keys)
        );
        cli.write(
            "idp.toml",
            format!("[[tenants]]\nslug = 'default'\n[[tenants.upstreams]]\n{entry}"),
        );
        cli.output("apply idp.toml").await;
        assert_eq!(provider.log().await.count("UpstreamConfigured"), configured);
        visit(&provider).await.finish().await.assert_page(200, PROFILE);
    }
    assert!(!provider.log().await.text.contains("EntityDescriptor"));
}

#[tokio::test]
async fn the_console_adds_one_and_shows_what_to_paste() {
    let provider = Provider::with_flags(&FLAGS).await;
    provider.operator().grant_role("omar", "admin").await;
    let admin = provider.browser_of("omar");
    let blank = admin.carry_on(admin.get("/console/new-upstream").await).await;
    let form = blank.action("save").with("id", "corp").with("type", "saml");
    let page = admin.submit(&form.with("metadata", &metadata(&[&KEY]))).await;
    page.assert_page(200, "Paste into the identity provider");
    assert!(
        page.texts("#saml").concat().contains(ACS) && page.texts("#saml").concat().contains(OUR_ID)
    );
    admin.submit(&page.action("test")).await.assert_page(200, "Every step works");
}
