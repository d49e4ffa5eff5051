//! Undoing changes.

mod credentials;
mod drills;
mod random_changes;

use serde_json::{Value, json};

use crate::support::{Api, Provider, password_of, text};

/// The index of the latest record.
async fn latest(provider: &Provider) -> u64 {
    provider.operator().get("/admin/moment?at=now").await["index"].as_u64().unwrap()
}

async fn revert(api: &Api, choice: Value) -> Value {
    api.change("POST /admin/revert", choice).await
}

/// Each row of one of a report's lists, as `name key`.
fn rows(report: &Value, list: &str) -> Vec<String> {
    let row = |own: &Value| format!("{} {}", text(&own["name"]), text(&own["key"]));
    let mut rows: Vec<_> = report[list].as_array().unwrap().iter().map(row).collect();
    rows.sort();
    rows
}

/// Makes Omar an administrator, and calls the API as him.
async fn omar(provider: &Provider) -> Api {
    let operator = provider.operator();
    operator.grant_role("omar", "admin").await;
    operator.using(text(&operator.key_for("omar", "annal:admin").await["key"]))
}

#[tokio::test]
async fn a_later_change_by_someone_else_is_kept_and_a_conflict_is_shown() {
    let provider = Provider::start().await;
    let (operator, omar) = (provider.operator(), omar(&provider).await);
    let from = latest(&provider).await;
    omar.change("PATCH /admin/users/ines", json!({ "name": "X", "nickname": "X" })).await;
    let uris = ["https://blog.example/callback", "https://evil.example/", "https://new.example/"];
    omar.change("PATCH /admin/clients/blog", json!({ "redirect_uris": uris[..2] })).await;
    operator.change("PATCH /admin/users/ines", json!({ "nickname": "Ness", "locale": "de" })).await;
    operator.change("PATCH /admin/clients/blog", json!({ "redirect_uris": uris })).await;

    let before = provider.log().await;
    let plan = operator.get(&format!("/admin/revert?from={from}&actor=omar")).await;
    assert_eq!(provider.log().await.since(&before).changes(), ["PersonalDataRead"]);
    let report = revert(&operator, json!({ "from": from, "actor": "omar" })).await;
    assert_eq!((&report["changes"], &report["conflicts"]), (&plan["changes"], &plan["conflicts"]));
    assert_eq!(rows(&report, "changes"), ["blog redirect_uris", "ines name"]);
    assert_eq!(rows(&report, "conflicts"), ["ines nickname"]);
    let ines = operator.get("/admin/users/ines").await;
    assert_eq!([&ines["name"], &ines["nickname"], &ines["locale"]], ["Ines Varga", "Ness", "de"]);
    assert_eq!(
        operator.get("/admin/clients/blog").await["redirect_uris"],
        json!([uris[0], uris[2]])
    );
}

#[tokio::test]
async fn each_record_names_what_it_reverses_and_a_second_run_does_nothing() {
    let provider = Provider::start().await;
    let (operator, from) = (provider.operator(), latest(&provider).await);
    operator.grant_role("omar", "one").await;
    operator.grant_role("ines", "two").await;
    let to = latest(&provider).await;
    // As if the first run was interrupted after one user.
    revert(&operator, json!({ "record": from + 1 })).await;
    let report = revert(&operator, json!({ "from": from, "to": to })).await;
    assert_eq!(
        (rows(&report, "changes"), rows(&report, "conflicts").len()),
        (vec!["ines roles.two".into()], 0)
    );
    let log = provider.log().await;
    let reversed: Vec<_> = log.all("RoleRevoked").iter().map(|own| &own["reverses"]).collect();
    assert_eq!(reversed, [&json!([from + 1]), &json!([to])]);

    let again = revert(&operator, json!({ "from": from, "to": to })).await;
    assert_eq!((&again["changes"], &again["conflicts"]), (&json!([]), &json!([])));
    assert_eq!(provider.log().await.since(&log).count("RoleRevoked"), 0);
    assert_eq!(provider.folder.cli().json("log verify").await["ok"], true);
}

