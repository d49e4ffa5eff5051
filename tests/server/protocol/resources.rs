//! Resource indicators.

use serde_json::{Value, json};

use crate::support::{App, Provider, Tokens};

const ORDERS: &str = "https://api.example/orders";
const FILES: &str = "urn:example:files";
const PAYROLL: &str = "https://payroll.example";

async fn start() -> Provider {
    let mut provider = Provider::start().await;
    provider.configure_tenant(&format!("resources = {}", json!([ORDERS, FILES, PAYROLL]))).await;
    provider
}

/// The `aud` of a new token, or the error.
async fn audience(app: &App, grant: &[(&str, &str)], resources: &[&str]) -> Value {
    let fields: Vec<_> =
        grant.iter().copied().chain(resources.iter().map(|uri| ("resource", *uri))).collect();
    let reply = app.post("/token", &fields).await;
    if reply.status != 200 {
        return reply.json_with_status(400)["error"].clone();
    }
    let tokens = Tokens::read(app, &reply).await;
    assert_eq!(app.introspect(&tokens.access).await.json()["aud"], tokens.access_claims["aud"]);
    tokens.access_claims["aud"].clone()
}

#[tokio::test]
async fn a_token_names_its_apis_within_those_of_its_grant_and_is_no_use_here() {
    let provider = start().await;
    let (app, browser) = (provider.app("blog"), provider.browser());
    app.request()
        .with("resource", "https://unknown.example")
        .assert_refused(&browser, "invalid_target", "resource")
        .await;
    let mut request = app.request().with("resource", ORDERS);
    request.form.fields.push(("resource".into(), FILES.into()));
    let tokens = request.complete(&browser).await;
    assert_eq!(tokens.access_claims["aud"], json!([ORDERS, FILES]));
    app.userinfo(&tokens.access).await.assert_error(401, "invalid_token", "for another API");

    let refresh = [("grant_type", "refresh_token"), ("refresh_token", tokens.refresh())];
    assert_eq!(audience(&app, &refresh, &[PAYROLL]).await, "invalid_target");
    assert_eq!(audience(&app, &refresh, &[FILES]).await, FILES);
    assert_eq!(audience(&app, &refresh, &[]).await, json!([ORDERS, FILES]));
    let own = app.post("/token", &[refresh[0], refresh[1], ("resource", &app.issuer)]).await;
    app.user(&Tokens::read(&app, &own).await).await;
    provider
        .operator()
        .change("PATCH /admin/clients/blog", json!({ "resources": [PAYROLL] }))
        .await;
    assert_eq!(audience(&app, &refresh, &[]).await, "invalid_target");
}

#[tokio::test]
async fn a_client_reaches_only_its_own_and_our_apis_refuse_anothers_token() {
    let provider = start().await;
    let (robot, grant) = (provider.app("robot"), [("grant_type", "client_credentials")]);
    provider
        .operator()
        .change("PATCH /admin/clients/robot", json!({ "resources": [ORDERS] }))
        .await;
    assert_eq!(audience(&robot, &grant, &[ORDERS, ORDERS]).await, ORDERS);
    assert_eq!(audience(&robot, &grant, &[]).await, robot.issuer);
    for wrong in [FILES, "https://api.example/orders#x", "orders"] {
        assert_eq!(audience(&robot, &grant, &[ORDERS, wrong]).await, "invalid_target");
    }
    let console = provider.operator().console().await;
    let tokens = console
        .request()
        .with("scope", "annal:keys")
        .with("resource", ORDERS)
        .complete(&provider.browser())
        .await;
    console.call("GET /api/v1/api-keys", &tokens.access).await.assert_problem(
        401,
        "invalid_token",
        "for another API",
    );
}

#[tokio::test]
async fn a_slash_after_the_host_names_the_same_api_and_one_after_a_path_does_not() {
    let provider = Provider::start().await;
    let resources = ["https://notes.example", "https://files.example/", "https://api.example/x"];
    provider
        .operator()
        .change("PATCH /admin/tenants/default", json!({ "resources": resources }))
        .await;
    let (blog, browser) = (provider.app("blog"), provider.browser());
    for (sent, audience) in
        [("https://notes.example/", resources[0]), ("https://FILES.example", resources[1])]
    {
        let request = blog.request().with("resource", sent);
        let tokens = request.complete(&browser).await;
        assert_eq!(tokens.access_claims["aud"], audience);
        let refresh = [
            ("grant_type", "refresh_token"),
            ("refresh_token", tokens.refresh()),
            ("resource", sent),
        ];
        blog.post("/token", &refresh).await.json();
    }
    for sent in ["https://api.example/x/", "https://api.example/X", "https://notes.example//"] {
        blog.request()
            .with("resource", sent)
            .assert_refused(&browser, "invalid_target", "resources")
            .await;
    }
}

/// RFC 7662 §4.
#[tokio::test]
async fn an_api_that_is_tied_to_its_resources_learns_nothing_of_other_tokens() {
    let provider = Provider::start().await;
    let (operator, blog, browser) = (provider.operator(), provider.app("blog"), provider.browser());
    let resources = ["https://notes.example", "https://files.example"];
    operator.change("PATCH /admin/tenants/default", json!({ "resources": resources })).await;
    operator
        .change(
            "PATCH /admin/clients/robot",
            json!({ "protected_resources": ["https://notes.example/"] }),
        )
        .await;
    for (resource, is_its_own) in [(resources[0], true), (resources[1], false), ("", false)] {
        let tokens = blog.request().with("resource", resource).complete(&browser).await;
        assert_eq!(provider.app("robot").is_active(&tokens.access).await, is_its_own, "{resource}");
        assert!(provider.app("shop").is_active(&tokens.access).await);
    }
    assert_eq!(operator.get("/admin/clients/robot/refusals").await[0]["count"], 2);
}
