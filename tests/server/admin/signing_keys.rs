//! Signing keys: publish, then sign, then retire. The schedule is followed at each start.

use serde_json::{Value, json};

use crate::support::{App, Browser, Provider, Tokens, text};

const ROTATE: &str = "POST /admin/key-rotations";
const HOUR: u64 = 3600;

fn kid(tokens: &Tokens) -> String {
    jsonwebtoken::decode_header(tokens.id()).unwrap().kid.unwrap()
}

async fn signed_in() -> (Provider, App, Browser, Tokens) {
    let provider = Provider::start().await;
    let (app, browser) = (provider.app("eddsa"), provider.browser());
    let tokens = app.sign_in(&browser, "openid").await;
    (provider, app, browser, tokens)
}

/// The EdDSA keys, oldest first, have these statuses, and the JWKS agrees.
async fn assert_statuses(provider: &Provider, expected: &[&str]) {
    let keys = provider.operator().list("/admin/keys").await;
    let eddsa = keys.iter().filter(|key| key["alg"] == "EdDSA");
    assert_eq!(eddsa.map(|key| text(&key["status"])).collect::<Vec<_>>(), expected);
    let jwks = provider.app("eddsa").jwks().await;
    for key in &keys {
        let is_published =
            jwks["keys"].as_array().unwrap().iter().any(|jwk| jwk["kid"] == key["kid"]);
        let has_ended = matches!(text(&key["status"]), "retired" | "withdrawn");
        assert_eq!(is_published, !has_ended, "{key}");
    }
}

async fn restart_after(provider: &mut Provider, seconds: u64) {
    provider.advance_seconds(seconds);
    provider.restart().await;
}

#[tokio::test]
async fn a_key_is_published_before_it_signs_and_stays_while_its_tokens_live() {
    let (mut provider, app, _, first) = signed_in().await;
    provider.operator().change(ROTATE, json!({ "alg": "EdDSA", "notice": "1h" })).await;
    provider.advance_seconds(HOUR - 1);
    assert_statuses(&provider, &["signing", "next"]).await;
    let last = app.refreshed(&first).await;
    assert_eq!(kid(&last), kid(&first));

    provider.advance_seconds(1);
    assert_ne!(kid(&app.refreshed(&last).await), kid(&first));
    restart_after(&mut provider, 298).await;
    assert_statuses(&provider, &["previous", "signing"]).await;
    assert!(app.is_active(&last.access).await);
    restart_after(&mut provider, 302).await;
    assert_statuses(&provider, &["retired", "signing"]).await;
    assert_eq!(provider.log().await.one("SigningKeyRetired")["actor"], "server");
}

#[tokio::test]
async fn a_lifetime_that_was_shortened_does_not_retire_a_key_early() {
    let mut provider = Provider::start().await;
    let (operator, app) = (provider.operator(), provider.app("eddsa"));
    operator.change("PATCH /admin/tenants/default", json!({ "access_token_ttl": "2h" })).await;
    let tokens = app.sign_in(&provider.browser(), "openid").await;
    operator.change("PATCH /admin/tenants/default", json!({ "access_token_ttl": "1m" })).await;
    operator.change(ROTATE, json!({ "alg": "EdDSA", "notice": "0s" })).await;
    restart_after(&mut provider, 2 * HOUR - 1).await;
    assert_statuses(&provider, &["previous", "signing"]).await;
    assert!(app.is_active(&tokens.access).await);
}

#[tokio::test]
async fn the_schedule_rotates_every_algorithm_once_and_gives_notice_even_when_late() {
    let (mut provider, app, _, tokens) = signed_in().await;
    let schedule = json!({ "signing_key_rotation": "10h", "signing_key_notice": "1h" });
    provider.operator().change("PATCH /admin/tenants/default", schedule).await;
    let before = provider.log().await;
    restart_after(&mut provider, 9 * HOUR - 1).await;
    assert_statuses(&provider, &["signing"]).await;
    for pause in [5 * HOUR, HOUR - 1] {
        restart_after(&mut provider, pause).await;
        assert_statuses(&provider, &["signing", "next"]).await;
    }
    assert_eq!(provider.log().await.since(&before).changes(), ["SigningKeyAdded"; 4]);
    provider.advance_seconds(1);
    assert_ne!(kid(&app.refreshed(&tokens).await), kid(&tokens));
}

