//! Who is let in, and what someone who is kept out sees.

use serde_json::json;

use super::{assert_kept_out, company, try_to_sign_in};
use crate::support::{password_of, text};

const OFFICE: &str = "cidr('198.51.100.0/24').containsIP(request.address)";

#[tokio::test]
async fn any_allowed_group_or_role_lets_in_however_it_is_reached() {
    for settings in [
        json!({ "allowed_groups": ["staff"] }),
        json!({ "allowed_roles": ["employee"] }),
        json!({ "allowed_roles": ["pay"] }),
        json!({ "allowed_roles": ["nobody", "staff"] }),
        json!({ "access_rule": "user.attributes.number != ''" }),
        json!({ "access_rule": "'pay' in user.client_roles[client.id]" }),
    ] {
        let (provider, ledger) = company(settings).await;
        ledger.refreshed(&ledger.sign_in(&provider.browser(), "openid").await).await;
        assert_kept_out(&ledger, &provider.browser_of("omar")).await;
    }
}

#[tokio::test]
async fn someone_who_is_kept_out_learns_whom_to_ask_and_the_refusal_is_recorded_once() {
    let (provider, ledger) = company(json!({ "allowed_groups": ["finance"] })).await;
    let (api, browser, request) =
        (provider.operator(), provider.browser_of("omar"), ledger.request());
    let page = browser.authorize(&request).await;
    page.assert_page(403, "ask your administrator");
    api.change("PATCH /admin/groups/finance", json!({ "owners": ["ines"] })).await;
    browser.get(page.url.as_str()).await.assert_page(403, "ask Ines Varga (ines@example.com)");
    api.change("PATCH /admin/clients/ledger", json!({ "access_contact": "<b>the desk</b>" })).await;
    browser.get(page.url.as_str()).await.assert_page(403, "ask <b>the desk</b>");
    for _ in 0..2 {
        request.assert_error(
            &browser.post(&page.form("/no-access")).await,
            "access_denied",
            "may not use",
        );
    }
    let (log, omar) = (provider.log().await, api.get("/admin/users/omar").await);
    let refusal = log.one("AccessRefused");
    assert_eq!(
        [&refusal["user"], &refusal["client"], &refusal["data"]["reason"]],
        [&omar["id"], &json!("ledger"), &json!("no_group_or_role")]
    );
    ledger
        .request()
        .with("prompt", "none")
        .assert_refused(&browser, "access_denied", "may not use")
        .await;
}

#[tokio::test]
async fn the_same_request_goes_on_with_another_account_or_once_access_is_given() {
    let (provider, ledger) = company(json!({ "allowed_groups": ["finance"] })).await;
    let (browser, request) = (provider.browser_of("omar"), ledger.request());
    let page = browser.authorize(&request).await;
    let other = browser.get(&format!("{}&switch=1", page.url)).await.form("/login");
    request.finish(&browser.submit(&other.as_user("ines")).await).await;

    let (browser, request) = (provider.browser_of("omar"), ledger.request());
    let page = browser.authorize(&request).await;
    provider.operator().change("PUT /admin/groups/finance/members/omar", json!({})).await;
    request.finish(&browser.get(page.url.as_str()).await).await;
}

#[tokio::test]
async fn a_rule_that_fails_denies_and_the_log_says_how() {
    let (provider, ledger) =
        company(json!({ "access_rule": "user.attributes.number != ''" })).await;
    assert_kept_out(&ledger, &provider.browser_of("omar")).await;
    let log = provider.log().await;
    assert_eq!(log.reasons("AccessRefused"), ["rule_failed"]);
    assert_eq!(log.one("AccessRefused")["data"]["error"], "no such key: number");
    let reply = provider
        .operator()
        .send("PATCH /admin/clients/ledger", json!({ "access_rule": "user.grops == []" }))
        .await;
    reply.assert_problem(400, "invalid_request", "access_rule: `user` has no `grops`");
}

