//! Several setup files, and people, change the same things without undoing each other.

use serde_json::json;

use crate::support::{Api, Provider, text};

const TENANT: &str = "[[tenants]]\nslug = 'default'\n";

async fn administrator(provider: &Provider) -> Api {
    let operator = provider.operator();
    operator.grant_role("omar", "admin").await;
    operator.using(text(&operator.key_for("omar", "annal:admin").await["key"]))
}

#[tokio::test]
async fn a_second_file_wipes_nothing_and_a_restart_with_the_first_does_not_undo_it() {
    let mut provider = Provider::start().await;
    let (operator, cli) = (provider.operator(), provider.folder.cli());
    let paths = ["/admin/users/ines", "/admin/clients/shop", "/admin/tenants/default"];
    let mut expected = Vec::new();
    for path in paths {
        expected.push(operator.get(path).await);
    }
    (expected[0]["disabled"], expected[1]["disabled"]) = (json!(true), json!(true));
    let entries = "[[tenants.users]]\nusername = 'ines'\ndisabled = true\n\
                   [[tenants.clients]]\nclient_id = 'shop'\ndisabled = true";
    cli.write("incident.toml", format!("{TENANT}{entries}"));
    cli.output("apply incident.toml").await;

    let before = provider.log().await;
    provider.restart().await;
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
    for (path, expected) in paths.into_iter().zip(expected) {
        assert_eq!(operator.get(path).await, expected);
    }
}

#[tokio::test]
async fn adding_a_role_to_the_file_does_not_restore_one_that_was_revoked() {
    let mut provider = Provider::start().await;
    let operator = provider.operator();
    operator.change("DELETE /admin/users/ines/roles/staff", json!({})).await;
    provider.reconfigure(r#"roles = ["staff"]"#, r#"roles = ["staff", "pilot"]"#).await;
    assert_eq!(operator.get("/admin/users/ines").await["roles"], json!(["pilot"]));
}

#[tokio::test]
async fn an_administrators_file_cannot_stop_the_operators_next_start() {
    let mut provider = Provider::start().await;
    // Were the operator's file compared with this one, it would give Ines an address that is taken.
    let entries = "[[tenants.users]]\nusername = 'ines'\nemail = 'other@example.com'\n\
                   [[tenants.users]]\nusername = 'noor'\nemail = 'ines@example.com'";
    let file = json!({ "name": "setup.toml", "toml": format!("{TENANT}{entries}") });
    administrator(&provider).await.change("POST /admin/apply", file).await;
    let before = provider.log().await;
    provider.restart().await;
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}

#[tokio::test]
async fn a_key_that_ends_during_its_own_apply_writes_no_more() {
    let provider = Provider::start().await;
    let (administrator, before) = (administrator(&provider).await, provider.log().await);
    let entries = "[[tenants.users]]\nusername = 'omar'\ndisabled = true\n\
                   [[tenants.users]]\nusername = 'accomplice'\nroles = ['admin']";
    let file = json!({ "toml": format!("{TENANT}{entries}") });
    let reply = administrator.send("POST /admin/apply", file).await;
    reply.assert_problem(401, "invalid_token", "access ended while the request");
    let log = provider.log().await.since(&before);
    assert_eq!((log.changes().last(), log.count("UserCreated")), (Some(&"UserDisabled"), 0));
}
