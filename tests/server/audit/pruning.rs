//! Removing old records.

use rand::{RngExt, SeedableRng, rngs::StdRng};

use super::*;

const PRUNE: &str = "log prune --before '30d ago' --yes";

/// What the tenants have now, by a replay.
async fn present(provider: &Provider) -> Value {
    provider.operator().get("/admin/replay?at=now").await["tenants"].clone()
}

async fn after_old_traffic(provider: &Provider) {
    provider.app("blog").sign_in(&provider.browser_of("omar"), "openid").await;
    futures_util::future::join_all((0..10).map(|_| provider.grow(60))).await;
    provider.advance_seconds(20 * DAY);
    provider.grow(1).await;
    provider.advance_seconds(40 * DAY);
    provider.grow(1).await;
}

#[tokio::test]
async fn nothing_live_is_lost_no_spent_token_revives_and_old_checkpoints_still_hold() {
    let mut provider = Provider::start().await;
    provider.configure_tenant("refresh_token_ttl = '400d'").await;
    let (blog, cli) = (provider.app("blog"), provider.folder.cli());
    let spent = blog.sign_in(&provider.browser(), "openid offline_access").await;
    let live = blog.refreshed(&blog.refreshed(&spent).await).await;
    let (dead, key) = (
        blog.sign_in(&provider.browser(), "openid").await,
        provider.operator().key_for("ines", "annal:keys").await,
    );
    cli.write("old.txt", provider.checkpoint().await);
    let watch = |provider: &Provider| format!("log watch http://{} --once", provider.address());
    cli.output(&watch(&provider)).await;
    after_old_traffic(&provider).await;

    let before = present(&provider).await;
    cli.run("log prune --before '30d ago'").await.assert_failure(2, "for good");
    let (plan, done) =
        (cli.json("log prune --before '30d ago' --dry-run").await, cli.json(PRUNE).await);
    assert!(plan["removed"] == done["removed"] && done["removed"].as_u64() > Some(600), "{done}");
    assert_eq!(provider.log().await.count("LogPruned"), 1);
    assert_eq!(cli.json(PRUNE).await["record"], Value::Null);
    provider.restart().await;
    assert_eq!(present(&provider).await, before);
    provider.checkpoint().await;
    cli.save_evidence().await;
    for check in [
        "log verify --checkpoint old.txt",
        "log verify --file log.jsonl --checkpoint old.txt --key log.vkey",
        &watch(&provider),
        "backup backup.db",
        "log verify --store sqlite:backup.db --data other --master-key-file data/master.key",
        "log reindex",
    ] {
        cli.output(check).await;
    }
    provider.operator().using(text(&key["key"])).get("/api-keys").await;
    assert_eq!(blog.refresh(dead.refresh()).await.status, 400);
    let newest = blog.refreshed(&live).await;
    assert_eq!(blog.refresh(spent.refresh()).await.status, 400);
    blog.assert_ended(&newest).await;
    assert_eq!(cli.json("log verify").await["ok"], true);
}

#[tokio::test]
async fn a_question_about_a_pruned_time_says_so() {
    let provider = Provider::start().await;
    let (cli, tokens) =
        (provider.folder.cli(), provider.app("blog").sign_in(&provider.browser(), "openid").await);
    after_old_traffic(&provider).await;
    cli.output(PRUNE).await;
    for line in [
        "replay --at 2025-06-20",
        "replay --at 50",
        "access why ines blog --at 2025-06-20",
        "access report --at 2025-06-20",
        "diff --from 2025-06-20",
        "log tail --after 5",
        "revert --since 2025-06-20 --dry-run",
    ] {
        cli.run(line).await.assert_failure(2, "pruned");
    }
    for line in ["timeline --user ines", "log search", "impact --user ines", "access why ines blog"]
    {
        let exit = cli.run(line).await;
        assert!(
            exit.code == Some(0) && (exit.stderr + &exit.stdout).contains("was pruned up to"),
            "{line}"
        );
    }
    for token in [tokens.refresh(), &tokens.access] {
        assert_eq!(
            provider.operator().change("POST /admin/explain", json!({ "token": token })).await["verdict"],
            "pruned"
        );
        assert_ne!(provider.app("blog").userinfo(token).await.status, 200);
    }
    assert_eq!(provider.log().await.count("NeverIssuedTokenPresented"), 0);
    provider.operator().call("GET /admin/replay?at=50").await.assert_problem(
        410,
        "pruned",
        "whole only after",
    );
}

