//! Tenants, and what only the operator may do.

use serde_json::json;

use crate::support::{Provider, text};

#[tokio::test]
async fn a_new_tenant_serves_at_once_and_a_setting_holds_at_once() {
    let provider = Provider::start().await;
    let operator = provider.operator();
    let made = operator.change("POST /admin/tenants", json!({ "slug": "globex" })).await;
    assert_eq!(made["issuer"], "https://id.example/t/globex");
    let console = operator.in_tenant("globex").console().await;
    assert_eq!(console.jwks().await["keys"].as_array().unwrap().len(), 4);
    for (ttl, seconds) in [(json!("10m"), 600), (json!(null), 300)] {
        operator.change("PATCH /admin/tenants/globex", json!({ "access_token_ttl": ttl })).await;
        assert_eq!(console.client_credentials("").await.json()["expires_in"], seconds);
    }
    let again = operator.send("POST /admin/tenants", json!({ "slug": "globex" })).await;
    again.assert_problem(409, "taken", "a tenant has this slug already");
    let renamed = operator.send("PATCH /admin/tenants/globex", json!({ "slug": "x" })).await;
    renamed.assert_problem(400, "invalid_request", "slug: it cannot be changed");
}

#[tokio::test]
async fn the_default_tenants_administrator_reaches_no_other_tenant() {
    let provider = Provider::start().await;
    let operator = provider.operator();
    operator.grant_role("ines", "admin").await;
    let ines = operator.using(text(&operator.key_for("ines", "annal:admin").await["key"]));
    let acme = operator.in_tenant("acme");
    let foreign_key = acme.key_for("ines.acme", "openid").await;
    let before = provider.log().await;

    assert_eq!(operator.list("/admin/tenants").await.len(), 2);
    assert_eq!(ines.list("/admin/tenants").await, [ines.get("/admin/tenants/default").await]);
    let both = "[[tenants]]\nslug = 'default'\nname = 'Mine'\n[[tenants]]\nslug = 'acme'";
    for (route, body) in [
        ("GET /admin/tenants/acme", json!({})),
        ("GET /admin/tenants/unheard-of", json!({})),
        ("PATCH /admin/tenants/acme", json!({ "name": "Mine" })),
        ("POST /admin/apply", json!({ "toml": both })),
        ("POST /admin/apply", json!({ "toml": both, "dry_run": true })),
    ] {
        ines.send(route, body).await.assert_problem(403, "operator_required", "beyond one tenant");
    }
    let user = ines.call(&format!("GET /admin/users/{}", text(&foreign_key["user"]))).await;
    user.assert_problem(404, "not_found", "no such user");
    let key = ines.call(&format!("DELETE /admin/api-keys/{}", text(&foreign_key["id"]))).await;
    key.assert_problem(404, "not_found", "no such API key");
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}
