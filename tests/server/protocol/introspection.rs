//! Token introspection (RFC 7662).

use crate::support::Provider;

#[tokio::test]
async fn an_api_learns_the_claims_of_a_live_access_token() {
    let provider = Provider::start().await;
    let tokens = provider.app("blog").sign_in(&provider.browser(), "openid profile").await;
    let answer = provider.app("robot").introspect(&tokens.access).await.json();
    assert_eq!(answer["active"], true);
    assert_eq!(answer["token_type"], "Bearer");
    assert_eq!(answer["username"], "ines");
    for (claim, value) in tokens.access_claims.as_object().unwrap() {
        assert_eq!(&answer[claim], value, "{claim}");
    }
}

#[tokio::test]
async fn the_username_is_told_only_under_the_profile_scope() {
    let provider = Provider::start().await;
    let app = provider.app("blog");
    let answer =
        app.introspect(&app.sign_in(&provider.browser(), "openid").await.access).await.json();
    assert_eq!((answer["active"].as_bool(), answer.get("username")), (Some(true), None));
}

#[tokio::test]
async fn a_refresh_token_is_active_for_its_own_client_until_it_is_rotated() {
    let provider = Provider::start().await;
    let app = provider.app("blog");
    let old = app.sign_in(&provider.browser(), "openid email").await;
    // A wrong hint must not end the search (§2.1).
    let fields = [("token", old.refresh()), ("token_type_hint", "access_token")];
    let answer = app.post("/introspect", &fields).await.json();
    assert_eq!(answer["active"], true);
    for claim in ["iss", "sub", "client_id", "scope"] {
        assert_eq!(answer[claim], old.access_claims[claim], "{claim}");
    }
    assert!(!provider.app("shop").is_active(old.refresh()).await);

    let new = app.refreshed(&old).await;
    provider.advance_seconds(60);
    assert!(!app.is_active(old.refresh()).await);
    assert!(app.is_active(new.refresh()).await, "asking about a spent token is no reuse");
}

#[tokio::test]
async fn anything_else_is_inactive() {
    let provider = Provider::start().await;
    let app = provider.app("blog");
    let tokens = app.sign_in(&provider.browser(), "openid").await;
    for token in ["nonsense", "a.b.c", tokens.id()] {
        assert!(!app.is_active(token).await, "{token}");
    }
    provider.advance_seconds(299);
    assert!(app.is_active(&tokens.access).await);
    provider.advance_seconds(1);
    assert!(!app.is_active(&tokens.access).await);
}

#[tokio::test]
async fn a_public_client_cannot_introspect() {
    let provider = Provider::start().await;
    let app = provider.public_app("spa");
    let reply = app.introspect(&app.sign_in(&provider.browser(), "openid").await.access).await;
    reply.assert_error(401, "invalid_client", "only a client with a secret");
}