#[tokio::test]
async fn a_rule_asks_for_a_second_factor_only_where_that_would_let_the_person_in() {
    let rule = format!("'finance' in user.groups && ({OFFICE} || request.acr == '2')");
    let (provider, ledger) = company(json!({ "access_rule": rule })).await;
    ledger.sign_in(&provider.browser().at("198.51.100.7"), "openid").await;
    assert!(try_to_sign_in(&ledger, &provider.browser().at("203.0.113.9")).await.asks("/enrol"));
    assert_kept_out(&ledger, &provider.browser_of("omar").at("203.0.113.9")).await;
}

#[tokio::test]
async fn the_address_is_the_persons_and_never_that_of_an_applications_server() {
    let (provider, ledger) = company(json!({ "access_rule": OFFICE })).await;
    let (api, browser, blog) =
        (provider.operator(), provider.browser().at("198.51.100.7"), provider.app("blog"));
    api.change("PATCH /admin/clients/blog", json!({ "access_rule": OFFICE })).await;
    let of_server = blog.refreshed(&blog.sign_in(&browser, "openid").await).await;

    let tokens = ledger.sign_in(&browser, "openid").await;
    let moved =
        ledger.refresh(tokens.refresh()).header("x-forwarded-for", "198.51.100.8").await.json();
    let refresh = ledger
        .refresh(text(&moved["refresh_token"]))
        .header("x-forwarded-for", "203.0.113.9")
        .await;
    refresh.assert_invalid_grant("access rule is false");
    ledger.userinfo(text(&moved["access_token"])).await.assert_error(
        401,
        "invalid_token",
        "was revoked",
    );
    assert_eq!(provider.log().await.reasons("AccessRefused"), ["rule_false"]);

    // What was true of the address under one rule says nothing under another.
    api.change("PATCH /admin/clients/blog", json!({ "access_rule": format!("!{OFFICE}") })).await;
    blog.refresh(of_server.refresh()).await.assert_invalid_grant("access rule is false");
}

#[tokio::test]
async fn the_time_is_checked_whenever_a_token_is_issued() {
    let (provider, ledger) =
        company(json!({ "access_rule": "request.time.getHours('Europe/Berlin') < 18" })).await;
    let tokens = ledger.sign_in(&provider.browser(), "openid").await;
    provider.advance_seconds(3600);
    ledger.refresh(tokens.refresh()).await.assert_invalid_grant("access rule is false");
}

#[tokio::test]
async fn a_device_and_the_json_api_are_kept_out_too() {
    let grants = ["refresh_token", "urn:ietf:params:oauth:grant-type:device_code"];
    let (provider, ledger) =
        company(json!({ "allowed_groups": ["finance"], "grant_types": grants })).await;
    let (device, browser) = (
        ledger.post("/device_authorization", &[("scope", "openid")]).await.json(),
        provider.browser_of("omar"),
    );
    let form =
        browser.get("/device").await.form("/device").with("user_code", text(&device["user_code"]));
    browser
        .carry_on(browser.post(&form).await)
        .await
        .assert_page(403, "The device has not been let in");
    let poll = ledger.post(
        "/token",
        &[("grant_type", grants[1]), ("device_code", text(&device["device_code"]))],
    );
    poll.await.assert_error(400, "access_denied", "may not use");

    provider
        .operator()
        .change(
            "PATCH /admin/tenants/default",
            json!({ "api_client": "ledger", "password_login": true }),
        )
        .await;
    let login = |name: &str| {
        provider
            .anyone()
            .send("POST /auth/login", json!({ "username": name, "password": password_of(name) }))
    };
    login("omar").await.assert_problem(401, "invalid_grant", "allowed groups");
    assert_eq!(login("ines").await.status, 200);
    assert_eq!(provider.log().await.reasons("AccessRefused"), ["no_group_or_role"; 2]);
    provider.folder.cli().output("log verify").await;
}
