//! Signing out, beyond what the conformance plan asks.

use crate::support::{App, Browser, Provider, Tokens};

async fn signed_in() -> (Provider, App, Browser, Tokens) {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    let tokens = app.sign_in(&browser, "openid").await;
    (provider, app, browser, tokens)
}

#[tokio::test]
async fn an_expired_id_token_logs_out_and_redirects() {
    let (provider, app, browser, tokens) = signed_in().await;
    provider.advance_seconds(86_400);
    assert!(tokens.id_claims["exp"].as_u64().unwrap() < provider.now());
    browser.get(&app.logout(&tokens).url()).await.assert_redirect(&app.farewell_uri());
    assert!(!app.finds_signed_in(&browser).await);
}

#[tokio::test]
async fn a_logout_holds_against_a_kept_cookie_and_a_restart_and_may_be_repeated() {
    let (mut provider, app, browser, tokens) = signed_in().await;
    let kept = browser.copy();
    for _ in 0..2 {
        browser.get(&app.logout(&tokens).url()).await.assert_redirect(&app.farewell_uri());
        assert_eq!(browser.cookie("annal_session_default"), None);
        provider.restart().await;
        assert!(!app.finds_signed_in(&kept).await);
        app.assert_ended(&tokens).await;
    }
    assert_eq!(provider.log().await.one("SessionEnded")["data"]["client"], "blog");
}

#[tokio::test]
async fn a_logout_leaves_the_users_other_browsers_signed_in() {
    let (provider, app, browser, tokens) = signed_in().await;
    let phone = provider.browser();
    let on_phone = app.sign_in(&phone, "openid").await;
    browser.get(&app.logout(&tokens).url()).await.assert_redirect(&app.farewell_uri());
    assert!(app.finds_signed_in(&phone).await && app.is_active(&on_phone.access).await);
}

#[tokio::test]
async fn a_cross_site_post_logs_out_and_clears_the_cookie() {
    let (_provider, app, browser, tokens) = signed_in().await;
    let reply = browser.follow(browser.post_cross_site(&app.logout(&tokens)).await).await;
    reply.assert_redirect(&app.farewell_uri());
    assert_eq!(browser.cookie("annal_session_default"), None);
    app.assert_ended(&tokens).await;
}

#[tokio::test]
async fn with_a_client_id_and_no_hint_the_person_decides() {
    let (_provider, app, browser, tokens) = signed_in().await;
    let logout = app.logout(&tokens).without("id_token_hint").with("client_id", "blog");
    let form = browser.get(&logout.with("state", "s1").url()).await.form("/logout/confirm");

    browser.submit(&form.deny()).await.assert_page(200, "You are still signed in");
    assert!(app.finds_signed_in(&browser).await);
    let elsewhere = form.with("post_logout_redirect_uri", "https://other.example/").allow();
    browser.submit(&elsewhere).await.assert_error_page("invalid_request", "is not among the");

    browser.submit(&form.allow()).await.assert_redirect("https://blog.example/bye?state=s1");
    app.assert_ended(&tokens).await;
}

#[tokio::test]
async fn someone_elses_id_token_does_not_log_a_browser_out_unasked() {
    let (provider, app, browser, _) = signed_in().await;
    let omar = app.sign_in(&provider.browser_of("omar"), "openid").await;
    browser.get(&app.logout(&omar).url()).await.assert_page(200, "Sign out?");
    assert!(app.finds_signed_in(&browser).await);
    assert_eq!(provider.log().await.count("SessionEnded"), 0);
}

#[tokio::test]
async fn the_hint_the_client_and_the_uri_must_belong_together() {
    let (_provider, app, browser, tokens) = signed_in().await;
    let logout = app.logout(&tokens);
    for (name, value, cause) in [
        ("client_id", "shop", "issued to another client"),
        ("post_logout_redirect_uri", "https://shop.example/bye", "is not among the"),
        ("post_logout_redirect_uri", &app.redirect_uri, "is not among the"),
    ] {
        browser
            .get(&logout.with(name, value).url())
            .await
            .assert_error_page("invalid_request", cause);
    }
    assert!(app.finds_signed_in(&browser).await);
}
