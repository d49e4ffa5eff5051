//! Keycloak's default export: a folder, with the users in files of their own.

use std::fs;

use serde_json::{Value, json};

use super::noted;
use crate::support::{Cli, Provider};

fn write(cli: &Cli, name: &str, content: &Value) {
    cli.write(&format!("export/{name}.json"), content.to_string());
}

fn users_file(user: Value) -> Value {
    json!({ "realm": "kiln", "users": [user] })
}

fn with_export(provider: Provider) -> (Provider, Cli) {
    let cli = provider.folder.cli();
    fs::create_dir(provider.folder.path("export")).unwrap();
    let roles = json!([
        { "name": "default-roles-kiln", "composites": { "realm": ["staff"] } },
        { "name": "staff" },
        { "name": "lead", "composites": { "client": { "oven": ["fire"] } } },
    ]);
    let oven = json!({
        "clientId": "oven", "publicClient": true, "webOrigins": ["https://oven.example/app"],
        "redirectUris": ["http://127.0.0.1/cb", "http://intranet.example/cb", "cb", "https://oven.example/#/cb"],
        "attributes": { "backchannel.logout.url": "https://user:hunter2@oven.example/out" },
    });
    let realm = json!({
        "realm": "kiln", "clients": [oven], "groups": [{ "name": "leads", "realmRoles": ["lead"] }],
        "roles": { "realm": roles, "client": { "oven": [{ "name": "fire" }] } },
    });
    write(&cli, "kiln-realm", &realm);
    for (number, name, groups) in [(0, "noor", json!(["/leads"])), (1, "pia", json!([]))] {
        let user = json!({
            "id": format!("kc-{name}"), "username": name, "enabled": true,
            "realmRoles": ["default-roles-kiln"], "groups": groups,
        });
        write(&cli, &format!("kiln-users-{number}"), &users_file(user));
    }
    write(&cli, "master-realm", &json!({ "realm": "master", "users": [{ "username": "root" }] }));
    (provider, cli)
}

async fn assert_has_all_roles(cli: &Cli) {
    let noor = cli.json("user show noor").await;
    assert_eq!(noor["roles"], json!(["default-roles-kiln", "staff"]));
    assert_eq!(noor["groups"], json!(["leads"]));
    let leads = cli.json("group show leads").await;
    assert_eq!(leads["roles"], json!(["lead"]));
    assert_eq!(leads["client_roles"], json!({ "oven": ["fire"] }));
}

#[tokio::test]
async fn users_get_the_roles_of_their_groups_and_composites_from_the_realms_file() {
    let (_provider, cli) = with_export(Provider::start().await);
    let report = cli.json("user import export").await;
    assert_eq!(report["users"], json!({ "new": 2, "existing": 0, "bad": 0 }));
    assert_eq!(noted(&report, "the realm `master` is not read"), &json!(["master-realm.json:1"]));
    assert_has_all_roles(&cli).await;
    assert_eq!(cli.json("user import export").await["different"], json!([]));
}

#[tokio::test]
async fn one_file_of_users_needs_the_realms_file_beside_it() {
    let (provider, cli) = with_export(Provider::start().await);
    cli.output("user import export/kiln-users-0.json").await;
    assert_has_all_roles(&cli).await;
    fs::remove_file(provider.folder.path("export/kiln-realm.json")).unwrap();
    for line in ["user import export/kiln-users-1.json", "user import export"] {
        cli.run(line).await.assert_failure(1, "not the realm's own file, `kiln-realm.json`");
    }
}

#[tokio::test]
async fn a_second_import_reports_missing_roles_and_update_mends_them() {
    let (provider, cli) = with_export(Provider::start().await);
    let noor = json!({ "username": "noor", "sub": "kc-noor", "roles": ["default-roles-kiln"] });
    provider.operator().change("POST /admin/users", noor).await;
    let printed = cli.output("user import export").await;
    assert!(
        printed.contains("kiln-users-0.json, line 1: the user differs in groups, roles"),
        "{printed}"
    );
    cli.output("user import export --update").await;
    assert_has_all_roles(&cli).await;
}

#[tokio::test]
async fn problems_name_their_file_and_several_realms_need_a_choice() {
    let (_provider, cli) = with_export(Provider::start().await);
    write(&cli, "kiln-users-2", &users_file(json!({ "username": "NOOR" })));
    write(&cli, "other-realm", &json!({ "realm": "other" }));
    cli.run("user import export").await.assert_failure(1, "it holds 3 realms");
    cli.run("user import export --realm acme").await.assert_failure(1, "it has no realm `acme`");
    let report = cli.json("user import export --realm kiln --skip-bad").await;
    let problem = "username: kiln-users-0.json, line 1 has the same one";
    assert_eq!(
        report["bad"],
        json!([{ "file": "kiln-users-2.json", "line": 1, "kind": "user", "problem": problem }])
    );
    cli.write("export/kiln-users-2.json", "{\n\"realm\": ");
    cli.run("user import export").await.assert_failure(1, "kiln-users-2.json, line 2, column 9");
}

#[tokio::test]
async fn a_uri_that_this_server_refuses_is_left_out_and_a_loopback_client_may_use_any_port() {
    let (_provider, cli) =
        with_export(Provider::with_flags(&["--url", "https://id.example"]).await);
    let report = cli.json("user import export").await;
    for words in [
        "plain http is only for loopback",
        "`cb` is left out",
        "fragment",
        "allowed_origins",
        "backchannel_logout_uri",
    ] {
        assert_eq!(noted(&report, words), &json!(["kiln-realm.json:1"]), "{words}");
    }
    assert!(!report.to_string().contains("hunter2"));
    let oven = cli.json("client show oven").await;
    for key in ["redirect_uris", "post_logout_redirect_uris"] {
        assert_eq!(oven[key], json!(["http://127.0.0.1/cb"]), "{key}");
    }
    assert_eq!(oven["application_type"], "native");

    cli.output("client update oven --set require_state=true --set skip_consent=false").await;
    let different = json!([{ "file": "kiln-realm.json", "line": 1, "kind": "client", "keys": ["skip_consent"] }]);
    assert_eq!(cli.json("user import export --update").await["different"], different);
}

#[tokio::test]
async fn a_client_whose_keys_cannot_be_fetched_stays_confidential() {
    let provider = Provider::start().await;
    let client = json!({
        "client_id": "job", "jwks_uri": "https://job.example/keys#1",
        "token_endpoint_auth_method": "private_key_jwt", "grant_types": ["client_credentials"],
    });
    let answer =
        provider.operator().change("POST /admin/import", json!({ "clients": [client] })).await;
    assert_eq!(answer["clients"][0]["status"], "new", "{answer}");
    assert_eq!(provider.operator().get("/admin/clients/job").await["confidential"], true);
}
