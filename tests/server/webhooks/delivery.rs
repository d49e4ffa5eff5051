//! What a webhook sends, and when. `tests/clients/python` checks its signatures and its OCSF.

use super::*;

fn roles() -> Value {
    json!({ "types": ["RoleGranted"] })
}

async fn next_role(receiver: &mut Listener) -> String {
    text(&next_json(receiver).await["data"]["role"]["name"]).to_owned()
}

#[tokio::test]
async fn it_sends_what_passes_its_filter_in_order_and_only_of_its_tenant() {
    let filter = json!({ "types": ["RoleGranted"], "classes": ["sign_in"] });
    let (provider, mut receiver) = hooked(filter).await;
    provider.operator().in_tenant("acme").grant_role("ines.acme", "abroad").await;
    provider.grow(1).await;
    provider.app("blog").sign_in(&provider.browser(), "openid").await;
    provider.operator().grant_role("omar", "last").await;
    let mut sent = vec![next_json(&mut receiver).await];
    while sent.last().unwrap()["type"] != "RoleGranted" {
        sent.push(next_json(&mut receiver).await);
    }
    assert_eq!(sent.last().unwrap()["data"]["role"]["name"], "last");
    assert!(sent.iter().any(|event| event["type"] == "SessionStarted"));
    assert!(sent.iter().all(|event| event["client"] != "robot" && event["tenant"] == "default"));
    assert!(sent.is_sorted_by_key(|event| event["index"].as_u64()));
}

#[tokio::test]
async fn personal_data_is_left_out_of_every_format_unless_it_is_asked_for() {
    for format in ["annal", "ocsf", "chat"] {
        for personal_data in [false, true] {
            let classes = ["change", "sign_in", "token", "routine"];
            let settings =
                json!({ "format": format, "personal_data": personal_data, "classes": classes });
            let (provider, mut receiver) = hooked(settings).await;
            let (operator, browser) = (provider.operator(), provider.browser().at("203.0.113.9"));
            provider.app("blog").sign_in(&browser, "openid profile email").await;
            operator.change("PATCH /admin/users/ines", json!({ "nickname": "Quince" })).await;
            let terms = json!({ "reason": "Covering for Varga" });
            operator.change("PUT /admin/users/ines/roles/farewell", terms).await;
            let mut all = String::new();
            while !all.contains("farewell") {
                all += &receiver.next().await.1;
            }
            for personal in ["ines", "203.0.113.9", "Varga"] {
                assert_eq!(all.contains(personal), personal_data, "{format}: {personal} in {all}");
            }
            assert!(personal_data || !all.contains("Quince"));
            assert!(!all.contains("argon2"));
        }
    }
}

#[tokio::test]
async fn a_receiver_that_was_down_across_a_restart_misses_nothing() {
    let (mut provider, mut receiver) = hooked(roles()).await;
    receiver.answer("503 Service Unavailable", "");
    for role in ["a", "b", "c"] {
        provider.operator().grant_role("omar", role).await;
    }
    let (first_attempt, _) = receiver.next().await;
    until_status(&provider, "failing").await;
    provider.advance_seconds(90);
    let status = until_status(&provider, "failing").await;
    let shown = (&status["waiting"], &status["lag_seconds"], text(&status["cause"]));
    assert_eq!(shown, (&json!(3), &json!(90), "it answered 503"));

    provider.stop().await;
    receiver.count();
    receiver.answer("200 OK", "");
    provider.advance_seconds(90);
    provider.resume().await;
    let (again, _) = receiver.next().await;
    assert_eq!(header(&again, "webhook-id"), header(&first_attempt, "webhook-id"));
    assert_eq!([next_role(&mut receiver).await, next_role(&mut receiver).await], ["b", "c"]);
    until_status(&provider, "up_to_date").await;

    provider.restart().await;
    provider.operator().grant_role("omar", "d").await;
    assert_eq!(next_role(&mut receiver).await, "d");
}

#[tokio::test]
async fn one_that_hangs_holds_up_no_other() {
    let (provider, mut receiver) = hooked(roles()).await;
    let mut silent = Listener::start().await;
    provider
        .operator()
        .change("POST /admin/webhooks", json!({ "id": "a", "url": silent.url }))
        .await;
    provider.operator().grant_role("omar", "one").await;
    silent.next().await;
    provider.operator().grant_role("omar", "two").await;
    assert_eq!([next_role(&mut receiver).await, next_role(&mut receiver).await], ["one", "two"]);
}

