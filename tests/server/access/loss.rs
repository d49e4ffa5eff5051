//! Losing access ends tokens at once and for good, and the client is told.

use serde_json::{Value, json};

use super::{assert_kept_out, company};
use crate::support::{App, Listener, Provider, Tokens};

async fn listening(mut settings: Value) -> (Provider, App, Listener) {
    let listener = Listener::start().await;
    listener.answer("200 OK", "");
    settings["backchannel_logout_uri"] = listener.url.clone().into();
    let (provider, ledger) = company(settings).await;
    (provider, ledger, listener)
}

async fn assert_told(app: &App, listener: &mut Listener, tokens: &Tokens) {
    let (_, body) = listener.next().await;
    let claims = app.verify(body.strip_prefix("logout_token=").unwrap(), "logout+jwt").await;
    assert_eq!(
        [&claims["sub"], &claims["sid"]],
        [&tokens.id_claims["sub"], &tokens.id_claims["sid"]]
    );
}

#[tokio::test]
async fn every_way_of_losing_access_ends_the_tokens_and_giving_it_back_revives_none() {
    let rule = "user.attributes.number != '' && !('suspect' in user.roles)";
    let settings =
        json!({ "allowed_groups": ["staff"], "access_rule": rule, "subject_type": "pairwise" });
    let (mut provider, ledger, mut listener) = listening(settings).await;
    let (api, browser, blog) = (provider.operator(), provider.browser(), provider.app("blog"));
    let (elsewhere, mut ended) = (blog.sign_in(&browser, "openid").await, Vec::new());
    for (route, loss, remedy) in [
        ("users/ines", json!({ "groups": [] }), json!({ "groups": ["finance"] })),
        ("users/ines", json!({ "attributes": {} }), json!({ "attributes": { "number": "1" } })),
        ("groups/finance", json!({ "groups": [] }), json!({ "groups": ["staff"] })),
        ("groups/finance", json!({ "disabled": true }), json!({ "disabled": false })),
        ("groups/staff", json!({ "roles": ["suspect"] }), json!({ "roles": [] })),
        ("clients/ledger", json!({ "access_rule": "false" }), json!({ "access_rule": rule })),
        (
            "clients/ledger",
            json!({ "allowed_groups": [], "allowed_roles": ["x"] }),
            json!({ "allowed_roles": [] }),
        ),
    ] {
        let tokens = ledger.sign_in(&browser, "openid offline_access").await;
        api.change(&format!("PATCH /admin/{route}"), loss).await;
        api.change(&format!("PATCH /admin/{route}"), remedy).await;
        ledger.assert_ended(&tokens).await;
        assert_told(&ledger, &mut listener, &tokens).await;
        ended.push(tokens);
    }
    let live = ledger.sign_in(&browser, "openid").await;
    provider.restart().await;
    for tokens in &ended {
        ledger.assert_ended(tokens).await;
    }
    ledger.refreshed(&live).await;
    blog.refreshed(&elsewhere).await;
}

#[tokio::test]
async fn a_change_that_leaves_someone_their_access_leaves_them_their_tokens() {
    let (provider, ledger, mut listener) = listening(json!({})).await;
    let api = provider.operator();
    let (tokens, omars) = (
        ledger.sign_in(&provider.browser(), "openid").await,
        ledger.sign_in(&provider.browser_of("omar"), "openid").await,
    );
    api.change("POST /admin/groups", json!({ "name": "audit", "groups": ["staff"] })).await;
    for (route, change) in [
        ("clients/ledger", json!({ "allowed_groups": ["staff"] })),
        ("groups/staff", json!({ "name": "everyone" })),
        ("users/ines", json!({ "groups": ["audit"] })),
        ("groups/finance", json!({ "groups": [] })),
        ("clients/ledger", json!({ "allowed_groups": [], "allowed_roles": ["employee"] })),
    ] {
        api.change(&format!("PATCH /admin/{route}"), change).await;
        ledger.user(&tokens).await;
    }
    ledger.refreshed(&tokens).await;
    ledger.assert_ended(&omars).await;
    assert_told(&ledger, &mut listener, &omars).await;
    assert_eq!(listener.count(), 0);
}

#[tokio::test]
async fn deleting_the_allowed_group_is_one_event_and_does_not_open_the_client() {
    let (provider, ledger) = company(json!({ "allowed_groups": ["finance"] })).await;
    let (api, browser) = (provider.operator(), provider.browser());
    let (tokens, request) = (ledger.sign_in(&browser, "openid").await, ledger.request());
    let (code, before) = (request.obtain_code(&browser).await, provider.log().await);
    api.delete("/admin/groups/finance").await;
    assert_eq!(provider.log().await.since(&before).changes(), ["GroupDeleted"]);
    ledger.assert_ended(&tokens).await;
    request.redeem(&code).await.assert_invalid_grant("");

    let client = api.get("/admin/clients/ledger").await;
    assert_eq!(client["allowed_groups"], json!(["finance (deleted)"]));
    api.change("PATCH /admin/clients/ledger", client).await;
    api.change("POST /admin/groups", json!({ "name": "finance" })).await;
    api.change("PUT /admin/groups/finance/members/ines", json!({})).await;
    assert_kept_out(&ledger, &browser).await;
}

