//! The modules that Message Signing adds for signed requests.

use super::*;

#[tokio::test]
async fn a_request_object_must_be_the_clients_own_brief_and_for_the_issuer() {
    let plan = Plan::start(Variant { signs: true, ..PLAIN }).await;
    let (Client { app, key, .. }, now) = (&plan.one, plan.provider.now());
    for key in [
        key.with_header(json!({ "typ": "OautH-auThZ-REQ+jWt" })).with_claims(json!({ "iat": now })),
        // ensure-request-object-with-multiple-aud-succeeds, -nbf-8-seconds-in-the-future-is-accepted.
        key.with_claims(json!({ "aud": ["https://other.example", app.issuer] })),
        key.with_claims(json!({ "nbf": now + 8 })),
    ] {
        plan.succeeds(&Client { key, ..plan.one.clone() }, &app.request()).await;
    }
    let request = app.request();
    for (key, cause) in [
        // ensure-request-object-without-exp-fails, -without-nbf-, -with-bad-aud-, -with-exp-over-60-,
        // -with-nbf-over-60-; ensure-expired-request-object-fails.
        (key.with_claims(json!({ "exp": null })), "needs nbf and exp"),
        (key.with_claims(json!({ "nbf": null })), "needs nbf and exp"),
        (key.with_claims(json!({ "aud": "https://other.example" })), "aud"),
        (key.with_claims(json!({ "exp": now + 4200 })), "an hour apart"),
        (key.with_claims(json!({ "nbf": now - 4200 })), "an hour apart"),
        (key.with_claims(json!({ "exp": now - 3600 })), "has expired"),
        // ensure-signed-request-object-with-RS256-fails, ensure-request-object-signature-algorithm-is-not-none.
        (key.with_header(json!({ "alg": "RS256" })), "RS256"),
        (key.with_header(json!({ "alg": "none" })), "alg"),
        // par-authorization-request-containing-request_uri, ensure-matching-key-in-authorization-request.
        (key.with_claims(json!({ "request_uri": "urn:x" })), "request_uri"),
        (plan.two.key.clone(), "none of the client's keys"),
    ] {
        request.push_signed(&key).await.assert_error(400, "invalid_request_object", cause);
    }
    // ensure-request-object-with-invalid-signature-fails, ensure-unsigned-request-at-par-endpoint-fails.
    let object = key.request_object(app, &request.form);
    let corrupt = format!("{}.{}", object.rsplit_once('.').unwrap().0, "A".repeat(342));
    app.post("/par", &[("request", &corrupt)]).await.assert_error(
        400,
        "invalid_request_object",
        "none of the client's keys",
    );
    request.push().await.assert_error(400, "invalid_request", "signed request object");
}