#[tokio::test]
async fn a_replay_sends_again_from_an_index_in_batches() {
    let (provider, mut receiver) = hooked(roles()).await;
    let mut sent = Vec::new();
    for role in ["a", "b", "c", "d"] {
        provider.operator().grant_role("omar", role).await;
        sent.push(next_json(&mut receiver).await);
    }
    until_status(&provider, "up_to_date").await;
    let cli = provider.folder.cli();
    cli.output("webhook update hook --batch-size 2").await;
    cli.output(&format!("webhook replay hook --from {}", sent[1]["index"])).await;
    assert_eq!(next_json(&mut receiver).await, json!(sent[1..3]));
    assert_eq!(next_json(&mut receiver).await, json!(sent[3..]));
    cli.run("webhook replay hook --from 999999").await.assert_failure(1, "from_index");
}

#[tokio::test]
async fn a_receiver_that_reads_at_once_finds_the_change_and_does_not_feed_itself() {
    let (provider, mut receiver) = hooked(json!({})).await;
    let operator = provider.operator();
    operator.change("POST /admin/users", json!({ "username": "noor" })).await;
    let mut event = next_json(&mut receiver).await;
    while event["type"] != "UserCreated" {
        event = next_json(&mut receiver).await;
    }
    let user = operator.get(&format!("/admin/users/{}", text(&event["user"]))).await;
    assert_eq!(user["username"], "noor");
    operator.grant_role("noor", "last").await;
    assert_eq!(next_json(&mut receiver).await["type"], "RoleGranted");
}

#[tokio::test]
async fn a_test_says_what_the_receiver_answered_and_an_address_that_is_not_allowed_is_refused() {
    let (provider, mut receiver) = hooked(roles()).await;
    let cli = provider.folder.cli();
    assert_eq!(cli.json("webhook test hook").await["delivered"], true);
    assert_eq!(next_json(&mut receiver).await["type"], "WebhookTest");
    receiver.answer("404 Not Found", "");
    assert_eq!(cli.finding("webhook test hook").await["cause"], "it answered 404");
    receiver.count();

    let guarded = Provider::start().await;
    let webhook = json!({ "id": "hook", "url": receiver.url });
    guarded.operator().send("POST /admin/webhooks", webhook).await;
    assert_ne!(guarded.folder.cli().run("webhook test hook").await.code, Some(0));
    assert_eq!(receiver.count(), 0);
}

#[tokio::test]
async fn a_chats_url_and_the_secrets_are_shown_nowhere() {
    let settings = json!({ "format": "chat", "authorization": "Splunk hec-token" });
    let (provider, mut receiver) = hooked(settings).await;
    provider.folder.cli().output("webhook test hook").await;
    assert_eq!(header(&receiver.next().await.0, "authorization"), "Splunk hec-token");
    for line in ["webhook show hook", "log search", "log export", "diff --since 0"] {
        let shown = provider.folder.cli().output(&format!("{line} --json")).await;
        assert!(!shown.contains("hec-token") && !shown.contains(&receiver.url), "{line}: {shown}");
    }
}

#[tokio::test]
async fn an_alert_goes_by_mail() {
    let mut mails = crate::support::MailServer::start().await;
    let flags = ["--rules", "on", "--smtp-url", &mails.url, "--mail-from", "annal@id.example"];
    let provider = Provider::with_flags(&flags).await;
    let webhook = json!({ "id": "on-call", "url": "mailto:security@example.org" });
    provider.operator().change("POST /admin/webhooks", webhook).await;
    provider.operator().grant_role("omar", "admin").await;
    let mail = mails.next("security@example.org", "Power over Annal was given").await;
    assert!(mail.link().starts_with("https://id.example/console/alerts/"));
}

#[tokio::test]
async fn a_revert_sends_what_a_narrowed_filter_hid() {
    let (provider, mut receiver) = hooked(roles()).await;
    let operator = provider.operator();
    let from = provider.log().await.records.len() - 1;
    operator.change("PATCH /admin/webhooks/hook", json!({ "types": ["UserErased"] })).await;
    operator.grant_role("omar", "hidden").await;
    until_status(&provider, "up_to_date").await;
    operator.change("POST /admin/revert", json!({ "from": from })).await;
    assert_eq!(next_role(&mut receiver).await, "hidden");
}
