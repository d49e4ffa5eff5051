//! `annal explain`.

use std::fs::{self, File};

use serde_json::{Value, json};

use super::{HOME, kid, refresh_at, sign_in_at};
use crate::support::{Provider, annal, column, run, text};

/// It was issued as this kind; and is live, or has been ended by an event of the type `end`.
async fn assert_fate(provider: &Provider, secret: &str, kind: &str, end: Option<&str>) -> Value {
    let found = provider.folder.cli().with_input(secret).json("explain -").await;
    assert!(found["verdict"] == "issued" && found["kind"] == kind, "{found:#}");
    let events = found["events"].as_array().unwrap();
    let ending = events.iter().find(|event| event["index"] == found["ended_by"]);
    assert_eq!(ending.map(|event| text(&event["type"])), end, "{found:#}");
    assert_eq!(found["live"], end.is_none(), "{found:#}");
    assert!(!found.to_string().contains(secret.trim()));
    found
}

#[tokio::test]
async fn a_code_and_its_tokens_lead_back_to_the_request_the_login_and_the_consent() {
    let provider = Provider::lately(0).await;
    provider.operator().change("PATCH /admin/tenants/default", json!({ "code_ttl": "15m" })).await;
    let (shop, browser) = (provider.app("shop"), provider.browser());
    shop.sign_in(&browser, "openid").await;
    let request = shop.request();
    let code = request.obtain_code(&browser).await;
    assert_fate(&provider, &code, "code", None).await;
    let first = request.redeemed(&code).await;
    let second = shop.refreshed(&first).await;

    assert_fate(&provider, &code, "code", Some("CodeRedeemed")).await;
    assert_fate(&provider, first.refresh(), "refresh_token", Some("RefreshRotated")).await;
    assert_fate(&provider, second.id(), "id_token", None).await;
    assert_fate(&provider, &second.access, "access_token", None).await;
    let found = assert_fate(&provider, second.refresh(), "refresh_token", None).await;
    // The login and the consent were given for an earlier request.
    let timeline =
        "SessionStarted ConsentGiven AuthorizationRequested CodeIssued CodeRedeemed RefreshRotated";
    assert_eq!(column(&found["events"], "type").join(" "), timeline);
    assert_eq!(found["issued_by"], provider.log().await.last("RefreshRotated"));

    assert_eq!(shop.revoke(&first.access).await.status, 200);
    assert_fate(&provider, &first.access, "access_token", Some("AccessTokenRevoked")).await;
    request.redeem(&code).await.assert_invalid_grant("");
    assert_fate(&provider, &second.access, "access_token", Some("CodeReuseDetected")).await;
}

#[tokio::test]
async fn the_event_that_ended_a_token_is_named_whatever_its_stream() {
    let provider = Provider::lately(0).await;
    let operator = provider.operator();
    for (client, route, body, end) in [
        ("blog", "DELETE /admin/sessions/{sid}", json!({}), "SessionEnded"),
        ("shop", "DELETE /admin/consents/ines/shop", json!({}), "ConsentWithdrawn"),
        ("eddsa", "DELETE /admin/keys/{kid}", json!({}), "SigningKeyWithdrawn"),
        ("es256", "PATCH /admin/clients/es256", json!({ "disabled": true }), "ClientDisabled"),
        (
            "blog",
            "PUT /admin/users/ines/password",
            json!({ "password": "the password of ines" }),
            "PasswordSet",
        ),
        ("blog", "PATCH /admin/users/ines", json!({ "disabled": true }), "UserDisabled"),
    ] {
        let tokens = provider.app(client).sign_in(&provider.browser(), "openid").await;
        let route = route.replace("{sid}", text(&tokens.id_claims["sid"]));
        operator.change(&route.replace("{kid}", &kid(&tokens.access)), body).await;
        assert_fate(&provider, &tokens.access, "access_token", Some(end)).await;
    }
}

#[tokio::test]
async fn keys_and_a_clients_own_token_are_explained() {
    let provider = Provider::lately(0).await;
    let (operator, operator_key) = (provider.operator(), provider.folder.operator_key());
    let own = provider.app("robot").client_credentials("").await.json();
    let header = format!("Authorization: Bearer {}\r\n", text(&own["access_token"]));
    assert_fate(&provider, &header, "access_token", None).await;
    let (file, utf16) = (provider.folder.path("token.txt"), format!("\u{feff}{header}"));
    fs::write(&file, utf16.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()).unwrap();
    let mut explain = annal(&["explain", "-", "--data"]);
    let exit = run(explain.arg(provider.folder.data()).stdin(File::open(file).unwrap())).await;
    assert!(exit.stdout.starts_with("This access token was issued to robot"), "{exit:?}");

    let key = operator.key_for("ines", "openid").await;
    assert_fate(&provider, text(&key["key"]), "api_key", None).await;
    operator.delete(&format!("/admin/api-keys/{}", text(&key["id"]))).await;
    assert_fate(&provider, text(&key["key"]), "api_key", Some("ApiKeyRevoked")).await;
    assert_fate(&provider, &operator_key, "operator_key", None).await;
    operator.change("POST /admin/operator-key", json!({})).await;
    assert_fate(&provider, &operator_key, "operator_key", Some("OperatorKeyIssued")).await;
}

