//! Each built-in rule, on what it should find and on its harmless neighbour.

use super::*;
use crate::account::enrol_totp;

const DAY: u64 = 86_400;
const NONE: [&str; 0] = [];

#[tokio::test]
async fn an_ordinary_day_raises_nothing() {
    let watched = Watched::start().await;
    watched.mistype("ines", HOME).await;
    let browser = watched.sign_in("ines", HOME).await;
    let blog = watched.app("blog");
    blog.refreshed(&blog.sign_in(&browser, "openid offline_access").await).await;
    watched.operator().grant_role("omar", "staff").await;
    watched.operator().change("PATCH /admin/users/omar", json!({ "disabled": true })).await;
    assert_eq!(watched.alerted_rules().await, NONE);
}

#[tokio::test]
async fn a_reused_refresh_token() {
    let watched = Watched::start().await;
    let blog = watched.app("blog");
    let tokens = blog.sign_in(&watched.browser(), "openid offline_access").await;
    blog.refreshed(&tokens).await;
    watched.advance_seconds(600);
    blog.refresh(tokens.refresh()).await.assert_invalid_grant("already");
    assert_eq!(watched.alerted_rules().await, ["alarm"]);
}

#[tokio::test]
async fn a_success_after_failures_but_not_after_a_strangers() {
    let watched = Watched::start().await;
    for _ in 0..5 {
        watched.mistype("ines", AWAY).await;
    }
    watched.sign_in("ines", HOME).await;
    assert_eq!(watched.alerted_rules().await, NONE);
    watched.sign_in("ines", AWAY).await;
    let alerts = watched.alerts().await;
    assert_eq!((alerts.len(), text(&alerts[0]["rule"])), (1, "success-after-failures"));
    assert_eq!(alerts[0]["records"].as_array().unwrap().len(), 6);

    for rule in ["success-after-failures", "password-spray"] {
        for action in ["end_sessions", "contain_user", "disable_user", "block_address"] {
            let route = format!("PATCH /admin/rules/{rule}");
            let refusal = watched.operator().send(&route, json!({ "then": [action] })).await;
            refusal.assert_problem(400, "invalid_request", "a stranger");
        }
    }
}

#[tokio::test]
async fn a_password_spray_is_no_match_of_the_rule_that_may_block() {
    let watched = Watched::start().await;
    for number in 0..10 {
        watched.mistype(&format!("name{number}"), AWAY).await;
    }
    assert_eq!(watched.alerted_rules().await, ["password-spray"]);
}

#[tokio::test]
async fn a_session_that_changes_both_its_network_and_its_browser() {
    let watched = Watched::start().await;
    let firefox = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0";
    let (own, blog) = (watched.browser(), watched.app("blog"));
    blog.sign_in(&own.at(HOME).with_header("user-agent", firefox), "openid").await;
    assert!(blog.finds_signed_in(&own.at("192.0.2.4").with_header("user-agent", firefox)).await);
    assert_eq!(watched.alerted_rules().await, NONE);
    assert!(blog.finds_signed_in(&own.copy().at(AWAY).with_header("user-agent", "curl/8")).await);
    assert_eq!(watched.alerted_rules().await, ["session-moved"]);
}

#[tokio::test]
async fn a_new_credential_after_a_reset_or_from_a_new_network() {
    let watched = Watched::start().await;
    watched.advance_seconds(8 * DAY);
    watched.sign_in("ines", HOME).await;
    watched.sign_in("omar", HOME).await;
    watched.advance_seconds(DAY);
    let reset = json!({ "password": password_of("omar") + "!" });
    watched.operator().change("PUT /admin/users/omar/password", reset).await;
    watched.operator().key_for("omar", "openid").await;
    assert_eq!(watched.alerted_rules().await, ["credential-after-reset"]);

    enrol_totp(&watched, &watched.sign_in("ines", AWAY).await).await;
    assert_eq!(watched.alerted_rules().await[1..], ["credential-from-new-network"]);
}

