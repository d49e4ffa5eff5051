//! Access tokens that are no JWTs.

use serde_json::json;

use crate::support::{App, Provider, text};

const EXCHANGE: &str = "urn:ietf:params:oauth:grant-type:token-exchange";

async fn opaque(provider: &Provider, id: &str) -> App {
    let change = json!({ "opaque_access_tokens": true });
    provider.operator().change(&format!("PATCH /admin/clients/{id}"), change).await;
    provider.app(id)
}

#[tokio::test]
async fn one_tells_its_holder_nothing_and_works_until_it_is_revoked() {
    let mut provider = Provider::start().await;
    let first = provider.app("blog").sign_in(&provider.browser(), "openid email").await;
    let blog = opaque(&provider, "blog").await;
    let answer = blog.refresh(first.refresh()).await.json();
    let token = text(&answer["access_token"]);
    let inside = crate::support::decode(token.strip_prefix("annalaccess_").unwrap());
    assert!(
        !String::from_utf8_lossy(&inside).contains("blog")
            && !provider.log().await.text.contains(token)
    );

    provider.restart().await;
    assert_eq!(blog.userinfo(token).await.json()["email"], "ines@example.com");
    let found = blog.introspect(token).await.json();
    assert_eq!(
        (&found["active"], &found["client_id"], &found["scope"]),
        (&json!(true), &json!("blog"), &json!("openid email"))
    );
    assert!(!blog.in_tenant("acme").is_active(token).await);
    for altered in
        [token[..token.len() - 4].to_owned(), format!("{token}AAAA"), "annalaccess_".into()]
    {
        assert_eq!(blog.userinfo(&altered).await.status, 401);
    }
    let explain = async || {
        provider
            .operator()
            .change("POST /admin/explain", json!({ "token": format!("Bearer {token}") }))
            .await
    };
    assert_eq!(
        (&explain().await["kind"], &explain().await["live"]),
        (&json!("access_token"), &json!(true))
    );
    blog.revoke(token).await;
    assert!(!blog.is_active(token).await && explain().await["live"] == false);
    assert_eq!(provider.folder.cli().json("log verify").await["ok"], true);
}

#[tokio::test]
async fn one_expires_ends_with_its_key_and_can_be_exchanged() {
    let provider = Provider::start().await;
    let (robot, operator) = (opaque(&provider, "robot").await, provider.operator());
    let token = async || {
        text(&robot.client_credentials("orders:read").await.json()["access_token"]).to_owned()
    };
    let first = token().await;
    provider.advance_seconds(300);
    assert!(!robot.is_active(&first).await);

    let (second, api) = (token().await, "https://api.example/orders");
    operator.change("PATCH /admin/tenants/default", json!({ "resources": [api] })).await;
    let gateway = json!({ "grant_types": [EXCHANGE], "scope": "orders:read", "exchange_from": [robot.issuer], "resources": [api] });
    operator
        .change(
            "PATCH /admin/clients/plum",
            crate::support::edited(gateway, &json!({ "client_secret": "plum-secret-0123456789" })),
        )
        .await;
    let plum = opaque(&provider, "plum").await;
    let exchange = |asked: &str| {
        let kind = |name: &str| format!("urn:ietf:params:oauth:token-type:{name}");
        let form = [
            ("grant_type", EXCHANGE),
            ("subject_token", &second),
            ("subject_token_type", &kind("access_token")),
            ("requested_token_type", &kind(asked)),
            ("resource", api),
        ];
        plum.post("/token", &form)
    };
    exchange("jwt").await.assert_error(400, "invalid_request", "opaque");
    let derived = text(&exchange("access_token").await.json()["access_token"]).to_owned();
    assert_eq!(plum.introspect(&derived).await.json()["act"]["sub"], "plum");

    operator
        .change("POST /admin/key-rotations", json!({ "alg": "RS256", "emergency": true }))
        .await;
    assert!(!robot.is_active(&second).await && !plum.is_active(&derived).await);
}
