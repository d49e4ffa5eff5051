//! Token revocation (RFC 7009).

use crate::support::{Provider, digest};

#[tokio::test]
async fn revoking_a_refresh_token_ends_its_whole_grant_for_good_and_nothing_else() {
    let mut provider = Provider::start().await;
    let (app, browser) = (provider.public_app("spa"), provider.browser());
    let other = app.sign_in(&browser, "openid").await;
    let first = app.sign_in(&browser, "openid offline_access").await;
    let second = app.refreshed(&first).await;
    for _ in 0..2 {
        assert_eq!(app.revoke(second.refresh()).await.status, 200);
        app.assert_ended(&first).await;
        app.assert_ended(&second).await;
        provider.restart().await;
    }
    assert_eq!(provider.log().await.one("GrantRevoked")["actor"], "client:spa");
    app.refreshed(&other).await;
    assert!(app.finds_signed_in(&browser).await);
}

#[tokio::test]
async fn revoking_an_access_token_ends_that_token_alone() {
    let provider = Provider::start().await;
    let app = provider.app("blog");
    let first = app.sign_in(&provider.browser(), "openid").await;
    let second = app.refreshed(&first).await;
    // A wrong hint must not end the search (§2.1).
    let fields = [("token", first.access.as_str()), ("token_type_hint", "refresh_token")];
    assert_eq!(app.post("/revoke", &fields).await.status, 200);

    let log = provider.log().await;
    assert_eq!(log.one("AccessTokenRevoked")["data"]["digest"], digest(&first.access));
    app.userinfo(&first.access).await.assert_error(401, "invalid_token", "was revoked");
    assert!(app.is_active(&second.access).await);
    app.refreshed(&second).await;
}

#[tokio::test]
async fn a_client_cannot_revoke_the_tokens_of_another() {
    let provider = Provider::start().await;
    let app = provider.app("blog");
    let tokens = app.sign_in(&provider.browser(), "openid").await;
    for other in [provider.app("shop"), provider.public_app("spa")] {
        for token in [&tokens.access, tokens.refresh()] {
            other.revoke(token).await.assert_invalid_grant("issued to another client");
            assert!(app.is_active(token).await);
        }
    }
}

#[tokio::test]
async fn revoking_what_is_no_token_succeeds_and_records_nothing() {
    let provider = Provider::start().await;
    let before = provider.log().await;
    for token in ["nonsense", "a.b.c", "annalrefresh_AAAA"] {
        assert_eq!(provider.app("blog").revoke(token).await.status, 200);
    }
    assert_eq!(provider.log().await.since(&before).types(), [""; 0]);
}