#[tokio::test]
async fn no_token_outlives_a_timed_membership_role_or_account() {
    let end = "2025-06-15T15:08:20Z";
    for (route, terms, lasting) in [
        ("PUT /admin/groups/finance/members/ines", json!({ "until": end }), json!({})),
        ("PUT /admin/users/ines/roles/staff", json!({ "until": end }), json!({})),
        ("PATCH /admin/users/ines", json!({ "expires_at": end }), json!({ "expires_at": null })),
    ] {
        let (provider, ledger, mut listener) = listening(
            json!({ "allowed_groups": ["finance"], "access_rule": "'staff' in user.roles" }),
        )
        .await;
        let (api, browser) = (provider.operator(), provider.browser());
        let earlier = ledger.sign_in(&browser, "openid offline_access").await;
        api.change(route, terms).await;
        let tokens = ledger.sign_in(&browser, "openid").await;
        assert_eq!(tokens.response["expires_in"], 100, "{route}");
        assert_eq!(tokens.id_claims["exp"], provider.now() + 100);
        provider.advance_seconds(99);
        ledger.user(&earlier).await;
        provider.advance_seconds(1);
        ledger.assert_ended(&earlier).await;
        assert_told(&ledger, &mut listener, &tokens).await;
        assert!(
            browser
                .authorize(&ledger.request())
                .await
                .header("location")
                .is_none_or(|to| !to.contains("code="))
        );
        api.change(route, lasting).await;
        ledger.assert_ended(&earlier).await;
        ledger.sign_in(&browser, "openid").await;
    }
}

#[tokio::test]
async fn an_erased_member_leaves_a_log_that_verifies_and_replays() {
    let (mut provider, ledger) =
        company(json!({ "access_rule": "user.attributes.number != ''" })).await;
    let api = provider.operator();
    api.change("PATCH /admin/groups/finance", json!({ "owners": ["ines"] })).await;
    let tokens =
        ledger.refreshed(&ledger.sign_in(&provider.browser(), "openid offline_access").await).await;
    let erased = api.change("DELETE /admin/users/ines", json!({})).await;
    assert_eq!([&erased["groups"], &erased["attributes"]], [&json!([]), &json!({})]);
    provider.restart().await;
    provider.folder.cli().output("log verify").await;
    ledger.assert_ended(&tokens).await;
    assert_eq!(api.get("/admin/groups/finance").await["owners"], json!([]));
}

#[tokio::test]
async fn under_a_rule_that_reads_the_request_the_grants_own_request_counts() {
    for other_way in [
        "request.acr == '2'",
        "request.time.getHours() < 9",
        "'email' in request.scopes",
        "request.address == '192.0.2.1'",
    ] {
        let (provider, ledger, mut listener) =
            listening(json!({ "access_rule": format!("'finance' in user.groups || {other_way}") }))
                .await;
        let (api, browser, member) =
            (provider.operator(), provider.browser(), "PUT /admin/groups/finance/members/ines");
        api.change(member, json!({ "for": "1m" })).await;
        let tokens = ledger.sign_in(&browser, "openid").await;
        assert_eq!(tokens.response["expires_in"], 60, "{other_way}");
        api.delete("/admin/groups/finance/members/ines").await;
        api.change(member, json!({})).await;
        ledger.assert_ended(&tokens).await;
        assert_told(&ledger, &mut listener, &tokens).await;
    }
}

#[tokio::test]
async fn a_refresh_that_the_rule_refuses_is_followed_by_a_logout() {
    let (provider, ledger, mut listener) =
        listening(json!({ "access_rule": "request.time.getHours() < 16" })).await;
    let tokens = ledger.sign_in(&provider.browser(), "openid").await;
    provider.advance_seconds(3600);
    ledger.refresh(tokens.refresh()).await.assert_invalid_grant("access rule is false");
    assert_told(&ledger, &mut listener, &tokens).await;
}

#[tokio::test]
async fn access_that_is_extended_in_time_keeps_its_refresh_token() {
    let (provider, _) = company(json!({})).await;
    let (api, blog, member) =
        (provider.operator(), provider.app("blog"), "PUT /admin/groups/finance/members/ines");
    api.change("PATCH /admin/clients/blog", json!({ "allowed_groups": ["finance"] })).await;
    api.change(member, json!({ "for": "1h" })).await;
    let tokens = blog.sign_in(&provider.browser(), "openid").await;
    assert_eq!(blog.introspect(tokens.refresh()).await.json()["exp"], provider.now() + 3600);
    api.change(member, json!({})).await;
    provider.advance_seconds(7200);
    blog.refreshed(&tokens).await;
}
