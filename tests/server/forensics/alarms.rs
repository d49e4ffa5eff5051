//! The alarm for a token that our key signed and no event issued: raised then, and only then.

use serde_json::json;

use super::kid;
use crate::support::{Provider, decode, digest, encode};

const ALARM: &str = "NeverIssuedTokenPresented";

/// The order of the group of P-256.
const ORDER: [u128; 2] =
    [0xffff_ffff_0000_0000_ffff_ffff_ffff_ffff, 0xbce6_faad_a717_9e84_f3b9_cac2_fc63_2551];

/// The other good signature of an ES256 token, which anyone can work out.
fn flipped(token: &str) -> String {
    let (signed, signature) = token.rsplit_once('.').unwrap();
    let signature = decode(signature);
    let half = |at: usize| u128::from_be_bytes(signature[at..at + 16].try_into().unwrap());
    let (low, borrows) = ORDER[1].overflowing_sub(half(48));
    let high = ORDER[0] - half(32) - u128::from(borrows);
    format!(
        "{signed}.{}",
        encode([&signature[..32], &high.to_be_bytes(), &low.to_be_bytes()].concat())
    )
}

/// UserInfo, introspection and the admin API all refuse it. Returns how many alarms they recorded.
async fn alarms_for(provider: &Provider, token: &str) -> usize {
    let (app, before) = (provider.app("blog"), provider.log().await);
    app.userinfo(token).await.assert_error(401, "invalid_token", "was revoked");
    assert!(!app.is_active(token).await);
    let reply = provider.anyone().using(token).call("GET /admin/users").await;
    reply.assert_problem(401, "invalid_token", "was revoked");
    let log = provider.log().await.since(&before);
    for alarm in log.all(ALARM) {
        assert_eq!(alarm["data"], json!({ "digest": digest(token), "kid": kid(token) }));
    }
    log.count(ALARM)
}

#[tokio::test]
async fn a_token_signed_with_a_stolen_key_is_refused_and_raises_the_alarm() {
    let provider = Provider::start().await;
    let app = provider.app("eddsa");
    let tokens = app.sign_in(&provider.browser(), "openid").await;
    for (claim, value) in [
        ("scope", json!("openid annal:admin")),
        ("exp", json!(provider.now() + 86_400)),
        ("jti", json!("made up")),
    ] {
        let mut claims = tokens.access_claims.clone();
        claims[claim] = value;
        let forged = provider.folder.master_key_holder().forge(&tokens.access, &claims);
        assert_eq!(alarms_for(&provider, &forged).await, 3, "{claim}");
    }
    assert!(app.is_active(&tokens.access).await, "a forgery must revoke nothing");
}

#[tokio::test]
async fn no_token_that_was_really_issued_raises_it() {
    let mut provider = Provider::start().await;
    let (app, browser) = (provider.app("es256"), provider.browser());
    let [one, all, expiring] = [
        app.sign_in(&browser, "openid").await,
        app.sign_in(&browser, "openid").await,
        app.sign_in(&browser, "openid").await,
    ];
    assert!(app.is_active(&flipped(&one.access)).await, "it is the same token");
    assert_eq!(app.revoke(&one.access).await.status, 200);
    assert_eq!(app.revoke(all.refresh()).await.status, 200);
    let (signed, _) = one.access.rsplit_once('.').unwrap();
    let unsigned = format!("{signed}.{}", encode([1; 64]));
    for token in [&one.access, &flipped(&one.access), &all.access, expiring.id(), &unsigned] {
        assert_eq!(alarms_for(&provider, token).await, 0, "{token}");
    }

    // Traffic sweeps the revoked grant out of memory, first before its token expires and then after.
    for seconds in [70, 70, 70, 100, 70] {
        provider.advance_seconds(seconds);
        provider.grow(4).await;
        assert_eq!(alarms_for(&provider, &all.access).await, 0);
    }
    provider.restart().await;
    for token in [&expiring.access, &flipped(&expiring.access)] {
        assert_eq!(alarms_for(&provider, token).await, 0);
        assert_eq!(
            provider.folder.cli().json(&format!("explain {token}")).await["verdict"],
            "issued"
        );
    }
}
