//! The `groups` claim, mapped claims, pairwise subjects and the preview.

use serde_json::{Value, json};

use super::company;
use crate::support::text;

#[tokio::test]
async fn groups_are_a_flat_list_that_is_there_exactly_when_its_scope_is() {
    let (provider, ledger) = company(json!({})).await;
    let tokens = ledger.sign_in(&provider.browser(), "openid groups").await;
    assert_eq!(tokens.id_claims["groups"], json!(["finance", "staff"]));
    assert_eq!(ledger.user(&tokens).await["groups"], json!(["finance", "staff"]));
    assert_eq!(tokens.access_claims.get("groups"), None);
    assert_eq!(ledger.sign_in(&provider.browser(), "openid").await.id_claims.get("groups"), None);
    assert_eq!(
        ledger.sign_in(&provider.browser_of("omar"), "openid groups").await.id_claims["groups"],
        json!([])
    );

    let settings = json!({ "groups_filter": ["fin*"], "groups_in": ["access_token"] });
    provider.operator().change("PATCH /admin/clients/ledger", settings).await;
    let tokens = ledger.refreshed(&tokens).await;
    assert_eq!(
        (&tokens.access_claims["groups"], tokens.id_claims.get("groups")),
        (&json!(["finance"]), None)
    );
}

#[tokio::test]
async fn a_tenant_that_declared_the_scope_groups_keeps_it_for_its_clients() {
    let (provider, _) = company(json!({})).await;
    let (api, robot) = (provider.operator(), provider.app("robot"));
    let tenant = api.change("PATCH /admin/tenants/default", json!({ "scopes": ["groups"] })).await;
    assert_eq!(tenant["scopes"], json!(["groups"]));
    api.change("PATCH /admin/clients/robot", json!({ "scope": "groups" })).await;
    assert_eq!(robot.client_credentials("groups").await.json()["scope"], "groups");
    let supported = robot.metadata().await["scopes_supported"].as_array().unwrap().clone();
    assert_eq!(supported.iter().filter(|scope| *scope == "groups").count(), 1);
}

#[tokio::test]
async fn roles_come_through_groups_and_a_client_can_be_limited_to_its_own() {
    let (provider, ledger) = company(json!({})).await;
    let (api, tokens) =
        (provider.operator(), ledger.sign_in(&provider.browser(), "openid roles").await);
    assert_eq!(tokens.access_claims["realm_access"]["roles"], json!(["employee", "staff"]));
    api.change("PATCH /admin/clients/ledger", json!({ "own_roles_only": true })).await;
    api.change("PUT /admin/users/ines/roles/close?client_id=ledger", json!({ "for": "1m" })).await;
    let tokens = ledger.refreshed(&tokens).await;
    assert_eq!(tokens.access_claims["realm_access"]["roles"], json!([]));
    assert_eq!(
        tokens.access_claims["resource_access"],
        json!({ "ledger": { "roles": ["close", "pay"] } })
    );
    assert_eq!(tokens.response["expires_in"], 60);
    provider.advance_seconds(60);
    assert_eq!(
        ledger.refreshed(&tokens).await.access_claims["resource_access"]["ledger"]["roles"],
        json!(["pay"])
    );
}

#[tokio::test]
async fn a_mapped_claim_goes_where_it_says_and_one_that_the_user_lacks_is_left_out() {
    let claims = json!({
        "staff_id": "user.attributes.number",
        "badge": "user.attributes.badge",
        "username": { "value": "user.username.upperAscii()", "in": ["access_token"] },
        "https://ledger.example/tier": { "value": "{'jti': client.id}", "in": ["access_token"] },
    });
    let (provider, ledger) = company(json!({ "claims": claims })).await;
    let scope_claims = json!({ "orders:read": { "buyer": "'finance' in user.groups" } });
    provider
        .operator()
        .change("PATCH /admin/tenants/default", json!({ "scope_claims": scope_claims }))
        .await;
    let tokens = ledger.sign_in(&provider.browser(), "openid profile orders:read").await;
    for claims in [&tokens.id_claims, &ledger.user(&tokens).await] {
        let found =
            ["staff_id", "buyer", "badge", "username"].map(|name| claims.get(name).cloned());
        assert_eq!(found, [Some(json!("4711")), Some(json!(true)), None, None]);
    }
    let answer = provider.app("blog").introspect(&tokens.access).await;
    assert_eq!(answer.body.matches("\"username\"").count(), 1);
    assert_eq!(
        [&answer.json()["username"], &answer.json()["staff_id"]],
        [&json!("INES"), &Value::Null]
    );
    assert_eq!(answer.json()["https://ledger.example/tier"], json!({ "jti": "ledger" }));
    assert_eq!(ledger.sign_in(&provider.browser(), "openid").await.id_claims.get("buyer"), None);
}

