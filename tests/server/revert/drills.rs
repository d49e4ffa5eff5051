//! Incidents that end with a revert, or that a rule ends by itself. Each is solved with commands alone.

use super::*;
use crate::{
    detection::{AWAY, HOME, Watched},
    support::{Cli, eventually},
};

/// Runs a command as a responder would, and shows it.
async fn ask(cli: &Cli, line: &str) -> String {
    let output = cli.output(line).await;
    println!("\n$ annal {line}\n{}", output.trim_end());
    output
}

#[tokio::test]
async fn a_hostile_administrators_hour_is_undone() {
    let watched = Watched::start().await;
    let (operator, omar, cli) = (watched.operator(), omar(&watched).await, watched.folder.cli());
    operator.change("POST /admin/groups", json!({ "name": "finance" })).await;
    operator.change("PUT /admin/groups/finance/members/ines", json!({})).await;
    watched.advance_seconds(2 * 3600);
    let accomplice = json!({ "username": "svc-backup", "password": password_of("svc-backup"), "roles": ["admin"] });
    let uris = ["https://blog.example/callback", "https://evil.example/"];
    for (route, body) in [
        ("POST /admin/users", accomplice),
        ("PATCH /admin/clients/blog", json!({ "redirect_uris": uris })),
        ("POST /admin/upstreams", json!({ "id": "lab", "preset": "gitlab", "client_id": "x" })),
        ("PATCH /admin/rules/power-given", json!({ "disabled": true })),
        ("PUT /admin/users/ines/roles/admin", json!({})),
        ("PATCH /admin/users/ines", json!({ "email": "ines@evil.example" })),
        ("PATCH /admin/tenants/default", json!({ "access_token_ttl": "12h" })),
        ("DELETE /admin/groups/finance", json!({})),
    ] {
        watched.advance_seconds(400);
        omar.change(route, body).await;
    }
    let key = omar.key_for("ines", "annal:admin").await;
    operator.change("PATCH /admin/users/ines", json!({ "nickname": "Ness" })).await;
    watched.alerts().await;

    let alerts = ask(&cli, "alert list").await;
    assert!(alerts.contains("new-upstream") && alerts.contains("new-redirect-uri"));
    ask(&cli, "user disable omar").await;
    let plan = ask(&cli, "revert --since '1h ago' --actor omar --dry-run").await;
    assert!(plan.contains("evil.example") && plan.contains("Conflicts, which stay as they are: 0"));
    ask(&cli, "revert --since '1h ago' --actor omar --yes").await;

    let ines = operator.get("/admin/users/ines").await;
    let expected = json!(["ines@example.com", true, "Ness", ["staff"], ["finance"]]);
    assert_eq!(
        json!(["email", "email_verified", "nickname", "roles", "groups"].map(|key| &ines[key])),
        expected
    );
    assert_eq!(operator.using(text(&key["key"])).call("GET /admin/users").await.status, 401);
    assert_eq!(operator.get("/admin/users/svc-backup").await["disabled"], true);
    assert_eq!(operator.get("/admin/users/omar").await["disabled"], true);
    assert_eq!(operator.get("/admin/clients/blog").await["redirect_uris"], json!(uris[..1]));
    assert_eq!(operator.get("/admin/rules/power-given").await["disabled"], false);
    assert_ne!(operator.get("/admin/tenants/default").await["access_token_ttl"], "12h");
    assert_eq!(operator.list("/admin/upstreams").await.len(), 0);
}

#[tokio::test]
async fn a_stolen_session_is_contained_before_anyone_looks() {
    let watched = Watched::start().await;
    let (cli, blog) = (watched.folder.cli(), watched.app("blog"));
    ask(&cli, "rule update session-moved --then contain_user").await;
    let firefox = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0";
    let own = watched.browser();
    let tokens = blog
        .sign_in(&own.at(HOME).with_header("user-agent", firefox), "openid offline_access")
        .await;
    watched.advance_seconds(900);
    let thief = own.copy().at(AWAY).with_header("user-agent", "curl/8");
    assert!(blog.finds_signed_in(&thief).await);
    eventually("the rule ended the tokens", async || {
        (!blog.is_active(tokens.refresh()).await).then_some(())
    })
    .await;
    assert!(!blog.finds_signed_in(&thief).await);

    let id = text(&watched.alerts().await[0]["id"]).to_owned();
    let story = ask(&cli, &format!("alert show {id}")).await;
    assert!(story.contains(HOME) && story.contains(AWAY) && story.contains("contain"));
    assert!(ask(&cli, &format!("impact --address {AWAY}")).await.contains("Still live: 0."));
    ask(&cli, &format!("alert close {id} --note 'Her laptop is reinstalled'")).await;
}