#[tokio::test]
async fn a_token_is_explained_long_after_it_expired_and_left_memory() {
    let provider = Provider::start().await;
    let tokens = provider.app("blog").sign_in(&provider.browser(), "openid").await;
    for _ in 0..3 {
        provider.advance_seconds(20 * 86_400);
        provider.app("blog").sign_in(&provider.browser(), "openid").await;
    }
    for secret in [&tokens.access, tokens.id(), tokens.refresh()] {
        let found = provider.folder.cli().json(&format!("explain {secret}")).await;
        assert!(found["live"] == false && found["ended_by"].is_null(), "{found:#}");
        assert!(text(&found["summary"]).contains("It has expired"), "{found:#}");
    }
}

#[tokio::test]
async fn what_no_key_of_ours_made_is_not_ours() {
    let provider = Provider::lately(0).await;
    let (cli, tokens) = (provider.folder.cli(), sign_in_at(&provider, "blog", "ines", HOME).await);
    let key = provider.operator().key_for("ines", "openid").await;
    let altered = |secret: &str| {
        let (start, end) = secret.split_at(secret.len() - 10);
        format!("{start}{}{}", if end.starts_with('A') { 'B' } else { 'A' }, &end[1..])
    };
    for arguments in [
        "''".to_owned(),
        "é.é.é".into(),
        altered(&tokens.access),
        altered(tokens.refresh()),
        altered(text(&key["key"])),
        format!("{} --tenant acme", tokens.access),
        format!("{} --tenant acme", tokens.refresh()),
    ] {
        let found = cli.finding(&format!("explain {arguments}")).await;
        assert!(found["verdict"] == "not_ours" && found["events"] == json!([]), "{found:#}");
    }
}

#[tokio::test]
async fn a_token_whose_event_was_cut_off_was_never_issued() {
    let mut provider = Provider::lately(0).await;
    let first = sign_in_at(&provider, "blog", "ines", HOME).await;
    let second = refresh_at(&provider, "blog", &first, HOME).await;
    provider.stop().await;
    provider.folder.cut(provider.log().await.last("RefreshRotated"));
    for (secret, kind) in [(second.refresh(), "refresh_token"), (&second.access, "jwt")] {
        let found = provider.folder.cli().finding(&format!("explain {secret}")).await;
        assert!(found["verdict"] == "never_issued" && found["kind"] == kind, "{found:#}");
    }
}

#[tokio::test]
async fn a_forgery_that_names_no_key_or_a_false_one_is_found_out() {
    let mut provider = Provider::lately(0).await;
    let tokens = sign_in_at(&provider, "eddsa", "ines", HOME).await;
    provider.stop().await;
    let (master_key_holder, claims) =
        (provider.folder.master_key_holder(), json!({ "jti": "x", "exp": provider.now() + 600 }));
    let forged = [r#"{"alg":"EdDSA"}"#, r#"{"alg":"EdDSA","kid":"x"}"#].map(|header| {
        master_key_holder.forge_under(&tokens.access, &crate::support::encode(header), &claims)
    });
    drop(master_key_holder);
    let provider = Provider::in_folder(provider.folder, &[]).await;
    for token in &forged {
        let found = provider.folder.cli().finding(&format!("explain {token}")).await;
        assert!(
            found["verdict"] == "never_issued" && found["kid"] == kid(&tokens.access),
            "{found:#}"
        );
    }
    assert!(!provider.app("blog").is_active(&forged[0]).await);
    assert_eq!(provider.log().await.count("NeverIssuedTokenPresented"), 1);
}

#[tokio::test]
async fn a_pushed_request_and_a_bound_code_are_explained_and_other_secrets_are_named() {
    let provider = Provider::lately(0).await;
    let (browser, jkt) = (provider.browser(), crate::support::Key::new("ES256").thumbprint());
    let request = provider.app("blog").request().with("dpop_jkt", &jkt);
    let form = request.pushed(&request.push().await);
    let code = request.code_by(&browser, &form).await;
    assert_fate(&provider, form.get("request_uri").unwrap(), "request_uri", Some("CodeIssued"))
        .await;
    let found =
        assert_fate(&provider, &format!("authorization: bearer {code}"), "code", None).await;
    assert_eq!(found["bound_to"]["jkt"], jkt);
    let exit = provider.folder.cli().run("explain https://id.example/link?token=annallink_x").await;
    exit.assert_failure(2, "this is a mailed link");
}
