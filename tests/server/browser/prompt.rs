//! Requests that say who must sign in, and how recently.

use serde_json::json;

use crate::support::{App, Browser, Provider, Tokens};

async fn signed_in() -> (Provider, App, Browser, Tokens) {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    let tokens = app.sign_in(&browser, "openid").await;
    (provider, app, browser, tokens)
}

#[tokio::test]
async fn select_account_lets_the_person_keep_their_account() {
    let (provider, app, browser, first) = signed_in().await;
    provider.advance_seconds(5);
    let request = app.request().with("prompt", "select_account");
    let page = browser.visit(&request.url()).await;
    page.assert_page(200, "Ines Varga");
    let second = request.finish(&browser.submit(&page.form("/select-account")).await).await;
    for claim in ["sub", "auth_time", "sid"] {
        assert_eq!(second.id_claims[claim], first.id_claims[claim]);
    }
}

#[tokio::test]
async fn select_account_lets_the_person_use_another() {
    let (_provider, app, browser, _) = signed_in().await;
    let request = app.request().with("prompt", "select_account").with("scope", "openid profile");
    let link = browser.visit(&request.url()).await.attributes("a", "href").remove(0);
    let form = browser.visit(&link).await.form("/login");
    let tokens = request.finish(&browser.submit(&form.as_user("omar")).await).await;
    assert_eq!(tokens.id_claims["preferred_username"], "omar");
}

#[tokio::test]
async fn select_account_with_nobody_signed_in_is_one_login() {
    let provider = Provider::start().await;
    let request = provider.app("blog").request().with("prompt", "select_account");
    let browser = provider.browser();
    let form = browser.login_form(&request).await;
    request.code(&browser.submit(&form.as_user("ines")).await);
}

#[tokio::test]
async fn no_other_page_or_form_is_a_way_round_a_demanded_login() {
    let (provider, app, browser, _) = signed_in().await;
    provider.advance_seconds(5);
    let choosing = app.request().with("prompt", "select_account");
    let choice = browser.visit(&choosing.url()).await.form("/select-account");

    for request in [
        app.request().with("prompt", "login select_account"),
        app.request().with("prompt", "login consent"),
        choosing.with("max_age", "1"),
    ] {
        let login = browser.login_form(&request).await;
        for route in ["/select-account", "/consent"] {
            let mut detour = login.allow();
            detour.action = app.endpoint(route);
            assert!(browser.visit(&detour.url()).await.asks("/login"), "{route}");
            browser.submit(&detour).await.assert_page(403, "This form cannot be used");
        }
        let borrowed = choice.with("request", login.get("request").unwrap());
        browser.submit(&borrowed).await.assert_page(403, "This form cannot be used");
    }
    assert_eq!(provider.log().await.count("CodeIssued"), 1);
}

#[tokio::test]
async fn max_age_zero_always_asks_and_prompt_none_then_cannot() {
    let (provider, app, browser, _) = signed_in().await;
    app.request().with("max_age", "0").complete(&browser).await;
    assert_eq!(provider.log().await.count("SessionReauthenticated"), 1);

    let silent = app.request().with("prompt", "none").with("max_age", "60");
    provider.advance_seconds(60);
    silent.complete_unseen(&browser).await;
    provider.advance_seconds(1);
    silent.assert_refused(&browser, "login_required", "must sign in").await;
}

#[tokio::test]
async fn a_slow_reader_of_the_consent_page_is_not_sent_back_to_the_login() {
    let provider = Provider::start().await;
    let (request, browser) =
        (provider.app("shop").request().with("max_age", "1"), provider.browser());
    let page = browser.submit(&browser.login_form(&request).await.as_user("ines")).await;
    provider.advance_seconds(180);
    request.finish(&browser.submit(&page.form("/consent").allow()).await).await;
}

#[tokio::test]
async fn a_request_that_names_a_user_gets_no_code_for_another() {
    let (provider, app, _, ines) = signed_in().await;
    let browser = provider.browser_of("omar");
    app.sign_in(&browser, "openid").await;
    let by_claims =
        json!({ "id_token": { "sub": { "value": ines.id_claims["sub"] } } }).to_string();

    for (name, value) in [("id_token_hint", ines.id()), ("claims", &by_claims)] {
        let request = app.request().with(name, value);
        let silent = request.with("prompt", "none");
        silent.assert_refused(&browser, "login_required", "must sign in").await;
        let reply = browser.authorize(&request).await;
        request.assert_error(&reply, "login_required", "not the one whom the request named");
        let named = request.complete(&provider.browser()).await;
        assert_eq!(named.id_claims["sub"], ines.id_claims["sub"]);
    }
}

#[tokio::test]
async fn a_hint_may_have_expired_but_must_be_the_clients_own() {
    let (provider, app, browser, tokens) = signed_in().await;
    provider.advance_seconds(86_400);
    app.request().with("id_token_hint", tokens.id()).complete_unseen(&browser).await;
    let borrowed = provider.app("shop").request().with("id_token_hint", tokens.id());
    borrowed.assert_refused(&browser, "invalid_request", "issued to another client").await;
}
