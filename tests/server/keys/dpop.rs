//! DPoP, outside FAPI.

use super::*;

#[tokio::test]
async fn a_public_clients_refresh_token_needs_its_key_and_a_thief_without_it_ends_nothing() {
    let provider = Provider::start().await;
    let key = Key::new("ES256");
    let app = provider.public_app("spa").proving(Some(&key));
    let first = app.sign_in(&provider.browser(), "openid").await;
    let second = app.refreshed(&first).await;
    for thief in [app.proving(None), app.proving(Some(&Key::new("ES256")))] {
        for token in [first.refresh(), second.refresh()] {
            thief.refresh(token).await.assert_invalid_grant("bound to another DPoP key");
        }
    }
    assert_eq!(app.refreshed(&first).await.refresh(), second.refresh());

    let seen = provider.app("blog").introspect(&second.access).await.json();
    assert_eq!(
        (text(&seen["token_type"]), &seen["cnf"]),
        ("DPoP", &json!({ "jkt": key.thumbprint() }))
    );
    for token in [&second.access, second.refresh()] {
        assert_eq!(
            provider.folder.cli().json(&format!("explain {token}")).await["bound_to"],
            seen["cnf"]
        );
    }
    let bearer = app.proving(None).sign_in(&provider.browser(), "openid").await;
    app.userinfo(&bearer.access).await.assert_error(401, "invalid_token", "bound to no key");
}

#[tokio::test]
async fn a_confidential_clients_retry_with_another_key_is_reuse() {
    let provider = Provider::start().await;
    let with_new_key = || provider.app("blog").proving(Some(&Key::new("EdDSA")));
    let first = with_new_key().sign_in(&provider.browser(), "openid").await;
    with_new_key().refreshed(&first).await;
    with_new_key().refresh(first.refresh()).await.assert_invalid_grant("already used");
}

#[tokio::test]
async fn a_proof_obtains_one_token_in_a_race_and_after_a_restart() {
    let mut provider = Provider::start().await;
    let robot = provider.app("robot");
    let proof = Key::new("ES256").proof(&robot, "POST /token", None);
    let ask = || robot.client_credentials("").header("dpop", &proof);
    assert_eq!(winners((0..16).map(|_| ask())).await, 1);
    provider.restart().await;
    ask().await.assert_error(400, "invalid_dpop_proof", "has been used");
}

#[tokio::test]
async fn our_own_apis_enforce_the_binding_and_a_change_cannot_be_replayed() {
    let mut provider = Provider::start().await;
    let key = Key::new("ES256");
    let app = provider.operator().console().await.proving(Some(&key));
    let token = app.sign_in(&provider.browser(), "openid annal:keys").await.access;
    app.call("GET /api/v1/api-keys", &token).await.json();
    for thief in [app.proving(None), app.proving(Some(&Key::new("ES256")))] {
        let reply = thief.call("GET /api/v1/api-keys", &token).await;
        reply.assert_problem(401, "invalid_token", "is bound to");
        assert!(reply.header("www-authenticate").unwrap().starts_with("DPoP "));
    }
    provider.anyone().call("GET /api-keys").header("x-api-key", &token).await.assert_problem(
        401,
        "invalid_token",
        "is bound to",
    );

    let same = app.proving(Some(&key.with_claims(json!({ "jti": "always the same" }))));
    let create = || {
        same.call("POST /api/v1/api-keys", &token)
            .body("application/json", r#"{"name": "x", "scopes": ["openid"]}"#)
    };
    create().await.json_with_status(201);
    provider.restart().await;
    create().await.assert_problem(401, "invalid_dpop_proof", "has been used");
}

#[tokio::test]
async fn a_nonce_is_asked_for_spends_no_assertion_and_stands_in_for_the_clients_clock() {
    let mut provider = Provider::start().await;
    let key = Key::new("ES256");
    let app =
        register(&provider, "svc", json!({ "jwks": key.jwks(), "require_dpop_nonce": true })).await;
    let app = app.using(Credentials::Assertion(key.assertion(&app))).proving(Some(&key));
    let request = app.request();
    let code = request.obtain_code(&provider.browser()).await;
    let challenge = request.redeem(&code).header("origin", "https://svc.example").await;
    challenge.assert_error(400, "use_dpop_nonce", "DPoP-Nonce");
    assert!(challenge.header("access-control-expose-headers").unwrap().contains("dpop-nonce"));

    provider.restart().await;
    let nonced = app.proving(Some(
        &key.with_claims(json!({ "nonce": challenge.header("dpop-nonce"), "iat": 1 })),
    ));
    let tokens = request.redeemed_by(&nonced).redeemed(&code).await;
    provider.advance_seconds(120);
    nonced.user(&tokens).await;
    provider.advance_seconds(120);
    let again = nonced.userinfo(&tokens.access).await;
    again.assert_error(401, "use_dpop_nonce", "DPoP-Nonce");
    assert!(
        again.header("dpop-nonce").is_some_and(|new| Some(new) != challenge.header("dpop-nonce"))
    );
}

#[tokio::test]
async fn a_thief_who_binds_a_bearer_token_to_their_own_key_is_still_found_out() {
    for rotations in [1, 3] {
        let provider = Provider::start().await;
        let owner = provider.public_app("spa");
        let (own, thief) = (
            owner.sign_in(&provider.browser(), "openid").await,
            owner.proving(Some(&Key::new("ES256"))),
        );
        let mut stolen = thief.refreshed(&own).await;
        for _ in 1..rotations {
            stolen = thief.refreshed(&stolen).await;
        }
        owner.refresh(own.refresh()).await.assert_invalid_grant("already used");
        thief.refresh(stolen.refresh()).await.assert_invalid_grant("was revoked");
    }
}
