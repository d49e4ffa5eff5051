//! The JSON authentication API: exchanging a code, refreshing and logging out.

use serde_json::{Value, json};

use crate::support::{Api, App, Authorization, Provider, Reply, Tokens};

const EXCHANGE: &str = "POST /auth/exchange-auth-code";
pub const REFRESH: &str = "POST /auth/refresh-token";
pub const LOGOUT: &str = "POST /auth/logout";
pub const SETTINGS: &str = "PATCH /admin/tenants/default";

pub async fn with_api_client() -> (Provider, Api, App) {
    let provider = Provider::start().await;
    provider.operator().change(SETTINGS, json!({ "api_client": "spa" })).await;
    let (api, app) = (provider.anyone(), provider.public_app("spa"));
    (provider, api, app)
}

/// Every success has these six fields, and no others.
pub async fn token_set(app: &App, reply: Reply) -> Tokens {
    let tokens = Tokens::read(app, &reply).await;
    let names: Vec<_> = tokens.response.as_object().unwrap().keys().collect();
    let six = ["access_token", "refresh_token", "token_type", "expires_in", "id_token", "scope"];
    assert_eq!(names, six);
    assert_eq!(tokens.response["expires_in"], 300);
    tokens
}

pub fn holding(tokens: &Tokens) -> Value {
    json!({ "refreshToken": tokens.refresh() })
}

/// Signs in, and returns the body that exchanges the code.
async fn code_of(provider: &Provider, request: &Authorization) -> Value {
    let code = request.obtain_code(&provider.browser()).await;
    json!({ "code": code, "redirectUri": request.app.redirect_uri, "codeVerifier": request.verifier })
}

#[tokio::test]
async fn a_code_is_exchanged_refreshed_and_logged_out() {
    let (provider, api, app) = with_api_client().await;
    let code = code_of(&provider, &app.request().with("scope", "openid profile email")).await;
    let before = provider.log().await;
    let reply = api.send(EXCHANGE, code).await;
    assert_eq!(reply.header("deprecation"), None);
    let first = token_set(&app, reply).await;
    assert_eq!(first.response["scope"], "openid profile email");
    assert_eq!(app.user(&first).await["email"], "ines@example.com");

    provider.advance_seconds(301);
    let second = token_set(&app, api.send(REFRESH, holding(&first)).await).await;
    assert_ne!(second.refresh(), first.refresh());
    assert_eq!(api.send(LOGOUT, holding(&second)).await.json(), json!({}));
    app.assert_ended(&second).await;
    for route in [REFRESH, LOGOUT] {
        api.send(route, holding(&second)).await.assert_problem(400, "invalid_grant", "was revoked");
    }
    let log = provider.log().await.since(&before);
    assert_eq!(log.changes(), ["CodeRedeemed", "RefreshRotated", "GrantRevoked"]);
    assert_eq!(log.one("CodeRedeemed")["actor"], "client:spa");
}

#[tokio::test]
async fn without_openid_the_id_token_is_null() {
    let (provider, api, app) = with_api_client().await;
    let code = code_of(&provider, &app.request().with("scope", "email")).await;
    assert_eq!(
        token_set(&app, api.send(EXCHANGE, code).await).await.response["id_token"],
        json!(null)
    );
}

#[tokio::test]
async fn a_failed_exchange_is_401() {
    let (provider, api, app) = with_api_client().await;
    for (field, value, cause) in [
        ("code", "abc123-authorization-code", "was not issued by this issuer"),
        ("redirectUri", "https://spa.example/callback/", "redirect_uri_mismatch"),
        ("codeVerifier", &"a".repeat(43), "does not match the code_challenge"),
        ("codeVerifier", "", "must be 43 to 128 characters"),
    ] {
        let mut code = code_of(&provider, &app.request()).await;
        code[field] = value.into();
        api.send(EXCHANGE, code).await.assert_problem(401, "invalid_grant", cause);
    }
    let code = code_of(&provider, &app.request()).await;
    provider.advance_seconds(60);
    api.send(EXCHANGE, code).await.assert_problem(401, "invalid_grant", "has expired");
}

#[tokio::test]
async fn a_code_and_a_refresh_token_work_once_across_both_endpoints() {
    let (provider, api, app) = with_api_client().await;
    let request = app.request();
    let code = code_of(&provider, &request).await;
    let tokens = request.redeemed(code["code"].as_str().unwrap()).await;
    api.send(EXCHANGE, code).await.assert_problem(401, "invalid_grant", "was already used");
    app.assert_ended(&tokens).await;

    let old = app.sign_in(&provider.browser(), "openid").await;
    let new = app.refreshed(&old).await;
    provider.advance_seconds(11);
    api.send(REFRESH, holding(&old)).await.assert_problem(400, "invalid_grant", "was already used");
    app.assert_ended(&new).await;
}

