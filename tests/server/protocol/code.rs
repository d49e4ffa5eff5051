//! Authorization codes and PKCE.

use std::time::Duration;

use crate::support::Provider;

#[tokio::test]
async fn every_client_must_send_an_s256_challenge() {
    let provider = Provider::start().await;
    let browser = provider.browser();
    for request in [provider.app("blog").request(), provider.public_app("spa").request()] {
        let padded = format!("{}=", request.form.get("code_challenge").unwrap());
        for (request, cause) in [
            (request.without_pkce(), "code_challenge is required"),
            (request.without("code_challenge"), "code_challenge is required"),
            (request.without("code_challenge_method"), "code_challenge_method must be S256"),
            (request.with("code_challenge_method", "plain"), "code_challenge_method must be S256"),
            (request.with("code_challenge", "short"), "43 characters"),
            (request.with("code_challenge", &padded), "with no padding"),
        ] {
            request.assert_refused(&browser, "invalid_request", cause).await;
        }
    }
}

#[tokio::test]
async fn a_challenge_is_enforced_even_for_a_client_that_need_not_send_one() {
    let provider = Provider::start().await;
    let browser = provider.browser();
    for id in ["blog", "suite"] {
        let request = provider.app(id).request();
        let code = request.obtain_code(&browser).await;
        for (verifier, cause) in [
            (None, "code_verifier is required"),
            (request.form.get("code_challenge"), "does not match the code_challenge"),
        ] {
            request.redeeming_with(verifier).redeem(&code).await.assert_invalid_grant(cause);
        }
    }
    let reasons = ["verifier_missing", "verifier_wrong"].repeat(2);
    assert_eq!(provider.log().await.reasons("CodeRefused"), reasons);
}

#[tokio::test]
async fn a_verifier_without_a_challenge_is_refused() {
    let provider = Provider::start().await;
    let request = provider.app("suite").request();
    let code = request.without_pkce().obtain_code(&provider.browser()).await;
    request.redeem(&code).await.assert_invalid_grant("had no code_challenge");
}

#[tokio::test]
async fn a_verifier_must_have_the_syntax_of_rfc_7636_even_if_it_matches() {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    for verifier in ["v".repeat(42), "v".repeat(129), "v+".repeat(30)] {
        let request = app.request().with_verifier(&verifier);
        let code = request.obtain_code(&browser).await;
        request.redeem(&code).await.assert_invalid_grant("43 to 128 characters");
    }
    for verifier in ["v".repeat(43), "aZ09-._~".repeat(16)] {
        app.request().with_verifier(&verifier).complete(&browser).await;
    }
}

#[tokio::test]
async fn a_code_is_bound_to_its_client_and_redirect_uri() {
    let provider = Provider::start().await;
    let request = provider.app("blog").request();
    let code = request.obtain_code(&provider.browser()).await;

    let reply = request.redeemed_by(&provider.app("shop")).redeem(&code).await;
    reply.assert_invalid_grant("issued to another client");
    let reply = request.with("redirect_uri", "https://blog.example/callback/").redeem(&code).await;
    reply.assert_invalid_grant("redirect_uri_mismatch");
    assert!(reply.body.contains(r#""error_description":"redirect_uri_mismatch"#));

    let log = provider.log().await;
    assert_eq!(log.reasons("CodeRefused"), ["other_client", "redirect_uri_mismatch"]);
    request.redeemed(&code).await;
}

#[tokio::test]
async fn an_altered_code_is_unknown_and_harms_nothing() {
    let provider = Provider::start().await;
    let request = provider.app("blog").request();
    let code = request.obtain_code(&provider.browser()).await;
    let tokens = request.redeemed(&code).await;
    let at = code.len() - 10;
    let mut altered = code.clone();
    altered.replace_range(at..=at, if &code[at..=at] == "A" { "B" } else { "A" });
    for made_up in [&altered, &code[..at], tokens.refresh()] {
        request.redeem(made_up).await.assert_invalid_grant("not issued by this issuer");
    }
    assert!(request.app.is_active(&tokens.access).await);
}

#[tokio::test]
async fn a_code_lasts_sixty_seconds_or_as_long_as_the_tenant_says() {
    let mut provider = Provider::start().await;
    let (request, browser) = (provider.app("blog").request(), provider.browser());
    for seconds in [60, 900] {
        let early = request.obtain_code(&browser).await;
        let late = request.obtain_code(&browser).await;
        provider.advance(Duration::from_millis(seconds * 1000 - 1));
        request.redeemed(&early).await;
        provider.advance(Duration::from_millis(1));
        request.redeem(&late).await.assert_invalid_grant("the code has expired");
        if seconds == 60 {
            provider.configure_tenant(r#"code_ttl = "15m""#).await;
        }
    }
}

#[tokio::test]
async fn a_replay_after_a_restart_and_the_codes_expiry_still_revokes_all_that_it_bought() {
    let mut provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    let (request, unrelated) = (app.request(), app.sign_in(&browser, "openid").await);
    let code = request.obtain_code(&browser).await;
    let first = request.redeemed(&code).await;
    let second = app.refreshed(&first).await;
    provider.advance_seconds(120);
    provider.restart().await;

    request.redeem(&code).await.assert_invalid_grant("the tokens that it bought are now revoked");
    assert_eq!(provider.log().await.one("CodeReuseDetected")["actor"], "client:blog");
    app.assert_ended(&first).await;
    app.assert_ended(&second).await;
    assert!(app.is_active(&unrelated.access).await);
}

#[tokio::test]
async fn a_code_dies_with_its_login_even_if_it_is_for_offline_access() {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    let tokens = app.sign_in(&browser, "openid").await;
    let request = app.request().with("scope", "openid offline_access");
    let code = request.obtain_code(&browser).await;
    browser.get(&app.logout(&tokens).url()).await.assert_redirect(&app.farewell_uri());
    request.redeem(&code).await.assert_invalid_grant("its sign-in has ended");
}
