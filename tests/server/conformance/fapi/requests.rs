//! The modules about authorization requests, in every variant.

use super::*;

#[tokio::test]
async fn good_requests_succeed() {
    for variant in VARIANTS {
        let plan = Plan::start(variant).await;
        let (one, two) = (&plan.one, &plan.two);
        // happy-flow.
        let long =
            two.app.request().with("state", &"a-._~b9Z".repeat(16)).with("nonce", &"n".repeat(43));
        let long =
            two.app.dpop.iter().fold(long, |long, key| long.with("dpop_jkt", &key.thumbprint()));
        plan.succeeds(two, &long).await;
        let request = || one.app.request();
        for request in [
            request(),
            // ensure-authorization-request-without-state-success, -without-nonce-success,
            // -with-64-char-nonce-success, -with-long-nonce, -with-long-state.
            request().without("state"),
            request().without("nonce"),
            request().with("nonce", &"n".repeat(64)),
            request().with("nonce", &"n".repeat(384)),
            request().with("state", &"s".repeat(1000)),
            // ensure-other-scope-order-succeeds.
            request().with("scope", "orders:read openid"),
        ] {
            plan.succeeds(one, &request).await;
        }
        // test-claims-parameter-identity-claims.
        let claims = json!({ "id_token": { "name": null, "junk": null }, "userinfo": { "email": { "essential": true } }, "junk": {} });
        let tokens = plan.succeeds(one, &request().with("claims", &claims.to_string())).await;
        assert_eq!(
            (&tokens.id_claims["name"], tokens.id_claims.get("junk")),
            (&json!("Ines Varga"), None)
        );
        assert_eq!(one.app.user(&tokens).await["email"], "ines@example.com");

        // par-without-duplicate-parameters; ensure-different-nonce- and -state-inside-and-outside-
        // request-object; state-only-outside-request-object-not-used.
        for (request, outside) in [
            (request(), "junk"),
            (request(), "nonce"),
            (request(), "state"),
            (request().without("state"), "state"),
        ] {
            let form = one.pushed(&request).await.with(outside, "outside");
            request.redeemed(&request.code_by(&plan.browser, &form).await).await;
        }
    }
}

#[tokio::test]
async fn bad_requests_are_refused_when_they_are_pushed() {
    for variant in VARIANTS {
        let Plan { one, provider, browser, .. } = &Plan::start(variant).await;
        let request = one.app.request();
        for (request, error, cause) in [
            // ensure-request-object-without-redirect-uri-fails, ensure-redirect-uri-in-authorization-
            // request, plain-fapi-tolerate-unregistered-redirect-uri.
            (request.without("redirect_uri"), "invalid_request", "redirect_uri is required"),
            (
                request.with("redirect_uri", "https://one.example/other"),
                "invalid_request",
                "not registered",
            ),
            // ensure-response-type-code-idtoken-fails, -token-fails.
            (
                request.with("response_type", "code id_token"),
                "unsupported_response_type",
                "not among",
            ),
            (request.with("response_type", "token"), "unsupported_response_type", "must be code"),
            // par-ensure-pkce-required, par-plain-pkce-rejected.
            (request.without_pkce(), "invalid_request", "code_challenge is required"),
            (request.with("code_challenge_method", "plain"), "invalid_request", "S256"),
        ] {
            one.push(&request).await.assert_error(400, error, cause);
        }
        // par-authorization-request-containing-request_uri-form-param, par-attempt-invalid-http-method.
        request.with("request_uri", "urn:x").push().await.assert_error(
            400,
            "invalid_request",
            "request_uri",
        );
        provider.call("PUT".parse().unwrap(), "/par").await.assert_error(
            405,
            "invalid_request",
            "method",
        );
        // ensure-unsigned-authorization-request-without-using-par-fails.
        request.assert_refused(browser, "invalid_request", "must push").await;
    }
}

#[tokio::test]
async fn a_request_uri_serves_its_own_client_once_and_in_time() {
    for variant in VARIANTS {
        let Plan { one, two, provider, browser, .. } = &Plan::start(variant).await;
        let assert_gone = async |form: &Form| {
            browser
                .visit(&form.url())
                .await
                .assert_error_page("invalid_request_uri", "expired, was used")
        };
        // user-rejects-authentication.
        for client in [one, two] {
            let request = client.app.request();
            let mut page = browser.visit(&client.pushed(&request).await.url()).await;
            if page.asks("/login") {
                page = browser.submit(&page.form("/login").as_user("ines")).await;
            }
            request.assert_error(
                &browser.submit(&page.form("/consent").deny()).await,
                "access_denied",
                "denied",
            );
        }
        // par-attempt-to-use-request_uri-for-different-client, par-ensure-reused-request-uri-prior-to-
        // auth-completion-succeeds, par-attempt-reuse-request_uri.
        let request = one.app.request();
        let form = one.pushed(&request).await;
        assert_gone(&form.with("client_id", "two")).await;
        assert!(provider.browser().visit(&form.url()).await.asks("/login"));
        assert!(browser.visit(&form.url()).await.asks("/consent"));
        let code = request.code_by(browser, &form).await;
        assert_gone(&form).await;
        request.redeemed(&code).await;
        // par-attempt-to-use-expired-request_uri.
        let form = one.pushed(&one.app.request()).await;
        provider.advance_seconds(60);
        assert_gone(&form).await;
    }
}
