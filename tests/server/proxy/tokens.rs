//! API callers, who send a bearer token.

use super::*;
use crate::support::{Key, text};

async fn with_api(settings: Value) -> Provider {
    let provider = with_wiki(settings).await;
    provider
        .operator()
        .change("PATCH /admin/tenants/default", json!({ "resources": [WIKI] }))
        .await;
    provider
}

async fn token_of(provider: &Provider, username: &str) -> String {
    let request = provider.app("blog").request().with("resource", WIKI);
    request.complete(&provider.browser_of(username)).await.access
}

#[tokio::test]
async fn a_token_for_this_origin_passes_while_it_and_its_users_access_last() {
    let provider = with_api(json!({ "allowed_roles": ["staff"] })).await;
    let (caller, token) = (provider.visitor("ines"), token_of(&provider, "ines").await);
    let reply = caller.fetch("POST", "/api").bearer(&token).await;
    assert_eq!(
        [reply.header("remote-user"), reply.header("remote-client")],
        [Some("ines"), Some("blog")]
    );
    assert_eq!(
        caller.fetch("GET", "/api").bearer(&token_of(&provider, "omar").await).await.status,
        403
    );

    provider.app("blog").revoke(&token).await;
    let reply = caller.fetch("GET", "/api").bearer(&token).await;
    assert_eq!(reply.status, 401);
    assert!(reply.header("www-authenticate").unwrap().contains("invalid_token"));
}

#[tokio::test]
async fn a_token_for_elsewhere_a_bound_token_and_an_api_key_do_not_pass() {
    let provider = with_api(json!({})).await;
    let (blog, browser) = (provider.app("blog"), provider.browser());
    let plain = blog.sign_in(&browser, "openid").await;
    let proving = blog.proving(Some(&Key::new("ES256")));
    let bound = proving.request().with("resource", WIKI).complete(&browser).await;
    let key = provider.operator().key_for("ines", "openid").await;
    for token in [&plain.access, plain.id(), &bound.access, text(&key["key"])] {
        assert_eq!(provider.visitor("ines").fetch("GET", "/").bearer(token).await.status, 401);
    }
}

#[tokio::test]
async fn a_token_of_one_factor_does_not_pass_where_two_are_required() {
    let provider = with_api(json!({ "require_second_factor": true })).await;
    let token = token_of(&provider, "ines").await;
    assert_eq!(provider.visitor("ines").fetch("GET", "/").bearer(&token).await.status, 403);
}

#[tokio::test]
async fn a_service_is_no_user_and_passes_only_where_none_is_needed() {
    let provider =
        with_api(json!({ "access_rule": r#"request.method == "GET" || "staff" in user.roles"# }))
            .await;
    let fields =
        [("grant_type", "client_credentials"), ("scope", "files.read"), ("resource", WIKI)];
    let answer = provider.app("robot").post("/token", &fields).await.json();
    let (caller, token) = (provider.visitor("ines"), text(&answer["access_token"]));
    let reply = caller.fetch("GET", "/").bearer(token).await;
    assert_eq!(
        [reply.header("remote-user"), reply.header("remote-client")],
        [Some(""), Some("robot")]
    );
    assert_eq!(caller.fetch("PUT", "/").bearer(token).await.status, 403);
    provider
        .operator()
        .change("PATCH /admin/clients/wiki", json!({ "allowed_roles": ["staff"] }))
        .await;
    assert_eq!(caller.fetch("GET", "/").bearer(token).await.status, 403);
}
