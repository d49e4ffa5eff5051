//! Keys that are fetched.

use super::*;
use crate::support::Listener;

const ALLOWED: [&str; 2] = ["--allow-outbound", "127.0.0.0/8"];

#[tokio::test]
async fn they_are_cached_fetched_again_for_a_new_key_and_outlast_a_short_outage() {
    let (provider, mut host) = (Provider::with_flags(&ALLOWED).await, Listener::start().await);
    let app = register(&provider, "svc", json!({ "jwks_uri": host.url })).await;
    let (old, new) = (Key::new("ES256"), Key::new("EdDSA"));
    let ask = |key: &Key| app.signing_with(key).client_credentials("");
    host.answer("200 OK", &old.jwks().to_string());
    assert_eq!((winners((0..8).map(|_| ask(&old))).await, host.count()), (8, 1));

    host.answer("200 OK", &new.jwks().to_string());
    assert_eq!((winners((0..8).map(|_| ask(&new))).await, host.count()), (0, 0));
    provider.advance_seconds(10);
    assert_eq!((winners((0..8).map(|_| ask(&new))).await, host.count()), (8, 1));
    ask(&old).await.assert_error(401, "invalid_client", "none of the client's keys");

    host.answer("500 Broken", "");
    provider.advance_seconds(300);
    assert_eq!((ask(&new).await.status, host.count()), (200, 1));
    provider.advance_seconds(3300);
    ask(&new).await.assert_error(401, "invalid_client", "could not be fetched");
}

#[tokio::test]
async fn a_redirect_a_flood_junk_and_an_address_that_is_not_allowed_give_no_keys() {
    let (key, mut target, mut host) =
        (Key::new("ES256"), Listener::start().await, Listener::start().await);
    target.answer("200 OK", &key.jwks().to_string());
    let provider = Provider::with_flags(&ALLOWED).await;
    let app = register(&provider, "svc", json!({ "jwks_uri": host.url })).await.signing_with(&key);
    let flood = key.jwks().to_string() + &" ".repeat(256 * 1024);
    for (status, body) in [
        (&*format!("302 Found\r\nlocation: {}", target.url), ""),
        ("200 OK", &flood),
        ("200 OK", "<html>"),
        ("200 OK", &"[".repeat(9999)),
    ] {
        host.answer(status, body);
        provider.advance_seconds(10);
        app.client_credentials("").await.assert_error(
            401,
            "invalid_client",
            "could not be fetched",
        );
        assert_eq!(host.count(), 1);
    }
    let guarded = Provider::start().await;
    let app = register(&guarded, "svc", json!({ "jwks_uri": target.url })).await.signing_with(&key);
    app.client_credentials("").await.assert_error(401, "invalid_client", "could not be fetched");
    assert_eq!(target.count(), 0);
}
