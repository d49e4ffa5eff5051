//! Every route of `routes.txt` against every kind of caller, in the tenant `acme`.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{Api, Provider, StandIn, eventually, password_of, text};

const BOTH_SCOPES: &str = "openid annal:admin annal:keys";

struct Row {
    level: &'static str,
    records: &'static str,
    route: String,
    body: Value,
}

fn without_query(route: &str) -> &str {
    route.split('?').next().unwrap()
}

fn rows() -> impl Iterator<Item = Row> {
    let lines = include_str!("routes.txt").lines();
    lines.filter(|line| !line.is_empty() && !line.starts_with('#')).map(|line| {
        let (head, body) = line.split_at(line.find(" {").unwrap_or(line.len()));
        let [level, records, method, path] =
            head.split_whitespace().collect::<Vec<_>>().try_into().unwrap();
        let body = if body.is_empty() { json!({}) } else { serde_json::from_str(body).unwrap() };
        Row { level, records, route: format!("{method} {path}"), body }
    })
}

/// The status, `error` and cause of a refusal; or `None` for a caller who is let in.
type Answer = Option<(u16, &'static str, &'static str)>;

const IN: Answer = None;
const MISSING: Answer = Some((401, "token_missing", "send a token or key"));
const INVALID: Answer = Some((401, "invalid_token", "expired, was revoked, or is not from this"));
const NOT_STAFF: Answer = Some((403, "role_required", "the role admin or auditor"));
const NOT_ADMIN: Answer = Some((403, "role_required", "the role admin"));
const NO_ADMIN_SCOPE: Answer = Some((403, "insufficient_scope", "annal:admin"));
const NO_KEYS_SCOPE: Answer = Some((403, "insufficient_scope", "annal:keys"));
const NOT_OPERATOR: Answer = Some((403, "operator_required", "only the operator's key"));
const IS_CLIENT: Answer = Some((403, "user_required", "a client's own token"));
const IS_OPERATOR: Answer = Some((403, "user_required", "the operator is no user"));

/// The order of each caller's answers.
const LEVELS: [&str; 4] = ["keys", "read", "write", "operator"];

async fn add_user(api: &Api, name: &str, roles: &[&str]) {
    let user = json!({ "username": name, "password": password_of(name), "roles": roles });
    api.change("POST /admin/users", user).await;
}

async fn callers(provider: &Provider) -> Vec<(&'static str, Api, [Answer; 4])> {
    let (default, acme) = (provider.operator(), provider.operator().in_tenant("acme"));
    default.change("POST /admin/tenants", json!({ "slug": "other" })).await;
    let mut abroad = Vec::new();
    for api in [default.in_tenant("other"), default] {
        add_user(&api, "ada", &["admin"]).await;
        let tokens = api.console().await.sign_in(&provider.browser_of("ada"), BOTH_SCOPES).await;
        abroad.push(acme.using(&tokens.access));
        abroad.push(acme.using(text(&api.key_for("ada", BOTH_SCOPES).await["key"])));
    }
    add_user(&acme, "uma", &[]).await;
    add_user(&acme, "audrey", &["auditor"]).await;
    let console = acme.console().await;
    let token = async |user: &str, scope: &str| {
        acme.using(&console.sign_in(&provider.browser_of(user), scope).await.access)
    };
    let key = |key: Value| acme.using(text(&key["key"]));
    let brief = json!({ "name": "brief", "scopes": BOTH_SCOPES, "expires_in": "1s" });
    let expired = acme.change("POST /admin/users/ada/api-keys", brief).await;
    provider.advance_seconds(1);
    let revoked = acme.key_for("ada", BOTH_SCOPES).await;
    acme.delete(&format!("/admin/api-keys/{}", text(&revoked["id"]))).await;
    let own = console.client_credentials("").await.json();

    let user = [IN, NOT_STAFF, NOT_ADMIN, NOT_OPERATOR];
    let (auditor, admin) = ([IN, IN, NOT_ADMIN, NOT_OPERATOR], [IN, IN, IN, NOT_OPERATOR]);
    let unscoped = [NO_KEYS_SCOPE, NO_ADMIN_SCOPE, NO_ADMIN_SCOPE, NOT_OPERATOR];
    let mut callers = vec![
        ("nobody", provider.anyone().in_tenant("acme"), [MISSING; 4]),
        ("garbage", acme.using("annalkey_garbage"), [INVALID; 4]),
        ("a user", token("uma", BOTH_SCOPES).await, user),
        ("an auditor's token", token("audrey", BOTH_SCOPES).await, auditor),
        ("an auditor's key", key(acme.key_for("audrey", BOTH_SCOPES).await), auditor),
        ("an administrator's token", token("ada", BOTH_SCOPES).await, admin),
        ("an administrator's key", key(acme.key_for("ada", BOTH_SCOPES).await), admin),
        ("that token without scopes", token("ada", "openid").await, unscoped),
        ("that key without scopes", key(acme.key_for("ada", "openid").await), unscoped),
        ("a client's own token", acme.using(text(&own["access_token"])), [IS_CLIENT; 4]),
        ("an expired key", key(expired), [INVALID; 4]),
        ("a revoked key", key(revoked), [INVALID; 4]),
        ("the operator", acme.clone(), [IS_OPERATOR, IN, IN, IN]),
    ];
    callers.extend(abroad.into_iter().map(|api| ("another tenant's admin", api, [INVALID; 4])));
    callers
}

