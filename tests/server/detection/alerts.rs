//! Writing a rule, and dealing with its alerts.

use super::*;

#[tokio::test]
async fn a_rule_that_cannot_work_is_refused_with_the_key_at_fault() {
    let operator = Watched::start().await;
    for (settings, cause) in [
        (json!({}), "when"),
        (json!({ "when": "event.type ==" }), "when"),
        (json!({ "when": "event.tpye == 'LoginFailed'" }), "tpye"),
        (json!({ "when": "event.type == 'LoginFaild'" }), "LoginFaild"),
        (json!({ "when": FAILED, "per": "'event.user'" }), "without quotes"),
        (json!({ "when": FAILED, "count": 3 }), "within"),
        (json!({ "when": FAILED, "count": 1001, "within": "1m" }), "count"),
        (json!({ "when": FAILED, "count": 2, "within": "401d" }), "within"),
        (json!({ "when": FAILED, "then": ["erase"] }), "then"),
    ] {
        let rule = crate::support::edited(json!({ "id": "bad" }), &settings);
        let refusal = operator.operator().send("POST /admin/rules", rule).await;
        refusal.assert_problem(400, "invalid_request", cause);
    }
}

#[tokio::test]
async fn distinct_values_are_counted_within_the_window() {
    let watched = Watched::start().await;
    let rule = json!({ "id": "spread", "when": FAILED, "per": "event.user", "distinct": "event.network", "count": 3, "within": "10m" });
    watched.add_rule(rule).await;
    watched.mistype("omar", "192.0.2.1").await;
    watched.advance_seconds(601);
    for address in [HOME, HOME, AWAY] {
        watched.mistype("omar", address).await;
    }
    watched.mistype("ines", "192.0.2.2").await;
    assert_eq!(watched.alerts().await, [json!(null); 0]);
    watched.mistype("omar", "192.0.2.2").await;
    assert_eq!(watched.alerted_rules().await, ["spread"]);
}

#[tokio::test]
async fn a_condition_sees_the_user_as_they_were_at_the_event() {
    let watched = Watched::start().await;
    watched.mistype("omar", AWAY).await;
    watched.operator().grant_role("omar", "treasurer").await;
    watched.mistype("omar", AWAY).await;
    watched.operator().change("DELETE /admin/users/omar/roles/treasurer", json!({})).await;
    watched.mistype("omar", AWAY).await;
    let when = format!(r#"{FAILED} && "treasurer" in user.roles"#);
    watched.add_rule(json!({ "id": "money", "when": when, "then": ["disable_user"] })).await;

    let before = watched.log().await;
    let found = watched.folder.cli().json("rule test money --since 0").await;
    let second = &watched.folder.cli().search("--type LoginFailed").await[1];
    assert_eq!((&found["total"], &found["matches"][0]["index"]), (&json!(1), &second["index"]));
    assert_eq!(found["matches"][0]["actions"], json!(["disable_user"]));
    assert_eq!(watched.log().await.since(&before).count("UserDisabled"), 0);
}

#[tokio::test]
async fn an_alert_is_acknowledged_and_closed_and_its_notes_are_erased_with_its_user() {
    let watched = Watched::start().await;
    watched.operator().grant_role("omar", "admin").await;
    let (alerts, cli) = (watched.alerts().await, watched.folder.cli());
    let id = text(&alerts[0]["id"]);
    cli.output(&format!("alert acknowledge {id} --note 'Asking Omar'")).await;
    cli.output(&format!("alert close {id} --note 'Omar is the new lead'")).await;
    let story = cli.output(&format!("alert show {id}")).await;
    for words in ["closed", "admin", "Asking Omar", "Omar is the new lead"] {
        assert!(story.contains(words), "{words} is not in {story}");
    }
    let open = watched.operator().list("/admin/alerts?status=open&rule=power-given").await;
    assert_eq!(open.len(), 0);

    watched.operator().change("DELETE /admin/users/omar", json!({})).await;
    let story = cli.output(&format!("alert show {id} --json")).await.to_lowercase();
    assert!(!story.contains("omar"), "{story}");
    assert_eq!(watched.operator().in_tenant("acme").list("/admin/alerts").await.len(), 0);
}

#[tokio::test]
async fn the_setup_file_adds_a_rule_and_changes_a_built_in_one_and_a_second_start_appends_nothing()
{
    let mut watched = Watched::start().await;
    let entries = r#"[[tenants.rules]]
id = "guess"
when = 'event.type == "LoginFailed"'

[[tenants.rules]]
id = "session-moved"
then = ["contain_user"]

[[tenants.webhooks]]
id = "siem"
url = "https://siem.example/"
secret = "whsec_AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA"
disabled = true

# Asks for consent."#;
    watched.0.reconfigure("# Asks for consent.", entries).await;
    let moved = watched.operator().get("/admin/rules/session-moved").await;
    assert_eq!((&moved["then"], text(&moved["per"])), (&json!(["contain_user"]), "event.session"));
    let before = watched.log().await;
    watched.0.restart().await;
    assert_eq!(watched.log().await.since(&before).changes(), [""; 0]);
    watched.mistype("omar", AWAY).await;
    assert_eq!(watched.alerted_rules().await, ["guess"]);
}
