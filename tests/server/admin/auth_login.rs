//! The JSON authentication API's deprecated password login.

use serde_json::json;

use super::auth_tokens::{LOGOUT, REFRESH, SETTINGS, holding, token_set, with_api_client};
use crate::support::{Api, App, Provider, Reply, password_of};

async fn with_login() -> (Provider, Api, App) {
    let (provider, api, app) = with_api_client().await;
    provider.operator().change(SETTINGS, json!({ "password_login": true })).await;
    (provider, api, app)
}

/// Every answer says that the route is deprecated (RFC 9745).
async fn login(api: &Api, username: &str, password: &str) -> Reply {
    let body = json!({ "username": username, "password": password });
    let reply = api.send("POST /auth/login", body).await;
    let since = reply.header("deprecation").and_then(|date| date.strip_prefix('@'));
    assert!(since.is_some_and(|seconds| seconds.parse::<u64>().is_ok()), "{reply:?}");
    reply
}

#[tokio::test]
async fn it_is_off_until_the_tenant_turns_it_on() {
    let (_provider, api, _) = with_api_client().await;
    let reply = login(&api, "ines", &password_of("ines")).await;
    reply.assert_problem(404, "not_enabled", "password login is off");
}

#[tokio::test]
async fn a_password_gives_tokens_and_a_logout_ends_its_session() {
    let (provider, api, app) = with_login().await;
    let reply = login(&api, " Ines@Example.com ", &password_of("ines")).await;
    assert_eq!(reply.set_cookies(), [""; 0]);
    let tokens = token_set(&app, reply).await;
    assert_eq!(tokens.response["scope"], "openid profile email");
    assert_eq!(app.user(&tokens).await["name"], "Ines Varga");
    assert_eq!(provider.operator().list("/admin/sessions").await.len(), 1);

    let tokens = token_set(&app, api.send(REFRESH, holding(&tokens)).await).await;
    api.send(LOGOUT, holding(&tokens)).await.json();
    app.assert_ended(&tokens).await;
    assert!(provider.operator().list("/admin/sessions").await.is_empty());
}

#[tokio::test]
async fn wrong_credentials_are_401_and_do_not_show_who_exists() {
    let (provider, api, _) = with_login().await;
    let wrong = login(&api, "ines", "a wrong guess").await;
    wrong.assert_problem(401, "invalid_credentials", "username or password is incorrect");
    for (name, password) in
        [("nobody", "x"), ("dora", "x"), ("ines.acme", &password_of("ines.acme"))]
    {
        let reply = login(&api, name, password).await;
        assert_eq!((reply.status, &reply.body), (401, &wrong.body));
    }
    let disabled = login(&api, "dora", &password_of("dora")).await;
    disabled.assert_problem(401, "account_disabled", "the account is disabled");
    assert_eq!(provider.log().await.count("LoginFailed"), 5);

    let partial = api.send("POST /auth/login", json!({ "username": "ines" })).await;
    partial.assert_problem(400, "invalid_request", "password");
}

#[tokio::test]
async fn it_shares_the_login_pages_throttle_both_ways() {
    let (provider, api, app) = with_login().await;
    let browser = provider.browser();
    let form = browser.login_form(&app.request()).await;
    for _ in 0..10 {
        assert_eq!(login(&api, "ines", "a wrong guess").await.status, 401);
        assert!(browser.submit(&form.typing("omar", "a wrong guess")).await.asks("/login"));
    }
    assert_eq!(browser.submit(&form.as_user("ines")).await.retry_after(), 60);
    let throttled = login(&api, "omar", &password_of("omar")).await;
    throttled.assert_problem(429, "login_throttled", "too many wrong passwords");
    provider.advance_seconds(throttled.retry_after());
    token_set(&app, login(&api, "omar", &password_of("omar")).await).await;
}

#[tokio::test]
async fn it_never_gets_round_a_second_factor() {
    let (provider, api, _) = with_login().await;
    let totp = json!([{ "secret": "GEZDGNBVGY3TQOJQ" }]);
    let user = json!({ "username": "tove", "password": password_of("tove"), "totp": totp });
    provider.operator().change("POST /admin/users", user).await;
    let before = provider.log().await;
    login(&api, "tove", "a wrong guess").await.assert_problem(
        401,
        "invalid_credentials",
        "incorrect",
    );
    let reply = login(&api, "tove", &password_of("tove")).await;
    reply.assert_problem(401, "second_factor_required", "use the authorization code flow");
    assert_eq!(provider.log().await.since(&before).changes(), ["LoginFailed"; 2]);
}