/// Adds the administrator Ada and something of every kind, and returns what aims a route at those.
async fn with_targets() -> (Provider, impl Fn(&str) -> String) {
    let flags = ["--rate-limit", "off", "--allow-outbound", "127.0.0.1"];
    let watching = [&flags[..], &["--rules", "on", "--trusted-proxy", "127.0.0.1"]].concat();
    let mut provider = Provider::with_flags(&watching).await;
    let acme = provider.operator().in_tenant("acme");
    let rule =
        json!({ "id": "blocker", "when": "event.role == 'bait'", "then": ["block_address"] });
    acme.change("POST /admin/rules", rule).await;
    acme.call("PUT /admin/users/ines.acme/roles/bait").at("203.0.113.9").await.json();
    let alert = eventually("a rule blocked an address", async || {
        acme.list("/admin/alerts").await.pop().filter(|alert| alert["skipped"].is_array())
    })
    .await;
    provider.restart_with(&flags).await;
    let webhook = json!({ "id": "on-call", "url": "mailto:on-call@acme.example" });
    acme.change("POST /admin/webhooks", webhook).await;
    add_user(&acme, "ada", &["admin"]).await;
    acme.change("PATCH /admin/clients/blog", json!({ "skip_consent": false })).await;
    let blog = provider.app("blog").in_tenant("acme");
    let tokens = blog.sign_in(&provider.browser_of("ines.acme"), "openid").await;
    let leaver = provider.browser_of("leaver");
    add_user(&acme, "leaver", &[]).await;
    let page = leaver.carry_on(leaver.get("/t/acme/account/data").await).await;
    leaver.submit(&page.action("erase").with("username", "leaver")).await;
    add_user(&acme, "victim", &[]).await;
    let victim = provider.browser_of("victim");
    victim.carry_on(victim.get("/t/acme/account").await).await;
    let totp = ["A", "B"].map(|letter| json!({ "secret": letter.repeat(32) }));
    acme.change("POST /admin/users", json!({ "username": "careful", "totp": totp })).await;
    acme.change("POST /admin/groups", json!({ "name": "finance" })).await;
    let open = json!({ "name": "open", "open_to_requests": true, "two_approvers": true });
    acme.change("POST /admin/groups", open).await;
    let ask = async |user| {
        acme.change(
            "POST /admin/access-requests",
            json!({ "user": user, "group": "open", "reason": "A test" }),
        )
        .await
    };
    let requests = [ask("ines.acme").await, ask("careful").await];
    acme.change("PUT /admin/groups/open/members/careful", json!({})).await;
    acme.change("POST /admin/reviews", json!({ "id": "yearly", "groups": ["open"] })).await;
    let corp = StandIn::start().await;
    let upstream =
        json!({ "id": "corp", "issuer": corp.url, "client_id": "annal", "create_users": true });
    acme.change("POST /admin/upstreams", upstream).await;
    let visitor = provider.browser();
    let redirect = visitor.get("/t/acme/upstreams/corp/start?request=account").await;
    corp.sign_in(&visitor, &redirect, &json!({ "preferred_username": "linked" })).await;
    acme.change("PATCH /admin/users/linked", json!({ "source": null })).await;
    // The guard does not allow this address, so its test and its sync fail without connecting.
    let directory = json!({ "id": "staff", "type": "ldap", "urls": ["ldaps://127.0.0.2"], "user_base": "dc=acme" });
    acme.change("POST /admin/upstreams", directory).await;
    let id = |object: &Value| text(&object["id"]).to_owned();
    let keys = acme.list("/admin/keys").await;
    let kid = &keys.iter().find(|key| key["alg"] == "ES256").unwrap()["kid"];
    let targets = [
        ("/admin/api-keys/{id}", "{id}", id(&acme.key_for("ines.acme", "openid").await)),
        ("/api-keys/", "{id}", id(&acme.key_for("ada", "openid").await)),
        ("/sessions/", "{id}", id(&acme.list("/admin/sessions?user=ines.acme").await[0])),
        ("/grants/", "{id}", id(&acme.list("/admin/grants").await[0])),
        ("/factors/", "{id}", id(&acme.list("/admin/users/careful/factors").await[0])),
        ("requests/{id}/", "{id}", id(&requests[0])),
        ("requests/{id}", "{id}", id(&requests[1])),
        ("/reviews/", "{id}", "yearly".into()),
        ("DELETE /admin/tenants/", "{slug}", "new".into()),
        ("", "{token}", tokens.access),
        ("/rules/", "{id}", "blocker".into()),
        ("/alerts/", "{id}", id(&alert)),
        ("/webhooks/", "{id}", "on-call".into()),
        ("/upstreams/", "{id}", "staff".into()),
        ("/identities/", "{upstream}", "corp".into()),
        ("/identities/", "{user}", "linked".into()),
        ("/factors", "{user}", "careful".into()),
        ("{user}/sessions", "{user}", "victim".into()),
        ("/containment", "{user}", "victim".into()),
        ("/erasure", "{user}", "leaver".into()),
        ("", "{kid}", text(kid).into()),
        ("", "{user}", "ines.acme".into()),
        ("", "{client_id}", "blog".into()),
        ("", "{name}", "finance".into()),
        ("", "{role}", "staff".into()),
        ("", "{slug}", "acme".into()),
        (
            "",
            "{index}",
            acme.list("/admin/events?type=TenantCreated").await[0]["index"].to_string(),
        ),
    ];
    let aim = move |route: &str| {
        let fitting = targets.iter().filter(|(within, ..)| route.contains(within));
        fitting.fold(route.to_owned(), |route, (_, name, value)| route.replace(name, value))
    };
    (provider, aim)
}

