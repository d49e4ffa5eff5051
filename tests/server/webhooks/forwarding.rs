//! A forwarder that has only an auditor's key.

use super::*;
use crate::support::{Cli, Folder};

/// The command line on another machine.
async fn forwarder(provider: &Provider) -> (Folder, Cli) {
    provider.operator().grant_role("omar", "auditor").await;
    let key = provider.operator().key_for("omar", "annal:admin").await;
    let elsewhere = Folder::with_setup("");
    let cli = elsewhere
        .cli()
        .with_variable("ANNAL_SERVER", &format!("http://{}", provider.address()))
        .with_variable("ANNAL_KEY", text(&key["key"]));
    (elsewhere, cli)
}

#[tokio::test]
async fn a_search_through_the_server_finds_what_the_store_has() {
    let provider = Provider::start().await;
    let (_elsewhere, cli) = forwarder(&provider).await;
    provider.app("blog").sign_in(&provider.browser(), "openid").await;
    let flags = "--user ines --client blog";
    let local = provider.folder.cli().search(flags).await;
    assert!(local.len() >= 2);
    assert_eq!(cli.search(flags).await, local);
    let ocsf = cli.output("log search --type SessionStarted --format ocsf").await;
    let ocsf: Value = serde_json::from_str(&ocsf).unwrap();
    assert_eq!((&ocsf["class_uid"], &ocsf["user"]["name"]), (&json!(3002), &json!("ines")));
}

#[tokio::test]
async fn a_tail_through_the_server_follows_the_log() {
    let provider = Provider::start().await;
    let (_elsewhere, cli) = forwarder(&provider).await;
    let mut tail = cli.follow("log tail --type RoleGranted");
    assert_eq!(tail.next().await["data"]["role"], "auditor");
    provider.operator().grant_role("ines", "later").await;
    assert_eq!(tail.next().await["data"]["role"], "later");
}

#[tokio::test]
async fn polling_comes_to_rest() {
    let provider = Provider::start().await;
    let (operator, mut after) = (provider.operator(), json!(0));
    let mut sizes = Vec::new();
    for _ in 0..4 {
        let found = operator.list(&format!("/admin/events?limit=1000&after={after}")).await;
        after = found.last().map_or(after, |last| last["index"].clone());
        sizes.push(found.len());
    }
    assert_eq!(sizes[1..], [1, 0, 0], "the record of the first read, and then nothing");
    let refusal = operator.call("GET /admin/events?after=999999").await;
    refusal.assert_problem(400, "invalid_request", "no such record");
}