#[tokio::test]
async fn a_legal_hold_keeps_its_records_and_a_webhook_or_a_review_holds_the_pruning_back() {
    let provider = Provider::start().await;
    let (operator, cli) = (provider.operator(), provider.folder.cli());
    company(&provider, json!({})).await;
    cli.output("review create books --group finance --duration 90d").await;
    operator
        .change("POST /admin/webhooks", json!({ "id": "siem", "url": "https://127.0.0.2/" }))
        .await;
    after_old_traffic(&provider).await;
    operator.change("PATCH /admin/users/omar", json!({ "legal_hold": true })).await;
    let his = cli.search("--user omar").await;
    for (holder, release) in [
        ("the open review books", "review disable books"),
        ("the webhook siem", "webhook disable siem"),
    ] {
        assert!(text(&cli.json(PRUNE).await["held_back_by"]).starts_with(holder));
        cli.output(release).await;
    }
    assert!(cli.json(PRUNE).await["held"].as_u64() > Some(3));
    assert_eq!(cli.search("--user omar").await, his);
    operator.change("PATCH /admin/users/omar", json!({ "legal_hold": false })).await;
    assert!(cli.json(PRUNE).await["removed"].as_u64() > Some(2));
}

#[tokio::test]
async fn a_crash_at_each_step_leaves_a_log_that_opens_and_a_forged_stub_does_not() {
    let mut provider = Provider::start().await;
    after_old_traffic(&provider).await;
    let before = present(&provider).await;
    provider.stop().await;
    let whole = provider.folder.copy();
    provider.resume().await;
    provider.folder.cli().output(PRUNE).await;
    provider.stop().await;
    let with_records_from = |first: u64, more: &str| {
        let folder = provider.folder.copy();
        let sql = format!(
            "ATTACH '{}' AS whole; DELETE FROM segments WHERE number * 256 >= {first}; REPLACE INTO records SELECT * FROM whole.records WHERE position >= {first}; {more}",
            whole.data().join("annal.db").display()
        );
        folder.database().execute_batch(&sql).unwrap();
        folder
    };
    for (first, more) in [(0, "DELETE FROM baseline"), (0, ""), (256, "")] {
        let crashed = Provider::starting_at(with_records_from(first, more), provider.now()).await;
        assert_eq!(present(&crashed).await, before);
        crashed.folder.cli().output("log verify").await;
        crashed.folder.cli().output(PRUNE).await;
        let sql = "SELECT count(*) FROM records WHERE record LIKE '%robot%'";
        assert!(
            crashed.folder.database().query_row(sql, [], |row| row.get::<_, u32>(0)).unwrap() < 5
        );
        crashed.folder.cli().output("log verify").await;
    }
    for forgery in [
        "DELETE FROM baseline",
        r#"UPDATE baseline SET value = replace(value, '"kept":[0,1,', '"kept":[0,2,')"#,
    ] {
        let folder = with_records_from(u64::from(u32::MAX), forgery);
        assert_eq!(folder.cli().finding("log verify").await["ok"], false, "{forgery}");
    }
}

#[tokio::test]
async fn the_retention_runs_by_itself_and_on_postgres_another_role_removes_the_records() {
    let postgres = Backend::postgres().await;
    let cluster = crate::support::Cluster::start(&postgres.url(), &["--retention", "30d"]).await;
    let (provider, cli) = (&cluster.nodes[0], cluster.nodes[0].folder.cli());
    provider.grow(20).await;
    cluster.advance_seconds(DAY);
    provider.grow(1).await;
    cluster.advance_seconds(40 * DAY);
    eventually("it was pruned", async || {
        (provider.log().await.types().contains(&"a stub")).then_some(())
    })
    .await;
    cluster.nodes[1].operator().call("GET /admin/replay?at=5").await.assert_problem(
        410,
        "pruned",
        "whole only after",
    );
    assert!(cli.run(PRUNE).await.stderr.contains("--finish"));
    cli.with_variable("ANNAL_STORE", &postgres.archiver_url())
        .with_variable("ANNAL_MASTER_KEY", "none")
        .output("log prune --finish")
        .await;
    cli.output(PRUNE).await;
    cli.output("log verify").await;
    cli.run("serve --retention 6m").await.assert_failure(2, "at least 1d");
}

