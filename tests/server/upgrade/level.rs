//! The format level, which keeps a log readable to the release before until the operator finalizes.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::{carry_on, issued, old_folder};
use crate::support::{Backend, Credentials, Log, Provider, column, text};

const MEMBERS: &str = include_str!("../../../events/tests/format/released/level-1.members");

/// Every type, schema and member in it is one that level 1 had.
#[track_caller]
fn assert_level_1(log: &Log) {
    fn check(value: &Value, known: &HashSet<&str>) {
        let members =
            value.as_object().into_iter().flatten().filter(|_| value.get("sealed").is_none());
        for (name, member) in members {
            assert!(known.contains(name.as_str()), "level 1 has no member {name}");
            // The keys of these two are data.
            if !["counts", "clients"].contains(&name.as_str()) {
                check(member, known);
            }
        }
    }
    let known: HashSet<&str> = MEMBERS.lines().flat_map(|line| line.split('.')).collect();
    for record in &log.records {
        assert!(known.contains(text(&record["type"])) && record["schema"] == 1, "{record}");
        check(&record["data"], &known);
    }
}

#[tokio::test]
async fn a_released_folder_opens_whole() {
    let (folder, issued) = (old_folder(), issued());
    let before = folder.log().await;
    let provider = carry_on(folder).await;
    assert_eq!(provider.log().await.since(&before).types(), [""; 0]);

    let (shop, cli) = (provider.app("shop"), provider.folder.cli());
    assert_eq!(shop.userinfo(text(&issued["access_token"])).await.json()["name"], "Ines Varga");
    shop.refresh(text(&issued["refresh_token"])).await.json();
    let cookie = format!(
        "__Host-annal_session_default={}",
        text(&issued["cookies"]["__Host-annal_session_default"])
    );
    assert!(shop.finds_signed_in(&provider.browser().with_header("cookie", &cookie)).await);
    let users = provider.anyone().using(text(&issued["api_key"])).get("/admin/users").await;
    assert_eq!(column(&users["items"], "username"), ["ines", "omar"]);
    assert_eq!(cli.json("log verify").await["ok"], true);
}

#[tokio::test]
async fn a_clients_history_has_the_changes_to_its_roles_even_in_old_records() {
    let folder = old_folder();
    let (cli, log) = (folder.cli(), folder.log().await);
    let changes = cli.json("diff --client shop --from 0").await["changes"].clone();
    let types = ["ClientRegistered", "UserCreated", "ConsentGiven", "RolesChanged", "RolesChanged"];
    assert_eq!(column(&changes, "type"), types);
    assert_eq!(
        changes[4]["values"],
        json!([{ "key": "client_roles", "before": { "shop": ["refunds"] }, "after": {} }])
    );

    // Omar's role in the tenant came between these two, and is none of the shop's business.
    let last = log.last("RolesChanged");
    let found = Value::from(cli.search("--client shop --type RolesChanged").await);
    assert_eq!(
        [&found[0]["index"], &found[1]["index"], &found[2]],
        [&json!(last - 2), &json!(last), &Value::Null]
    );
    assert!(
        cli.search("--client robot --type RolesChanged,UserCreated,UserErased").await.is_empty()
    );

    let provider = carry_on(folder).await;
    provider.operator().change("DELETE /admin/users/ines", json!({})).await;
    let page = provider.operator().get("/admin/diff?client_id=shop&from=0&limit=50").await;
    assert_eq!(column(&page["changes"], "type"), [&types[..], &["UserErased"]].concat());
}

#[tokio::test]
async fn ordinary_work_writes_only_what_level_1_had() {
    let mut provider = carry_on(old_folder()).await;
    let (shop, browser, operator) =
        (provider.app("shop"), provider.browser_of("omar"), provider.operator());
    let tokens = shop.refreshed(&shop.sign_in(&browser, "openid profile").await).await;
    browser.get(&shop.logout(&tokens).url()).await.assert_redirect(&shop.farewell_uri());
    provider.app("robot").client_credentials("orders:read").await.json();
    assert_eq!(shop.using(Credentials::Basic("wrong".into())).refresh("x").await.status, 401);
    operator.change("POST /admin/tenants", json!({ "slug": "acme" })).await;
    operator
        .change("PATCH /admin/clients/shop", json!({ "skip_consent": true, "default_scopes": [] }))
        .await;
    operator
        .change(
            "POST /admin/users",
            json!({ "username": "wanda", "password": "the password of wanda" }),
        )
        .await;
    operator.change("POST /admin/key-rotations", json!({})).await;
    provider.jump_seconds(365 * 86_400);
    assert_eq!(operator.get("/admin/clock").await["is_holding"], true);
    assert_eq!(operator.change("POST /admin/clock/confirm", json!({})).await["is_holding"], false);
    provider.restart().await;

    let log = provider.log().await;
    assert_eq!(log.records[log.last("RequestsRefused")]["client"], "shop");
    assert_level_1(&log);
    assert_eq!(operator.get("/admin/upgrade").await["level"], 1);
}

