//! `annal impact`.

use serde_json::{Value, json};

use super::{AWAY, HOME, kid, refresh_at, sign_in_at, time};
use crate::support::{Provider, column, text};

/// How many sessions, grants and API keys there are, and how many of all those are live.
fn counts(impact: &Value) -> ([usize; 3], usize) {
    let lists = ["sessions", "grants", "api_keys"].map(|list| impact[list].as_array().unwrap());
    (lists.map(Vec::len), lists.into_iter().flatten().filter(|item| item["live"] == true).count())
}

#[tokio::test]
async fn it_lists_what_was_issued_in_a_window_and_what_is_still_live() {
    let provider = Provider::lately(3600).await;
    let (cli, shop) = (provider.folder.cli(), provider.app("shop"));
    let early = sign_in_at(&provider, "shop", "ines", HOME).await;
    assert_eq!(shop.revoke(early.refresh()).await.status, 200);
    let then = time(&provider);
    provider.advance_seconds(40 * 60);
    let late = sign_in_at(&provider, "eddsa", "ines", AWAY).await;
    refresh_at(&provider, "eddsa", &late, "192.0.2.1").await;
    sign_in_at(&provider, "shop", "omar", HOME).await;
    provider.operator().key_for("ines", "openid").await;

    for (subject, expected) in [
        ("--user ines".to_owned(), ([2, 2, 1], 4)),
        ("--user ines --since '30m ago'".into(), ([1, 1, 1], 3)),
        (format!("--user ines --until {then}"), ([1, 1, 0], 1)),
        ("--client shop".into(), ([0, 2, 0], 1)),
        (format!("--address {HOME}"), ([2, 2, 0], 3)),
        ("--address 192.0.2.1".into(), ([0, 1, 0], 1)),
        (format!("--key {}", kid(&late.access)), ([0, 1, 0], 1)),
        (format!("--address {HOME} --tenant acme"), ([0, 0, 0], 0)),
    ] {
        assert_eq!(counts(&cli.json(&format!("impact {subject}")).await), expected, "{subject}");
    }
    // A code and two answers of three tokens, although the second went to another address.
    assert_eq!(cli.json(&format!("impact --address {AWAY}")).await["grants"][0]["tokens"], 7);
    cli.run("impact --since 0").await.assert_failure(2, "say whose impact");
}

#[tokio::test]
async fn revoke_asks_first_and_ends_just_what_it_listed_in_every_tenant() {
    let mut provider = Provider::lately(60).await;
    let (cli, blog, operator) = (provider.folder.cli(), provider.app("blog"), provider.operator());
    let (own, stolen) = (
        sign_in_at(&provider, "blog", "ines", HOME).await,
        sign_in_at(&provider, "blog", "ines", AWAY).await,
    );
    let acme = blog.in_tenant("acme");
    let abroad = acme.sign_in(&provider.browser_of("ines.acme").at(AWAY), "openid").await;
    let body = json!({ "name": "a way back", "scopes": "annal:keys" });
    let made = operator.send("POST /admin/users/ines/api-keys", body.clone()).at(AWAY).await;
    let key: Value = serde_json::from_str(&made.body).unwrap();
    let child = operator.using(text(&key["key"])).change("POST /api-keys", body).await;

    let (revoke, before) = (format!("impact --address {AWAY} --revoke"), provider.log().await);
    let unconfirmed = cli.run(&format!("{revoke} --json")).await;
    unconfirmed.assert_failure(2, "ends what is live (6) in acme and default. Add --yes");
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);

    assert_eq!(cli.json(&format!("{revoke} --yes")).await["revoked"], true);
    blog.assert_ended(&stolen).await;
    acme.assert_ended(&abroad).await;
    assert!(!blog.is_active(text(&child["key"])).await && blog.is_active(&own.access).await);
    assert_eq!(counts(&cli.json(&format!("impact --address {AWAY}")).await), ([2, 2, 2], 0));
    provider.stop().await;
    let stopped = cli.run("impact --user ines --revoke --yes --json").await;
    stopped.assert_failure(1, "no server is running");
}

#[tokio::test]
async fn a_session_whose_cookie_was_used_from_the_address_is_ended_too() {
    let provider = Provider::lately(60).await;
    let (blog, browser) = (provider.app("blog"), provider.browser());
    let own = blog.sign_in(&browser.at(HOME), "openid").await;
    let thief = browser.copy().at(AWAY);
    blog.request().complete_unseen(&thief).await;
    let impact =
        provider.folder.cli().json(&format!("impact --address {AWAY} --revoke --yes")).await;
    assert_eq!(column(&impact["sessions"], "id"), [text(&own.id_claims["sid"])]);
    assert!(!blog.finds_signed_in(&thief).await);
}

#[tokio::test]
async fn a_grant_leads_to_the_keys_that_it_made_and_not_to_its_sessions_other_grants() {
    let provider = Provider::lately(60).await;
    let (console, browser) = (provider.operator().console().await, provider.browser());
    let tokens = console.sign_in(&browser, "openid annal:keys").await;
    let grant = text(&provider.log().await.one("CodeRedeemed")["stream"]).replace("grant-", "");
    provider.app("blog").sign_in(&browser, "openid").await;
    let body = json!({ "name": "a way back", "scopes": "openid" });
    provider.operator().using(&tokens.access).change("POST /api-keys", body).await;
    let impact = provider.folder.cli().json(&format!("impact --grant {grant}")).await;
    assert_eq!(counts(&impact), ([0, 1, 1], 2));
}