#[tokio::test]
async fn after_random_histories_and_prunings_a_restart_has_the_same_state() {
    for seed in 0..3 {
        let (mut provider, mut random) =
            (Provider::with_flags(&["--rate-limit", "off"]).await, StdRng::seed_from_u64(seed));
        let (ledger, operator, mut held) =
            (company(&provider, json!({})).await, provider.operator(), Vec::new());
        provider.app("blog").sign_in(&provider.browser(), "openid").await;
        for step in 1..=80 {
            let user = ["ines", "omar", "olga"][random.random_range(0..3)];
            match random.random_range(0..8) {
                0 => join(&provider, user).await,
                1 => drop(
                    operator.call(&format!("DELETE /admin/groups/finance/members/{user}")).await,
                ),
                2 => drop(
                    operator
                        .change(
                            &format!("PATCH /admin/users/{user}"),
                            json!({ "name": format!("Name {step}") }),
                        )
                        .await,
                ),
                3 => provider.advance_seconds([600, DAY, 9 * DAY][random.random_range(0..3)]),
                4 => drop(operator.call(&format!("DELETE /admin/users/{user}/sessions")).await),
                5 => {
                    join(&provider, user).await;
                    held.push(
                        ledger.sign_in(&provider.browser_of(user), "openid offline_access").await,
                    );
                }
                _ => {
                    if let Some(tokens) = held.last()
                        && provider.app("blog").is_active(tokens.refresh()).await
                    {
                        held.push(ledger.refreshed(tokens).await);
                    }
                    provider.grow(1).await;
                }
            }
            if step % 20 == 0 {
                let (before, cut) = (
                    present(&provider).await,
                    provider.log().await.records.len() - random.random_range(0..10),
                );
                let lists = async |provider: &Provider| {
                    let api = provider.operator();
                    [
                        api.list("/admin/grants").await,
                        api.list("/admin/sessions").await,
                        api.list("/admin/users").await,
                        api.list("/admin/consents").await,
                    ]
                };
                let served = lists(&provider).await;
                provider
                    .operator()
                    .change("POST /admin/prune", json!({ "before": cut.to_string() }))
                    .await;
                provider.restart().await;
                assert_eq!(
                    (present(&provider).await, lists(&provider).await),
                    (before, served),
                    "seed {seed}, step {step}"
                );
            }
        }
        assert_eq!(provider.folder.cli().json("log verify").await["ok"], true);
    }
}

#[tokio::test]
async fn what_was_pruned_makes_nobody_seem_dormant_and_stops_no_responder() {
    let provider = Provider::start().await;
    let (operator, cli) = (provider.operator(), provider.folder.cli());
    provider.advance_seconds(100 * DAY);
    after_old_traffic(&provider).await;
    provider.app("blog").sign_in(&provider.browser_of("omar"), "openid").await;
    let test = "rule test dormant-account --since '5d ago'";
    assert_eq!(cli.json(test).await["total"], 0);
    let gone = provider.log().await.records.len() - 100;
    cli.output(PRUNE).await;
    for found in [cli.json(test).await, cli.json("rule test dormant-account").await] {
        assert!(found["total"] == 0 && text(&found["note"]).contains("was pruned"), "{found}");
    }
    let trial = json!({ "against": "90d ago", "changes": [{ "kind": "client", "name": "blog", "delete": true }] });
    assert!(operator.change("POST /admin/access/trial", trial).await["note"].is_string());
    operator.call(&format!("GET /admin/events/{gone}")).await.assert_problem(
        410,
        "pruned",
        "whole only after",
    );
    operator
        .change(
            "POST /admin/webhooks",
            json!({ "id": "siem", "url": "https://siem.example/", "disabled": true }),
        )
        .await;
    cli.run("webhook replay siem --from 0").await.assert_failure(1, "have been pruned");
    operator.change("POST /admin/users/omar/containment", json!({ "since": "80d ago" })).await;
}
