//! Groups in a setup file.

use serde_json::json;

use super::{assert_kept_out, company};

const FILE: &str = r#"
[[tenants]]
slug = "default"

[[tenants.groups]]
name = "payroll"
groups = ["people"]
owners = ["zoe"]

[[tenants.groups]]
name = "people"

[[tenants.clients]]
client_id = "ledger"
allowed_groups = ["people"]
claims = { staff_id = "user.attributes.employee_number" }

[[tenants.users]]
username = "omar"
groups = ["payroll"]
attributes = { employee_number = "0042", level = 3 }

[[tenants.users]]
username = "zoe"
"#;

#[tokio::test]
async fn a_file_may_name_what_comes_later_and_those_who_keep_access_keep_their_tokens() {
    let (provider, ledger) = company(json!({})).await;
    let (api, tokens) =
        (provider.operator(), ledger.sign_in(&provider.browser_of("omar"), "openid").await);
    let apply = async |file: &str| {
        api.change("POST /admin/apply", json!({ "toml": file, "name": "a.toml", "prune": true }))
            .await
    };
    apply(FILE).await;
    assert_eq!(ledger.refreshed(&tokens).await.id_claims["staff_id"], "0042");
    assert_kept_out(&ledger, &provider.browser()).await;
    assert_eq!(api.get("/admin/groups/payroll").await["owners"], json!(["zoe"]));

    let before = provider.log().await;
    assert_eq!(apply(FILE).await["changes"], json!([]));
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);

    apply(&FILE.replace("owners = [\"zoe\"]", "owners = [\"omar\"]")).await;
    assert_eq!(api.get("/admin/groups/payroll").await["owners"], json!(["omar"]));
    apply(&FILE.replace("[[tenants.groups]]\nname = \"people\"", "")).await;
    assert_eq!(api.get("/admin/groups/people").await["disabled"], true);
}

#[tokio::test]
async fn a_mistake_in_a_late_key_names_its_line_and_nothing_is_applied() {
    let (provider, _) = company(json!({})).await;
    let before = provider.log().await;
    for (old, new, cause) in [
        ("owners = [\"zoe\"]", "owners = [\"zo\"]", "line 8: owners[0]: there is no such user"),
        (
            "name = \"people\"",
            "name = \"people\"\ngroups = [\"payroll\"]",
            "line 12: groups: a group cannot be in itself",
        ),
        (
            "allowed_groups = [\"people\"]",
            "allowed_groups = [\"peple\"]",
            "line 15: allowed_groups[0]: there is no group `peple`",
        ),
    ] {
        let reply = provider
            .operator()
            .send("POST /admin/apply", json!({ "toml": FILE.replace(old, new) }))
            .await;
        assert!(reply.status == 400 && reply.body.contains(cause), "{}", reply.body);
    }
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}

#[tokio::test]
async fn a_file_that_moves_people_to_another_group_keeps_their_tokens_and_restores_no_owner() {
    let (provider, ledger) = company(json!({})).await;
    let api = provider.operator();
    let apply = async |file: String| api.change("POST /admin/apply", json!({ "toml": file })).await;
    apply(FILE.replace(r#"["zoe"]"#, r#"["zoe", "ines"]"#)).await;
    let tokens = ledger.sign_in(&provider.browser_of("omar"), "openid").await;
    api.change("PATCH /admin/groups/payroll", json!({ "owners": ["ines"] })).await;
    let moved = FILE
        .replace(r#"allowed_groups = ["people"]"#, r#"allowed_groups = ["finance"]"#)
        .replace(r#"["payroll"]"#, r#"["finance"]"#);
    apply(moved.replace(r#"["zoe"]"#, r#"["zoe", "omar"]"#)).await;
    ledger.refreshed(&tokens).await;
    assert_eq!(api.get("/admin/clients/ledger").await["allowed_groups"], json!(["finance"]));
    assert_eq!(api.get("/admin/groups/payroll").await["owners"], json!(["omar"]));
}
