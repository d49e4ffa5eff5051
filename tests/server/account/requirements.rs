//! Who must pass a second factor, and stepping a login session up.

use super::*;

/// Enrols on the page that a login has led to, and goes on to the application.
async fn enrol_on(provider: &Provider, login: &HalfLogin) -> Tokens {
    let code = Totp::shown_on(&login.page).at(provider.now());
    let saved = login.browser.submit(&login.page.form("/enrol").with("otp", &code)).await;
    // Writing them down takes longer than an authorization code lasts.
    provider.advance_seconds(120);
    login.request.finish(&login.browser.submit(&saved.form("/enrol/done")).await).await
}

#[tokio::test]
async fn a_tenant_or_client_requires_one_of_everyone_or_of_a_role() {
    let everyone = json!({ "require_second_factor": true });
    let staff = json!({ "second_factor_roles": ["staff"] });
    let editors = json!({ "second_factor_roles": ["editor"] });
    for (route, setting, of_omar, at_spa) in [
        ("tenants/default", &everyone, true, true),
        ("tenants/default", &staff, false, true),
        ("clients/blog", &everyone, true, false),
        ("clients/blog", &staff, false, false),
        ("clients/blog", &editors, false, false),
    ] {
        let provider = Provider::start().await;
        provider.operator().change(&format!("PATCH /admin/{route}"), setting.clone()).await;
        let omar =
            HalfLogin::with(provider.browser_of("omar"), provider.app("blog").request()).await;
        let spa = HalfLogin::with(provider.browser(), provider.public_app("spa").request()).await;
        assert_eq!(
            (omar.page.asks("/enrol"), spa.page.asks("/enrol")),
            (of_omar, at_spa),
            "{route} {setting}"
        );

        let login = HalfLogin::new(&provider).await;
        assert_eq!(login.browser.cookie("annal_session_default"), None);
        assert_eq!(
            strength(&enrol_on(&provider, &login).await),
            json!(["2", ["pwd", "otp", "mfa"]])
        );
    }
}

#[tokio::test]
async fn a_session_from_before_the_requirement_does_not_meet_it() {
    let provider = Provider::start().await;
    let (browser, blog) = (provider.browser(), provider.app("blog"));
    blog.sign_in(&browser, "openid").await;
    let setting = json!({ "require_second_factor": true });
    provider.operator().change("PATCH /admin/tenants/default", setting).await;
    let silent = blog.request().with("prompt", "none");
    assert!(!silent.callback(&browser.get(&silent.url()).await).contains_key("code"));
    assert!(browser.visit("/account").await.asks("/login"));
    assert!(browser.authorize(&blog.request()).await.asks("/enrol"));
}

#[tokio::test]
async fn acr_values_steps_a_session_up_without_the_password() {
    let provider = Provider::start().await;
    let (browser, blog) = (provider.browser(), provider.app("blog"));
    let weak = blog.sign_in(&browser, "openid").await;
    let (totp, _) = enrol_totp(&provider, &provider.browser()).await;
    let old_cookie = browser.copy();
    assert!(
        !blog.finds_signed_in(&browser).await && browser.visit("/account").await.asks("/login")
    );

    let request = blog.request().with("acr_values", "2");
    let page = browser.visit(&request.url()).await;
    let login = HalfLogin { browser: browser.clone(), request, page };
    let strong = login.finish(&totp.at(provider.now())).await;
    assert_eq!(strength(&strong), json!(["2", ["pwd", "otp", "mfa"]]));
    assert_eq!(strong.id_claims["sid"], weak.id_claims["sid"]);
    assert_eq!(strong.id_claims["auth_time"], provider.now());

    assert_eq!(
        strength(&blog.request().with("acr_values", "2").complete_unseen(&browser).await),
        strength(&strong)
    );
    assert_eq!(strength(&blog.refreshed(&weak).await), json!(["1", ["pwd"]]));
    assert!(!blog.finds_signed_in(&old_cookie).await);
}

#[tokio::test]
async fn a_request_for_two_factors_lets_a_user_without_one_enrol() {
    let provider = Provider::start().await;
    let claims = json!({ "id_token": { "acr": { "essential": true, "values": ["2"] } } });
    let request = provider.app("blog").request().with("claims", &claims.to_string());
    let login = HalfLogin::with(provider.browser(), request).await;
    assert_eq!(enrol_on(&provider, &login).await.id_claims["acr"], "2");
}

#[tokio::test]
async fn the_json_login_does_not_get_round_a_factor_that_is_held_or_required() {
    let provider = Provider::start().await;
    let change =
        async |settings| provider.operator().change("PATCH /admin/tenants/default", settings).await;
    let log_in = |name: &str| {
        let body = json!({ "username": name, "password": format!("the password of {name}") });
        provider.anyone().send("POST /auth/login", body)
    };
    change(json!({ "api_client": "spa", "password_login": true })).await;
    enrol_totp(&provider, &provider.browser()).await;
    log_in("ines").await.assert_problem(401, "second_factor_required", "second factor");
    log_in("omar").await.json();
    change(json!({ "require_second_factor": true })).await;
    log_in("omar").await.assert_problem(401, "second_factor_required", "second factor");
}
