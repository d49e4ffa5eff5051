//! The modules for `private_key_jwt`.

use super::*;
use crate::support::Credentials;

#[tokio::test]
async fn an_assertion_must_be_current_and_for_the_issuer_alone() {
    let plan = Plan::start(PLAIN).await;
    let (Client { app, key, .. }, now) = (&plan.one, plan.provider.now());
    let request = app.request();
    let code = plan.code(&plan.one, &request).await;
    for (key, cause) in [
        // ensure-signed-client-assertion-with-RS256-fails.
        (key.with_header(json!({ "alg": "RS256" })), "does not allow RS256"),
        // ensure-client-assertion-with-exp-is-5-minutes-in-past-fails, -wrong-aud-fails, -no-sub-fails.
        (key.with_claims(json!({ "exp": now - 300 })), "has expired"),
        (key.with_claims(json!({ "aud": "https://other.example" })), "aud"),
        (key.with_claims(json!({ "sub": null })), "iss and sub"),
        // par-ensure-jwt-client-assertions-nbf-over-60-seconds-in-the-future-fails.
        (
            key.with_claims(json!({ "iat": now + 62, "nbf": now + 62, "exp": now + 122 })),
            "in the future",
        ),
        // par-test-array-as-audience-fails, -par-endpoint-url-, -token-endpoint-url-.
        (key.with_claims(json!({ "aud": [app.issuer, app.endpoint("/token")] })), "aud"),
        (key.with_claims(json!({ "aud": app.endpoint("/par") })), "aud"),
        (key.with_claims(json!({ "aud": app.endpoint("/token") })), "aud"),
    ] {
        let request = request.redeemed_by(&app.signing_with(&key));
        request.push().await.assert_error(401, "invalid_client", cause);
        request.redeem(&code).await.assert_error(401, "invalid_client", cause);
    }
    // ensure-client-assertion-in-token-endpoint.
    let bare = request.redeemed_by(&app.using(Credentials::None));
    bare.redeem(&code).await.assert_error(401, "invalid_client", "token_endpoint_auth_method");
    // par-ensure-jwt-client-assertions-nbf-8-seconds-in-the-future-is-accepted.
    let early = app.signing_with(&key.with_claims(json!({ "iat": now + 8, "nbf": now + 8 })));
    plan.succeeds(&plan.one, &early.request()).await;
}
