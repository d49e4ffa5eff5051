//! Groups, attributes and single roles in `timeline`, `replay`, `diff` and `impact`.

use serde_json::json;

use super::{Company, lines};
use crate::support::{column, text};

#[tokio::test]
async fn a_group_is_found_by_name_or_id_even_once_deleted_and_its_history_has_its_memberships() {
    let company = Company::start().await;
    let (operator, cli) = (&company.operator, company.provider.folder.cli());
    let finance =
        operator.change("PATCH /admin/groups/finance", json!({ "owners": ["ines"] })).await;
    company.add("finance", "omar", json!({})).await;
    company.add("staff", "dora", json!({})).await;
    let then = company.last_index().await;
    operator.delete("/admin/groups/finance/members/omar").await;
    operator.delete("/admin/groups/finance").await;

    let history = "GroupCreated GroupConfigured MembershipsAdded MembershipsRemoved GroupDeleted";
    for name in ["Finance", text(&finance["id"])] {
        let events = operator.list(&format!("/admin/events?group={name}")).await;
        assert_eq!(column(&json!(events), "type").join(" "), history);
        assert_eq!(cli.search(&format!("--group {name}")).await, events);
        let past = operator.get(&format!("/admin/replay?at={then}&group={name}")).await;
        assert_eq!(past["tenants"][0]["groups"], json!([finance]));
        assert_eq!(column(&past["tenants"][0]["users"], "username"), ["omar"]);
        assert_eq!(cli.json(&format!("replay --at {then} --group {name}")).await, past);
        let diff = operator.get(&format!("/admin/diff?from=0&limit=10&group={name}")).await;
        assert_eq!(column(&diff["changes"], "type").join(" "), history);
    }
    operator.change("POST /admin/groups", json!({ "name": "finance" })).await;
    assert_eq!(cli.search("--group finance").await.len(), 1);
    let acme = operator.in_tenant("acme");
    for name in ["staff", text(&finance["id"])] {
        let reply = acme.call(&format!("GET /admin/events?group={name}")).await;
        reply.assert_problem(404, "not_found", "no group has or had that name");
    }
    acme.change("POST /admin/groups", json!({ "name": "staff" })).await;
    cli.run("timeline --group staff").await.assert_failure(2, "several tenants have a group");
    cli.run("impact --group finance").await.assert_failure(2, "nothing is issued to a group");
}

#[tokio::test]
async fn a_diff_shows_groups_attributes_and_single_roles_and_the_same_with_a_limit() {
    let company = Company::start().await;
    let (operator, from) = (&company.operator, company.last_index().await);
    company.add("finance", "omar", json!({})).await;
    operator.change("PATCH /admin/users/omar", json!({ "attributes": { "level": 3 } })).await;
    operator.grant_role("omar", "approver").await;
    operator
        .change("PATCH /admin/groups/finance", json!({ "owners": ["ines"], "groups": [] }))
        .await;
    company.configure_ledger(json!({ "allowed_groups": ["finance"] })).await;

    let whole = operator.get(&format!("/admin/diff?from={from}")).await;
    let changes = whole["changes"].as_array().unwrap();
    let values: Vec<_> =
        changes.iter().flat_map(|change| lines(&change["values"], "key before after")).collect();
    let expected = [
        r#"groups | [] | ["finance"]"#,
        r#"attributes | {} | {"level":3}"#,
        r#"roles | [] | ["approver"]"#,
        r#"groups | ["staff"] | []"#,
        r#"owners | [] | ["ines"]"#,
        r#"allowed_groups | ["staff"] | ["finance"]"#,
    ];
    assert_eq!(values, expected);
    for change in changes {
        let before = change["index"].as_u64().unwrap() - 1;
        let page = operator.get(&format!("/admin/diff?from={before}&limit=1")).await;
        assert_eq!(page["changes"], json!([change]));
    }
}

#[tokio::test]
async fn a_clients_history_has_its_single_roles_and_the_erasure_of_someone_who_held_one() {
    let company = Company::start().await;
    let (operator, from) = (&company.operator, company.last_index().await + 1);
    for user in ["omar", "dora"] {
        let roles = json!({ "client_roles": { "ledger": ["pay"] } });
        operator.change(&format!("PATCH /admin/users/{user}"), roles).await;
    }
    operator.change("PATCH /admin/users/dora", json!({ "client_roles": {} })).await;
    operator.grant_role("omar", "approver").await;
    let mut expected = company.provider.folder.cli().search(&format!("--since {from}")).await;
    assert_eq!(expected.len(), 4);
    expected.pop();
    let omar = operator.get("/admin/users/omar").await;
    for user in ["dora", "omar"] {
        operator.change(&format!("DELETE /admin/users/{user}"), json!({})).await;
    }
    let events = json!(operator.list(&format!("/admin/events?client_id=ledger&from={from}")).await);
    let mut expected = lines(&json!(expected), "type user");
    expected.push(format!("UserErased | {}", text(&omar["id"])));
    assert_eq!(lines(&events, "type user"), expected);
}

#[tokio::test]
async fn a_replay_of_one_user_or_client_knows_the_groups_that_its_grants_rest_on() {
    let company = Company::start().await;
    let (operator, cli) = (&company.operator, company.provider.folder.cli());
    company
        .provider
        .advance_seconds(jsonwebtoken::get_current_timestamp() - company.provider.now());
    operator.change("POST /admin/groups", json!({ "name": "others" })).await;
    company.add("finance", "omar", json!({})).await;
    company.ledger.sign_in(&company.provider.browser_of("omar"), "openid").await;

    let past = &operator.get("/admin/replay?at=now&user=omar").await["tenants"][0];
    let mut groups = column(&past["groups"], "name");
    groups.sort_unstable();
    assert_eq!(
        (groups, column(&past["grants"], "client_id")),
        (vec!["finance", "staff"], vec!["ledger"])
    );
    let past = &operator.get("/admin/replay?at=now&client_id=ledger").await["tenants"][0];
    assert_eq!(past["clients"][0]["allowed_groups"], json!(["staff"]));
    assert_eq!(cli.json("impact --user omar").await["grants"][0]["live"], true);

    operator.delete("/admin/groups/finance").await;
    assert_eq!(
        operator.get("/admin/replay?at=now&user=omar").await["tenants"][0]["grants"],
        json!([])
    );
    assert_eq!(cli.json("impact --user omar").await["grants"][0]["live"], false);
}