#[tokio::test]
async fn a_protocol_claim_cannot_be_mapped_and_a_claim_that_fails_denies() {
    let (provider, ledger) =
        company(json!({ "claims": { "next": "user.attributes.number + 1" } })).await;
    for (claims, cause) in [
        (json!({ "sub": "user.email" }), "claims.sub: this claim belongs to the protocol"),
        (json!({ "a": "user.mail" }), "claims.a: `user` has no `mail`"),
        (
            json!({ "a": { "value": "1", "in": ["idtoken"] } }),
            "claims.a.in[0]: expected one of `id_token`",
        ),
    ] {
        let reply = provider
            .operator()
            .send("PATCH /admin/clients/ledger", json!({ "claims": claims }))
            .await;
        reply.assert_problem(400, "invalid_request", cause);
    }
    let request = ledger.request();
    request
        .redeem(&request.obtain_code(&provider.browser()).await)
        .await
        .assert_invalid_grant("claims could not be evaluated");
    let error = provider.log().await.one("AccessRefused")["data"]["error"].clone();
    assert!(text(&error).starts_with("next: ") && !text(&error).contains("4711"), "{error}");
}

#[tokio::test]
async fn a_pairwise_subject_is_the_same_within_a_sector_and_nowhere_else() {
    let (provider, ledger) = company(json!({ "subject_type": "pairwise" })).await;
    let (api, browser) = (provider.operator(), provider.browser());
    let sibling = provider
        .register(
            "sibling",
            json!({ "subject_type": "pairwise", "sector_identifier": "ledger.example" }),
        )
        .await;
    let other = provider.register("other", json!({ "subject_type": "pairwise" })).await;
    let sub = async |app: &crate::support::App| {
        app.user(&app.sign_in(&browser, "openid").await).await["sub"].clone()
    };
    let own = sub(&ledger).await;
    assert_eq!(own, sub(&sibling).await);
    assert!(own != sub(&other).await && own != sub(&provider.app("blog")).await);

    api.change(
        "PATCH /admin/clients/ledger",
        json!({ "redirect_uris": [ledger.redirect_uri, "https://new.example/cb"] }),
    )
    .await;
    let tokens = ledger.sign_in(&browser, "openid").await;
    assert_eq!(tokens.id_claims["sub"], own);
    ledger
        .request()
        .with("prompt", "none")
        .with("id_token_hint", tokens.id())
        .complete_unseen(&browser)
        .await;
    assert_eq!(
        api.list(&format!("/admin/users?client_id=ledger&sub={}", text(&own))).await[0]["username"],
        "ines"
    );
}

#[tokio::test]
async fn the_preview_agrees_with_the_real_tokens_and_warns_of_a_large_one() {
    let (provider, ledger) =
        company(json!({ "claims": { "staff_id": "user.attributes.number" } })).await;
    let (api, route) =
        (provider.operator(), "/admin/clients/ledger/preview?user=ines&scope=openid+groups+roles");
    let request = ledger.request().with("scope", "openid groups roles").without("nonce");
    let (tokens, preview) = (request.complete(&provider.browser()).await, api.get(route).await);
    assert_eq!(
        [&preview["id_token"]["bytes"], &preview["access_token"]["bytes"]],
        [tokens.id().len(), tokens.access.len()]
    );
    assert_eq!(
        (&preview["userinfo"], &preview["warnings"]),
        (&ledger.user(&tokens).await, &json!([]))
    );

    let names: Vec<String> = (0..120).map(|n| format!("{n:030}")).collect();
    for name in &names {
        api.change("POST /admin/groups", json!({ "name": name })).await;
    }
    api.change("PATCH /admin/users/ines", json!({ "groups": names })).await;
    assert!(text(&api.get(route).await["warnings"][0]).contains("too large for a cookie"));
    assert_eq!(ledger.refreshed(&tokens).await.id_claims["groups"], json!(names));
}