#[tokio::test]
async fn the_table_has_exactly_the_routes_of_the_openapi_document() {
    let document = Provider::start().await.anyone().get("/openapi.json").await;
    let mut served = BTreeSet::new();
    for (path, methods) in document["paths"].as_object().unwrap() {
        let path = path.strip_prefix("/api/v1").unwrap();
        let methods = methods.as_object().unwrap().keys().filter(|_| !path.starts_with("/auth/"));
        served.extend(methods.map(|method| format!("{} {path}", method.to_uppercase())));
    }
    let listed: BTreeSet<_> = rows().map(|row| without_query(&row.route).to_owned()).collect();
    let differences: Vec<_> = served.symmetric_difference(&listed).collect();
    assert!(differences.is_empty(), "only in routes.txt, or missing from it: {differences:?}");
}

#[tokio::test]
async fn each_route_lets_in_only_whom_it_should_and_a_refusal_records_no_change_or_read() {
    let (provider, aim) = with_targets().await;
    let callers = callers(&provider).await;
    let before = provider.log().await;
    for Row { level, route, body, .. } in rows() {
        let probe = if route.contains('?') { "&probe=1" } else { "?probe=1" };
        let level = LEVELS.iter().position(|own| *own == level).unwrap();
        for (who, api, answers) in &callers {
            // An unknown parameter stops whoever is let in, before anything is carried out.
            let query = if answers[level] == IN { probe } else { "" };
            let (status, error, cause) =
                answers[level].unwrap_or((400, "invalid_request", "probe"));
            let reply = api.send(&(aim(&route) + query), body.clone()).await;
            assert_eq!(reply.status, status, "{route} by {who}: {}", reply.body);
            reply.assert_problem(status, error, cause);
        }
    }
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
}