#[tokio::test]
async fn an_unknown_or_expired_refresh_token_is_400() {
    let (provider, api, app) = with_api_client().await;
    let tokens = app.sign_in(&provider.browser(), "openid").await;
    provider.advance_seconds(30 * 86_400);
    for route in [REFRESH, LOGOUT] {
        let unknown = api.send(route, json!({ "refreshToken": "nonsense" })).await;
        unknown.assert_problem(400, "invalid_grant", "was not issued by this issuer");
        api.send(route, holding(&tokens)).await.assert_problem(400, "invalid_grant", "has expired");
    }
}

#[tokio::test]
async fn every_field_is_required_and_so_is_pkce() {
    let (provider, api, app) = with_api_client().await;
    let code = code_of(&provider, &app.request()).await;
    for field in ["code", "redirectUri", "codeVerifier"] {
        let mut partial = code.clone();
        partial.as_object_mut().unwrap().remove(field);
        api.send(EXCHANGE, partial).await.assert_problem(400, "invalid_request", field);
    }
    for route in [REFRESH, LOGOUT] {
        let misnamed = api.send(route, json!({ "refresh_token": "x" })).await;
        misnamed.assert_problem(400, "invalid_request", "refreshToken");
    }
    let bare = app.request().without_pkce();
    bare.assert_refused(&provider.browser(), "invalid_request", "code_challenge").await;
    token_set(&app, api.send(EXCHANGE, code).await).await;
}

#[tokio::test]
async fn another_clients_codes_and_tokens_are_refused() {
    let (provider, api, _) = with_api_client().await;
    let native = provider.public_app("native").called_back_at("http://127.0.0.1/cb");
    for app in [provider.app("blog"), native] {
        let code = code_of(&provider, &app.request()).await;
        api.send(EXCHANGE, code).await.assert_problem(401, "invalid_grant", "another client");
        let tokens = app.sign_in(&provider.browser(), "openid").await;
        for route in [REFRESH, LOGOUT] {
            let reply = api.send(route, holding(&tokens)).await;
            reply.assert_problem(400, "invalid_grant", "another client");
        }
        app.refreshed(&tokens).await;
    }
}

#[tokio::test]
async fn the_api_client_must_be_and_stay_a_plain_public_client() {
    let (provider, api, _) = with_api_client().await;
    let operator = provider.operator();
    for (route, change, cause) in [
        (SETTINGS, json!({ "api_client": "blog" }), "must be a public client"),
        (SETTINGS, json!({ "api_client": "nope" }), "no such client"),
        ("PATCH /admin/clients/spa", json!({ "confidential": true }), "must be a public client"),
        ("PATCH /admin/clients/spa", json!({ "require_pkce": false }), "require_pkce"),
        ("PATCH /admin/clients/spa", json!({ "grant_types": ["authorization_code"] }), "refresh"),
    ] {
        operator.send(route, change).await.assert_problem(400, "invalid_request", cause);
    }
    operator.call("DELETE /admin/clients/spa").await.assert_problem(409, "conflict", "api_client");

    operator.change("PATCH /admin/clients/spa", json!({ "disabled": true })).await;
    for api in [api.in_tenant("acme"), api] {
        let reply = api.send(REFRESH, json!({ "refreshToken": "x" })).await;
        reply.assert_problem(404, "not_enabled", "no enabled api_client");
    }
}

#[tokio::test]
async fn while_the_store_cannot_be_written_the_answer_is_503_and_nothing_is_spent() {
    let (provider, api, app) = with_api_client().await;
    let code = code_of(&provider, &app.request()).await;
    let tokens = app.sign_in(&provider.browser(), "openid").await;
    provider.operator().change(SETTINGS, json!({ "password_login": true })).await;
    let login = json!({ "username": "ines", "password": "the password of ines" });
    let (before, database) = (provider.log().await, provider.folder.database());

    database.execute_batch("BEGIN IMMEDIATE").unwrap();
    let replies = tokio::join!(
        api.send(EXCHANGE, code.clone()),
        api.send(REFRESH, holding(&tokens)),
        api.send(LOGOUT, holding(&tokens)),
        api.send("POST /auth/login", login),
    );
    for reply in <[Reply; 4]>::from(replies) {
        reply.assert_problem(503, "temporarily_unavailable", "may or may not have been recorded");
        assert_eq!(reply.header("retry-after"), Some("1"));
    }
    provider.get("/readyz").await.assert_error(
        503,
        "temporarily_unavailable",
        "log is unavailable",
    );
    assert_eq!(provider.get("/healthz").await.status, 200);
    database.execute_batch("ROLLBACK").unwrap();

    // A load balancer sends nothing else to a server that is not ready, so it must recover unasked.
    provider.until_readiness(200).await;
    assert_eq!(provider.log().await.since(&before).changes(), [""; 0]);
    token_set(&app, api.send(EXCHANGE, code).await).await;
    token_set(&app, api.send(REFRESH, holding(&tokens)).await).await;
}
