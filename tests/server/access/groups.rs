//! Managing groups and their members.

use serde_json::json;

use super::company;
use crate::support::column;

#[tokio::test]
async fn a_ring_is_refused_and_named_even_if_its_halves_come_together() {
    let (provider, _) = company(json!({})).await;
    let api = provider.operator();
    let reply = api.send("PATCH /admin/groups/staff", json!({ "groups": ["finance"] })).await;
    reply.assert_problem(400, "invalid_request", "staff in finance in staff");
    api.send("PATCH /admin/groups/staff", json!({ "groups": ["staff"] })).await.assert_problem(
        400,
        "invalid_request",
        "staff in staff",
    );
    for round in 0..10 {
        let [one, two] = ["a", "b"].map(|name| format!("{name}{round}"));
        for name in [&one, &two] {
            api.change("POST /admin/groups", json!({ "name": name })).await;
        }
        let nest = async |child: &str, parent: &str| {
            api.send(&format!("PATCH /admin/groups/{child}"), json!({ "groups": [parent] }))
                .await
                .status
        };
        let (first, second) = tokio::join!(nest(&one, &two), nest(&two, &one));
        assert_eq!((first.min(second), first.max(second)), (200, 400));
    }
}

#[tokio::test]
async fn a_name_is_unique_in_any_case_and_a_rename_is_one_event_that_everything_follows() {
    let (provider, _) = company(json!({ "allowed_groups": ["finance"] })).await;
    let api = provider.operator();
    assert_eq!(api.send("POST /admin/groups", json!({ "name": "FINANCE" })).await.status, 409);
    let before = provider.log().await;
    api.change("PATCH /admin/groups/finance", json!({ "name": "Treasury / EU" })).await;
    assert_eq!(provider.log().await.since(&before).changes(), ["GroupConfigured"]);
    assert_eq!(api.get("/admin/users/ines").await["groups"], json!(["Treasury / EU"]));
    assert_eq!(api.get("/admin/clients/ledger").await["allowed_groups"], json!(["Treasury / EU"]));
    assert_eq!(api.list("/admin/groups/Treasury%20%2F%20EU/members").await[0]["username"], "ines");
    api.change("POST /admin/groups", json!({ "name": "finance" })).await;
    assert_eq!(api.list("/admin/groups/finance/members").await.len(), 0);
}

#[tokio::test]
async fn members_are_listed_with_their_ends_and_nested_ones_on_request() {
    let (provider, _) = company(json!({})).await;
    let api = provider.operator();
    let added = api
        .change("PUT /admin/groups/staff/members/omar", json!({ "for": "1h", "reason": "a visit" }))
        .await;
    assert_eq!(added["until"], "2025-06-15T16:06:40.000Z");
    assert_eq!(
        column(&api.get("/admin/groups/staff/members").await["items"], "username"),
        ["omar"]
    );
    assert_eq!(api.list("/admin/groups/staff/members?nested=true").await.len(), 2);
    assert_eq!(api.list("/admin/users?role=employee").await.len(), 2);
    assert!(!provider.log().await.text.contains("a visit"));
    provider.advance_seconds(3600);
    assert_eq!(api.list("/admin/groups/staff/members").await.len(), 0);
    let past =
        api.send("PUT /admin/groups/staff/members/omar", json!({ "until": added["until"] })).await;
    past.assert_problem(400, "invalid_request", "has passed");
}

#[tokio::test]
async fn adding_a_member_again_shows_their_name_and_is_recorded_as_a_read() {
    let (provider, _) = company(json!({})).await;
    let (api, before) = (provider.operator(), provider.log().await);
    for _ in 0..2 {
        api.change("PUT /admin/groups/staff/members/omar", json!({})).await;
    }
    let log = provider.log().await.since(&before);
    assert_eq!(log.changes(), ["MembershipsAdded", "PersonalDataRead"]);
}

#[tokio::test]
async fn granting_one_role_writes_that_role_and_a_user_who_is_sent_back_is_unchanged() {
    let (provider, _) = company(json!({})).await;
    let (api, before) = (provider.operator(), provider.log().await);
    api.change("PUT /admin/users/ines/roles/approver", json!({ "for": "2h" })).await;
    let user = api
        .change("PATCH /admin/users/ines", json!({ "roles": ["approver", "staff", "more"] }))
        .await;
    assert_eq!(user["timed"][0]["role"], "approver");
    api.change("PATCH /admin/users/ines", user).await;
    let log = provider.log().await.since(&before);
    assert_eq!(log.changes(), ["RoleGranted", "RoleGranted", "PersonalDataRead"]);
    assert_eq!(log.records[1]["data"]["role"], json!({ "name": "more" }));
    provider.advance_seconds(7200);
    assert_eq!(api.get("/admin/users/ines").await["roles"], json!(["more", "staff"]));
}

#[tokio::test]
async fn attributes_are_typed_capped_and_sealed() {
    let (provider, _) = company(json!({})).await;
    let (api, route) = (provider.operator(), "PATCH /admin/users/ines/attributes");
    let user =
        api.change(route, json!({ "floors": [1, 2.5], "remote": true, "site": "Trondheim" })).await;
    assert_eq!(
        user["attributes"],
        json!({ "floors": [1, 2.5], "number": "4711", "remote": true, "site": "Trondheim" })
    );
    assert_eq!(
        api.change(route, json!({ "floors": null })).await["attributes"].get("floors"),
        None
    );
    assert!(!provider.log().await.text.contains("Trondheim"));
    api.send(route, json!({ "a": { "b": 1 } })).await.assert_problem(
        400,
        "invalid_request",
        "attributes.a: expected text",
    );
    api.send(route, json!({ "a": "x".repeat(33_000) })).await.assert_problem(
        400,
        "invalid_request",
        "32 KiB",
    );
    api.send("PATCH /admin/users/ines", json!({ "groups": ["finanse"] })).await.assert_problem(
        400,
        "invalid_request",
        "no group `finanse`",
    );
}
