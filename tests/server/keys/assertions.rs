//! `private_key_jwt`, outside FAPI.

use super::*;

#[tokio::test]
async fn each_kind_of_key_and_each_usual_audience_works_at_every_endpoint() {
    let provider = Provider::start().await;
    for alg in ["RS256", "PS256", "ES256", "EdDSA", "Ed25519"] {
        let key = Key::new(alg);
        let app = register(
            &provider,
            &alg.to_lowercase().replace("256", "-key").replace("dsa", "-key"),
            json!({ "jwks": key.jwks().to_string() }),
        )
        .await;
        app.client_credentials("").await.assert_error(
            401,
            "invalid_client",
            "token_endpoint_auth_method",
        );
        let tokens = app.signing_with(&key).sign_in(&provider.browser(), "openid").await;
        for aud in [json!(app.endpoint("/token")), json!(["https://other.example", app.issuer])] {
            let key = key
                .with_header(json!({ "kid": null }))
                .with_claims(json!({ "aud": aud, "exp": provider.now() + 3600 }));
            assert!(app.signing_with(&key).is_active(&tokens.access).await);
        }
        assert_eq!(app.signing_with(&key).revoke(tokens.refresh()).await.status, 200);
        let timeline = provider.folder.cli().output(&format!("explain {}", tokens.access)).await;
        assert!(
            timeline.contains(&format!("an assertion by the key {}", key.thumbprint())),
            "{timeline}"
        );
    }
}

#[tokio::test]
async fn an_assertion_works_once_in_a_race_across_endpoints_and_after_a_restart() {
    let mut provider = Provider::start().await;
    let key = Key::new("ES256");
    let app = register(&provider, "svc", json!({ "jwks": key.jwks() })).await;
    let once = || app.using(Credentials::Assertion(key.assertion(&app)));
    let (raced, pushed, asked) = (once(), once(), once());
    raced.client_credentials("unknown").await.assert_error(400, "invalid_scope", "unknown");
    assert_eq!(winners((0..16).map(|_| raced.client_credentials(""))).await, 1);
    assert_eq!(winners((0..16).map(|_| pushed.request().push())).await, 1);
    assert_eq!(winners((0..16).map(|_| asked.introspect("x"))).await, 1);
    asked.client_credentials("").await.assert_error(401, "invalid_client", "has been used");

    provider.restart().await;
    provider.advance_seconds(89);
    provider.grow(2).await;
    for spent in [raced, pushed] {
        spent.client_credentials("").await.assert_error(401, "invalid_client", "has been used");
        spent.introspect("x").await.assert_error(401, "invalid_client", "has been used");
    }
}

#[tokio::test]
async fn the_header_chooses_no_key_and_nothing_else_passes_for_an_assertion() {
    let provider = Provider::start().await;
    let (key, stranger, now) = (Key::new("PS256"), Key::new("ES256"), provider.now());
    let jwks = json!({ "keys": [edited(key.jwk.clone(), &json!({ "alg": "PS256" })), edited(stranger.jwk.clone(), &json!({ "use": "enc" }))] });
    let app = register(&provider, "svc", json!({ "jwks": jwks })).await;
    for (key, cause) in [
        (
            stranger.with_header(json!({ "jwk": stranger.jwk, "jku": "https://svc.example/keys" })),
            "none of the client's keys",
        ),
        (key.with_header(json!({ "alg": "RS256" })), "none of the client's keys"),
        (key.with_header(json!({ "alg": "ES256" })), "none of the client's keys"),
        (key.with_header(json!({ "alg": "HS256" })), "its alg must be"),
        (key.with_header(json!({ "alg": "none" })), "its alg must be"),
        (key.with_header(json!({ "crit": ["b64"] })), "crit"),
        (key.with_claims(json!({ "jti": null })), "needs jti"),
        (key.with_claims(json!({ "exp": now + 86_400 })), "more than an hour"),
        (key.with_claims(json!({ "response_type": "code" })), "a request object"),
        (key.with_claims(json!({ "aud": "https://id.example/t/acme" })), "aud"),
        (key.with_claims(json!({ "iss": "robot", "sub": "robot" })), "token_endpoint_auth_method"),
    ] {
        app.signing_with(&key).client_credentials("").await.assert_error(
            401,
            "invalid_client",
            cause,
        );
    }
}
