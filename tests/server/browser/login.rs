//! Signing in.

use crate::support::{Provider, Reply, password_of};

const INCORRECT: &str = "The username or password is incorrect";

#[tokio::test]
async fn a_login_name_is_a_username_or_email_address_in_any_case() {
    let provider = Provider::start().await;
    let request = provider.app("blog").request().with("scope", "openid profile");
    for typed in [" INES ", "Ines@Example.COM"] {
        let browser = provider.browser();
        let form = browser.login_form(&request).await.typing(typed, &password_of("ines"));
        assert_eq!(
            request.finish(&browser.submit(&form).await).await.id_claims["name"],
            "Ines Varga"
        );
    }
}

#[tokio::test]
async fn a_wrong_password_can_be_put_right_on_the_page_that_reports_it() {
    let provider = Provider::start().await;
    let (request, browser) = (provider.app("blog").request(), provider.browser());
    let form = browser.login_form(&request).await;
    browser.submit(&form.typing("ines", "")).await.assert_page(200, "Enter your username and");
    let page = browser.submit(&form.typing("ines", "a wrong guess")).await;
    page.assert_page(200, INCORRECT);
    assert!(!page.body.contains("a wrong guess") && page.set_cookies().is_empty());

    let form = page.form("/login");
    assert_eq!(form.get("username"), Some("ines"));
    request.finish(&browser.submit(&form.as_user("ines")).await).await;
    assert_eq!(provider.log().await.reasons("LoginFailed"), ["wrong_password"]);
}

#[tokio::test]
async fn an_unknown_or_disabled_user_looks_the_same_as_a_wrong_password() {
    /// All of a page but what is new in each.
    fn appearance(page: &Reply) -> (Vec<String>, String) {
        let (form, mut body) = (page.form("/login"), page.body.clone());
        for field in ["username", "attempt", "csrf"] {
            body = body.replace(form.get(field).unwrap(), field);
        }
        let options = page.attributes("#passkey", "data-options").concat();
        let options: serde_json::Value = serde_json::from_str(&options).unwrap();
        body = body.replace(options["challenge"].as_str().unwrap(), "challenge");
        let headers = page.headers.iter().map(|(name, value)| match name.as_str() {
            "date" | "x-request-id" => name.to_string(),
            _ => format!("{name}: {value:?}"),
        });
        (headers.collect(), body)
    }

    let provider = Provider::start().await;
    let browser = provider.browser();
    let form = browser.login_form(&provider.app("blog").request()).await;
    let wrong = browser.post(&form.typing("omar", "a wrong guess")).await;
    for username in ["olaf", "dora"] {
        let page = browser.post(&form.typing(username, "a wrong guess")).await;
        page.assert_page(wrong.status, INCORRECT);
        assert_eq!(appearance(&page), appearance(&wrong));
    }
    let reasons = ["wrong_password", "unknown_user", "wrong_password"];
    assert_eq!(provider.log().await.reasons("LoginFailed"), reasons);
}

#[tokio::test]
async fn a_disabled_account_is_denied_after_the_right_password() {
    let provider = Provider::start().await;
    let (request, browser) = (provider.app("blog").request(), provider.browser_of("dora"));
    let reply = browser.authorize(&request).await;
    request.assert_error(&reply, "access_denied", "the account is disabled");
    let log = provider.log().await;
    assert_eq!(log.reasons("LoginFailed"), ["account_disabled"]);
    assert_eq!(log.reasons("AuthorizationDenied"), ["account_disabled"]);
    assert_eq!((log.count("SessionStarted"), browser.cookie("annal_session_default")), (0, None));
}

#[tokio::test]
async fn disabling_a_user_ends_everything_and_enabling_them_revives_nothing() {
    let mut provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    let tokens = app.sign_in(&browser, "openid offline_access").await;
    let request = app.request();
    let code = request.obtain_code(&browser).await;

    let (enabled, disabled) = ("username = \"ines\"", "username = \"ines\"\ndisabled = true");
    for (old, new) in [(enabled, disabled), (disabled, enabled)] {
        provider.reconfigure(old, new).await;
        app.assert_ended(&tokens).await;
        request.redeem(&code).await.assert_invalid_grant("its sign-in has ended");
        assert!(!app.finds_signed_in(&browser).await);
    }
    assert_eq!(app.sign_in(&browser, "openid").await.id_claims["sub"], tokens.id_claims["sub"]);
}

#[tokio::test]
async fn each_login_gives_a_new_cookie_and_voids_the_old_one() {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    let tokens = app.sign_in(&browser, "openid").await;
    let old = browser.copy();
    app.request().with("prompt", "login").complete(&browser).await;

    assert_ne!(browser.cookie("annal_session_default"), old.cookie("annal_session_default"));
    assert!(app.finds_signed_in(&browser).await);
    assert!(!app.finds_signed_in(&old).await);
    assert!(app.is_active(&tokens.access).await, "the same user's login goes on");
    assert_eq!(provider.log().await.count("SessionReauthenticated"), 1);
}

#[tokio::test]
async fn cookies_from_before_the_login_do_not_share_in_it() {
    let provider = Provider::start().await;
    let (request, browser) = (provider.app("blog").request(), provider.browser());
    let page = browser.visit(&request.url()).await;
    let planter = browser.copy();
    let code = request.code(&browser.submit(&page.form("/login").as_user("ines")).await);

    assert!(!request.app.finds_signed_in(&planter).await);
    planter.visit(page.url.as_str()).await.assert_page(400, "This sign-in is no longer active");
    request.redeemed(&code).await;
}

#[tokio::test]
async fn another_users_login_ends_the_one_that_the_browser_had() {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    let ines = app.sign_in(&browser, "openid").await;
    let omar = app.request().with("prompt", "login").complete(&browser.used_by("omar")).await;
    assert_ne!(omar.id_claims["sub"], ines.id_claims["sub"]);
    app.assert_ended(&ines).await;
    assert_eq!(provider.log().await.reasons("SessionEnded"), ["replaced"]);
}

#[tokio::test]
async fn a_login_outlasts_a_restart_and_ends_after_seven_days() {
    let mut provider = Provider::start().await;
    let (app, browser, request) =
        (provider.app("blog"), provider.browser(), provider.app("shop").request());
    let form = browser.login_form(&request).await;
    provider.restart().await;
    request.finish(&browser.carry_on(browser.post(&form.as_user("ines")).await).await).await;
    provider.restart().await;

    provider.advance_seconds(7 * 86_400 - 1);
    assert!(app.finds_signed_in(&browser).await);
    provider.advance_seconds(1);
    assert!(!app.finds_signed_in(&browser).await);
}
