//! Clients and their secrets.

use serde_json::json;

use crate::support::{App, Credentials, Provider, text};

async fn assert_secret_refused(app: &App) {
    app.client_credentials("").await.assert_error(401, "invalid_client", "secret is wrong");
}

#[tokio::test]
async fn a_secret_that_the_server_makes_is_shown_once() {
    let provider = Provider::start().await;
    let operator = provider.operator();
    let body =
        json!({ "client_id": "job", "confidential": true, "grant_types": ["client_credentials"] });
    let made = operator.change("POST /admin/clients", body.clone()).await;
    let secret = text(&made["client_secret"]);
    provider
        .app("job")
        .using(Credentials::Basic(secret.into()))
        .client_credentials("")
        .await
        .json();
    assert_eq!(operator.get("/admin/clients/job").await.get("client_secret"), None);
    assert!(!provider.log().await.text.contains(secret));
    operator.send("POST /admin/clients", body).await.assert_problem(409, "taken", "client_id");
}

#[tokio::test]
async fn the_old_secret_works_for_the_overlap_and_no_longer() {
    let mut provider = Provider::start().await;
    let (operator, first) = (provider.operator(), provider.app("robot"));
    let rotate = async |overlap: &str| {
        let body = json!({ "overlap": overlap });
        let client = operator.change("POST /admin/clients/robot/secret", body).await;
        first.using(Credentials::Basic(text(&client["client_secret"]).into()))
    };
    let second = rotate("2h").await;
    provider.advance_seconds(7199);
    provider.restart().await;
    first.client_credentials("").await.json();
    second.client_credentials("").await.json();
    provider.advance_seconds(1);
    assert_secret_refused(&first).await;

    let (third, fourth) = (rotate("2h").await, rotate("0s").await);
    assert_secret_refused(&second).await;
    assert_secret_refused(&third).await;
    fourth.client_credentials("").await.json();
    let public = operator.call("POST /admin/clients/spa/secret").await;
    public.assert_problem(409, "conflict", "has no secret to rotate");
}

#[tokio::test]
async fn disabling_a_client_ends_its_tokens_for_good() {
    let provider = Provider::start().await;
    let (operator, blog) = (provider.operator(), provider.app("blog"));
    let tokens = blog.sign_in(&provider.browser(), "openid offline_access").await;
    operator.change("PATCH /admin/clients/blog", json!({ "disabled": true })).await;
    assert!(!provider.app("shop").is_active(&tokens.access).await);
    blog.refresh(tokens.refresh()).await.assert_error(401, "invalid_client", "is disabled");
    operator.change("PATCH /admin/clients/blog", json!({ "disabled": false })).await;
    blog.assert_ended(&tokens).await;
    blog.sign_in(&provider.browser(), "openid").await;
}

#[tokio::test]
async fn a_client_that_takes_a_deleted_ones_id_inherits_nothing() {
    let provider = Provider::start().await;
    let (operator, shop, browser) = (provider.operator(), provider.app("shop"), provider.browser());
    let tokens = shop.sign_in(&browser, "openid offline_access").await;
    let request = shop.request();
    let code = request.obtain_code(&browser).await;
    let mut same = operator.get("/admin/clients/shop").await;
    same["client_secret"] = shop.secret().into();

    operator.delete("/admin/clients/shop").await;
    operator.call("GET /admin/clients/shop").await.assert_problem(404, "not_found", "such client");
    assert!(!provider.app("blog").is_active(&tokens.access).await);
    operator.change("POST /admin/clients", same).await;
    shop.assert_ended(&tokens).await;
    request.redeem(&code).await.assert_invalid_grant("has expired");
    assert!(operator.list("/admin/consents").await.is_empty());
    assert!(browser.visit(&shop.request().url()).await.asks("/consent"));
}

#[tokio::test]
async fn the_setup_file_does_not_bring_a_deleted_client_back() {
    let mut provider = Provider::start().await;
    provider.operator().delete("/admin/clients/shop").await;
    for name in ["The Shop", "The Renamed Shop"] {
        provider.reconfigure("The Shop", name).await;
        let reply = provider.operator().call("GET /admin/clients/shop").await;
        reply.assert_problem(404, "not_found", "no such client");
    }
}

#[tokio::test]
async fn a_client_and_a_user_cannot_share_a_sub() {
    let provider = Provider::start().await;
    let operator = provider.operator();
    let reply =
        operator.send("POST /admin/users", json!({ "username": "r", "sub": "robot" })).await;
    reply.assert_problem(400, "invalid_request", "a client has this as its client_id");
    operator.change("POST /admin/users", json!({ "username": "moved", "sub": "old-7" })).await;
    for id in [json!("old-7"), operator.get("/admin/users/ines").await["sub"].clone()] {
        let client = json!({ "client_id": id, "redirect_uris": ["https://new.example/"] });
        let reply = operator.send("POST /admin/clients", client).await;
        reply.assert_problem(400, "invalid_request", "a user has this as their sub");
    }
}
