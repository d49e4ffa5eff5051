//! Asking for consent, and remembering it.

use crate::support::{Authorization, Browser, Provider, Reply};

/// Signs in, and stops at what comes next.
async fn after_login(browser: &Browser, username: &str, request: &Authorization) -> Reply {
    browser.submit(&browser.login_form(request).await.as_user(username)).await
}

#[tokio::test]
async fn the_page_names_the_client_the_user_and_each_scope() {
    let provider = Provider::start().await;
    let request = provider.app("shop").request().with("scope", "openid email orders:read");
    let page = after_login(&provider.browser(), "ines", &request).await;
    page.assert_page(200, "Allow The Shop?");
    page.assert_page(200, "Ines Varga");
    assert_eq!(page.texts(".scopes code"), ["openid", "email", "orders:read"]);
    assert_eq!(page.attributes("button[name=decision]", "value"), ["allow", "deny"]);
    assert_eq!(provider.log().await.count("CodeIssued"), 0);
}

#[tokio::test]
async fn consent_is_reused_while_it_covers_the_scopes_and_grows_when_it_does_not() {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("shop"), provider.browser());
    app.sign_in(&browser, "openid email").await;
    app.request().with("scope", "email").complete_unseen(&browser).await;

    let more = app.request().with("scope", "openid phone");
    more.with("prompt", "none").assert_refused(&browser, "consent_required", "must consent").await;
    let form = browser.visit(&more.url()).await.form("/consent");
    more.finish(&browser.submit(&form.allow()).await).await;

    // It belongs to the user, not to the browser.
    let all = app.request().with("scope", "phone email openid");
    all.finish(&after_login(&provider.browser(), "ines", &all).await).await;
    assert_eq!(provider.log().await.count("ConsentGiven"), 2);
}

#[tokio::test]
async fn consent_is_for_one_user_and_one_client() {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("shop"), provider.browser());
    app.sign_in(&browser, "openid").await;
    assert!(browser.visit(&provider.app("suite").request().url()).await.asks("/consent"));
    assert!(after_login(&provider.browser(), "omar", &app.request()).await.asks("/consent"));
}

#[tokio::test]
async fn a_denial_reaches_the_client_and_cannot_be_turned_round() {
    let provider = Provider::start().await;
    let (request, browser) = (provider.app("shop").request(), provider.browser());
    let form = after_login(&browser, "ines", &request).await.form("/consent");
    let undecided = browser.submit(&form).await;
    undecided.assert_error_page("invalid_request", "decision must be allow or deny");

    for form in [form.deny(), form.allow()] {
        request.assert_error(
            &browser.submit(&form).await,
            "access_denied",
            "the user denied access",
        );
    }
    let log = provider.log().await;
    assert_eq!(log.reasons("AuthorizationDenied"), ["user_refused"]);
    assert_eq!(log.count("ConsentGiven") + log.count("CodeIssued"), 0);
    assert!(browser.visit(&request.url()).await.asks("/consent"), "a new request asks again");
}

#[tokio::test]
async fn prompt_consent_asks_even_where_consent_exists_or_is_skipped() {
    let provider = Provider::start().await;
    let browser = provider.browser();
    for app in [provider.app("shop"), provider.app("blog")] {
        app.sign_in(&browser, "openid").await;
        let request = app.request().with("prompt", "consent");
        let form = browser.visit(&request.url()).await.form("/consent");
        request.finish(&browser.submit(&form.allow()).await).await;
    }
}

#[tokio::test]
async fn a_page_shown_to_one_user_cannot_consent_for_the_next() {
    let provider = Provider::start().await;
    let browser = provider.browser();
    let form =
        after_login(&browser, "ines", &provider.app("shop").request()).await.form("/consent");
    provider.app("blog").request().with("prompt", "login").complete(&browser.used_by("omar")).await;

    browser.submit(&form.allow()).await.assert_page(403, "This form cannot be used");
    assert_eq!(provider.log().await.count("ConsentGiven"), 0);
}
