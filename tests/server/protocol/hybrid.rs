//! `response_type=code id_token`.

use serde_json::json;

use crate::support::{Provider, half_hash};

#[tokio::test]
async fn an_id_token_comes_with_the_code_and_vouches_for_it() {
    let provider = Provider::start().await;
    let browser = provider.browser();
    for (id, alg, mode) in [("old", "RS256", ""), ("new", "EdDSA", "form_post")] {
        let app = provider
            .register(
                id,
                json!({ "response_types": ["code id_token"], "id_token_signed_response_alg": alg }),
            )
            .await;
        app.request().assert_refused(&browser, "unsupported_response_type", "not among").await;
        let request = app
            .request()
            .with("response_type", "id_token code")
            .with("scope", "openid email")
            .with("response_mode", mode);
        let callback = request.callback(&browser.authorize(&request).await);
        let (token, code) = (&callback["id_token"], &callback["code"]);
        let claims = app.verify(token, "JWT").await;
        assert_eq!(
            [&claims["c_hash"], &claims["s_hash"]],
            [&half_hash(token, code), &half_hash(token, &callback["state"])]
        );
        assert_eq!(
            (claims["nonce"].as_str(), claims.get("email")),
            (request.form.get("nonce"), None)
        );
        assert_eq!(request.redeemed(code).await.id_claims["sub"], claims["sub"]);
        assert_eq!(
            provider.folder.cli().json(&format!("explain {token}")).await["verdict"],
            "issued"
        );
    }
}

#[tokio::test]
async fn it_needs_a_nonce_keeps_out_of_the_query_and_fits_a_proxys_buffer() {
    let provider = Provider::start().await;
    let (app, browser) = (
        provider.register("old", json!({ "response_types": ["code id_token"] })).await,
        provider.browser(),
    );
    let request = app.request().with("response_type", "code id_token");
    for (request, error, cause) in [
        (request.without("nonce"), "invalid_request", "needs a nonce"),
        (request.with("scope", "email"), "invalid_request", "the scope openid"),
        (request.with("response_mode", "query"), "invalid_request", "cannot travel in the query"),
        (request.with("state", &"s".repeat(2000)), "invalid_request", "form_post"),
        (request.with("response_type", "id_token"), "unsupported_response_type", "must be code"),
        (request.with("response_type", "code token"), "unsupported_response_type", "must be code"),
    ] {
        request.assert_refused(&browser, error, cause).await;
    }
    // A double click gets the code again, but no browser gets tokens without end.
    let request = request.with("state", &"s".repeat(1150));
    let login = browser.login_form(&request).await.as_user("ines");
    for _ in 0..5 {
        request.code(&browser.submit(&login).await);
    }
    browser.submit(&login).await.assert_page(400, "no longer active");
}