#[tokio::test]
async fn an_emergency_rotation_ends_what_the_old_keys_signed_at_once() {
    let (provider, app, _, tokens) = signed_in().await;
    let (operator, acme) = (provider.operator(), provider.app("blog").in_tenant("acme"));
    let acmes_keys = acme.jwks().await;
    operator.change(ROTATE, json!({ "alg": "EdDSA" })).await;
    let old = operator.list("/admin/keys").await;
    let new = operator.change(ROTATE, json!({ "emergency": true })).await;
    let is_new = |key: &Value| old.iter().all(|old| old["kid"] != key["kid"]);
    assert_eq!(new.as_array().unwrap().iter().map(is_new).collect::<Vec<_>>(), [true; 4]);
    assert_statuses(&provider, &["withdrawn", "withdrawn", "signing"]).await;
    assert!(!app.is_active(&tokens.access).await);
    assert!(app.is_active(&app.refreshed(&tokens).await.access).await);
    assert_eq!(acme.jwks().await, acmes_keys);

    let both = operator.send(ROTATE, json!({ "emergency": true, "notice": "1h" })).await;
    both.assert_problem(400, "invalid_request", "an emergency rotation gives no notice");
}

#[tokio::test]
async fn withdrawing_one_key_replaces_it_and_leaves_the_others() {
    let (provider, app, browser, tokens) = signed_in().await;
    let other = provider.app("es256").sign_in(&browser, "openid").await;
    let path = format!("/admin/keys/{}", kid(&tokens));
    let from_acme = provider.operator().in_tenant("acme").call(&format!("DELETE {path}")).await;
    from_acme.assert_problem(404, "not_found", "no such signing key");
    for _ in 0..2 {
        provider.operator().delete(&path).await;
        assert_statuses(&provider, &["withdrawn", "signing"]).await;
    }
    assert!(!app.is_active(&tokens.access).await && app.is_active(&other.access).await);
    app.refreshed(&tokens).await;
}

#[tokio::test]
async fn an_id_token_of_a_previous_or_retired_key_logs_out_and_redirects() {
    for (pause, status) in [(0, "previous"), (HOUR, "retired")] {
        let (mut provider, app, browser, tokens) = signed_in().await;
        provider.operator().change(ROTATE, json!({ "alg": "EdDSA", "notice": "0s" })).await;
        restart_after(&mut provider, pause).await;
        assert_statuses(&provider, &[status, "signing"]).await;
        browser.get(&app.logout(&tokens).url()).await.assert_redirect(&app.farewell_uri());
        assert!(!app.finds_signed_in(&browser).await);
    }
}

#[tokio::test]
async fn an_id_token_of_a_withdrawn_key_logs_out_only_once_the_person_agrees() {
    let (provider, app, browser, tokens) = signed_in().await;
    provider.operator().delete(&format!("/admin/keys/{}", kid(&tokens))).await;
    let logout = app.logout(&tokens).url();
    provider.browser().visit(&logout).await;
    let form = browser.get(&logout).await.form("/logout/confirm");
    assert!(app.finds_signed_in(&browser).await);
    browser.submit(&form.allow()).await.assert_redirect(&app.farewell_uri());
    assert!(!app.finds_signed_in(&browser).await);
}

#[tokio::test]
async fn withdrawing_the_signing_key_does_not_cancel_a_planned_rotation() {
    let (mut provider, app, _, first) = signed_in().await;
    let operator = provider.operator();
    let planned = operator.change(ROTATE, json!({ "alg": "EdDSA", "notice": "1h" })).await;
    operator.delete(&format!("/admin/keys/{}", kid(&first))).await;
    assert_statuses(&provider, &["withdrawn", "next", "signing"]).await;
    restart_after(&mut provider, HOUR).await;
    assert_statuses(&provider, &["withdrawn", "signing", "previous"]).await;
    let planned = planned.as_array().unwrap().iter().find(|key| key["status"] == "next").unwrap();
    assert_eq!(kid(&app.refreshed(&first).await), planned["kid"]);
}
