//! STARTTLS and a login, against a real SMTP server.

use std::{env, fs, process::Stdio, time::Duration};

use serde_json::{Value, json};
use tokio::{
    io::{AsyncBufReadExt, BufReader},
    process::Command,
    time::timeout,
};

use crate::support::{Folder, Pki, Process};

/// The Python that has aiosmtpd is the one that its own command runs with.
fn python() -> Command {
    let path = env::var_os("PATH").unwrap_or_default();
    let script = env::split_paths(&path)
        .find_map(|folder| fs::read_to_string(folder.join("aiosmtpd")).ok())
        .expect("this test needs aiosmtpd on PATH; scripts/test installs it");
    let mut words = script.lines().next().unwrap().trim_start_matches("#!").split_whitespace();
    let mut command = Command::new(words.next().unwrap());
    command.args(words);
    command
}

/// Has a node send one invitation. Returns what the server saw on the first connection, and the
/// node's log.
async fn invite(mechanism: &str, password: &str, trusted: bool, flags: &[&str]) -> (Value, String) {
    let (folder, pki) = (Folder::prepared(), Pki::create());
    let (cli, own) = (folder.cli(), pki.issue("mail"));
    cli.write("cert.pem", own.pem);
    cli.write("key.pem", own.key);
    cli.write("ca.pem", if trusted { pki } else { Pki::create() }.0.pem());
    let mut server = python()
        .args(["-c", include_str!("starttls_server.py"), "cert.pem", "key.pem", mechanism])
        .current_dir(folder.path(""))
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .kill_on_drop(true)
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(server.stdout.take().unwrap()).lines();
    let mut next = async || -> Value {
        let line = timeout(Duration::from_secs(120), lines.next_line()).await.expect("it hangs");
        serde_json::from_str(&line.unwrap().expect("aiosmtpd has exited")).unwrap()
    };
    let url = format!("smtp://annal:{password}@127.0.0.1:{}?tls=required", next().await["port"]);
    let mut serve = folder.serve(&["--smtp-url", &url, "--mail-from", "id@acme.example"]);
    serve.args(flags).env("SSL_CERT_FILE", folder.path("ca.pem")).env_remove("SSL_CERT_DIR");
    let node = Process::start(&mut serve).await;
    cli.output("user invite ines").await;
    let mut seen = Vec::new();
    while let event = next().await
        && event["event"] != "closed"
    {
        seen.push(event);
    }
    let log = node.terminate().await.stderr;
    let is_sent = seen.iter().any(|event| event["event"] == "mail");
    assert_eq!(folder.log().await.count("MailSettled"), usize::from(is_sent), "{log}");
    (seen.into(), log)
}

#[tokio::test]
async fn a_mail_goes_after_starttls_and_a_login_under_the_nodes_own_name() {
    let named = ["--smtp-ehlo-name", "node1.acme.example"];
    for (mechanism, flags, name) in [("PLAIN", &[][..], "id.example"), ("LOGIN", &named, named[1])]
    {
        let (seen, log) = invite(mechanism, "p%40ss%2Fword", true, flags).await;
        let expected = json!([
            { "event": "login", "mechanism": mechanism, "success": true },
            { "event": "mail", "ehlo": name, "to": ["ines@example.com"], "tls": true },
        ]);
        assert_eq!(seen, expected, "{log}");
    }
}

#[tokio::test]
async fn without_trusted_tls_no_password_is_sent_and_after_a_refused_login_the_mail_waits() {
    let refused = json!([{ "event": "login", "mechanism": "PLAIN", "success": false }]);
    for (mechanism, trusted, expected, cause) in [
        ("NONE", true, json!([]), "STARTTLS is not supported"),
        ("PLAIN", false, json!([]), "invalid peer certificate"),
        ("PLAIN", true, refused, "reply 535 5.7.8"),
    ] {
        let (seen, log) = invite(mechanism, "hunter2", trusted, &[]).await;
        assert_eq!(seen, expected);
        assert!(log.contains(cause) && !log.contains("hunter2"), "{log}");
    }
}