#[tokio::test]
async fn a_new_credential_from_a_known_network_is_none() {
    let watched = Watched::start().await;
    watched.advance_seconds(8 * DAY);
    watched.sign_in("ines", HOME).await;
    watched.advance_seconds(DAY);
    enrol_totp(&watched, &watched.sign_in("ines", HOME).await).await;
    assert_eq!(watched.log().await.count("TotpEnrolled"), 1);
    assert_eq!(watched.alerted_rules().await, NONE);
}

#[tokio::test]
async fn power_that_is_given_directly_through_a_group_or_by_a_setting() {
    let watched = Watched::start().await;
    let operator = watched.operator();
    operator.change("POST /admin/groups", json!({ "name": "ops" })).await;
    operator.change("PUT /admin/groups/ops/members/omar", json!({})).await;
    assert_eq!(watched.alerted_rules().await, NONE);
    operator.change("PATCH /admin/groups/ops", json!({ "roles": ["admin"] })).await;
    operator.change("PUT /admin/groups/ops/members/ines", json!({})).await;
    operator.grant_role("dora", "auditor").await;
    operator.change("PATCH /admin/tenants/default", json!({ "help_desk_roles": ["staff"] })).await;
    assert_eq!(watched.alerted_rules().await, ["power-given"; 4]);
}

#[tokio::test]
async fn a_role_that_is_taken_back_within_the_hour() {
    let watched = Watched::start().await;
    let operator = watched.operator();
    for (role, seconds) in [("slow", 3601), ("quick", 60)] {
        operator.grant_role("omar", role).await;
        watched.advance_seconds(seconds);
        operator.change(&format!("DELETE /admin/users/omar/roles/{role}"), json!({})).await;
    }
    assert_eq!(watched.alerted_rules().await, ["role-given-and-taken"]);
}

#[tokio::test]
async fn an_account_that_wakes_after_ninety_days() {
    let mut watched = Watched::start().await;
    watched.advance_seconds(60 * DAY);
    watched.sign_in("omar", HOME).await;
    watched.advance_seconds(40 * DAY);
    watched.0.restart().await;
    for username in ["omar", "ines", "ines"] {
        watched.sign_in(username, HOME).await;
    }
    let alerts = watched.alerts().await;
    let found: Vec<_> = alerts.iter().map(|own| [&own["rule"], &own["username"]]).collect();
    assert_eq!(found, [["dormant-account", "ines"]]);
}

#[tokio::test]
async fn many_users_disabled_raise_one_alert() {
    let watched = Watched::start().await;
    let operator = watched.operator();
    for number in 0..45 {
        operator.change("POST /admin/users", json!({ "username": format!("u{number}") })).await;
        operator
            .change(&format!("PATCH /admin/users/u{number}"), json!({ "disabled": true }))
            .await;
    }
    assert_eq!(watched.alerted_rules().await, ["many-users-disabled"]);
}

#[tokio::test]
async fn a_new_redirect_uri_and_a_new_upstream() {
    let watched = Watched::start().await;
    let operator = watched.operator();
    operator.change("PATCH /admin/clients/blog", json!({ "client_name": "Blog" })).await;
    let uris = ["https://blog.example/callback", "https://other.example/"];
    operator.change("PATCH /admin/clients/blog", json!({ "redirect_uris": uris })).await;
    operator.change("PATCH /admin/clients/blog", json!({ "redirect_uris": uris[..1] })).await;
    let upstream = json!({ "id": "lab", "preset": "gitlab", "client_id": "annal" });
    operator.change("POST /admin/upstreams", upstream).await;
    assert_eq!(watched.alerted_rules().await, ["new-redirect-uri", "new-upstream"]);
}

#[tokio::test]
async fn a_built_in_rule_can_be_changed_reset_and_disabled_but_not_deleted() {
    let watched = Watched::start().await;
    let (operator, route) = (watched.operator(), "PATCH /admin/rules/many-users-disabled");
    assert_eq!(operator.change(route, json!({ "count": 2 })).await["count"], 2);
    assert_eq!(operator.change(route, json!({ "count": null })).await["count"], 20);
    let refusal = operator.call("DELETE /admin/rules/power-given").await;
    refusal.assert_problem(409, "conflict", "built");
    operator.change("PATCH /admin/rules/power-given", json!({ "disabled": true })).await;
    operator.grant_role("omar", "admin").await;
    assert_eq!(watched.alerted_rules().await, NONE);
}
