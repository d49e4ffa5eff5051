//! A forwarder that has only an auditor's key.

use super::*;
use crate::support::{Cli, Folder};

/// The command line on another machine, and the flag that names the server.
async fn forwarder(provider: &Provider) -> (Folder, Cli, String) {
    provider.operator().grant_role("omar", "auditor").await;
    let key = provider.operator().key_for("omar", "annal:admin").await;
    let elsewhere = Folder::with_setup("");
    let cli = elsewhere.cli().with_variable("ANNAL_API_KEY", text(&key["key"]));
    (elsewhere, cli, format!("--server http://{}", provider.address()))
}

#[tokio::test]
async fn a_search_through_the_server_finds_what_the_store_has() {
    let provider = Provider::start().await;
    let (_elsewhere, cli, server) = forwarder(&provider).await;
    provider.app("blog").sign_in(&provider.browser(), "openid").await;
    let flags = "--user ines --client blog";
    let local = provider.folder.cli().search(flags).await;
    assert!(local.len() >= 2);
    assert_eq!(cli.search(&format!("{flags} {server}")).await, local);
    let ocsf =
        cli.output(&format!("log search --type SessionStarted --format ocsf {server}")).await;
    let ocsf: Value = serde_json::from_str(&ocsf).unwrap();
    assert_eq!((&ocsf["class_uid"], &ocsf["user"]["name"]), (&json!(3002), &json!("ines")));
}

#[tokio::test]
async fn a_tail_through_the_server_follows_the_log() {
    let provider = Provider::start().await;
    let (_elsewhere, cli, server) = forwarder(&provider).await;
    let last = provider.log().await.records.len() - 1;
    let mut tail = cli.follow(&format!("log tail --follow --after {} {server}", last - 1));
    assert_eq!(tail.next().await["index"], last);
    provider.operator().grant_role("ines", "later").await;
    while tail.next().await["data"]["role"]["name"] != "later" {}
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
    let before = provider.log().await;
    operator.get("/admin/events?type=PersonalDataRead&order=newest").await;
    provider.log().await.since(&before).one("PersonalDataRead");
    let refusal = operator.call("GET /admin/events?after=999999").await;
    refusal.assert_problem(400, "invalid_request", "no such record");
}
