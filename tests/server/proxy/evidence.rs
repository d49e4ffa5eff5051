//! What forensics and erasure know of an application behind a proxy.

use super::*;
use crate::support::{column, decode, text};

async fn explain(provider: &Provider, token: &str) -> Value {
    provider.operator().change("POST /admin/explain", json!({ "token": token })).await
}

#[tokio::test]
async fn explain_follows_a_cookie_to_its_end() {
    let provider = with_wiki(json!({ "allowed_roles": ["staff"] })).await;
    let visitor = provider.admitted("ines").await;
    let found = explain(&provider, &format!("Cookie: theme=dark; {}", visitor.cookie())).await;
    assert_eq!(
        json!([found["verdict"], found["kind"], found["live"], found["access"]["path"]]),
        json!(["issued", "proxy_cookie", true, "role staff"])
    );
    provider.operator().change("PATCH /admin/users/ines", json!({ "roles": [] })).await;
    let found = explain(&provider, &visitor.cookie_value()).await;
    assert_eq!(json!([found["live"], found["cause"]]), json!([false, "access_lost"]));
}

#[tokio::test]
async fn explain_tells_a_proxys_jwt_from_one_that_a_stolen_key_signed() {
    let provider =
        with_wiki(json!({ "proxy_jwt": true, "id_token_signed_response_alg": "EdDSA" })).await;
    let reply = provider.admitted("omar").await.fetch("GET", "/").await;
    let jwt = reply.header("remote-token").unwrap();
    let found = explain(&provider, jwt).await;
    assert_eq!(
        json!([found["verdict"], found["kind"], found["live"]]),
        json!(["issued", "proxy_jwt", true])
    );
    assert!(text(&found["summary"]).contains("to wiki for omar"), "{found}");

    let claims = serde_json::from_slice(&decode(jwt.split('.').nth(1).unwrap())).unwrap();
    let forged =
        provider.folder.master_key_holder().forge(jwt, &edited(claims, &json!({ "user": "ines" })));
    assert_eq!(explain(&provider, &forged).await["verdict"], "never_issued");
}

#[tokio::test]
async fn why_reports_trials_and_impact_know_it() {
    let rule = r#"request.path == "/" || "staff" in user.roles"#;
    let provider = with_wiki(json!({ "access_rule": rule, "grant_types": [] })).await;
    let (operator, thief) =
        (provider.operator(), Visitor::new(provider.browser_of("omar").at("203.0.113.9"), WIKI));
    thief.open("/").await;
    provider.admitted("ines").await;

    let why = operator.get("/admin/access/why?user=omar&client_id=wiki").await;
    assert_eq!(
        json!([why["allowed"], why["rule"]["outcome"]]),
        json!([true, "depends_on_request"])
    );
    let mut rows = operator.list("/admin/access/report").await;
    rows.retain(|row| row["client_id"] == "wiki");
    assert!(rows.len() == 2 && rows.iter().all(|row| row["last_used"].is_string()), "{rows:?}");
    let changes =
        json!([{ "kind": "client", "name": "wiki", "set": { "allowed_roles": ["staff"] } }]);
    let trial = operator
        .change("POST /admin/access/trial", json!({ "against": "1d ago", "changes": changes }))
        .await;
    assert_eq!(
        json!([trial["sign_ins"], column(&trial["people"], "username")]),
        json!([2, ["omar"]])
    );

    let impact = operator.get("/admin/impact?address=203.0.113.9").await;
    assert_eq!(
        json!([column(&impact["grants"], "client_id"), impact["grants"][0]["live"]]),
        json!([["wiki"], true])
    );
    operator.delete(&format!("/admin/grants/{}", text(&impact["grants"][0]["id"]))).await;
    assert_eq!(thief.status("/").await, 401);
}

#[tokio::test]
async fn an_erasure_takes_the_paths_that_were_asked_for_and_the_log_still_verifies() {
    let provider = with_wiki(json!({})).await;
    let visitor = provider.visitor("ines");
    visitor.open("/patients/4711").await;
    assert!(!provider.log().await.text.contains("patients"));
    provider.operator().call("DELETE /admin/users/ines").await.json();
    assert_eq!(visitor.status("/").await, 401);
    let found = explain(&provider, &visitor.cookie_value()).await;
    assert!(text(&found["summary"]).contains("for an erased user"), "{found}");
    assert!(!found.to_string().contains("patients"), "{found}");
    assert_eq!(provider.folder.cli().json("log verify").await["ok"], true);
}
