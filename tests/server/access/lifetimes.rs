//! The idle timeout, the greatest life of a grant, and a client's own lifetimes.

use serde_json::json;

use super::company;

#[tokio::test]
async fn an_idle_session_ends_and_a_longer_timeout_does_not_bring_it_back() {
    let (mut provider, ledger) = company(json!({})).await;
    let (api, browser) = (provider.operator(), provider.browser());
    let (tokens, offline) = (
        ledger.sign_in(&browser, "openid").await,
        ledger.sign_in(&browser, "openid offline_access").await,
    );
    provider.advance_seconds(3600);
    api.change("PATCH /admin/tenants/default", json!({ "session_idle_timeout": "15m" })).await;
    provider.advance_seconds(899);
    let tokens = ledger.refreshed(&tokens).await;
    provider.advance_seconds(899);
    assert!(ledger.finds_signed_in(&browser).await);
    provider.advance_seconds(899);
    let offline = ledger.refreshed(&offline).await;
    provider.advance_seconds(1);
    assert!(!ledger.finds_signed_in(&browser).await);

    api.change("PATCH /admin/tenants/default", json!({ "session_idle_timeout": null })).await;
    provider.restart().await;
    assert!(!ledger.finds_signed_in(&browser).await);
    ledger.assert_ended(&tokens).await;
    ledger.refreshed(&offline).await;
    assert_eq!(provider.log().await.count("SessionUsed"), 1);
}

#[tokio::test]
async fn using_the_account_page_keeps_a_session_with_few_records() {
    let (provider, ledger) = company(json!({})).await;
    provider
        .operator()
        .change("PATCH /admin/tenants/default", json!({ "session_idle_timeout": "20m" }))
        .await;
    let browser = provider.browser();
    ledger.sign_in(&browser, "openid").await;
    for _ in 0..40 {
        provider.advance_seconds(60);
        assert_eq!(browser.get("/account").await.status, 200);
    }
    assert_eq!(provider.log().await.count("SessionUsed"), 8);
    provider.advance_seconds(1100);
    browser.with_header("sec-fetch-mode", "cors").get("/account").await;
    provider.advance_seconds(100);
    assert!(!ledger.finds_signed_in(&browser).await);
}

#[tokio::test]
async fn a_grant_ends_at_its_greatest_age_however_often_it_is_refreshed() {
    let (provider, ledger) =
        company(json!({ "access_token_ttl": "40m", "id_token_ttl": "1m" })).await;
    provider.operator().change("PATCH /admin/tenants/default", json!({ "grant_ttl": "1h" })).await;
    let tokens = ledger.sign_in(&provider.browser(), "openid offline_access").await;
    assert_eq!(
        (&tokens.response["expires_in"], &tokens.id_claims["exp"]),
        (&json!(2400), &json!(provider.now() + 60))
    );
    provider.advance_seconds(3000);
    let tokens = ledger.refreshed(&tokens).await;
    assert_eq!(tokens.response["expires_in"], 600);
    provider.advance_seconds(600);
    ledger.assert_ended(&tokens).await;
}

#[tokio::test]
async fn a_clients_refresh_lifetime_replaces_the_tenants() {
    let (provider, ledger) = company(json!({ "refresh_token_ttl": "10m" })).await;
    let tokens = ledger.sign_in(&provider.browser(), "openid").await;
    provider.advance_seconds(600);
    ledger.assert_ended(&tokens).await;
}
