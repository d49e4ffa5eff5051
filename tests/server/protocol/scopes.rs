//! Default scopes, scopes that are ignored, and the `scope` of a response.

use serde_json::json;

use crate::support::{Authorization, Provider, Tokens};

async fn granted(provider: &Provider, request: &Authorization) -> Tokens {
    let code = request.obtain_code(&provider.browser()).await;
    Tokens::read(&request.app, &request.redeem(&code).await).await
}

#[tokio::test]
async fn default_scopes_are_added_to_every_request() {
    let provider = Provider::start().await;
    let (blog, operator) = (provider.app("blog"), provider.operator());
    blog.request()
        .without("scope")
        .assert_refused(&provider.browser(), "invalid_scope", "default_scopes")
        .await;
    operator.change("PATCH /admin/clients/blog", json!({ "default_scopes": "openid roles" })).await;

    assert_eq!(
        granted(&provider, &blog.request().without("scope")).await.response["scope"],
        "openid roles"
    );
    let tokens = granted(&provider, &blog.request().with("scope", "email phone")).await;
    assert_eq!(tokens.response["scope"], "email phone openid roles");
    let narrowed =
        [("grant_type", "refresh_token"), ("refresh_token", tokens.refresh()), ("scope", "email")];
    assert_eq!(blog.post("/token", &narrowed).await.json()["scope"], "email openid roles");

    operator
        .change("PATCH /admin/clients/robot", json!({ "default_scopes": ["files.read"] }))
        .await;
    for (asked, given) in [("", "files.read"), ("orders:read", "orders:read files.read")] {
        assert_eq!(provider.app("robot").client_credentials(asked).await.json()["scope"], given);
    }
    for (scope, problem) in [("nonesuch", "tenant's `scopes`"), ("email", "client's `scope`")] {
        let reply =
            operator.send("PATCH /admin/clients/robot", json!({ "default_scopes": [scope] })).await;
        reply.assert_problem(400, "invalid_request", problem);
    }
}

#[tokio::test]
async fn a_client_can_have_unknown_scopes_left_out() {
    let provider = Provider::start().await;
    let (blog, browser, asked) =
        (provider.app("blog"), provider.browser(), "openid teams annal:admin email");
    let request = blog.request().with("scope", asked);
    request.assert_refused(&browser, "invalid_scope", "ignore_unknown_scopes").await;
    for client in ["blog", "robot"] {
        provider
            .operator()
            .change(
                &format!("PATCH /admin/clients/{client}"),
                json!({ "ignore_unknown_scopes": true }),
            )
            .await;
    }

    let tokens = granted(&provider, &request).await;
    assert_eq!(tokens.response["scope"], "openid email");
    let again =
        [("grant_type", "refresh_token"), ("refresh_token", tokens.refresh()), ("scope", asked)];
    assert_eq!(blog.post("/token", &again).await.json()["scope"], "openid email");
    request.with("scope", "teams").assert_refused(&browser, "invalid_scope", "none of these").await;
    assert_eq!(
        provider.app("robot").client_credentials("teams files.read").await.json()["scope"],
        "files.read"
    );
}

/// RFC 6749 §5.1.
#[tokio::test]
async fn a_scope_that_differs_from_the_request_is_returned_even_if_it_is_empty() {
    let provider = Provider::start().await;
    let own = json!({ "client_secret": "own-secret-0123456789", "grant_types": ["client_credentials"], "scope": "openid" });
    provider.register("own", own).await;
    assert_eq!(provider.app("own").client_credentials("openid").await.json()["scope"], "");
    assert_eq!(provider.app("own").client_credentials("").await.json().get("scope"), None);
}
