//! The provider's metadata: rollovers, outages, and documents that must not be believed.

use annal_saml::SigningKey;

use super::*;
use crate::support::{Listener, column};

async fn fetching() -> (Provider, Listener) {
    let host = Listener::start().await;
    host.answer("200 OK", &metadata(&[&KEY]));
    (start(json!({ "metadata": null, "metadata_url": host.url })).await, host)
}

async fn finish_with(visit: &Visit, key: &SigningKey) -> Reply {
    visit.send(&visit.response.issue(key, Signed::Both, None).unwrap().xml).await
}

#[tokio::test]
async fn every_signing_certificate_is_trusted() {
    let xml = metadata(&[&KEY, &OTHER_KEY]);
    let provider = start(json!({ "metadata": xml.replace(" use=\"signing\"", "") })).await;
    for key in [&KEY, &OTHER_KEY] {
        finish_with(&visit(&provider).await, key).await.assert_page(200, PROFILE);
    }
    configure(&provider, json!({ "metadata": xml.replacen("signing", "encryption", 1) })).await;
    assert_refused(&provider, visit(&provider).await.finish(), "no certificate").await;
}

#[tokio::test]
async fn a_wrong_signature_causes_a_fetch_once_a_minute() {
    let (provider, mut host) = fetching().await;
    let waiting = visit(&provider).await;
    assert_eq!(host.count(), 1);
    for _ in 0..3 {
        assert_refused(&provider, finish_with(&waiting, &OTHER_KEY), "no certificate").await;
    }
    assert_eq!(host.count(), 1);
    host.answer("200 OK", &metadata(&[&KEY, &OTHER_KEY]));
    provider.advance_seconds(60);
    finish_with(&waiting, &OTHER_KEY).await.assert_page(200, PROFILE);
    assert_eq!(host.count(), 1);
}

#[tokio::test]
async fn it_is_fetched_every_hour_and_the_last_good_copy_outlasts_an_outage() {
    let (mut provider, mut host) = fetching().await;
    visit(&provider).await.finish().await.assert_page(200, PROFILE);
    assert_eq!(host.count(), 1);
    for (status, body) in [("503 Service Unavailable", ""), ("200 OK", "<html>Back soon</html>")] {
        host.answer(status, body);
        provider.advance_seconds(3 * 86_400);
        visit(&provider).await.finish().await.assert_page(200, PROFILE);
        assert_eq!(host.count(), 1);
    }
    host.answer("200 OK", &metadata(&[&OTHER_KEY]));
    provider.advance_seconds(10);
    assert_refused(&provider, visit(&provider).await.finish(), "no certificate").await;

    host.answer("503 Service Unavailable", "");
    provider.restart().await;
    let page = provider.browser().visit("/upstreams/corp/start?request=account").await;
    page.assert_page(200, "Corp cannot be reached");
}

#[tokio::test]
async fn the_first_login_pins_the_entity_id() {
    let (provider, host) = fetching().await;
    let api = provider.operator();
    assert_eq!(api.change("POST /admin/upstreams/corp/test", json!({})).await["ok"], true);
    assert_eq!(api.get("/admin/upstreams/corp").await.get("issuer"), None);
    visit(&provider).await.finish().await.assert_page(200, PROFILE);
    assert_eq!(api.get("/admin/upstreams/corp").await["issuer"], ENTITY_ID);
    assert_eq!(provider.log().await.one("UpstreamConfigured")["actor"], "server");

    host.answer("200 OK", &metadata(&[&OTHER_KEY]).replace(ENTITY_ID, "urn:other"));
    provider.advance_seconds(3600);
    let mut other = visit(&provider).await;
    other.response.issuer = "urn:other".into();
    assert_refused(&provider, finish_with(&other, &OTHER_KEY), "no certificate").await;
    let found = api.change("POST /admin/upstreams/corp/test", json!({})).await;
    assert_eq!(found["ok"], false);
    assert!(column(&found["steps"], "detail")[0].contains("with the entity ID"), "{found}");
}

#[tokio::test]
async fn an_unsolicited_response_may_be_the_first_login() {
    let (provider, _host) = fetching().await;
    configure(&provider, json!({ "allow_unsolicited": true })).await;
    let page = deliver(&provider.browser(), &form_of(&signed(&unsolicited(&provider)))).await;
    assert_eq!(page.url.path(), "/account/apps");
}

#[tokio::test]
async fn it_is_fetched_through_the_outbound_guard() {
    let (mut provider, mut host) = fetching().await;
    provider.restart_with(&[]).await;
    let found = provider.operator().change("POST /admin/upstreams/corp/test", json!({})).await;
    assert_eq!((&found["ok"], host.count()), (&json!(false), 0));
}
