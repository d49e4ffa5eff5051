//! Groups and attributes: creating them, finding them again, and updating them.

use serde_json::{Value, json};

use super::{noted, with_file};
use crate::support::{Provider, text};

const LIST: &str = "username,groups,attributes.number\nana,staff;Finance,007\nbo,STAFF,\n";

#[tokio::test]
async fn an_unknown_group_is_created_once_and_a_dry_run_says_so() {
    let (provider, cli) = with_file("a.csv", LIST.replace("STAFF", "staff")).await;
    let before = provider.log().await;
    let report = cli.json("user import a.csv --dry-run").await;
    assert_eq!(noted(&report, "no group `staff`, so it is created"), &json!([2, 3]));
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);

    cli.write("a.csv", LIST);
    noted(&cli.json("user import a.csv").await, "no group `Finance`");
    assert_eq!(provider.log().await.since(&before).count("GroupCreated"), 2);
    assert_eq!(cli.json("user show ana").await["attributes"], json!({ "number": "007" }));
    assert_eq!(cli.json("user import a.csv").await["different"], json!([]));
}

#[tokio::test]
async fn a_row_that_is_not_written_creates_no_group() {
    let list = "username,email,groups\nana,no address,one\nines,,two\nbo,,/three\ncy,,..\n";
    let (provider, cli) = with_file("a.csv", list).await;
    let report = cli.json("user import a.csv --skip-bad").await;
    assert_eq!(report["users"], json!({ "new": 0, "existing": 1, "bad": 3 }));
    assert_eq!(report["different"][0]["keys"], json!(["groups"]));
    assert_eq!(provider.log().await.count("GroupCreated"), 0);
}

#[tokio::test]
async fn update_replaces_groups_and_keeps_the_attributes_that_the_file_does_not_name() {
    let (provider, cli) = with_file("a.csv", LIST).await;
    cli.output("user import a.csv").await;
    let own = json!({ "desk": "4B", "level": 3 });
    provider.operator().change("PATCH /admin/users/ana/attributes", own).await;
    cli.write(
        "a.csv",
        "username,groups,attribute:number,attribute:level,attribute:desk\nana,legal,008,3,",
    );
    cli.output("user import a.csv --update").await;
    let ana = cli.json("user show ana").await;
    assert_eq!(ana["attributes"], json!({ "number": "008", "desk": "4B", "level": 3 }));
    assert_eq!(ana["groups"], json!(["legal"]));
}

fn realm(groups: Value, path: &str) -> String {
    let noor = json!({ "id": "kc-noor", "username": "noor", "enabled": true, "groups": [path] });
    json!({ "realm": "paper", "groups": groups, "users": [noor] }).to_string()
}

#[tokio::test]
async fn a_subgroup_is_not_merged_with_a_group_that_is_here() {
    let groups = json!([{ "name": "web", "subGroups": [{ "name": "editors" }] }]);
    let (_provider, cli) = with_file("realm.json", realm(groups, "/web/editors")).await;
    cli.output("group create Editors").await;
    noted(&cli.json("user import realm.json").await, "is called `web-editors`");
    assert_eq!(cli.json("user show noor").await["groups"], json!(["web-editors"]));
    assert_eq!(cli.json("group show web-editors").await["groups"], json!(["web"]));
}

#[tokio::test]
async fn the_members_of_a_bad_group_are_bad_before_anything_is_written() {
    let groups = json!([{ "name": "web", "realmRoles": [" x"], "subGroups": [{ "name": "a" }] }]);
    let (_provider, cli) = with_file("realm.json", realm(groups, "/web/a")).await;
    let report = cli.finding("user import realm.json").await;
    assert_eq!((&report["groups"]["bad"], &report["written"]), (&json!(2), &json!(false)));
    assert!(text(&report["bad"][2]["problem"]).contains("it needs the group of line 1"));
}

#[tokio::test]
async fn one_call_of_the_api_takes_groups_scopes_and_what_names_them() {
    let provider = Provider::start().await;
    for dry_run in [true, false] {
        let batch = json!({
            "dry_run": dry_run, "scopes": [{ "name": "hr" }],
            "groups": [{ "name": "hr", "path": "/hr" }, { "name": "pay", "groups": ["/hr"] }],
            "clients": [{ "client_id": "hr", "default_scopes": ["hr"], "allowed_groups": ["hr"] }],
            "users": [{ "username": "noor", "groups": ["pay"] }],
        });
        let answer = provider.operator().change("POST /admin/import", batch).await;
        let new = json!({ "status": "new" });
        assert_eq!(answer["groups"], json!([new, new]));
        assert_eq!((&answer["users"][0], &answer["clients"][0]), (&new, &new));
    }
    assert_eq!(provider.operator().get("/admin/users/noor").await["groups"], json!(["pay"]));
}
