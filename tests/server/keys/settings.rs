//! The settings of keys and of the profile `fapi2`.

use super::*;

#[tokio::test]
async fn the_profile_changes_the_defaults_and_refuses_what_contradicts_it() {
    let provider = Provider::start().await;
    let (operator, jwks) = (provider.operator(), Key::new("ES256").jwks());
    let base = json!({ "client_id": "bank", "profile": "fapi2", "jwks": jwks });
    for (key, value) in [
        ("client_secret", json!("a secret of some length")),
        ("token_endpoint_auth_method", json!("none")),
        ("require_pushed_authorization_requests", json!(false)),
        ("require_pkce", json!(false)),
        ("dpop_bound_access_tokens", json!(false)),
        ("response_types", json!(["code", "code id_token"])),
        ("id_token_signed_response_alg", json!("RS256")),
        ("access_token_signed_response_alg", json!("RS256")),
        ("token_endpoint_auth_signing_alg", json!("RS256")),
        ("request_object_signing_alg", json!("RS256")),
    ] {
        let reply = operator
            .send("POST /admin/clients", edited(base.clone(), &json!({ key: value })))
            .await;
        assert_eq!(reply.assert_problem(400, "invalid_request", "the profile fapi2")["key"], key);
    }
    let made = operator.change("POST /admin/clients", base).await;
    let expected = json!({
        "confidential": true, "client_secret": null, "token_endpoint_auth_method": "private_key_jwt", "dpop_bound_access_tokens": true,
        "require_pushed_authorization_requests": true, "id_token_signed_response_alg": "PS256", "access_token_signed_response_alg": "PS256",
    });
    assert_eq!(edited(made.clone(), &expected), made);
    for same in [
        made.clone(),
        json!({ "id_token_signed_response_alg": null, "dpop_bound_access_tokens": null }),
    ] {
        assert_eq!(operator.change("PATCH /admin/clients/bank", same).await, made);
    }
}

#[tokio::test]
async fn a_profile_that_is_added_to_a_file_does_not_pass_over_what_the_file_says() {
    let provider = Provider::start().await;
    let (cli, jwks) = (provider.folder.cli(), Key::new("EdDSA").jwks());
    let file = format!(
        "[[tenants]]\nslug = 'acme'\n[[tenants.clients]]\nclient_id = 'bank'\njwks = '{jwks}'\nid_token_signed_response_alg = 'RS256'\n"
    );
    cli.write("bank.toml", &file);
    cli.output("apply bank.toml").await;
    cli.write("bank.toml", file + "profile = 'fapi2'\n");
    cli.run("apply bank.toml").await.assert_failure(1, "line 6");
}

#[tokio::test]
async fn keys_and_names_that_could_not_work_are_refused() {
    let provider = Provider::start().await;
    let jwk = Key::new("ES256").jwk;
    let with = |changes: Value| json!({ "jwks": { "keys": [edited(jwk.clone(), &changes)] } });
    for (settings, cause) in [
        (with(json!({ "d": "AQAB" })), "only its public half"),
        (with(json!({ "x": jwk["y"] })), "malformed"),
        (with(json!({ "crv": "P-384" })), "not RSA, P-256 or Ed25519"),
        (with(json!({ "kty": "RSA", "n": "AQAB", "e": "AQAB" })), "2048 to 8192 bits"),
        (with(json!({ "deep": [[]] })), "lists of text"),
        (json!({ "jwks": "{" }), "not JSON"),
        (json!({ "jwks": { "keys": [] } }), "at least one key"),
        (json!({ "jwks": { "keys": [jwk] }, "jwks_uri": "https://svc.example/keys" }), "not both"),
        (json!({ "jwks_uri": "file:///keys" }), "https URL"),
        (json!({ "backchannel_logout_uri": "https://me:pw@svc.example/" }), "https URL"),
        (json!({ "token_endpoint_auth_method": "private_key_jwt" }), "needs jwks"),
        (
            json!({ "token_endpoint_auth_method": "tls_client_auth" }),
            "needs tls_client_auth_subject_dn",
        ),
        (
            json!({ "token_endpoint_auth_method": "self_signed_tls_client_auth", "jwks": { "keys": [jwk] } }),
            "x5c",
        ),
        (json!({ "tls_client_auth_subject_dn": "/CN=svc" }), "RFC2253"),
        (json!({ "tls_client_auth_san_dns": "a", "tls_client_auth_san_uri": "b:c" }), "only one"),
        (json!({ "resources": ["https://api.example"] }), "tenant's `resources`"),
    ] {
        let reply = provider
            .operator()
            .send("POST /admin/clients", edited(settings, &json!({ "client_id": "svc" })))
            .await;
        reply.assert_problem(400, "invalid_request", cause);
    }
}

#[tokio::test]
async fn grants_outlast_a_move_between_secret_and_key_and_end_when_the_client_turns_public() {
    let provider = Provider::start().await;
    let (blog, key) = (provider.app("blog"), Key::new("ES256"));
    let tokens = blog.sign_in(&provider.browser(), "openid").await;
    let change = async |settings: Value| {
        provider.operator().change("PATCH /admin/clients/blog", settings).await
    };
    let to_key =
        json!({ "jwks": key.jwks(), "client_secret": null, "token_endpoint_auth_method": null });
    change(to_key.clone()).await;
    blog.refresh(tokens.refresh()).await.assert_error(
        401,
        "invalid_client",
        "token_endpoint_auth_method",
    );
    let tokens = blog.signing_with(&key).refreshed(&tokens).await;
    change(json!({ "token_endpoint_auth_method": "client_secret_basic", "client_secret": blog.secret() })).await;
    let tokens = blog.refreshed(&tokens).await;
    change(to_key).await;
    change(json!({ "token_endpoint_auth_method": "none" })).await;
    provider.public_app("blog").assert_ended(&tokens).await;
}

#[tokio::test]
async fn an_implied_method_follows_the_credentials_and_never_turns_public() {
    let provider = Provider::start().await;
    let (jwks, secret) = (Key::new("ES256").jwks(), "a secret of some length");
    register(&provider, "svc", json!({ "jwks": jwks })).await;
    let change = |settings: Value| provider.operator().send("PATCH /admin/clients/svc", settings);
    change(json!({ "client_secret": secret })).await.assert_problem(
        400,
        "invalid_request",
        "takes no secret",
    );
    change(json!({ "jwks": null })).await.assert_problem(400, "invalid_request", "needs jwks");
    let client =
        change(json!({ "jwks": null, "tls_client_auth_san_dns": "svc.example" })).await.json();
    assert_eq!(client["token_endpoint_auth_method"], "tls_client_auth");
    let client =
        change(json!({ "tls_client_auth_san_dns": null, "client_secret": secret })).await.json();
    assert!(client["token_endpoint_auth_method"].is_null() && client["confidential"] == true);
}
