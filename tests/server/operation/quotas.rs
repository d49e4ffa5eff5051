//! Token quotas, limits that the operator sets, and the disk's reserve.

use serde_json::json;

use crate::support::{Credentials, Folder, Provider, run, text};

#[tokio::test]
async fn a_client_over_its_quota_is_refused_alone_and_can_still_revoke() {
    let provider = Provider::with_flags(&["--limit", "client_tokens=3/1m"]).await;
    let (robot, operator) = (provider.app("robot"), provider.operator());
    let replies =
        futures_util::future::join_all((0..8).map(|_| robot.client_credentials("").into_future()))
            .await;
    let (granted, refused): (Vec<_>, Vec<_>) =
        replies.iter().partition(|reply| reply.status == 200);
    assert_eq!((granted.len(), provider.log().await.count("ClientCredentialsGranted")), (3, 3));
    refused[0].assert_error(429, "temporarily_unavailable", "raise its token_quota");
    assert_eq!(refused[0].retry_after(), 20);
    assert_eq!(operator.get("/admin/clients/robot/refusals").await[0]["cause"], "token_quota");

    provider
        .app("plum")
        .using(Credentials::Post("plum7==plum7+plum7".into()))
        .client_credentials("")
        .await
        .json();
    let token = granted[0].json();
    assert_eq!(robot.revoke(text(&token["access_token"])).await.status, 200);
    assert!(!robot.is_active(text(&token["access_token"])).await);

    provider.advance_seconds(20);
    provider.grow(1).await;
    assert_eq!(robot.client_credentials("").await.status, 429);
    operator.change("PATCH /admin/clients/robot", json!({ "token_quota": "10/minute" })).await;
    provider.grow(10).await;
    assert_eq!(robot.client_credentials("").await.status, 429);
}

#[tokio::test]
async fn a_tenants_quota_spares_other_tenants_and_is_the_operators_to_set() {
    let provider = Provider::with_flags(&["--rate-limit", "off"]).await;
    let (operator, blog) = (provider.operator(), provider.app("blog"));
    operator.change("PATCH /admin/tenants/default", json!({ "token_quota": "2/1h" })).await;
    let tokens = blog.sign_in(&provider.browser(), "openid").await;
    provider.grow(1).await;
    blog.refresh(tokens.refresh()).await.assert_error(
        429,
        "temporarily_unavailable",
        "the tenant's token quota",
    );
    assert_eq!(blog.request().push().await.status, 429);
    blog.in_tenant("acme").sign_in(&provider.browser_of("ines.acme"), "openid").await;

    operator.grant_role("ines", "admin").await;
    let admin = operator.using(text(&operator.key_for("ines", "annal:admin").await["key"]));
    let lifted = admin.send("PATCH /admin/tenants/default", json!({ "token_quota": null })).await;
    lifted.assert_problem(400, "invalid_request", "only the operator");
    admin.change("PATCH /admin/tenants/default", json!({ "name": "Renamed" })).await;

    // The refusal did not use the refresh token up.
    provider.advance_seconds(1800);
    blog.refreshed(&tokens).await;
}

#[tokio::test]
async fn one_user_cannot_use_up_a_clients_quota() {
    let provider = Provider::with_flags(&["--limit", "user_tokens=1/1h,client_tokens=2/1h"]).await;
    let spa = provider.public_app("spa");
    let tokens = spa.sign_in(&provider.browser(), "openid").await;
    for _ in 0..3 {
        spa.refresh(tokens.refresh()).await.assert_error(
            429,
            "temporarily_unavailable",
            "this user's",
        );
    }
    spa.sign_in(&provider.browser_of("omar"), "openid").await;
}

#[tokio::test]
async fn a_wrong_limit_is_named() {
    for (limit, message) in [
        ("tokens=5/1h", "client_tokens"),
        ("proofs=5", "a count and a period"),
        ("proofs", "NAME=RATE"),
    ] {
        run(&mut Folder::with_setup("").serve(&["--limit", limit]))
            .await
            .assert_failure(2, message);
    }
}

#[tokio::test]
async fn the_last_of_the_disk_is_kept_for_revocations() {
    let mut provider = Provider::start().await;
    let (blog, operator, admin) = (provider.app("blog"), provider.operator(), provider.browser());
    operator.grant_role("ines", "admin").await;
    let (hers, his) = (
        blog.sign_in(&admin, "openid").await,
        blog.sign_in(&provider.browser_of("omar"), "openid").await,
    );
    let key = operator.using(text(&operator.key_for("ines", "annal:admin").await["key"]));
    // No disk has so much room.
    provider.restart_with(&["--disk-reserve", "1000000000000"]).await;

    blog.refresh(his.refresh()).await.assert_error(
        503,
        "temporarily_unavailable",
        "disk is nearly full",
    );
    assert_eq!(key.send("POST /admin/users", json!({ "username": "new" })).await.status, 503);
    assert_eq!(provider.get("/readyz").await.status, 200);
    admin.get("/console").await.assert_page(200, "disk is nearly full");
    assert!(blog.is_active(&his.access).await);

    key.change("PATCH /admin/users/omar", json!({ "disabled": true })).await;
    assert_eq!(blog.revoke(hers.refresh()).await.status, 200);
    blog.assert_ended(&his).await;
    blog.assert_ended(&hers).await;

    provider.restart_with(&[]).await;
    provider.grow(1).await;
}
