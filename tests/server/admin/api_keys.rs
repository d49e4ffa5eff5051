//! API keys: how they are made and sent, what they may do, and how they end.

use serde_json::{Value, json};

use crate::support::{Api, Provider, text};

const CREATE: &str = "POST /api-keys";

fn holder(provider: &Provider, key: &Value) -> Api {
    provider.anyone().using(text(&key["key"]))
}

async fn assert_dead(provider: &Provider, key: &Value) {
    let reply = holder(provider, key).call("GET /api-keys").await;
    reply.assert_problem(401, "invalid_token", "has expired, was revoked");
    assert!(!provider.app("blog").is_active(text(&key["key"])).await);
}

#[tokio::test]
async fn a_key_is_shown_once_and_stored_nowhere() {
    let mut provider = Provider::start().await;
    let console = provider.operator().console().await;
    let tokens = console.sign_in(&provider.browser(), "openid annal:keys").await;
    let ines = provider.anyone().using(&tokens.access);
    let reply = ines.send(CREATE, json!({ "name": "nightly job", "scopes": ["annal:keys"] })).await;
    assert_eq!(reply.status, 201);
    reply.assert_not_stored();
    let mut key: Value = serde_json::from_str(&reply.body).unwrap();
    let secret = key.as_object_mut().unwrap().remove("key").unwrap();
    assert_eq!(ines.list("/api-keys").await, [key.clone()]);
    assert_eq!(provider.operator().list("/admin/api-keys?user=ines").await, [key.clone()]);

    provider.restart().await;
    provider.advance_seconds(400 * 86_400);
    assert_eq!(ines.using(text(&secret)).list("/api-keys").await, [key]);
    let unprefixed = text(&secret).strip_prefix("annalkey_").expect("a prefix for scanners");
    let log = provider.log().await.text;
    assert!(!log.contains(unprefixed) && !log.contains("nightly job"));
    provider.stop().await;
    for (name, bytes) in provider.folder.files() {
        assert!(!String::from_utf8_lossy(&bytes).contains(unprefixed), "{name}");
    }
}

#[tokio::test]
async fn a_key_goes_in_either_header_and_not_in_both() {
    let provider = Provider::start().await;
    let key = provider.operator().key_for("ines", "annal:keys").await;
    let secret = text(&key["key"]);
    let call = || provider.anyone().call("GET /api-keys");
    assert_eq!(call().header("X-API-Key", secret).await.json(), call().bearer(secret).await.json());
    let both = call().bearer(secret).header("X-API-Key", secret).await;
    both.assert_problem(400, "invalid_request", "send one credential");

    let (start, end) = secret.split_at(secret.len() - 5);
    let altered = format!("{start}{}{}", if end.starts_with('a') { 'b' } else { 'a' }, &end[1..]);
    assert_dead(&provider, &json!({ "key": altered })).await;
}

#[tokio::test]
async fn a_key_ends_when_it_expires_is_revoked_or_its_owner_is_disabled() {
    let mut provider = Provider::start().await;
    let operator = provider.operator();
    let lasting = operator.key_for("ines", "annal:keys").await;
    let body = json!({ "name": "brief", "scopes": ["annal:keys"], "expires_in": "1h" });
    let brief = holder(&provider, &lasting).change(CREATE, body).await;
    provider.advance_seconds(3599);
    assert_eq!(holder(&provider, &brief).list("/api-keys").await.len(), 2);
    provider.advance_seconds(1);
    assert_dead(&provider, &brief).await;
    let listed = operator.list("/admin/api-keys").await;
    assert!(listed.iter().all(|key| key["expired"] == (key["id"] == brief["id"])));

    holder(&provider, &lasting).delete(&format!("/api-keys/{}", text(&lasting["id"]))).await;
    let omars = operator.key_for("omar", "annal:keys").await;
    for disabled in [true, false] {
        operator.change("PATCH /admin/users/omar", json!({ "disabled": disabled })).await;
        assert_dead(&provider, &omars).await;
        assert_dead(&provider, &lasting).await;
        provider.restart().await;
    }
}

