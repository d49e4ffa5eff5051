//! A SAML application's pages.

use super::*;
use crate::support::Pki;

#[tokio::test]
async fn a_saml_application_is_created_and_changed_field_by_field() {
    let (provider, browser) = admitted().await;
    let form = browser
        .visit("/console/new-client")
        .await
        .action("create")
        .with("client_id", "hours")
        .with("kind", "saml");
    let unfinished = form.with("saml.entity_id", "\"urn:hours\"");
    let page = browser.submit(&unfinished).await;
    assert_eq!(page.attributes("[aria-invalid]", "name"), ["saml.acs_urls"]);
    let page = browser
        .submit(&unfinished.with("saml.acs_urls", "https://a.example/acs, https://b.example/acs"))
        .await;
    page.assert_page(200, "/saml/metadata");

    let (operator, pki) = (provider.operator(), Pki::create());
    let open = settings(&page);
    operator.change("PATCH /admin/clients/hours", json!({ "saml.sign": "response" })).await;
    let (one, two) = (pki.issue("one").pem, pki.issue("two").pem);
    let typed = format!("{one}{two}").replace('\n', "\r\n");
    let page = browser
        .submit(&open.with("saml.certificates", &typed).with("saml.name_id_format", "email"))
        .await;
    page.assert_page(200, "Saved.");
    let expected = json!({
        "entity_id": "urn:hours", "acs_urls": ["https://a.example/acs", "https://b.example/acs"],
        "name_id_format": "email", "sign": "response", "certificates": [one.trim(), two.trim()],
    });
    assert_eq!(operator.get("/admin/clients/hours").await["saml"], expected);

    browser
        .confirm(&page, "remove-saml", "Stop using SAML?")
        .await
        .assert_page(200, "Paste into the application");
    assert_eq!(operator.get("/admin/clients/hours").await.get("saml"), None);
}
