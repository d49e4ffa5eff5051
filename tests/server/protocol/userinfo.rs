//! How UserInfo takes a bearer token (RFC 6750).

use crate::support::Provider;

#[tokio::test]
async fn a_request_with_no_token_gets_a_challenge_with_no_error() {
    let provider = Provider::start().await;
    let reply = provider.get("/userinfo").await;
    assert_eq!(reply.status, 401);
    assert_eq!(reply.header("www-authenticate"), Some(r#"Bearer realm="annal""#));
}

#[tokio::test]
async fn an_expired_token_is_challenged_as_invalid() {
    let provider = Provider::start().await;
    let app = provider.app("blog");
    let tokens = app.sign_in(&provider.browser(), "openid").await;
    provider.advance_seconds(299);
    app.user(&tokens).await;
    provider.advance_seconds(1);
    let reply = app.userinfo(&tokens.access).await;
    reply.assert_error(401, "invalid_token", "has expired");
    let challenge = reply.header("www-authenticate").unwrap();
    assert!(challenge.starts_with("Bearer ") && challenge.contains(r#"error="invalid_token""#));
}

#[tokio::test]
async fn a_token_comes_once_in_any_case_of_its_scheme_and_never_in_the_url() {
    let provider = Provider::start().await;
    let token = provider.app("blog").sign_in(&provider.browser(), "openid").await.access;
    let reply = provider.get("/userinfo").header("authorization", &format!("bEARER {token}")).await;
    assert!(reply.json()["sub"].is_string());
    reply.assert_not_stored();

    let reply = provider.get(&format!("/userinfo?access_token={token}")).await;
    reply.assert_error(400, "invalid_request", "not in the URL");
    let reply = provider.post("/userinfo").bearer(&token).form(&[("access_token", &token)]).await;
    reply.assert_error(400, "invalid_request", "not in both");
}
