//! Finding the server, the keys that open it, and exit codes.

use std::{fs, os::unix::fs::PermissionsExt};

use crate::support::{Folder, Process, Provider, text};

#[tokio::test]
async fn a_server_elsewhere_is_reached_by_url_and_key() {
    let provider = Provider::start().await;
    let acme = provider.operator().in_tenant("acme");
    acme.grant_role("ines.acme", "auditor").await;
    let key = acme.key_for("ines.acme", "annal:admin").await;
    let elsewhere = Folder::with_setup("");
    let line = |command: &str| format!("{command} --server http://{}", provider.address());
    elsewhere.cli().run(&line("user list")).await.assert_failure(2, "needs a key in ANNAL_API_KEY");

    let cli = elsewhere.cli().with_variable("ANNAL_API_KEY", text(&key["key"]));
    assert_eq!(cli.json(&line("user list --tenant acme")).await[0]["username"], "ines.acme");
    for (command, cause) in [
        ("user disable ines.acme --tenant acme", "this needs the role admin"),
        ("user list", "works only with its own --tenant"),
        ("user list --tenant nope", "there is no tenant `nope`"),
    ] {
        cli.run(&line(command)).await.assert_failure(1, cause);
    }
}

#[tokio::test]
async fn a_wrong_call_exits_with_2_and_a_failure_with_1() {
    let mut provider = Provider::start().await;
    let cli = provider.folder.cli();
    for (line, code, cause) in [
        ("user frobnicate", 2, "unrecognized subcommand"),
        ("user show", 2, "<USER>"),
        ("tenant create 'Not A Slug'", 2, "lower-case letters"),
        ("client update shop --set skip_consent", 2, "expected KEY=VALUE"),
        ("user show nobody --json", 1, "there is no such user"),
        ("user create ines --no-password", 1, "another user has this"),
        ("client update shop --set skip_concent=true", 1, "did you mean `skip_consent`?"),
    ] {
        cli.run(line).await.assert_failure(code, cause);
    }
    provider.stop().await;
    for line in ["user list", "user list --data never-made", "operator-key rotate"] {
        cli.run(line).await.assert_failure(1, "no server is running on");
    }
    assert!(!provider.folder.path("never-made").exists());
}

#[tokio::test]
async fn completions_and_help_need_no_server() {
    let folder = Folder::with_setup("");
    let cli = folder.cli();
    for shell in ["bash", "zsh", "fish"] {
        let script = cli.output(&format!("completions {shell}")).await;
        assert!(script.contains("rotate-secret") && script.contains("skip-bad"), "{shell}");
    }
    cli.run("completions nosh").await.assert_failure(2, "possible values");
    assert!(cli.output("user import --help").await.contains("annal user import people.csv"));
}

#[tokio::test]
async fn the_operators_key_is_private_and_can_be_rotated_or_recovered() {
    let folder = Folder::with_setup("");
    let (cli, file) = (folder.cli(), folder.data().join("operator.key"));
    let private_key = || {
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o600);
        folder.operator_key()
    };
    let assert_replaced = async |old: &str| {
        let exit = cli.with_variable("ANNAL_API_KEY", old).run("user list").await;
        exit.assert_failure(1, "was revoked");
        cli.output("user list").await;
    };
    let server = Process::start(&mut folder.serve(&[])).await;
    let first = private_key();
    let printed = cli.output("operator-key rotate").await;
    let second = private_key();
    assert!(printed.contains("operator.key") && !printed.contains(&second));
    assert_replaced(&first).await;

    fs::remove_file(&file).unwrap();
    cli.run("user list").await.assert_failure(1, "annal operator-key reset");
    cli.run("operator-key reset").await.assert_failure(1, "stop it first");
    let logged = server.terminate().await.stderr + &folder.log().await.text;
    assert!(!logged.contains(&first) && !logged.contains(&second));
    cli.output("operator-key reset").await;
    let server = Process::start(&mut folder.serve(&[])).await;
    let third = private_key();
    assert_replaced(&second).await;

    let remote = format!("operator-key rotate --server http://{}", server.address());
    let fourth = cli.with_variable("ANNAL_API_KEY", &third).json(&remote).await;
    cli.with_variable("ANNAL_API_KEY", text(&fourth["key"])).output("user list").await;
    assert_eq!(folder.log().await.count("OperatorKeyIssued"), 4);
}