#[tokio::test]
async fn approvals_and_signed_responses_are_offered_once_the_log_can_hold_them() {
    for backend in Backend::both().await {
        let (old, url) = (old_folder(), backend.url());
        old.cli().with_variable("ANNAL_TO_STORE", &url).output("store copy").await;
        let provider = carry_on(old.for_store(&url)).await;
        let (shop, operator) = (provider.app("shop"), provider.operator());
        let offered = async || {
            let metadata = shop.metadata().await.to_string();
            [
                "backchannel_authentication_endpoint",
                "grant-type:ciba",
                "query.jwt",
                "token-exchange",
            ]
            .map(|name| metadata.contains(name))
        };
        assert_eq!(offered().await, [false; 4]);
        let ciba = json!({ "grant_types": ["urn:openid:params:grant-type:ciba"] });
        let refused = operator.send("PATCH /admin/clients/shop", ciba).await;
        refused.assert_problem(409, "upgrade_not_finalized", "");
        let signed = shop.request().with("response_mode", "jwt");
        let reply = provider.browser().get(&signed.url()).await;
        reply.assert_page(409, "");
        assert_level_1(&provider.log().await);

        operator.change("POST /admin/upgrade/finalize", json!({})).await;
        assert_eq!(offered().await, [true; 4]);
    }
}

#[tokio::test]
async fn a_shared_log_refuses_what_is_newer_until_the_operator_finalizes() {
    for backend in Backend::both().await {
        let (old, url) = (old_folder(), backend.url());
        old.cli().with_variable("ANNAL_TO_STORE", &url).output("store copy").await;
        let (one, other) =
            (carry_on(old.for_store(&url)).await, carry_on(old.for_store(&url)).await);
        let (cli, change) = (one.folder.cli(), json!({ "default_scopes": ["openid"] }));

        let refused = other.operator().send("PATCH /admin/clients/shop", change.clone()).await;
        refused.assert_problem(
            409,
            "upgrade_not_finalized",
            "`default_scopes` needs format level 2",
        );
        cli.write(
            "new.toml",
            "[[tenants]]\nslug = \"first\"\n[[tenants]]\nslug = \"acme\"\nkeycloak_issuer = true\n",
        );
        cli.write(
            "users.csv",
            "username,password_hash\nwanda,$P$B123456789abcdefghijklmnopqrst.\n",
        );
        for line in ["apply new.toml", "user import users.csv"] {
            for line in [format!("{line} --dry-run"), line.to_owned()] {
                let exit = cli.run(&line).await;
                assert!(
                    exit.code == Some(1)
                        && format!("{exit:?}").contains("run `annal upgrade finalize`"),
                    "{exit:?}"
                );
            }
        }
        assert_eq!(one.log().await.count("TenantCreated"), 1);
        assert_level_1(&one.log().await);

        let admin = one.anyone().using(text(&issued()["api_key"]));
        admin.send("POST /admin/upgrade/finalize", json!({})).await.assert_problem(
            403,
            "operator_required",
            "",
        );
        let browser = one.browser();
        let console = browser.carry_on(browser.get("/console").await).await;
        console.assert_page(
            200,
            "Newer settings are refused until the operator runs annal upgrade finalize",
        );
        assert!(cli.output("upgrade status").await.contains("Earlier versions can still run"));
        cli.run("upgrade finalize").await.assert_failure(2, "Add --yes");

        assert_eq!(cli.json("upgrade finalize --yes").await["finalized"], true);
        other.operator().change("PATCH /admin/clients/shop", change).await;
        assert!(cli.output("upgrade finalize").await.contains("nothing to finalize"));
        assert_eq!(one.log().await.one("LogUpgraded")["actor"], "operator");
    }
}

