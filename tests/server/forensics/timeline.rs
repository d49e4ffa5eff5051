//! `annal timeline`.

use serde_json::json;

use super::{AWAY, HOME, kid, refresh_at, sign_in_at};
use crate::support::{Provider, column, text};

const FLOW: [&str; 6] = [
    "shop asked for the scopes openid offline_access.",
    "ines signed in with a password.",
    "ines took up the request of shop.",
    "ines allowed shop the scopes openid offline_access.",
    "shop was sent a code for ines.",
    "shop redeemed the code of ines, and got an access token and refresh token 1.",
];
const REFRESH: &str = "shop refreshed for ines, and got an access token and refresh token 2.";

#[tokio::test]
async fn each_kind_of_subject_has_its_own_timeline_and_nobody_elses() {
    let provider = Provider::lately(600).await;
    let tokens = sign_in_at(&provider, "shop", "ines", HOME).await;
    sign_in_at(&provider, "eddsa", "omar", "2001:db8::7").await;
    refresh_at(&provider, "shop", &tokens, AWAY).await;
    let (cli, log) = (provider.folder.cli(), provider.log().await);
    let grant = text(&log.one("RefreshRotated")["stream"]).strip_prefix("grant-").unwrap();

    let whole = [&FLOW[..], &[REFRESH]].concat();
    for (subject, timeline) in [
        ("--user ines".to_owned(), &whole[..]),
        (format!("--user {}", text(&tokens.id_claims["sub"])), &whole),
        ("--client shop".into(), &[&FLOW[..1], &whole[2..]].concat()),
        (format!("--grant {grant}"), &whole),
        (format!("--session {}", text(&tokens.id_claims["sid"])), &whole),
        (format!("--address {HOME}"), &FLOW),
        ("--address 203.0.113.0/24".into(), &[REFRESH]),
        (format!("--key {}", kid(&tokens.access)), &whole[5..]),
        ("--user ines --limit 1".into(), &[REFRESH]),
        ("--user omar --client shop".into(), &[]),
    ] {
        let events = cli.json(&format!("timeline {subject} --since '1h ago'")).await;
        assert_eq!(column(&events, "sentence"), timeline, "{subject}");
    }
    let events = cli.json("timeline --address 2001:db8::/32 --type SessionStarted").await;
    assert_eq!(column(&events, "username"), ["omar"]);
    assert_eq!(
        cli.table("timeline --user ines").await[0],
        "RECORD | TIME (UTC) | FROM | WHAT HAPPENED"
    );
    cli.run("timeline --since 0").await.assert_failure(2, "say whose timeline");
}

#[tokio::test]
async fn a_user_is_found_by_a_name_that_they_no_longer_have() {
    let provider = Provider::start().await;
    provider.operator().change("PATCH /admin/users/omar", json!({ "username": "umar" })).await;
    let cli = provider.folder.cli();
    let events = cli.json("timeline --user OMAR").await;
    assert_eq!(events, cli.json("timeline --user umar").await);
    assert_eq!(
        column(&events, "sentence").last(),
        Some(&"The operator changed the profile of umar.")
    );
}
