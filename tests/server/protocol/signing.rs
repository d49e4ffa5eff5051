//! Signed tokens. Their signatures, `at_hash` and RFC 9068 claims are checked as they are read.

use jsonwebtoken::{Algorithm, decode_header};

use crate::support::{PUBLIC_URL, Provider, decode, digest, encode};

/// The order of P-256, in two halves.
const ORDER: (u128, u128) =
    (0xffff_ffff_0000_0000_ffff_ffff_ffff_ffff, 0xbce6_faad_a717_9e84_f3b9_cac2_fc63_2551);

/// Replaces `s` with `n - s`, which anyone can do and which leaves the signature valid.
fn flip_s(token: &str) -> String {
    let (signed, signature) = token.rsplit_once('.').unwrap();
    let signature = decode(signature);
    let half = |at: usize| u128::from_be_bytes(signature[at..at + 16].try_into().unwrap());
    let (low, borrow) = ORDER.1.overflowing_sub(half(48));
    let high = ORDER.0 - half(32) - u128::from(borrow);
    let flipped = [&signature[..32], &high.to_be_bytes(), &low.to_be_bytes()].concat();
    format!("{signed}.{}", encode(flipped))
}

#[tokio::test]
async fn both_tokens_are_signed_with_the_clients_algorithm_and_honoured() {
    let provider = Provider::start().await;
    for (id, algorithm) in [
        ("rs256", Algorithm::RS256),
        ("ps256", Algorithm::PS256),
        ("es256", Algorithm::ES256),
        ("eddsa", Algorithm::EdDSA),
    ] {
        let (app, browser) = (provider.app(id), provider.browser());
        let tokens = app.refreshed(&app.sign_in(&browser, "openid").await).await;
        for token in [tokens.id(), &tokens.access] {
            assert_eq!(decode_header(token).unwrap().alg, algorithm);
        }
        app.user(&tokens).await;
        app.request().with("id_token_hint", tokens.id()).complete_unseen(&browser).await;
    }
}

#[tokio::test]
async fn each_kind_of_token_has_its_own_algorithm_and_audience() {
    let mut provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    assert_eq!(app.sign_in(&browser, "openid").await.access_claims["aud"], PUBLIC_URL);

    let settings = r#"client_id = "blog"
        access_token_signed_response_alg = "EdDSA"
        access_token_audience = "https://api.example""#;
    provider.reconfigure(r#"client_id = "blog""#, settings).await;
    let tokens = app.sign_in(&browser, "openid").await;
    assert_eq!(tokens.access_claims["aud"], "https://api.example");
    assert_eq!(decode_header(&tokens.access).unwrap().alg, Algorithm::EdDSA);
    assert_eq!(decode_header(tokens.id()).unwrap().alg, Algorithm::RS256);
}

#[tokio::test]
async fn an_es256_token_with_its_s_flipped_is_the_same_token() {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("es256"), provider.browser());
    // Half of all raw signatures have a high `s`, so one round would prove little.
    for _ in 0..8 {
        let token = app.sign_in(&browser, "openid").await.access;
        let flipped = flip_s(&token);
        assert_ne!(flipped, token);
        assert!(app.is_active(&token).await && app.is_active(&flipped).await);
        assert_eq!(app.revoke(&flipped).await.status, 200);
        assert!(!app.is_active(&token).await && !app.is_active(&flipped).await);
        let log = provider.log().await;
        assert_eq!(log.records.last().unwrap()["data"]["digest"], digest(&token));
    }
}

#[tokio::test]
async fn an_altered_access_token_is_refused_in_every_algorithm() {
    let provider = Provider::start().await;
    let browser = provider.browser();
    for id in ["rs256", "ps256", "es256", "eddsa"] {
        let app = provider.app(id);
        let tokens = app.sign_in(&browser, "openid").await;
        let parts: Vec<&str> = tokens.access.split('.').collect();
        let mut wider = tokens.access_claims.clone();
        wider["scope"] = "openid email".into();
        let unsigned = encode(r#"{"alg":"none","typ":"at+jwt"}"#);
        for altered in [
            [parts[0], &encode(wider.to_string()), parts[2]].join("."),
            [parts[0], parts[1], ""].join("."),
            [&unsigned, parts[1], ""].join("."),
        ] {
            app.userinfo(&altered).await.assert_error(401, "invalid_token", "not from this issuer");
            assert!(!app.is_active(&altered).await);
        }
    }
}

#[tokio::test]
async fn neither_kind_of_token_passes_for_the_other() {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    let tokens = app.sign_in(&browser, "openid").await;
    app.userinfo(tokens.id()).await.assert_error(401, "invalid_token", "the access token");
    let request = app.request().with("id_token_hint", &tokens.access);
    request.assert_refused(&browser, "invalid_request", "not an ID token").await;
}
