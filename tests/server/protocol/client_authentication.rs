//! How a client proves who it is, and the grant that rests on nothing else.

use crate::support::{Credentials, Provider, Tokens};

#[tokio::test]
async fn a_basic_secret_works_raw_and_form_encoded() {
    let provider = Provider::start().await;
    let with = |secret: &str| provider.app("plum").using(Credentials::Basic(secret.into()));
    for secret in ["plum7==plum7+plum7", "plum7%3D%3Dplum7%2Bplum7"] {
        assert_eq!(
            with(secret).client_credentials("files.read").await.json()["scope"],
            "files.read"
        );
    }
    let reply = with("plum7==plum7 plum7").client_credentials("files.read").await;
    reply.assert_error(401, "invalid_client", "the client secret is wrong");
}

#[tokio::test]
async fn every_back_channel_endpoint_refuses_bad_credentials() {
    let provider = Provider::start().await;
    let (blog, strict) = (provider.app("blog"), provider.app("strict"));
    for (app, cause) in [
        (provider.app("nobody"), "no client has this client_id"),
        (blog.using(Credentials::Basic(strict.secret())), "the client secret is wrong"),
        (blog.using(Credentials::Post(strict.secret())), "the client secret is wrong"),
        (blog.using(Credentials::None), "must send its secret"),
        (blog.using(Credentials::Basic(String::new())), "must send its secret"),
        (provider.app("spa"), "this is a public client"),
        (strict.using(Credentials::Post(strict.secret())), "registered token_endpoint_auth_method"),
    ] {
        for reply in [app.refresh("x").await, app.introspect("x").await, app.revoke("x").await] {
            reply.assert_error(401, "invalid_client", cause);
            assert!(reply.header("www-authenticate").unwrap().starts_with("Basic realm="));
        }
    }
}

#[tokio::test]
async fn missing_malformed_and_conflicting_credentials_are_refused() {
    let provider = Provider::start().await;
    let (robot, grant) = (provider.app("robot"), ("grant_type", "client_credentials"));
    let anonymous = || provider.post("/token").form(&[grant]);
    anonymous().await.assert_error(401, "invalid_client", "send client_id, or Basic");
    for basic in ["Basic !!!", "Basic cm9ib3Q="] {
        let reply = anonymous().header("authorization", basic).await;
        reply.assert_error(401, "invalid_client", "not base64 of client_id:secret");
    }
    let reply = robot.post("/token", &[grant, ("client_secret", &robot.secret())]).await;
    reply.assert_error(400, "invalid_request", "not in both");
    let reply = robot.post("/token", &[grant, ("client_id", "blog")]).await;
    reply.assert_error(401, "invalid_client", "client_id differs");
}

#[tokio::test]
async fn a_public_client_signs_in_and_refreshes_with_its_id_alone() {
    let provider = Provider::start().await;
    let app = provider.public_app("spa");
    let tokens = app.refreshed(&app.sign_in(&provider.browser(), "openid email").await).await;
    assert_eq!(app.user(&tokens).await["email"], "ines@example.com");
}

#[tokio::test]
async fn a_disabled_client_is_refused_and_enabling_it_revives_no_token() {
    let mut provider = Provider::start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    let tokens = app.sign_in(&browser, "openid offline_access").await;

    provider.reconfigure("client_id = \"blog\"", "client_id = \"blog\"\ndisabled = true").await;
    app.refresh(tokens.refresh()).await.assert_error(401, "invalid_client", "is disabled");
    let page = browser.get(&app.request().url()).await;
    page.assert_error_page("unauthorized_client", "no enabled client");

    provider.reconfigure("disabled = true", "disabled = false").await;
    app.assert_ended(&tokens).await;
    app.request().complete_unseen(&browser).await;
}

#[tokio::test]
async fn client_credentials_give_an_access_token_about_the_client_alone() {
    let provider = Provider::start().await;
    let robot = provider.app("robot");
    let tokens = Tokens::read(&robot, &robot.client_credentials("orders:read").await).await;
    assert_eq!(tokens.access_claims["sub"], "robot");
    assert_eq!(tokens.response["scope"], "orders:read");
    assert_eq!(
        (tokens.response.get("refresh_token"), tokens.response.get("id_token")),
        (None, None)
    );
    assert!(robot.is_active(&tokens.access).await);
    robot.userinfo(&tokens.access).await.assert_error(403, "insufficient_scope", "a user's token");
    assert_eq!(provider.log().await.one("ClientCredentialsGranted")["actor"], "client:robot");
}

#[tokio::test]
async fn client_credentials_keep_to_the_registered_scopes_and_grant_types() {
    let provider = Provider::start().await;
    let robot = provider.app("robot");
    assert_eq!(robot.client_credentials("").await.json()["scope"], "files.read orders:read");
    let reply = robot.client_credentials("https://api.example/x").await;
    reply.assert_error(400, "invalid_scope", "not allowed to this client: https://api.example/x");
    for app in [provider.app("blog"), provider.public_app("spa")] {
        let reply = app.client_credentials("orders:read").await;
        reply.assert_error(400, "unauthorized_client", "not among the client's grant_types");
    }
}