#[tokio::test]
async fn each_row_succeeds_for_the_least_caller_that_it_names_and_records_what_it_says() {
    let (provider, aim) = with_targets().await;
    let operator = provider.operator().in_tenant("acme");
    add_user(&operator, "audrey", &["auditor"]).await;
    let key = async |user, scope| operator.using(text(&operator.key_for(user, scope).await["key"]));
    let (own, auditor) = (key("ada", "annal:keys").await, key("audrey", "annal:admin").await);
    let least = [own, auditor, key("ada", "annal:admin").await, operator.clone()];
    let mut before = provider.log().await;
    for Row { level, records, route, body } in rows() {
        let api = &least[LEVELS.iter().position(|own| *own == level).unwrap()];
        api.change(&aim(&route), aim(&body.to_string()).parse().unwrap()).await;
        let after = provider.log().await;
        let new = after.since(&before);
        let found = match new.changes()[..] {
            [] => "nothing",
            ["PersonalDataRead"] => "access",
            _ if new.count("PersonalDataRead") == 0 => "change",
            _ => "more",
        };
        assert!(found == records || records == "later" && found != "access", "{route}: {found}");
        for read in new.all("PersonalDataRead") {
            assert_eq!(read["data"]["route"], without_query(&route));
            assert_eq!(read["data"]["user"].is_string(), route.contains("{user}"), "{route}");
            assert!(read["tenant"] == "acme" && text(&read["actor"]).starts_with("user:"));
        }
        before = after;
    }
}

#[tokio::test]
async fn the_help_desk_and_an_owner_are_let_in_to_these_routes_alone() {
    let (provider, aim) = with_targets().await;
    let acme = provider.operator().in_tenant("acme");
    acme.change("PATCH /admin/tenants/acme", json!({ "help_desk_roles": ["support"] })).await;
    add_user(&acme, "hugo", &["support"]).await;
    add_user(&acme, "olga", &[]).await;
    acme.change("PATCH /admin/groups/finance", json!({ "owners": ["olga"] })).await;
    let help_desk = [
        "GET /admin/sessions",
        "GET /admin/sessions/{id}",
        "DELETE /admin/sessions/{id}",
        "POST /admin/users/{user}/unlock",
        "GET /admin/users",
        "GET /admin/users/{user}",
        "DELETE /admin/users/{user}/sessions",
        "PUT /admin/users/{user}/password",
        "POST /admin/users/{user}/links",
        "GET /admin/users/{user}/factors",
        "DELETE /admin/users/{user}/factors/{id}",
        "DELETE /admin/users/{user}/factors",
    ];
    let owner = [
        "GET /admin/access-requests",
        "POST /admin/access-requests/{id}/approval",
        "POST /admin/access-requests/{id}/refusal",
        "GET /admin/reviews/{id}/items",
        "POST /admin/reviews/{id}/decisions",
        "PUT /admin/groups/{name}/members/{user}",
        "GET /admin/groups/{name}/members",
        "DELETE /admin/groups/{name}/members/{user}",
    ];
    for (user, expected) in [("hugo", &help_desk[..]), ("olga", &owner)] {
        let (api, mut open) =
            (acme.using(text(&acme.key_for(user, "annal:admin").await["key"])), Vec::new());
        for Row { route, body, .. } in rows() {
            let probe = if route.contains('?') { "&probe=1" } else { "?probe=1" };
            open.extend(
                (api.send(&(aim(&route) + probe), body).await.status != 403).then_some(route),
            );
        }
        assert_eq!(open, expected, "{user}");
    }
}
