//! What a match does, and that it does so once.

use super::*;
use crate::support::{Backend, Cluster};

fn on_login(action: &str) -> Value {
    let when = format!(r#"event.type == "SessionStarted" && event.address == "{AWAY}""#);
    json!({ "id": "away", "when": when, "then": [action], "block_for": "10m" })
}

/// Ines is signed in at home, and then someone types her password from elsewhere.
async fn intruded(action: &str) -> (Watched, Browser, Value) {
    let watched = Watched::start().await;
    watched.add_rule(on_login(action)).await;
    let own = watched.sign_in("ines", HOME).await;
    watched.try_password("ines", &password_of("ines"), AWAY).await;
    let alert = watched.alerts().await.remove(0);
    assert_eq!((&alert["actions"], &alert["skipped"]), (&json!([action]), &json!([])));
    (watched, own, alert)
}

#[tokio::test]
async fn it_ends_sessions_in_the_rules_name() {
    let (watched, own, _) = intruded("end_sessions").await;
    assert!(!watched.app("blog").finds_signed_in(&own).await);
    let log = watched.log().await;
    let actors: Vec<_> = log.all("SessionEnded").iter().map(|own| text(&own["actor"])).collect();
    assert_eq!(actors, ["rule:away"; 2]);
    watched.sign_in("ines", HOME).await;
}

#[tokio::test]
async fn it_requires_a_second_factor_until_an_administrator_waives_that() {
    let (watched, ..) = intruded("require_second_factor").await;
    let operator = watched.operator();
    assert_eq!(operator.get("/admin/users/ines").await["require_second_factor"], true);
    let asked = watched.try_password("ines", &password_of("ines"), HOME).await;
    asked.assert_page(200, "authenticator");
    operator.change("PATCH /admin/users/ines", json!({ "require_second_factor": false })).await;
    watched.sign_in("ines", HOME).await;
}

#[tokio::test]
async fn it_disables_the_user_and_a_revert_enables_them() {
    let (watched, ..) = intruded("disable_user").await;
    assert_eq!(watched.operator().get("/admin/users/ines").await["disabled"], true);
    watched.folder.cli().output("revert --since 0 --actor rule:away --yes").await;
    watched.sign_in("ines", HOME).await;
}

#[tokio::test]
async fn it_blocks_an_address_across_a_restart_and_for_a_time() {
    let (mut watched, _, alert) = intruded("block_address").await;
    assert_eq!(alert["blocked_address"], AWAY);
    watched.0.restart().await;
    let token = async |address| watched.app("robot").client_credentials("").at(address).await;
    token(AWAY).await.assert_error(403, "address_blocked", "");
    watched
        .get("/account")
        .at(AWAY)
        .header("accept", "text/html")
        .await
        .assert_page(403, "blocked");
    token(HOME).await.json();
    watched.operator().call("GET /admin/alerts").at(AWAY).await.json();
    watched.advance_seconds(601);
    token(AWAY).await.json();
}

#[tokio::test]
async fn an_administrator_lifts_a_block() {
    let (watched, _, alert) = intruded("block_address").await;
    watched.folder.cli().output(&format!("alert unblock {}", text(&alert["id"]))).await;
    watched.app("robot").client_credentials("").at(AWAY).await.json();
}

#[tokio::test]
async fn a_flood_of_alerts_lifts_no_block() {
    let (watched, _, alert) = intruded("block_address").await;
    let operator = watched.operator();
    let flood = json!({ "when": r#"event.type == "UserCreated""#, "then": [] });
    operator.change("PATCH /admin/rules/away", flood).await;
    let users: Vec<_> =
        (0..1001).map(|number| json!({ "username": format!("u{number}") })).collect();
    operator.change("POST /admin/import", json!({ "users": users })).await;
    eventually("each user raised an alert", async || {
        (watched.log().await.count("RuleMatched") > 1002).then_some(())
    })
    .await;
    assert_eq!(operator.list("/admin/alerts?rule=away&limit=1000").await.len(), 1000);
    let kept = operator.get(&format!("/admin/alerts/{}", text(&alert["id"]))).await;
    assert_eq!(kept["blocked_address"], AWAY);
}

#[tokio::test]
async fn following_the_log_raises_no_alert_but_reading_a_user_can() {
    let watched = Watched::start().await;
    let when = r#"event.type == "PersonalDataRead" && !event.data.route.contains("alerts")"#;
    watched.add_rule(json!({ "id": "reads", "when": when })).await;
    watched.operator().get("/admin/events?after=0").await;
    watched.operator().get("/admin/users/ines").await;
    assert_eq!(watched.alerted_rules().await, ["reads"]);
}

#[tokio::test]
async fn rules_do_not_feed_each_other() {
    let watched = Watched::start().await;
    watched.sign_in("omar", HOME).await;
    let when = r#"event.type in ["LoginFailed", "SessionEnded", "UserDisabled"] || event.class == "alarm""#;
    for id in ["one", "other"] {
        watched.add_rule(json!({ "id": id, "when": when, "then": ["disable_user"] })).await;
    }
    watched.mistype("omar", AWAY).await;
    watched.alerts().await;
    assert_eq!(watched.alerts().await.len(), 2);
    assert_eq!(watched.log().await.count("UserDisabled"), 2, "Dora's, and Omar's");
}

#[tokio::test]
async fn a_count_goes_on_across_a_restart_and_records_that_are_read_again_match_once() {
    let mut watched = Watched::start().await;
    let rule = json!({ "id": "guess", "when": FAILED, "per": "event.user", "count": 3, "within": "10m", "then": ["disable_user"] });
    watched.add_rule(rule).await;
    watched.alerts().await;
    watched.0.stop().await;
    let sql = "CREATE TEMP TABLE early AS SELECT * FROM cursors";
    let database = watched.folder.database();
    database.execute_batch(sql).unwrap();
    watched.0.resume().await;

    watched.mistype("omar", AWAY).await;
    watched.mistype("omar", AWAY).await;
    watched.0.restart().await;
    watched.mistype("omar", AWAY).await;
    assert_eq!(watched.alerted_rules().await, ["guess"]);
    watched.operator().change("PATCH /admin/users/omar", json!({ "disabled": false })).await;

    // As after a crash, the cursor is behind what was done.
    watched.0.stop().await;
    database.execute_batch("DELETE FROM cursors; INSERT INTO cursors SELECT * FROM early").unwrap();
    drop(database);
    watched.0.resume().await;
    assert_eq!(watched.alerted_rules().await, ["guess"]);
    assert_eq!(watched.operator().get("/admin/users/omar").await["disabled"], false);
}

#[tokio::test(flavor = "multi_thread")]
async fn three_nodes_raise_each_alert_once_while_the_leader_changes() {
    let database = Backend::postgres().await;
    let mut cluster = Cluster::start(&database.url(), &FLAGS).await;
    add_marker(&cluster.nodes[0].operator()).await;
    for turn in 0..3 {
        let operator = cluster.nodes[turn].operator();
        let admin = json!({ "username": format!("admin{turn}"), "roles": ["admin"] });
        operator.change("POST /admin/users", admin).await;
        cluster.nodes[turn].restart().await;
        let alerts = settled_alerts(&cluster.nodes[turn].operator()).await;
        assert_eq!(alerts.len(), turn + 1);
    }
}