#[tokio::test]
async fn a_key_holds_no_more_than_its_owner_does_now() {
    let provider = Provider::start().await;
    let operator = provider.operator();
    operator.grant_role("omar", "admin").await;
    operator.grant_role("omar", "auditor").await;
    let key = operator.key_for("omar", "annal:admin orders:read files.read").await;
    let omar = holder(&provider, &key);
    omar.change("DELETE /admin/users/omar/roles/admin", json!({})).await;
    let regain = omar.call("PUT /admin/users/omar/roles/admin").await;
    regain.assert_problem(403, "role_required", "the role admin");
    omar.get("/admin/users").await;

    operator.change("DELETE /admin/users/omar/roles/auditor", json!({})).await;
    omar.call("GET /admin/users").await.assert_problem(403, "role_required", "admin or auditor");
    operator.change("PATCH /admin/tenants/default", json!({ "scopes": ["orders:read"] })).await;
    let seen = provider.app("blog").introspect(text(&key["key"])).await.json();
    assert_eq!(seen["scope"], "orders:read");
}

#[tokio::test]
async fn a_key_is_no_way_to_more_scopes_more_time_or_other_peoples_keys() {
    let provider = Provider::start().await;
    let operator = provider.operator();
    operator.grant_role("ines", "admin").await;
    let body = json!({ "name": "brief", "scopes": ["annal:keys"], "expires_in": "1h" });
    let parent = operator.change("POST /admin/users/ines/api-keys", body).await;
    let ines = holder(&provider, &parent);
    for scope in ["annal:admin", "orders:read"] {
        let wider = ines.send(CREATE, json!({ "name": "wider", "scopes": [scope] })).await;
        wider.assert_problem(403, "insufficient_scope", scope);
    }
    for lifetime in [json!(null), json!("90d")] {
        let longer = json!({ "name": "longer", "scopes": ["annal:keys"], "expires_in": lifetime });
        assert_eq!(ines.change(CREATE, longer).await["expires_at"], parent["expires_at"]);
    }
    let omars = operator.key_for("omar", "annal:keys").await;
    let revoke = ines.call(&format!("DELETE /api-keys/{}", text(&omars["id"]))).await;
    revoke.assert_problem(404, "not_found", "no such API key");
    assert_eq!(holder(&provider, &omars).list("/api-keys").await.len(), 1);
}

#[tokio::test]
async fn an_app_that_an_administrator_signs_in_to_gets_no_power() {
    let provider = Provider::start().await;
    provider.operator().grant_role("ines", "admin").await;
    let (blog, browser) = (provider.app("blog"), provider.browser());
    let greedy = blog.request().with("scope", "openid annal:admin");
    greedy.assert_refused(&browser, "invalid_scope", "scope").await;
    let app = provider.anyone().using(&blog.sign_in(&browser, "openid roles").await.access);
    app.call("GET /admin/users").await.assert_problem(403, "insufficient_scope", "annal:admin");
}

#[tokio::test]
async fn a_key_that_makes_no_sense_is_not_made() {
    let provider = Provider::start().await;
    let past = "2020-01-01T00:00:00Z";
    for (body, cause) in [
        (json!({ "name": " ", "scopes": "openid" }), "name: it cannot be empty"),
        (json!({ "name": "k", "scopes": [] }), "at least one scope"),
        (json!({ "name": "k", "scopes": "nope" }), "no scope `nope`"),
        (json!({ "name": "k", "scopes": "annal:admin" }), "the role admin or auditor"),
        (json!({ "name": "k", "scopes": "openid", "expires_at": past }), "that time has passed"),
        (
            json!({ "name": "k", "scopes": "openid", "expires_at": past, "expires_in": "1h" }),
            "either",
        ),
    ] {
        let reply = provider.operator().send("POST /admin/users/omar/api-keys", body).await;
        reply.assert_problem(400, "invalid_request", cause);
    }
}

#[tokio::test]
async fn a_resource_server_of_the_same_tenant_checks_a_key_by_introspection() {
    let provider = Provider::start().await;
    let body = json!({ "name": "orders", "scopes": "orders:read", "expires_in": "1h" });
    let key = provider.operator().change("POST /admin/users/ines/api-keys", body).await;
    let expected = json!({
        "active": true, "token_type": "Bearer", "iss": provider.url, "sub": key["user"],
        "scope": "orders:read", "api_key_id": key["id"],
        "iat": provider.now(), "exp": provider.now() + 3600,
    });
    let blog = provider.app("blog");
    assert_eq!(blog.introspect(text(&key["key"])).await.json(), expected);
    assert!(!blog.in_tenant("acme").is_active(text(&key["key"])).await);
    assert!(!blog.is_active(&provider.folder.operator_key()).await);
}
