//! The metadata, and replacing the certificate that applications pin.

use super::*;
use crate::support::{column, eventually};

const DAY: u64 = 86_400;

async fn statuses(provider: &Provider) -> Vec<String> {
    let all = provider.operator().list("/admin/saml-certificates").await;
    all.iter().map(|own| text(&own["status"]).to_owned()).collect()
}

fn pinning(application: &Application, pem: &Value) -> Application {
    let trust =
        Trust { certificates: vec![Certificate::parse(text(pem)).unwrap()], allow_sha1: false };
    Application { trust: Arc::new(trust), ..application.clone() }
}

#[tokio::test]
async fn the_first_visitors_of_the_metadata_make_one_certificate_for_each_tenant() {
    let mut provider = Provider::start().await;
    let (one, two) = tokio::join!(provider.saml_metadata(), provider.saml_metadata());
    assert_eq!(
        (&one, &one.entity_id, statuses(&provider).await),
        (&two, &provider.url, vec!["signing".into()])
    );
    assert!(one.single_sign_on.len() == 2 && one.single_logout[0].location.ends_with("/saml/slo"));
    let acme =
        IdpMetadata::parse(provider.get("/t/acme/saml/metadata").await.body.as_bytes(), None)
            .unwrap();
    assert_ne!(acme.signing_certificates, one.signing_certificates);
    assert_eq!(provider.app("blog").jwks().await["keys"].as_array().unwrap().len(), 4);

    provider
        .operator()
        .change("POST /admin/key-rotations", json!({ "alg": "RS256", "emergency": true }))
        .await;
    provider.restart().await;
    assert_eq!(provider.saml_metadata().await, one);
}

#[tokio::test]
async fn a_new_certificate_is_published_before_it_signs_and_each_application_can_take_it_at_its_own_time()
 {
    let (mut provider, hours) = with_hours(json!({})).await;
    let early = Application::register(&provider, "early", json!({}), json!({})).await;
    let late = Application::register(&provider, "late", json!({}), json!({})).await;
    let both = provider.folder.cli().json("saml-certificate rotate --notice 10d").await;
    assert_eq!(column(&both, "status"), ["signing", "next"]);
    assert_eq!(provider.saml_metadata().await.signing_certificates.len(), 2);
    let operator = provider.operator();
    operator
        .change("PATCH /admin/clients/early", json!({ "saml.signing_certificate": both[1]["kid"] }))
        .await;
    operator
        .change("PATCH /admin/clients/late", json!({ "saml.signing_certificate": both[0]["kid"] }))
        .await;
    assert_eq!(
        operator.send("POST /admin/saml-certificate-rotations", json!({})).await.status,
        409
    );
    hours.sign_in(&provider.browser()).await;
    pinning(&early, &both[1]["pem"]).sign_in(&provider.browser()).await;

    provider.advance_seconds(12 * DAY);
    provider.restart().await;
    pinning(&hours, &both[1]["pem"]).sign_in(&provider.browser()).await;
    late.sign_in(&provider.browser()).await;
    assert_eq!(
        provider.saml_metadata().await.signing_certificates[0].to_pem(),
        text(&both[1]["pem"])
    );
    assert_eq!(provider.folder.cli().output("saml-certificate show").await, text(&both[1]["pem"]));
    assert_eq!(statuses(&provider).await, ["previous", "signing"]);

    operator.change("PATCH /admin/clients/late", json!({ "saml.signing_certificate": null })).await;
    provider.restart().await;
    eventually("the old one was retired", async || {
        (statuses(&provider).await == ["retired", "signing"]).then_some(())
    })
    .await;
    assert_eq!(provider.saml_metadata().await.signing_certificates.len(), 1);
}

#[tokio::test]
async fn a_withdrawn_certificate_signs_nothing_more_even_where_it_was_pinned() {
    let (provider, hours) = with_hours(json!({})).await;
    let (operator, cli) = (provider.operator(), provider.folder.cli());
    let kid = operator.list("/admin/saml-certificates").await[0]["kid"].clone();
    operator.change("PATCH /admin/clients/hours", json!({ "saml.signing_certificate": kid })).await;
    cli.output(&format!("key withdraw {} --yes", text(&kid))).await;
    assert_eq!(
        hours.read(&hours.send(&provider.browser(), &hours.request()).await),
        Err(Error::Signature)
    );
    operator.change("PATCH /admin/clients/hours", json!({ "saml.sign": "response" })).await;

    let published = cli.json("saml-certificate rotate --emergency --yes").await;
    assert_eq!(statuses(&provider).await, ["withdrawn", "withdrawn", "signing"]);
    pinning(&hours, &published[0]["pem"]).sign_in(&provider.browser()).await;
}

#[tokio::test]
async fn the_console_rotates_once_and_gives_notice() {
    let (provider, _) = with_hours(json!({})).await;
    provider.operator().grant_role("omar", "admin").await;
    let browser = provider.browser_of("omar");
    let form =
        browser.carry_on(browser.get("/console/keys").await).await.action("rotate-certificate");
    browser.double_click(&form, "A new certificate is in the metadata").await;
    assert_eq!(statuses(&provider).await, ["signing", "next"]);
    browser.visit("/console").await.assert_page(200, "A new SAML certificate signs from");
    provider.advance_seconds(3600 * DAY);
    browser.carry_on(browser.get("/console").await).await.assert_page(200, "is valid only until");
}
