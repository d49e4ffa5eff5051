//! PAR and request objects, outside FAPI.

use serde_json::json;

use crate::support::{Key, Listener, Provider};

#[tokio::test]
async fn expiry_is_checked_on_arrival_and_a_slow_login_gives_one_code() {
    let mut provider = Provider::start().await;
    for app in [provider.app("blog"), provider.public_app("spa")] {
        let (request, browser) = (app.request(), provider.browser());
        let url = request.pushed(&request.push().await).url();
        provider.restart().await;
        let login = browser.visit(&url).await.form("/login");
        provider.advance_seconds(180);
        provider.browser().visit(&url).await.assert_page(400, "invalid_request_uri");
        assert!(browser.visit(&url).await.asks("/login"));
        request.finish(&browser.submit(&login.as_user("ines")).await).await;
    }
    assert_eq!(provider.log().await.count("CodeIssued"), 2);
}

#[tokio::test]
async fn of_browsers_that_race_with_one_request_uri_one_gets_the_code() {
    let provider = Provider::start().await;
    let (blog, mut visits) = (provider.app("blog"), Vec::new());
    let request = blog.request();
    let form = request.pushed(&request.push().await);
    for browser in [(); 5].map(|()| provider.browser()) {
        blog.sign_in(&browser, "openid").await;
        visits.push(browser.get(&form.url()).into_future());
    }
    let replies = visits.into_iter().collect::<tokio::task::JoinSet<_>>().join_all().await;
    assert_eq!(replies.iter().filter(|reply| reply.status == 303).count(), 1);

    let form = request.pushed(&request.push().await);
    let abroad = form.url().replace("/authorize", "/t/acme/authorize");
    provider.get(&abroad).await.assert_page(400, "invalid_request_uri");
}

#[tokio::test]
async fn a_request_object_by_value_stands_in_for_all_that_comes_beside_it() {
    let provider = Provider::start().await;
    let (key, browser) = (Key::new("RS256"), provider.browser());
    let settings = json!({ "jwks": key.jwks(), "token_endpoint_auth_method": "none", "require_signed_request_object": true });
    let app = provider.register("signer", settings).await;
    let request = app.request();
    request.assert_refused(&browser, "invalid_request", "signed request object").await;

    let typed =
        key.with_claims(json!({ "max_age": 600, "claims": { "id_token": { "email": null } } }));
    let form = request.bare().with("request", &typed.request_object(&app, &request.form));
    let form = form.with("scope", "openid profile").with("redirect_uri", "https://other.example/");
    let tokens = request.redeemed(&request.code_by(&browser, &form).await).await;
    assert_eq!(
        [&tokens.response["scope"], &tokens.id_claims["email"]],
        ["openid", "ines@example.com"]
    );
    request.finish(&browser.follow(browser.post_cross_site(&form).await).await).await;
    assert_eq!(
        provider.log().await.all("AuthorizationRequested")[0]["data"]["request"]["signed_by"],
        key.thumbprint()
    );

    let forged = Key::new("ES256").request_object(&app, &request.form);
    browser
        .get(&form.with("request", &forged).url())
        .await
        .assert_error_page("invalid_request_object", "none of the client's keys");
    request
        .with("request", &forged)
        .assert_refused(&browser, "invalid_request_object", "none of the client's keys")
        .await;
}

#[tokio::test]
async fn a_callers_request_uri_is_never_fetched() {
    let (provider, mut host) =
        (Provider::with_flags(&["--allow-outbound", "127.0.0.1"]).await, Listener::start().await);
    let request = provider.app("blog").request().with("request_uri", &host.url);
    request.assert_refused(&provider.browser(), "request_uri_not_supported", "request_uri").await;
    assert_eq!(host.count(), 0);
}

#[tokio::test]
async fn a_scanner_that_comes_after_the_person_takes_nothing_from_them() {
    let provider = Provider::start().await;
    let (request, browser, scanner) =
        (provider.app("blog").request(), provider.browser(), provider.browser());
    let url = request.pushed(&request.push().await).url();
    let login = browser.visit(&url).await.form("/login");
    assert!(scanner.visit(&url).await.asks("/login"));
    let answer = browser.submit(&login.as_user("ines")).await;
    scanner.visit(&url).await.assert_page(400, "invalid_request_uri");
    request.finish(&answer).await;
}
