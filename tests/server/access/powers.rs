//! Who may administer a tenant, and who may not be erased.

use serde_json::json;

use super::company;
use crate::support::{Api, Provider, text};

async fn acting_as(provider: &Provider, user: &str) -> Api {
    provider.operator().using(text(&provider.operator().key_for(user, "annal:admin").await["key"]))
}

#[tokio::test]
async fn the_tenant_says_which_roles_give_power_and_a_timed_one_ends_by_itself() {
    let (provider, _) = company(json!({})).await;
    let api = provider.operator();
    api.change("PATCH /admin/groups/staff", json!({ "roles": ["admin"] })).await;
    let ines = acting_as(&provider, "ines").await;
    ines.change("PATCH /admin/tenants/default", json!({ "admin_roles": ["annal-admin"] })).await;
    assert_eq!(ines.call("GET /admin/users").await.status, 403);
    api.change("PUT /admin/users/ines/roles/annal-admin", json!({ "for": "1h" })).await;
    ines.get("/admin/users").await;
    provider.advance_seconds(3600);
    assert_eq!(ines.call("GET /admin/users").await.status, 403);
}

#[tokio::test]
async fn the_help_desk_resets_and_unlocks_only_those_who_have_no_power() {
    let (provider, ledger) = company(json!({})).await;
    let api = provider.operator();
    api.change("PATCH /admin/tenants/default", json!({ "help_desk_roles": ["employee"] })).await;
    let (desk, browser) = (acting_as(&provider, "ines").await, provider.browser_of("omar"));
    let form = browser.login_form(&ledger.request()).await;
    while browser.post(&form.typing("omar", "a wrong guess")).await.status != 429 {}
    assert_eq!(browser.post(&form.as_user("omar")).await.status, 429);
    desk.change("POST /admin/users/omar/unlock", json!({})).await;
    ledger.sign_in(&browser, "openid").await;

    let session = api.list("/admin/sessions?user=omar").await[0]["id"].clone();
    let reset = |user: &str| {
        desk.send(
            &format!("POST /admin/users/{user}/links"),
            json!({ "purpose": "reset_password" }),
        )
    };
    assert_eq!(reset("omar").await.status, 201);
    reset("ines").await.assert_problem(403, "role_required", "only an administrator");
    api.change(
        "POST /admin/groups",
        json!({ "name": "dormant", "roles": ["admin"], "disabled": true }),
    )
    .await;
    api.change(
        "PATCH /admin/users/omar",
        json!({ "attributes": { "pay": 1 }, "legal_hold": true }),
    )
    .await;
    let seen = desk.get("/admin/users/omar").await;
    assert_eq!([&seen["attributes"], &seen["legal_hold"]], [&json!({}), &json!(false)]);
    for (route, give, take) in [
        ("users/omar", json!({ "groups": ["dormant"] }), json!({ "groups": [] })),
        ("users/omar", json!({ "roles": ["auditor"] }), json!({ "roles": [] })),
        ("groups/staff", json!({ "owners": ["omar"] }), json!({ "owners": [] })),
    ] {
        api.change(&format!("PATCH /admin/{route}"), give).await;
        reset("omar").await.assert_problem(403, "role_required", "only an administrator");
        assert_eq!(
            desk.call(&format!("DELETE /admin/sessions/{}", text(&session))).await.status,
            403
        );
        api.change(&format!("PATCH /admin/{route}"), take).await;
    }
}

#[tokio::test]
async fn an_owner_manages_their_own_group_unless_it_gives_power() {
    let (provider, _) = company(json!({})).await;
    let api = provider.operator();
    api.change("PATCH /admin/groups/finance", json!({ "owners": ["omar"] })).await;
    let omar = acting_as(&provider, "omar").await;
    omar.delete("/admin/groups/finance/members/ines?reason=moved").await;
    omar.send("PUT /admin/groups/staff/members/omar", json!({})).await.assert_problem(
        403,
        "role_required",
        "not an owner",
    );
    api.change("PATCH /admin/groups/staff", json!({ "roles": ["auditor"], "disabled": true }))
        .await;
    omar.send("PUT /admin/groups/finance/members/omar", json!({})).await.assert_problem(
        403,
        "role_required",
        "gives a power",
    );
}

#[tokio::test]
async fn a_client_with_powers_administers_its_own_tenant_alone_and_only_while_it_has_them() {
    let (provider, _) = company(json!({})).await;
    let (api, robot) = (provider.operator(), provider.app("robot"));
    api.send("PATCH /admin/clients/ledger", json!({ "powers": ["admin"] })).await.assert_problem(
        400,
        "invalid_request",
        "with a secret or a key",
    );
    robot.client_credentials("annal:admin").await.assert_error(400, "invalid_scope", "annal:admin");
    api.change(
        "PATCH /admin/clients/robot",
        json!({ "powers": ["admin"], "scope": "annal:admin", "default_scopes": ["annal:admin"] }),
    )
    .await;
    let token = async |scope| {
        api.using(text(&robot.client_credentials(scope).await.json()["access_token"]))
    };
    token("").await.call("GET /admin/groups").await.assert_problem(
        403,
        "insufficient_scope",
        "annal:admin",
    );
    let own = token("annal:admin").await;
    own.change("POST /admin/groups", json!({ "name": "made by a robot" })).await;
    assert_eq!(provider.log().await.all("GroupCreated")[2]["actor"], "client:robot");
    own.change("PUT /admin/groups/staff/members/omar", json!({})).await;
    assert!(
        text(&provider.log().await.all("MembershipsAdded")[1]["source"]["key"]).starts_with("day-")
    );
    assert_eq!(
        own.send("POST /admin/apply", json!({ "toml": "[[tenants]]\nslug = 'acme'" })).await.status,
        403
    );
    let plan = own
        .change(
            "POST /admin/apply",
            json!({ "toml": "[[tenants]]\nslug = 'default'", "name": "setup.toml", "prune": true }),
        )
        .await;
    assert_eq!(plan, json!({ "applied": true, "changes": [] }));
    api.change("PATCH /admin/clients/robot", json!({ "powers": ["auditor"] })).await;
    own.get("/admin/groups").await;
    assert_eq!(own.call("DELETE /admin/groups/staff").await.status, 403);
}

#[tokio::test]
async fn nobody_is_erased_on_legal_hold_or_by_themselves_where_that_is_off() {
    let (mut provider, _) = company(json!({})).await;
    let (api, browser) = (provider.operator(), provider.browser());
    let form = browser
        .carry_on(browser.get("/account/data").await)
        .await
        .action("erase")
        .with("username", "ines");
    api.change("PATCH /admin/tenants/default", json!({ "self_erasure": false })).await;
    browser.submit(&form).await;
    assert_eq!(provider.log().await.count("ErasureRequested"), 0);
    api.change("PATCH /admin/tenants/default", json!({ "self_erasure": true })).await;
    browser.submit(&form).await;

    api.change("PATCH /admin/users/ines", json!({ "legal_hold": true, "reason": "case 12" })).await;
    api.call("DELETE /admin/users/ines").await.assert_problem(409, "conflict", "legal hold");
    provider.advance_seconds(15 * 86_400);
    provider.restart().await;
    assert_eq!(provider.log().await.count("UserErased"), 0);
    api.change("PATCH /admin/users/ines", json!({ "legal_hold": false })).await;
    provider.restart().await;
    assert_eq!(provider.log().await.count("UserErased"), 1);
}
