//! Nothing crosses between tenants, even where both have a client with one ID and one secret.

use crate::support::{App, Provider, password_of};

async fn two_tenants() -> (Provider, App, App) {
    let provider = Provider::start().await;
    let home = provider.app("blog");
    let acme = home.in_tenant("acme");
    (provider, home, acme)
}

#[tokio::test]
async fn one_email_address_signs_in_to_its_own_account_in_each_tenant() {
    let (provider, home, acme) = two_tenants().await;
    let (browser, mut subjects) = (provider.browser(), Vec::new());
    for (app, own, other, name) in
        [(&home, "ines", "ines.acme", "Ines Varga"), (&acme, "ines.acme", "ines", "Ines at Acme")]
    {
        let request = app.request().with("scope", "openid profile");
        let form = browser.login_form(&request).await;
        for wrong in [form.typing("ines@example.com", &password_of(other)), form.as_user(other)] {
            browser.submit(&wrong).await.assert_page(200, "The username or password is incorrect");
        }
        let reply = browser.submit(&form.typing("ines@example.com", &password_of(own))).await;
        let claims = request.finish(&reply).await.id_claims;
        assert_eq!(claims["name"], name);
        subjects.push(claims["sub"].clone());
    }
    assert_ne!(subjects[0], subjects[1]);
}

#[tokio::test]
async fn a_login_or_logout_in_one_tenant_means_nothing_in_another() {
    let (provider, home, acme) = two_tenants().await;
    let browser = provider.browser();
    let tokens = home.sign_in(&browser, "openid").await;
    assert!(!acme.finds_signed_in(&browser).await);
    acme.sign_in(&browser.used_by("ines.acme"), "openid").await;

    browser.get(&home.logout(&tokens).url()).await.assert_redirect(&home.farewell_uri());
    assert!(!home.finds_signed_in(&browser).await);
    assert!(acme.finds_signed_in(&browser).await);
}

#[tokio::test]
async fn a_cookie_is_worthless_under_another_tenants_name() {
    let (provider, home, acme) = two_tenants().await;
    let browser = provider.browser();
    home.sign_in(&browser, "openid").await;
    let value = browser.cookie("annal_session_default").unwrap();
    let holding = |name: &str| provider.browser().with_header("cookie", &format!("{name}={value}"));
    assert!(home.finds_signed_in(&holding("__Host-annal_session_default")).await);
    assert!(!acme.finds_signed_in(&holding("__Secure-annal_session_acme")).await);
}

#[tokio::test]
async fn a_pending_request_cannot_be_finished_in_another_tenant() {
    let (provider, home, acme) = two_tenants().await;
    let browser = provider.browser();
    let mut form = browser.login_form(&home.request()).await;
    form.action = browser.login_form(&acme.request()).await.action;
    browser.submit(&form.as_user("ines.acme")).await.assert_page(403, "This form cannot be used");
    browser.visit(&form.url()).await.assert_page(400, "This sign-in is no longer active");
}

#[tokio::test]
async fn codes_tokens_and_hints_are_unknown_in_another_tenant_and_unharmed_by_the_attempt() {
    let (provider, home, acme) = two_tenants().await;
    for (own, other, username) in [(&home, &acme, "ines"), (&acme, &home, "ines.acme")] {
        let (request, browser) = (own.request(), provider.browser_of(username));
        let code = request.obtain_code(&browser).await;
        let reply = request.redeemed_by(other).redeem(&code).await;
        reply.assert_invalid_grant("not issued by this issuer");

        let tokens = request.redeemed(&code).await;
        other.refresh(tokens.refresh()).await.assert_invalid_grant("not issued by this issuer");
        let reply = other.userinfo(&tokens.access).await;
        reply.assert_error(401, "invalid_token", "not from this issuer");
        for token in [&tokens.access, tokens.refresh()] {
            assert!(!other.is_active(token).await);
            assert_eq!(other.revoke(token).await.status, 200);
            assert!(own.is_active(token).await);
        }

        let foreign = "not an ID token of this issuer";
        let hinted = other.request().with("id_token_hint", tokens.id());
        hinted.assert_refused(&browser, "invalid_request", foreign).await;
        browser
            .get(&other.logout(&tokens).url())
            .await
            .assert_error_page("invalid_request", foreign);
        assert!(own.finds_signed_in(&browser).await);
    }
}

#[tokio::test]
async fn each_tenant_has_its_own_keys_clients_scopes_and_events() {
    let (provider, home, acme) = two_tenants().await;
    let home_keys = home.jwks().await.to_string();
    for key in acme.jwks().await["keys"].as_array().unwrap() {
        for member in [&key["kid"], key.get("n").unwrap_or(&key["x"])] {
            assert!(!home_keys.contains(member.as_str().unwrap()));
        }
    }
    let reply = provider.app("robot").in_tenant("acme").client_credentials("").await;
    reply.assert_error(401, "invalid_client", "no client has this client_id");
    let (browser, before) = (provider.browser_of("ines.acme"), provider.log().await);
    let request = acme.request().with("scope", "openid orders:read");
    request.assert_refused(&browser, "invalid_scope", "orders:read").await;

    acme.sign_in(&browser, "openid").await;
    let log = provider.log().await.since(&before);
    assert_eq!(log.count("CodeRedeemed"), 1);
    assert!(log.records.iter().all(|record| record["tenant"] == "acme"), "{}", log.text);
}
