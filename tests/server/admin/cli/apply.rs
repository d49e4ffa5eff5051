//! `annal apply`.

use serde_json::json;

use crate::support::Provider;

const SETUP: &str = r#"
[[tenants]]
slug = "acme"
name = "Acme Ltd"

[[tenants.clients]]
client_id = "job"
client_secret_env = "JOB_SECRET"
grant_types = ["client_credentials"]

[[tenants.users]]
username = "noor"
password_env = "NOOR_PASSWORD"
"#;

#[tokio::test]
async fn a_dry_run_prints_the_plan_that_is_then_applied_once() {
    let provider = Provider::start().await;
    let (job, before) = (provider.app("job").in_tenant("acme"), provider.log().await);
    let cli = provider.folder.cli().with_variable("JOB_SECRET", &job.secret());
    let cli = cli.with_variable("NOOR_PASSWORD", "the password of noor");
    cli.write("acme.toml", SETUP);

    let table = cli.table("apply acme.toml --dry-run").await;
    assert_eq!(
        table[..2],
        ["ACTION | KIND | TENANT | NAME | KEYS", "update | tenant | acme | acme | name"]
    );
    assert_eq!(table.last().unwrap(), "This is the plan; nothing was changed.");
    let plan = cli.json("apply acme.toml --dry-run").await;
    assert_eq!((&plan["applied"], plan["changes"].as_array().unwrap().len()), (&json!(false), 3));
    assert!(!plan.to_string().contains(&job.secret()));
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);

    assert_eq!(
        cli.json("apply acme.toml").await,
        json!({ "applied": true, "changes": plan["changes"] })
    );
    job.client_credentials("").await.json();
    provider.app("blog").in_tenant("acme").sign_in(&provider.browser_of("noor"), "openid").await;
    let before = provider.log().await;
    assert!(cli.output("apply acme.toml").await.starts_with("Nothing in the file has changed"));
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}

#[tokio::test]
async fn an_error_is_named_by_line_and_nothing_is_applied() {
    let provider = Provider::start().await;
    let (cli, before) = (provider.folder.cli(), provider.log().await);
    cli.write("acme.toml", SETUP);
    let unset = cli.run("apply acme.toml").await;
    unset.assert_failure(
        1,
        "line 8: client_secret_env: the environment variable JOB_SECRET is not set",
    );

    let taken = "\n[[tenants.users]]\nusername = 'noor'\nemail = 'ines@example.com'";
    cli.write("acme.toml", format!("[[tenants]]\nslug = 'acme'\nname = 'New'{taken}"));
    for line in ["apply acme.toml --dry-run", "apply acme.toml"] {
        cli.run(line).await.assert_failure(1, "acme.toml, line 6: email: another user has this");
    }
    cli.run("apply missing.toml").await.assert_failure(1, "cannot read missing.toml");
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}

#[tokio::test]
async fn the_servers_own_environment_is_never_read_for_a_caller() {
    let provider = Provider::start().await;
    let toml = SETUP.replace("JOB_SECRET", "PATH");
    let reply = provider.operator().send("POST /admin/apply", json!({ "toml": toml })).await;
    assert_eq!(reply.assert_problem(400, "invalid_setup", "is not set")["line"], 8);
}
