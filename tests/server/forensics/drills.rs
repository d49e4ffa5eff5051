//! Four incidents, staged and then solved with the commands alone. Each solution learns its next
//! step from the text that the last one printed. `docs/guides/forensics.md` shows what they print:
//!
//! ```sh
//! cargo test --test server drills -- --nocapture --test-threads 1
//! ```

use serde_json::json;

use super::{AWAY, HOME, kid, refresh_at, sign_in_at};
use crate::support::{Cli, Provider, Tokens, text};

/// Runs a command as a responder would, and shows it.
async fn ask(cli: &Cli, line: &str, code: i32) -> String {
    let exit = cli.run(line).await;
    println!("\n$ annal {line}\n{}", exit.stdout.trim_end());
    assert_eq!(exit.code, Some(code), "{exit:?}");
    exit.stdout
}

/// The record and the address in the first row of a timeline that has these words.
#[track_caller]
fn row<'a>(timeline: &'a str, words: &str) -> (&'a str, &'a str) {
    let line = timeline.lines().find(|line| line.starts_with(' ') && line.contains(words));
    let cells: Vec<_> = line.expect(words).split_whitespace().collect();
    (cells[0], cells[3])
}

#[tokio::test]
async fn a_stolen_refresh_token() {
    let provider = Provider::lately(3600).await;
    let own = sign_in_at(&provider, "shop", "ines", HOME).await;
    provider.advance_seconds(754);
    let stolen = refresh_at(&provider, "shop", &own, AWAY).await;
    provider.advance_seconds(1310);
    let shop = provider.app("shop");
    shop.refresh(own.refresh()).at(HOME).await.assert_invalid_grant("already");

    let cli = provider.folder.cli().with_input(own.refresh());
    let timeline = ask(&cli, "explain -", 0).await;
    let thief = row(&timeline, "shop refreshed for ines").1;
    assert_eq!(
        (thief, row(&timeline, "signed in").1, row(&timeline, "ALARM").1),
        (AWAY, HOME, HOME)
    );
    let impact = ask(&cli, &format!("impact --address {thief}"), 0).await;
    assert!(impact.contains("Issued: 1. Still live: 0."));
    shop.assert_ended(&stolen).await;
}

#[tokio::test]
async fn a_password_spray_that_ends_in_a_takeover() {
    let provider = Provider::lately(3600).await;
    let own = sign_in_at(&provider, "blog", "omar", HOME).await;
    provider.advance_seconds(1500);
    let (blog, sprayer) = (provider.app("blog"), provider.browser().at(AWAY));
    let request = blog.request().with("scope", "openid offline_access");
    let (form, mut last) = (sprayer.login_form(&request).await, None);
    for username in ["admin", "ines", "dora", "omar"] {
        provider.advance_seconds(7);
        last = Some(sprayer.submit(&form.typing(username, "the password of omar")).await);
    }
    let code = request.code(&last.unwrap());
    let taken = Tokens::read(&blog, &request.redeem(&code).at("192.0.2.80").await).await;

    let cli = provider.folder.cli();
    let failures = ask(&cli, "log search --type LoginFailed --since '1h ago'", 0).await;
    let sources: Vec<_> =
        failures.lines().skip(1).map(|line| line.split_whitespace().nth(5).unwrap()).collect();
    assert_eq!(sources, [AWAY; 3]);
    let timeline = ask(&cli, &format!("timeline --address {}", sources[0]), 0).await;
    assert_eq!(row(&timeline, "omar signed in with a password").1, AWAY);
    let ended = ask(&cli, &format!("impact --address {} --revoke --yes", sources[0]), 0).await;
    assert!(ended.contains("Ended 2."));
    blog.assert_ended(&taken).await;
    assert!(!blog.finds_signed_in(&sprayer).await);
    blog.refreshed(&own).await;
}

#[tokio::test]
async fn an_administrator_who_grants_a_role_and_takes_it_back() {
    let provider = Provider::lately(3 * 3600).await;
    let operator = provider.operator();
    operator.grant_role("ines", "admin").await;
    let console = operator.console().await;
    provider.advance_seconds(2 * 3600);
    let tokens = console.sign_in(&provider.browser().at(HOME), "openid annal:admin").await;
    let (ines, role) = (operator.using(&tokens.access), "/admin/users/omar/roles/payouts");
    ines.call(&format!("PUT {role}")).at(HOME).await.json();
    provider.advance_seconds(95);
    provider.app("blog").sign_in(&provider.browser_of("omar").at(HOME), "openid roles").await;
    provider.advance_seconds(140);
    ines.call(&format!("DELETE {role}")).at(HOME).await.json();

    let cli = provider.folder.cli();
    assert_eq!(cli.json("user show omar").await["roles"], json!([]));
    let changes = ask(&cli, "diff --from '2h ago'", 0).await;
    assert!(
        changes.contains("roles: (none) -> payouts")
            && changes.contains("roles: payouts -> (none)")
    );
    let (granted, address) = row(&changes, "ines (through console) gave omar the role payouts");
    let (revoked, _) = row(&changes, "took the role payouts from omar");
    let before = revoked.parse::<u64>().unwrap() - 1;
    let past = ask(&cli, &format!("replay --at {before} --user omar"), 0).await;
    assert!(past.contains("payouts") && past.contains("openid roles"));
    let between = format!(
        "timeline --user omar --since {granted} --until {revoked} --type SessionStarted,CodeIssued"
    );
    assert_eq!(row(&ask(&cli, &between, 0).await, "omar signed in").1, address);
}

#[tokio::test]
async fn a_token_forged_with_the_signing_key() {
    let provider = Provider::lately(240).await;
    let (app, own) = (provider.app("eddsa"), sign_in_at(&provider, "eddsa", "omar", HOME).await);
    provider.advance_seconds(131);
    let victim = provider.operator().get("/admin/users/ines").await;
    let claims = json!({ "sub": text(&victim["sub"]), "scope": "openid email", "exp": provider.now() + 3600 });
    let forged = provider.folder.master_key_holder().forge(&own.access, &claims);
    app.userinfo(&forged).at(AWAY).await.assert_error(401, "invalid_token", "was revoked");

    let cli = provider.folder.cli().with_input(&forged);
    assert!(ask(&cli, "log search --type NeverIssuedTokenPresented", 0).await.contains(AWAY));
    let timeline = ask(&cli, "explain -", 1).await;
    assert_eq!(cli.finding("explain -").await["verdict"], "never_issued");
    let stolen = timeline.split_whitespace().nth(2).unwrap();
    assert_eq!(stolen, kid(&own.access));
    let ended = ask(&cli, &format!("impact --key {stolen} --revoke --yes"), 0).await;
    assert!(ended.contains("Ended 1, and withdrew the signing key."));
    assert!(!app.jwks().await.to_string().contains(stolen));
    app.assert_ended(&own).await;
    assert_ne!(kid(&sign_in_at(&provider, "eddsa", "omar", HOME).await.access), stolen);
    provider.checkpoint().await;
    ask(&cli, "log verify", 0).await;
}
