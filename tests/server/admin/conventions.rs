//! What holds across the admin API: round trips, paging, errors, and who is on record.

use serde_json::{Value, json};

use crate::support::{Api, Provider, text};

#[tokio::test]
async fn an_object_that_is_read_and_sent_back_changes_nothing() {
    let provider = Provider::start().await;
    let operator = provider.operator();
    operator.change("POST /admin/clients/robot/secret", json!({})).await;
    let moved = json!({ "username": "moved", "sub": "old:7", "updated_at": 1_700_000_000 });
    operator.change("POST /admin/users", moved).await;
    provider.advance_seconds(60);
    let before = provider.log().await;
    for (kind, key) in [("tenants", "slug"), ("clients", "client_id"), ("users", "id")] {
        for object in operator.list(&format!("/admin/{kind}")).await {
            let path = format!("/admin/{kind}/{}", text(&object[key]));
            assert_eq!(operator.get(&path).await, object);
            assert_eq!(operator.change(&format!("PATCH {path}"), object.clone()).await, object);
        }
    }
    // The answers showed four users, and that alone is on record.
    let log = provider.log().await.since(&before);
    assert_eq!(log.changes(), ["PersonalDataRead"; 9]);
    let routes: Vec<_> = log.records.iter().map(|read| text(&read["data"]["route"])).collect();
    let each = ["GET /admin/users/{user}", "PATCH /admin/users/{user}"].repeat(4);
    assert_eq!((routes[0], &routes[1..]), ("GET /admin/users", &each[..]));
}

/// The items from `cursor` on, read one to a page.
async fn walk(api: &Api, path: &str, mut cursor: Option<String>) -> Vec<Value> {
    let mut items = Vec::new();
    loop {
        let after = cursor.map(|cursor| format!("&cursor={cursor}")).unwrap_or_default();
        let page = api.get(&format!("{path}limit=1{after}")).await;
        let [item] = page["items"].as_array().unwrap().clone().try_into().unwrap();
        items.push(item);
        cursor = page["next_cursor"].as_str().map(str::to_owned);
        if cursor.is_none() {
            return items;
        }
    }
}

#[tokio::test]
async fn every_list_reads_the_same_a_page_at_a_time() {
    let provider = Provider::start().await;
    let operator = provider.operator();
    for user in ["ines", "omar", "ines"] {
        provider.app("shop").sign_in(&provider.browser_of(user), "openid").await;
        operator.key_for(user, "openid").await;
    }
    let lists = "tenants? clients? users? roles? consents? sessions? grants? keys? api-keys? \
                 sessions?user=ines& grants?user=ines& api-keys?user=ines&";
    for path in lists.split(' ').map(|list| format!("/admin/{list}")) {
        let whole = operator.list(&path).await;
        assert!(whole.len() > 1, "{path}");
        assert_eq!(walk(&operator, &path, None).await, whole, "{path}");
    }
}

#[tokio::test]
async fn a_change_between_pages_skips_and_repeats_nothing() {
    let provider = Provider::start().await;
    let operator = provider.operator();
    let whole = operator.list("/admin/clients").await;
    let first = operator.get("/admin/clients?limit=2").await;
    for client in &whole[..2] {
        operator.delete(&format!("/admin/clients/{}", text(&client["client_id"]))).await;
    }
    let cursor = text(&first["next_cursor"]).to_owned();
    assert_eq!(walk(&operator, "/admin/clients?", Some(cursor)).await, whole[2..]);
}

#[tokio::test]
async fn every_error_is_a_problem_that_names_its_cause() {
    let provider = Provider::start().await;
    let (operator, before) = (provider.operator(), provider.log().await);
    for (route, body, key, cause) in [
        ("GET /admin/users?limit=0", json!({}), "limit", "from 1 to 1000"),
        ("GET /admin/users?limit=1001", json!({}), "limit", "from 1 to 1000"),
        ("GET /admin/users?cursor=nonsense", json!({}), "cursor", "no cursor of this list"),
        ("GET /admin/sessions?user=", json!({}), "user", "cannot be empty"),
        ("GET /admin/grants?limit=1&user", json!({}), "user", "cannot be empty"),
        ("PUT /admin/users/omar/roles/admin?client_id=", json!({}), "client_id", "cannot be empty"),
        ("GET /admin/users?serch=x", json!({}), "serch", "did you mean `search`?"),
        ("PATCH /admin/users/ines", json!({ "emial": "x" }), "emial", "did you mean `email`?"),
        ("PATCH /admin/users/ines", json!({ "email": "x" }), "email", "one email address"),
        ("PATCH /admin/users/ines", json!({ "sub": "x" }), "sub", "cannot be changed"),
        ("PATCH /admin/tenants/acme", json!({ "code_ttl": "1h" }), "code_ttl", "to 15m"),
    ] {
        let problem =
            operator.send(route, body).await.assert_problem(400, "invalid_request", cause);
        assert_eq!(problem["key"], key);
    }
    for (media_type, body, status, cause) in [
        ("application/json", "{\"username\":", 400, "not a JSON object (line 1"),
        ("application/json", "[]", 400, "not a JSON object"),
        ("application/x-www-form-urlencoded", "username=x", 415, "must be application/json"),
    ] {
        let reply = operator.call("POST /admin/users").body(media_type, body).await;
        reply.assert_problem(status, "invalid_request", cause);
    }
    operator.call("GET /admin/nothing").await.assert_problem(404, "not_found", "no such route");
    operator.call("PUT /admin/users").await.assert_problem(405, "invalid_request", "method");
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}

#[tokio::test]
async fn an_event_names_who_acted_and_through_what() {
    let provider = Provider::start().await;
    let operator = provider.operator();
    operator.grant_role("ines", "admin").await;
    let key = operator.key_for("ines", "annal:admin").await;
    let tokens = operator.console().await.sign_in(&provider.browser(), "openid annal:admin").await;
    let ines = json!(format!("user:{}", text(&key["user"])));
    let by_key = json!(format!("api-key:{}", text(&key["id"])));
    for (role, api, actor, via) in [
        ("a", operator.clone(), json!("operator"), Value::Null),
        ("b", operator.using(text(&key["key"])), ines.clone(), by_key),
        ("c", operator.using(&tokens.access), ines, json!("client:console")),
    ] {
        let before = provider.log().await;
        api.grant_role("omar", role).await;
        let toml = format!("[[tenants]]\nslug = 'default'\nname = '{role}'");
        api.change("POST /admin/apply", json!({ "toml": toml })).await;
        api.change("POST /admin/import", json!({ "users": [{ "username": role }] })).await;
        let log = provider.log().await.since(&before);
        for record in ["RoleGranted", "TenantConfigured", "UserCreated"].map(|name| log.one(name)) {
            assert_eq!((&record["actor"], &record["via"]), (&actor, &via), "{record}");
        }
    }
}
