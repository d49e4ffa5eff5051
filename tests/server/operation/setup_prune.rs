//! Users and clients that are removed from a setup file.

use serde_json::{Value, json};

use crate::support::{Cli, Folder, Process, Provider, column, text};

const TENANT: &str = "[[tenants]]\nslug = 'default'\n";
const NOOR: &str = "[[tenants.users]]\nusername = 'noor'\npassword = 'the password of noor'\n";
const PIA: &str = "[[tenants.users]]\nusername = 'pia'\n";
const JOB: &str = "[[tenants.clients]]\nclient_id = 'job'\n";

/// Applies a file of this name with these entries in the default tenant.
async fn apply(cli: &Cli, name: &str, entries: &[&str], flags: &str) -> Value {
    cli.write(name, [TENANT, &entries.concat()].concat());
    cli.json(&format!("apply {name} {flags}")).await
}

async fn is_disabled(cli: &Cli, noun_and_name: &str) -> bool {
    cli.json(&noun_and_name.replace(' ', " show ")).await["disabled"] == true
}

#[tokio::test]
async fn apply_says_who_is_left_enabled_and_prune_disables_them() {
    let provider = Provider::start().await;
    let (cli, blog) = (provider.folder.cli(), provider.app("blog"));
    apply(&cli, "staff.toml", &[NOOR, PIA, JOB], "").await;
    let tokens = blog.sign_in(&provider.browser_of("noor"), "openid").await;

    let before = provider.log().await;
    let plan = apply(&cli, "staff.toml", &[PIA], "").await;
    assert_eq!(column(&plan["left_enabled"], "name"), ["job", "noor"]);
    let printed = cli.output("apply staff.toml").await;
    assert!(printed.contains("left enabled. --prune disables them") && printed.contains("noor"));
    assert!(!printed.contains("Nothing in the file has changed"), "{printed}");
    let plan = cli.json("apply staff.toml --prune --dry-run").await;
    assert_eq!(column(&plan["changes"], "action"), ["disable", "disable"]);
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);

    let done = cli.json("apply staff.toml --prune").await;
    assert_eq!(done, json!({ "applied": true, "changes": plan["changes"] }));
    for (member, expected) in
        [("user noor", true), ("client job", true), ("user pia", false), ("user ines", false)]
    {
        assert_eq!(is_disabled(&cli, member).await, expected, "{member}");
    }
    assert_eq!(blog.introspect(&tokens.access).await.json()["active"], false);
    assert!(
        cli.output("apply staff.toml --prune").await.starts_with("Nothing in the file has changed")
    );

    apply(&cli, "staff.toml", &[NOOR, PIA, JOB], "").await;
    assert!(!is_disabled(&cli, "user noor").await && !is_disabled(&cli, "client job").await);
}

#[tokio::test]
async fn it_undoes_nothing_that_an_administrator_did() {
    let provider = Provider::start().await;
    let cli = provider.folder.cli();
    apply(&cli, "staff.toml", &[NOOR, PIA], "").await;
    cli.output("user disable pia").await;
    apply(&cli, "staff.toml", &[], "--prune").await;
    cli.output("user enable noor").await;
    let plan = apply(&cli, "staff.toml", &[PIA], "--prune").await;
    assert_eq!(plan, json!({ "applied": true, "changes": [] }));
    assert!(!is_disabled(&cli, "user noor").await && is_disabled(&cli, "user pia").await);
}

#[tokio::test]
async fn putting_an_entry_back_does_not_lift_a_later_lock() {
    let provider = Provider::start().await;
    let (cli, noor) = (provider.folder.cli(), format!("{NOOR}disabled = false\n"));
    apply(&cli, "staff.toml", &[&noor, PIA, JOB], "").await;
    apply(&cli, "staff.toml", &[], "--prune").await;
    let members = ["user noor", "user pia", "client job"];
    for member in members {
        for verb in [" enable ", " disable "] {
            cli.output(&member.replace(' ', verb)).await;
        }
    }
    apply(&cli, "other.toml", &[&noor], "").await;
    for _ in 0..2 {
        assert_eq!(apply(&cli, "staff.toml", &[&noor, PIA, JOB], "").await["changes"], json!([]));
    }
    for member in members {
        assert!(is_disabled(&cli, member).await, "{member}");
    }
}

#[tokio::test]
async fn an_entry_follows_its_user_through_a_rename() {
    let provider = Provider::start().await;
    let cli = provider.folder.cli();
    apply(&cli, "staff.toml", &[NOOR, PIA], "").await;
    cli.output("user update noor --set username=nura").await;
    cli.output("user update pia --set username=pilar").await;
    apply(&cli, "staff.toml", &[&PIA.replace("pia", "pilar")], "--prune").await;
    assert!(is_disabled(&cli, "user nura").await && !is_disabled(&cli, "user pilar").await);
}

#[tokio::test]
async fn only_the_last_file_to_drop_a_user_disables_them() {
    let provider = Provider::start().await;
    let cli = provider.folder.cli();
    apply(&cli, "one.toml", &[PIA], "").await;
    apply(&cli, "two.toml", &[PIA], "").await;
    let plan = apply(&cli, "one.toml", &[], "--prune").await;
    assert_eq!(column(&plan["left_enabled"], "reason"), ["in_another_file"]);
    assert!(!is_disabled(&cli, "user pia").await);
    apply(&cli, "two.toml", &[], "--prune").await;
    assert!(is_disabled(&cli, "user pia").await);
}

#[tokio::test]
async fn a_file_prunes_no_tenant_that_it_does_not_name_and_no_one_elses_entries() {
    let provider = Provider::start().await;
    let (cli, operator) = (provider.folder.cli(), provider.operator());
    apply(&cli, "staff.toml", &[PIA], "").await;
    cli.write("staff.toml", "[[tenants]]\nslug = 'acme'");
    let plan = cli.json("apply staff.toml --prune").await;
    assert_eq!(column(&plan["left_enabled"], "reason"), ["tenant_not_in_file"]);

    operator.grant_role("omar", "admin").await;
    let administrator = operator.using(text(&operator.key_for("omar", "annal:admin").await["key"]));
    let file = json!({ "name": "staff.toml", "toml": TENANT, "prune": true });
    let plan = administrator.change("POST /admin/apply", file).await;
    assert_eq!(plan, json!({ "applied": true, "changes": [] }));
    assert!(!is_disabled(&cli, "user pia").await);

    let long = json!({ "toml": format!("{TENANT}scopes = [{}]", "'a',".repeat(300_000)) });
    let reply = administrator.send("POST /admin/apply", long).await;
    reply.assert_problem(400, "invalid_setup", "may each take 1 MiB");
}

#[tokio::test]
async fn a_start_warns_of_them_and_prunes_on_request() {
    let folder = Folder::with_setup(&[TENANT, PIA].concat());
    let (server, cli) = (Process::start(&mut folder.serve(&[])).await, folder.cli());
    let pia = cli.json("user show pia").await;
    server.terminate().await;

    folder.write_setup(TENANT);
    let log = Process::start(&mut folder.serve(&[])).await.terminate().await.stderr;
    let warning = log.lines().find(|line| line.contains("is still enabled")).unwrap();
    assert!(warning.contains(text(&pia["id"])) && !warning.contains("pia"), "{warning}");
    let _server = Process::start(&mut folder.serve(&["--prune"])).await;
    assert!(is_disabled(&cli, "user pia").await);
}
