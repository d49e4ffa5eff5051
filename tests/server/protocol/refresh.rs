//! Refresh tokens: rotation, the reuse window, and what ends them.

use std::time::Duration;

use crate::support::{App, Provider, Tokens};

const REUSED: &str = "the refresh token was already used";
const DAY: u64 = 86_400;

async fn signed_in(scope: &str) -> (Provider, App, Tokens) {
    let provider = Provider::start().await;
    let app = provider.app("blog");
    let tokens = app.sign_in(&provider.browser(), scope).await;
    (provider, app, tokens)
}

#[tokio::test]
async fn each_refresh_gives_a_new_refresh_token_and_leaves_the_nonce_behind() {
    let (provider, app, mut tokens) = signed_in("openid email").await;
    let mut seen = vec![tokens.refresh().to_owned()];
    for _ in 0..3 {
        provider.advance_seconds(600);
        tokens = app.refreshed(&tokens).await;
        assert!(!seen.iter().any(|old| old == tokens.refresh()));
        seen.push(tokens.refresh().to_owned());
        assert_eq!(tokens.id_claims.get("nonce"), None);
        assert_eq!(app.user(&tokens).await["email"], "ines@example.com");
    }
    assert_eq!(provider.log().await.count("RefreshRotated"), 3);
}

#[tokio::test]
async fn two_tabs_twenty_milliseconds_apart_get_the_same_successor() {
    let (provider, app, tokens) = signed_in("openid").await;
    let one = app.refreshed(&tokens).await;
    provider.advance(Duration::from_millis(20));
    let two = app.refreshed(&tokens).await;
    assert_eq!(one.refresh(), two.refresh());
    assert!(app.is_active(&one.access).await && app.is_active(&two.access).await);
    assert!(provider.log().await.one("RefreshRetried").get("source").is_some());
    app.refreshed(&two).await;
}

#[tokio::test]
async fn a_lost_response_can_be_asked_for_again_even_after_a_restart() {
    let (mut provider, app, tokens) = signed_in("openid").await;
    let lost = app.refreshed(&tokens).await;
    provider.advance_seconds(9);
    provider.restart().await;
    assert_eq!(app.refreshed(&tokens).await.refresh(), lost.refresh());
}

#[tokio::test]
async fn a_retry_does_not_extend_the_window() {
    let (provider, app, tokens) = signed_in("openid").await;
    let successor = app.refreshed(&tokens).await;
    provider.advance(Duration::from_millis(9999));
    app.refreshed(&tokens).await;
    provider.advance(Duration::from_millis(1));
    app.refresh(tokens.refresh()).await.assert_invalid_grant(REUSED);
    app.assert_ended(&successor).await;
}

#[tokio::test]
async fn the_window_closes_once_the_successor_is_used() {
    let (_provider, app, first) = signed_in("openid").await;
    let third = app.refreshed(&app.refreshed(&first).await).await;
    app.refresh(first.refresh()).await.assert_invalid_grant(REUSED);
    app.assert_ended(&third).await;
}

#[tokio::test]
async fn a_window_of_zero_allows_no_retry() {
    let (mut provider, app, tokens) = signed_in("openid").await;
    provider.configure_tenant("refresh_reuse_window = 0").await;
    let successor = app.refreshed(&tokens).await;
    app.refresh(tokens.refresh()).await.assert_invalid_grant(REUSED);
    app.assert_ended(&successor).await;
}

#[tokio::test]
async fn the_first_token_is_still_recognised_many_rotations_and_a_restart_later() {
    let (mut provider, app, first) = signed_in("openid").await;
    let mut latest = app.refreshed(&first).await;
    for _ in 0..20 {
        provider.advance_seconds(3600);
        latest = app.refreshed(&latest).await;
    }
    provider.restart().await;
    app.refresh(first.refresh()).await.assert_invalid_grant(REUSED);
    assert_eq!(provider.log().await.one("RefreshReuseDetected")["data"]["generation"], 1);
    app.assert_ended(&latest).await;
}

#[tokio::test]
async fn neither_a_made_up_token_nor_another_client_gets_or_revokes_anything() {
    let (provider, app, first) = signed_in("openid").await;
    let second = app.refreshed(&first).await;
    let cut = first.refresh().len() - 12;
    let made_up = [&first.refresh()[..cut], &second.refresh()[cut..]].concat();
    for token in [&made_up, &first.access] {
        app.refresh(token).await.assert_invalid_grant("not issued by this issuer");
    }
    for token in [first.refresh(), second.refresh()] {
        provider.app("shop").refresh(token).await.assert_invalid_grant("issued to another client");
    }
    app.refreshed(&second).await;
}

#[tokio::test]
async fn a_refresh_may_narrow_the_scope_of_one_access_token_but_never_widen_it() {
    let (_provider, app, tokens) = signed_in("openid email orders:read").await;
    let asking = |scope: &str| {
        let grant = ("grant_type", "refresh_token");
        app.post("/token", &[grant, ("refresh_token", tokens.refresh()), ("scope", scope)])
    };
    asking("openid profile").await.assert_error(400, "invalid_scope", "not granted: profile");
    assert!(app.is_active(tokens.refresh()).await, "a refusal does not spend the token");

    let narrow = Tokens::read(&app, &asking("openid").await).await;
    assert_eq!(narrow.response["scope"], "openid");
    assert_eq!((app.user(&narrow).await.get("email"), narrow.id_claims.get("email")), (None, None));
    assert_eq!(app.refreshed(&narrow).await.response["scope"], "openid email orders:read");
}

#[tokio::test]
async fn only_offline_access_outlives_a_logout() {
    let provider = Provider::start().await;
    let (blog, shop, browser) = (provider.app("blog"), provider.app("shop"), provider.browser());
    let online = blog.sign_in(&browser, "openid").await;
    let elsewhere = shop.sign_in(&browser, "openid").await;
    let offline = shop.sign_in(&browser, "openid offline_access").await;

    browser.get(&blog.logout(&online).url()).await.assert_redirect(&blog.farewell_uri());
    blog.assert_ended(&online).await;
    shop.assert_ended(&elsewhere).await;
    shop.user(&shop.refreshed(&offline).await).await;
}

#[tokio::test]
async fn only_offline_access_outlives_the_login_and_it_ends_when_left_unused() {
    let (provider, app, online) = signed_in("openid").await;
    let mut offline = app.sign_in(&provider.browser(), "openid offline_access").await;
    provider.advance_seconds(7 * DAY);
    app.assert_ended(&online).await;
    for days in [22, 29] {
        provider.advance_seconds(days * DAY);
        offline = app.refreshed(&offline).await;
    }
    provider.advance_seconds(30 * DAY);
    app.assert_ended(&offline).await;
}
