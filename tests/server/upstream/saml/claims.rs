//! Who the person is, and what their attributes are mapped to.

use annal_saml::Attribute;

use super::*;

#[tokio::test]
async fn without_a_stable_name_id_the_operator_is_told_which_attributes_came() {
    let provider = start(json!({})).await;
    let staff = async |name: &str, numbers: &[&str]| {
        let mut visit = visit(&provider).await;
        visit.response.name_id = name_id(name, uri::NAME_ID_TRANSIENT);
        visit.response.attributes.push(attribute("staffNumber", numbers));
        visit
    };
    for (name, cause) in [("t-1", "the NameID is transient"), ("", "there is no NameID")] {
        let visit = staff(name, &["p-4711"]).await;
        assert_refused(&provider, visit.finish(), cause).await;
        assert_refused(&provider, visit.finish(), "staffNumber").await;
    }

    configure(&provider, json!({ "subject_claim": "staffNumber" })).await;
    for name in ["t-2", "t-3", ""] {
        staff(name, &["p-4711"]).await.finish().await.assert_page(200, PROFILE);
    }
    assert_eq!(provider.log().await.count("IdentityLinked"), 1);
    assert_refused(&provider, staff("t-4", &["p-4711", "2"]).await.finish(), "several").await;
    assert_refused(&provider, staff("t-5", &[" "]).await.finish(), "missing or empty").await;
}

#[tokio::test]
async fn the_usual_names_of_each_product_fill_the_profile() {
    let provider = start(json!({})).await;
    let microsoft = |name| format!("http://schemas.xmlsoap.org/ws/2005/05/identity/claims/{name}");
    let oid = |number| format!("urn:oid:{number}");
    let products = [
        ["emailaddress", "givenname", "surname"].map(microsoft),
        ["0.9.2342.19200300.100.1.3", "2.5.4.42", "2.5.4.4"].map(oid),
        ["email", "firstName", "lastName"].map(String::from),
        ["Email", "first_name", "LastName"].map(String::from),
    ];
    for (number, names) in products.iter().enumerate() {
        let (mut visit, address) = (visit(&provider).await, format!("n{number}@kiln.example"));
        visit.response.name_id.value = number.to_string();
        let sent = names.iter().zip([address.as_str(), "Nia", "Roos"]);
        visit.response.attributes = sent.map(|(name, value)| attribute(name, &[value])).collect();
        visit.finish().await.assert_page(200, PROFILE);
        let nia = user(&provider, &address).await;
        assert_eq!(
            [&nia["email"], &nia["given_name"], &nia["family_name"]],
            [&address, "Nia", "Roos"]
        );
    }
}

#[tokio::test]
async fn an_address_is_verified_only_by_trust_email() {
    let provider = start(json!({ "domains": ["kiln.example"] })).await;
    for is_trusted in [false, true] {
        configure(&provider, json!({ "trust_email": is_trusted })).await;
        let mut visit = visit(&provider).await;
        visit.response.name_id = name_id("bram@kiln.example", uri::NAME_ID_EMAIL);
        visit.response.attributes = vec![attribute("email_verified", &["true"])];
        visit.finish().await.assert_page(200, PROFILE);
        let bram = user(&provider, "bram@kiln.example").await;
        assert_eq!(bram["email_verified"] == true, is_trusted);
    }
}

#[tokio::test]
async fn expressions_see_lists_by_both_names_and_no_attribute_poses_as_another_claim() {
    const MEMBER_OF: &str = "urn:oid:1.3.6.1.4.1.5923.1.5.1.1";
    let provider = start(json!({
        "groups": "claims.isMemberOf.filter(name, name.startsWith('eng-'))",
        "create_groups": true,
        "profile": { "nickname": "claims.uid" },
        "attributes": {
            "first": format!("claims['{MEMBER_OF}'][0]"),
            "id": "claims.name_id + ' ' + claims.name_id_format",
        },
        "second_factor": "claims.authn_context == 'https://refeds.org/profile/mfa'",
    }))
    .await;
    for (groups, acr) in [(&["eng-web"][..], "1"), (&["eng-db", "eng-web", "sales"], "2")] {
        let (browser, request) =
            (provider.browser(), provider.app("blog").request().with("idp_hint", "corp"));
        let mut visit = Visit::after(&browser, &browser.visit(&request.url()).await).await;
        let called = |name: &str, own| Attribute { friendly_name: Some(name.into()), ..own };
        visit.response.attributes.insert(0, called("uid", attribute("urn:x", &["mallory"])));
        visit.response.attributes.extend([
            called("isMemberOf", attribute(MEMBER_OF, groups)),
            called("name_id", attribute("authn_context", &["https://refeds.org/profile/mfa"])),
        ]);
        if acr == "2" {
            visit.response.authn_context_class_ref = "https://refeds.org/profile/mfa".into();
        }
        assert_eq!(request.finish(&visit.finish().await).await.id_claims["acr"], acr);
        let (bram, id) =
            (user(&provider, "bram").await, format!("p-4711 {}", uri::NAME_ID_PERSISTENT));
        assert_eq!(bram["groups"], json!(groups[..groups.len().min(2)]));
        assert_eq!(bram["attributes"], json!({ "first": groups[0], "id": id }));
        assert_eq!(bram["nickname"], "bram");
    }
}