#[tokio::test]
async fn a_deleted_group_comes_back_with_its_members_and_what_they_could_use() {
    let provider = Provider::start().await;
    let operator = provider.operator();
    operator.change("POST /admin/groups", json!({ "name": "writers", "roles": ["author"] })).await;
    operator.change("PUT /admin/groups/writers/members/ines", json!({})).await;
    operator.change("PATCH /admin/clients/blog", json!({ "allowed_groups": ["writers"] })).await;
    let blog = provider.app("blog");
    let (tokens, from) =
        (blog.sign_in(&provider.browser(), "openid offline_access").await, latest(&provider).await);
    operator.delete("/admin/groups/writers").await;
    revert(&operator, json!({ "from": from })).await;
    assert_eq!(operator.get("/admin/users/ines").await["groups"], json!(["writers"]));
    blog.sign_in(&provider.browser(), "openid").await;
    blog.assert_ended(&tokens).await;
}

#[tokio::test]
async fn it_stays_in_its_tenant_and_an_empty_filter_does_not_widen_it() {
    let provider = Provider::start().await;
    let (operator, from) = (provider.operator(), latest(&provider).await);
    operator.in_tenant("acme").grant_role("ines.acme", "abroad").await;
    assert_eq!(revert(&operator, json!({ "from": from })).await["changes"], json!([]));
    assert_eq!(revert(&operator, json!({ "record": from + 1 })).await["changes"], json!([]));
    for (choice, cause) in [(json!({}), "from"), (json!({ "from": 0, "actor": "" }), "actor")] {
        operator.send("POST /admin/revert", choice).await.assert_problem(
            400,
            "invalid_request",
            cause,
        );
    }
    let cli = provider.folder.cli();
    cli.run("revert --since 0 --actor '' --yes").await.assert_failure(1, "actor");
    cli.run("revert --since 0 --source nobody --yes").await.assert_failure(1, "never had");
    cli.run("revert --since 0 --actor nobody --yes").await.assert_failure(1, "no user has");
}

#[tokio::test]
async fn a_new_group_that_someone_else_has_come_to_use_is_a_conflict() {
    let provider = Provider::start().await;
    let (operator, omar) = (provider.operator(), omar(&provider).await);
    let from = latest(&provider).await;
    for group in ["used", "unused"] {
        omar.change("POST /admin/groups", json!({ "name": group })).await;
        omar.change(&format!("PUT /admin/groups/{group}/members/omar"), json!({})).await;
    }
    operator.change("PUT /admin/groups/used/members/ines", json!({})).await;
    let plan = operator.get(&format!("/admin/revert?from={from}&actor=omar")).await;
    let report = revert(&operator, json!({ "from": from, "actor": "omar" })).await;
    assert_eq!([rows(&plan, "conflicts"), rows(&report, "conflicts")], [["used "]; 2]);
    assert_eq!(operator.list("/admin/groups").await.len(), 1);
    assert_eq!(operator.get("/admin/users/ines").await["groups"], json!(["used"]));
}

#[tokio::test]
async fn two_intruders_are_undone_in_turn_and_the_responders_own_revert_is_spared() {
    let provider = Provider::start().await;
    let (operator, omar) = (provider.operator(), omar(&provider).await);
    operator.grant_role("ines", "admin").await;
    let ines = operator.using(text(&operator.key_for("ines", "annal:admin").await["key"]));
    let from = latest(&provider).await;
    omar.change("PATCH /admin/clients/shop", json!({ "client_name": "One" })).await;
    ines.change("PATCH /admin/clients/shop", json!({ "client_name": "Two" })).await;
    operator.grant_role("dora", "mistake").await;
    for (actor, spared) in [("ines", 0), ("omar", 0), ("operator", 1)] {
        let report = revert(&operator, json!({ "from": from, "actor": actor })).await;
        let counts = ["changes", "conflicts", "not_undone"].map(|list| rows(&report, list).len());
        assert_eq!(counts, [1, 0, spared], "{report:#}");
    }
    assert_eq!(operator.get("/admin/clients/shop").await["client_name"], "The Shop");
}