#[tokio::test]
async fn sqlite_rises_at_first_need_and_says_so() {
    let provider = carry_on(old_folder()).await;
    let (cli, before) = (provider.folder.cli(), provider.log().await);
    cli.write("new.toml", "[[tenants]]\nslug = \"acme\"\nkeycloak_issuer = true\n");
    cli.output("apply new.toml --dry-run").await;
    assert_eq!(cli.json("upgrade status").await["level"], 1);

    let exit = cli.run("client update shop --set ignore_unknown_scopes=true").await;
    assert!(exit.code == Some(0) && exit.stderr.contains("now at format level 2"), "{exit:?}");
    let written = provider.log().await.since(&before);
    assert_eq!(written.types(), ["LogUpgraded", "ClientConfigured"]);
    assert_eq!(
        written.records[0]["data"],
        json!({ "level": 2, "needed_for": "ignore_unknown_scopes" })
    );
}

#[tokio::test]
async fn the_level_can_be_read_and_raised_with_no_server() {
    let folder = old_folder();
    let cli = folder.cli();
    assert_eq!(cli.json("upgrade status").await["finalized"], false);
    assert_eq!(cli.json("upgrade finalize --yes").await["level"], annal_events::LEVEL);
    assert_eq!(cli.json("log verify").await["ok"], true);
}

#[tokio::test]
async fn a_new_log_starts_at_the_top_level() {
    let provider = Provider::start().await;
    let status = provider.operator().get("/admin/upgrade").await;
    assert!(status["finalized"] == true && status["level"] == status["latest_level"], "{status}");
    assert_eq!(provider.log().await.count("LogUpgraded"), 0);
}

#[tokio::test]
async fn a_jump_that_level_1_cannot_record_outlives_a_restart() {
    let mut provider = carry_on(old_folder()).await;
    provider.stop().await;
    provider.jump_seconds(365 * 86_400);
    provider.resume().await;
    provider.grow(1).await;
    provider.restart().await;
    assert_eq!(provider.operator().get("/admin/clock").await["is_holding"], true);
    assert_eq!(provider.log().await.count("DayKeyDestroyed"), 0);
}

#[tokio::test]
async fn a_plain_role_is_granted_at_level_1_and_a_timed_one_raises_the_level() {
    let provider = carry_on(old_folder()).await;
    let api = provider.operator();
    api.grant_role("omar", "approver").await;
    api.change(
        "PATCH /admin/users/omar",
        json!({ "roles": ["buyer"], "groups": [], "attributes": {} }),
    )
    .await;
    assert_level_1(&provider.log().await);
    let user = api.change("PUT /admin/users/omar/roles/approver", json!({ "for": "1h" })).await;
    assert_eq!(user["roles"], json!(["approver", "buyer"]));
    assert_eq!(provider.log().await.count("LogUpgraded"), 1);
}

#[tokio::test]
async fn a_shared_log_refuses_a_saml_upstream_until_the_operator_finalizes() {
    let (server, old) = (Backend::postgres().await, old_folder());
    old.cli().with_variable("ANNAL_TO_STORE", &server.url()).output("store copy").await;
    let provider = carry_on(old.for_store(&server.url())).await;
    let upstream = json!({ "id": "corp", "metadata_url": "https://idp.corp.example/metadata" });
    let refused = provider.operator().send("POST /admin/upstreams", upstream.clone()).await;
    refused.assert_problem(409, "upgrade_not_finalized", "format level 4");
    provider.operator().change("POST /admin/upgrade/finalize", json!({})).await;
    provider.operator().change("POST /admin/upstreams", upstream).await;
}

#[tokio::test]
async fn neither_an_archive_nor_an_auditor_ends_the_way_back() {
    let provider = carry_on(old_folder()).await;
    let (operator, cli) = (provider.operator(), provider.folder.cli());
    for number in 0..270 {
        operator
            .change(
                "POST /admin/users",
                json!({ "username": format!("user{number}"), "roles": ["auditor"] }),
            )
            .await;
    }
    let auditor = operator.using(text(&operator.key_for("user0", "annal:admin").await["key"]));
    auditor.call("POST /admin/access/signed-report").await.assert_problem(
        409,
        "conflict",
        "an auditor cannot",
    );
    let archive = "log archive --to cold --before now";
    cli.run(archive).await.assert_failure(1, "no record can leave the store");
    cli.output("upgrade finalize --yes").await;
    assert_eq!(cli.json(archive).await["moved"], 256);
}
