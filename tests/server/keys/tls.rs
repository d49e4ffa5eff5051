//! The server's own certificate. `tests/clients` probes its versions and ciphers with OpenSSL.

use super::*;
use crate::support::{Folder, run};

#[tokio::test]
async fn a_new_certificate_is_served_without_a_restart_once_its_key_is_there_too() {
    let (old, new) = (Pki::create(), Pki::create());
    let provider = old.provider(&[]).await;
    let is_trusted_by = async |pki: &Pki| {
        provider.over_tls(pki, None, provider.address()).get("/healthz").try_send().await.is_ok()
    };
    let (cli, next) = (provider.folder.cli(), new.issue("id"));
    assert_eq!(
        provider.get("/").await.header("strict-transport-security"),
        Some("max-age=31536000")
    );
    cli.write(
        "cert.pem",
        format!("\u{feff}subject=CN = id\r\n{}", next.pem.replace('\n', " \r\n")),
    );
    assert!(is_trusted_by(&old).await && !is_trusted_by(&new).await);
    cli.write("key.pem", next.key);
    assert!(is_trusted_by(&new).await && !is_trusted_by(&old).await);
    assert_eq!(cli.json("user show ines").await["username"], "ines");
}

#[tokio::test]
async fn bad_files_and_flags_stop_the_start_and_say_why() {
    let (pki, folder) = (Pki::create(), Folder::prepared());
    let other = pki.issue("other");
    for (file, content, message) in [
        ("key.pem", other.key.as_bytes(), "does not work with the first certificate"),
        ("key.pem", other.pem.as_bytes(), "no private key"),
        ("key.pem", &other.key.as_bytes()[..100], "cut short"),
        ("cert.pem", other.key.as_bytes(), "no BEGIN CERTIFICATE"),
        ("cert.pem", &other.der, "PEM"),
        ("ca.pem", b"", "no BEGIN CERTIFICATE"),
    ] {
        let flags = pki.install(&folder);
        folder.cli().write(file, content);
        let exit = run(folder.serve(&[]).args(flags)).await;
        exit.assert_failure(1, message);
        assert!(
            exit.stderr.contains(file) && !exit.stderr.contains(&other.key[40..80]),
            "{exit:?}"
        );
    }
    for (flags, message) in [
        (&["--mtls-listen", "127.0.0.1:0"][..], "--tls-cert"),
        (&["--client-cert-header", "x"], "--trusted-proxy"),
        (&["--client-ca", "ca.pem"], "need --mtls-listen or --client-cert-header"),
        (&["--tls-cert", "a", "--tls-key", "b", "--url", "http://localhost"], "must be https"),
    ] {
        run(&mut folder.serve(flags)).await.assert_failure(2, message);
    }
}
