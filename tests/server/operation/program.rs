//! The binary: how it starts, stops and exits.

use std::{fs, os::unix::fs::PermissionsExt};

use serde_json::{Value, json};

use crate::support::{Folder, PUBLIC_URL, Process, annal, encode, run};

#[tokio::test]
async fn it_is_healthy_and_ready_and_stops_cleanly_on_sigterm() {
    let folder = Folder::prepared();
    let server = Process::start(&mut folder.serve(&[])).await;
    for path in ["/healthz", "/readyz"] {
        assert_eq!(server.get(path).await.json(), json!({ "status": "ok" }));
    }
    let app = server.app("blog");
    let tokens = app.sign_in(&server.browser(), "openid").await;
    app.refresh("x").await.assert_invalid_grant("not issued by this issuer");

    // The app's connection is still open, and must not hold the server up.
    let exit = server.terminate().await;
    assert_eq!((exit.code, exit.stdout.as_str()), (Some(0), ""), "{exit:?}");
    let lines = exit.stderr.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let messages: Vec<_> = lines.map(|mut line| line["message"].take()).collect();
    assert_eq!(messages, ["applied the setup file", "listening", "refused", "stopped"]);
    let counts = json!({ "refresh_token_unknown": 1 });
    assert_eq!(folder.log().await.one("RequestsRefused")["data"]["counts"], counts);

    let server = Process::start(&mut folder.serve(&[])).await;
    server.app("blog").refreshed(&tokens).await;
}

#[tokio::test]
async fn a_first_start_makes_a_private_folder_and_says_to_move_the_master_key() {
    let folder = Folder::with_setup("");
    let server = Process::start(&mut folder.serve(&[])).await;
    let mode = |name: &str| fs::metadata(folder.data().join(name)).unwrap().permissions().mode();
    for name in [".", "master.key", "annal.db", "annal.db-wal"] {
        assert_eq!(mode(name) & 0o077, 0, "others can use {name}");
    }
    assert!(server.terminate().await.stderr.contains("Move it away from the data"));
    assert_eq!(folder.log().await.count("UserCreated"), 0, "no default account exists");
}

#[tokio::test]
async fn each_flag_may_be_a_variable() {
    let folder = Folder::prepared();
    let mut serve = annal(&["serve"]);
    serve.env("ANNAL_DATA", folder.data()).env("ANNAL_LISTEN", "127.0.0.1:0");
    let server = Process::start(serve.env("ANNAL_URL", PUBLIC_URL)).await;
    assert_eq!(server.url, PUBLIC_URL);
    assert_eq!(server.app("robot").client_credentials("").await.status, 200);

    let help = run(&mut annal(&["serve", "--help"])).await.stdout;
    let flags = help.lines().filter_map(|line| line.trim().strip_prefix("--")?.split(' ').next());
    let variables: Vec<_> = flags.map(|flag| flag.to_uppercase().replace('-', "_")).collect();
    assert!(variables.len() >= 8, "{help}");
    for variable in variables {
        assert!(help.contains(&format!("ANNAL_{variable}")), "{variable}");
    }
}

#[tokio::test]
async fn a_wrong_call_exits_with_2_and_writes_nothing() {
    let folder = Folder::with_setup("");
    for (flags, message) in [
        (["--url", "http://example.org"], "plain http is only for loopback"),
        (["--url", "http://localhost.example.org"], "plain http is only for loopback"),
        (["--url", "https://example.org/?a=1"], "an issuer cannot have a query"),
        (["--url", "example.org"], "expected a URL such as"),
        (["--rate-limit", "maybe"], "--rate-limit"),
        (["--trusted-proxy", "nginx"], "expected an address or a range"),
        (["--store", "nonsense"], "expected sqlite:PATH"),
        (["--no-such-flag", "1"], "--no-such-flag"),
    ] {
        run(&mut folder.serve(&flags)).await.assert_failure(2, message);
        assert!(!folder.data().exists(), "{flags:?}");
    }
    run(&mut annal(&[])).await.assert_failure(2, "Usage");
}

#[tokio::test]
async fn help_and_version_exit_with_0_and_a_missing_file_with_1() {
    for flag in ["--help", "--version"] {
        let exit = run(&mut annal(&[flag])).await;
        assert!(exit.code == Some(0) && exit.stdout.contains("annal"), "{exit:?}");
    }
    let folder = Folder::with_setup("");
    let export = run(annal(&["log", "export", "--data"]).arg(folder.data())).await;
    export.assert_failure(1, "there is no log at");
    fs::remove_file(folder.path("setup.toml")).unwrap();
    run(&mut folder.serve(&[])).await.assert_failure(1, "cannot read");
    assert!(!folder.data().exists());
}

#[tokio::test]
async fn a_second_server_can_have_neither_the_folder_nor_the_store_nor_the_port() {
    let (folder, other) = (Folder::prepared(), Folder::prepared());
    let server = Process::start(&mut folder.serve(&[])).await;
    let store = format!("sqlite:{}", folder.data().join("annal.db").display());
    for mut second in [folder.serve(&[]), other.serve(&["--store", &store])] {
        run(&mut second).await.assert_failure(1, "another Annal server is already using");
    }
    let mut second = annal(&["serve", "--listen", &server.address().to_string(), "--data"]);
    run(second.arg(other.data())).await.assert_failure(1, "cannot listen on");
    assert_eq!(server.app("robot").client_credentials("").await.status, 200);
}

#[tokio::test]
async fn the_log_opens_with_its_own_master_key_alone() {
    let folder = Folder::prepared();
    let (default, moved) = (folder.data().join("master.key"), folder.path("moved.key"));
    fs::rename(&default, &moved).unwrap();
    let before = folder.log().await;

    run(&mut folder.serve(&[])).await.assert_failure(1, "this log needs its master key");
    for (key, message) in [
        (encode([7; 32]), "this is not the master key of this log"),
        (encode([7; 31]), "is not 32 bytes in base64"),
    ] {
        let exit = run(folder.serve(&[]).env("ANNAL_MASTER_KEY", &key)).await;
        exit.assert_failure(1, message);
        assert!(!exit.stderr.contains(&key));
    }
    assert_eq!(folder.log().await.text, before.text);

    let mut by_variable = folder.serve(&[]);
    by_variable.env("ANNAL_MASTER_KEY", fs::read_to_string(&moved).unwrap());
    for mut serve in [by_variable, folder.serve(&["--master-key-file", moved.to_str().unwrap()])] {
        let server = Process::start(&mut serve).await;
        assert_eq!(server.app("robot").client_credentials("").await.status, 200);
        server.kill().await;
    }
    assert!(!default.exists(), "no new key is made for a log that has one");
}
